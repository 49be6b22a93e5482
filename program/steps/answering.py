"""The stages that answer. Whichever does, its reply becomes a decision in the same way."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import dspy

from ledgermind.program.grounding.verdicts import SHOWN
from ledgermind.program.ledger.claims import Claim, parse_citations
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.steps import prompting
from ledgermind.program.steps.claiming import make_claim
from ledgermind.program.steps.looking import record_observations
from ledgermind.program.steps.regions import closer_view, pointed_region
from ledgermind.program.steps.replies import read_answer
from ledgermind.program.steps.run import Run
from ledgermind.program.steps.witnessing import consult, consulting
from ledgermind.program.support.parts import parts_of
from ledgermind.program.text.values import numbers_in
from ledgermind.signatures.types import Inference, Observation

View = Literal["image", "text", "chart"]
_MOST_STEPS = 8


def answer(run: Run, view: View) -> Claim:
    """Answer from the images alone, or from OCR's text beside smaller images, or from a measurement."""
    text = ""
    if view == "text" and not run.question.options:
        consult(run, leaving="objects")
        text = prompting.measured_text(run)
        view, text = ("chart", text) if text else (view, prompting.page_text(run))
    # Where the text cannot stand in for the pixels, they are sent in full.
    images = run.pictures("low" if text and run.state.now().legible else "high")
    images = [] if view == "chart" else images  # Beside the picture, a small model overlooks the reading.
    with consulting(run):
        reply = _ask(run, "answer", images=images, page_text=text)
    run.pointed = pointed_region(run, reply.get("region") or ())
    return submit(run, "answer", reply, view=view if text else "image")


def visual_fallback(run: Run) -> Claim:
    return submit(run, "visual_fallback", _ask(run, "visual_fallback", images=run.pictures()), view="image")


def second_look(run: Run, earlier: Claim) -> Claim:
    """Up close, at what `earlier` leaves in doubt. The model is told neither that answer nor a witness's."""
    reply = _ask(run, "visual_fallback", images=closer_view(run, earlier))
    return submit(run, "visual_fallback", reply, view="image")


def decide(run: Run, warning: str = "") -> Claim:
    """Answer from the images and the evidence, given the steps so far or why an answer failed."""
    inputs = {"evidence": prompting.evidence(run), "reasoning": warning or prompting.reasoning(run)}
    return submit(run, "decide", _ask(run, "decide", images=run.pictures(), **inputs))


def re_answer(run: Run, warning: str) -> Claim:
    """Answer again from the evidence alone, told what was wrong."""
    reply = _ask(run, "re_answer", evidence=prompting.evidence(run), warning=warning)
    return submit(run, "re_answer", reply)


def answer_from_results(run: Run) -> None:
    """The direct path's concise second answer, if the search found anything."""
    hits = [entry for entry in run.state.active() if entry.kind == "retrieval"]
    if not hits:
        return
    seen = [entry for entry in run.state.active() if entry.kind == "perception"]
    limit = run.settings.max_snippet_characters
    evidence = "\n".join(filter(None, (prompting.evidence(run, part, limit) for part in (seen, hits))))
    submit(run, "re_answer", _ask(run, "re_answer", evidence=evidence, warning=""))


def reflect(run: Run, earlier: Claim) -> Claim:
    reply = _ask(run, "reflect", images=run.pictures(), earlier_answer=earlier.text)
    return submit(run, "reflect", reply)


def _ask(run: Run, stage: str, **inputs: Any) -> dspy.Prediction:
    question = run.question
    return run.ask(
        stage,
        question=question.text,
        options=prompting.options_of(question),
        form=prompting.form_of(question),
        **inputs,
    )


def submit(run: Run, stage: str, reply: dspy.Prediction, *, view: View | None = None) -> Claim:
    """Record the observations that came with an answer, then the answer as a decision that cites them."""
    text, presence = read_answer(run.question, reply.answer, reply.presence)
    confidence = run.settings.observation_confidence
    if run.state.decisions(run.question):
        confidence = run.settings.reexamined_confidence
    seen = record_observations(run, reply.get("observations") or [], confidence)
    draft = Claim(
        role="decision",
        text=text,
        stage=stage,
        cites=(*parse_citations(reply.get("cites") or []), *_ids(seen), *_steps(run, stage, reply, seen)),
        expression=reply.expression,
        outside_knowledge=reply.get("outside_knowledge") or "",
        presence=presence,
        sure=reply.get("sure", True),
        view=view,
        question=run.question,
    )
    if (view in ("image", "text") or stage == "reflect") and not seen:
        implied = record_observations(run, _implied_observation(run, draft), confidence)
        draft = draft.model_copy(update={"located": _ids(implied)})
    return make_claim(run, draft)


def _steps(run: Run, stage: str, reply: dspy.Prediction, seen: Sequence[Entry]) -> list[str]:
    """Record the reasoning that came with an answer. No step is a judgment, so none settles its support."""
    said = (place for place, one in enumerate(reply.get("observations") or [], 1) if one.text.strip())
    ids = dict(zip(said, _ids(seen), strict=False))
    steps: list[Inference] = reply.get("steps") or []
    made = []
    for step in (step for step in steps[:_MOST_STEPS] if step.text.strip()):
        cites = tuple(dict.fromkeys(ids[place] for place in step.cites if place in ids))
        computes = not set(numbers_in(step.text)).isdisjoint(numbers_in(reply.answer))
        text, expression = " ".join(step.text.split()), reply.expression if computes else ""
        made.append(
            make_claim(run, Claim(role="I", text=text, stage=stage, cites=cites, expression=expression))
        )
    return [step.id for step in made if run.state.audits[step.id].holds]


def _ids(entries: Iterable[Entry]) -> tuple[str, ...]:
    return tuple(entry.id for entry in entries)


def _names_something(answer: str) -> bool:
    return answer != answer.lower() or bool(numbers_in(answer))


def _implied_observation(run: Run, draft: Claim) -> list[Observation]:
    """A model that looks at the images and gives only an answer has said that it sees that answer.

    Not so for what must be computed or recalled, and there is no need where OCR shows it anyway.
    """
    question = run.question
    if not draft.text or draft.expression:
        return []
    if question.options:
        option = question.lettered.get(draft.text)
        return [Observation(category="object", text=f"{draft.text}. {option}")] if option else []
    is_recalled = question.needs_knowledge or (
        _names_something(draft.text) and draft.text in draft.outside_knowledge
    )
    if question.kind == "arithmetic" or (is_recalled and question.kind != "yes_no"):
        return []
    if question.kind == "reading":
        return [Observation(category="reading", text=draft.text)]
    case = run.case(draft)
    shown = all(part.placement.standing in SHOWN for part in parts_of(case) or [case])
    if shown and question.kind not in ("count", "yes_no"):
        return []
    printed = question.asks_for_print or set(run.state.legibility.values()) == {"blank"}
    return [Observation(category="text" if printed else "object", text=draft.text)]
