"""What each stage did wrong, in words. Read from the checker's failures, so no judge model is needed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ledgermind.metrics.extraction import ValueScore
from ledgermind.metrics.gaming import idle_citations, idle_steps, lacks_judgment
from ledgermind.metrics.places import places_of
from ledgermind.program.grounding.verdicts import Check, Failure
from ledgermind.program.ledger.claims import Claim
from ledgermind.program.ledger.events import ModelCalled, ToolCalled, Witnessed
from ledgermind.program.ledger.state import State
from ledgermind.program.ledger.trace import Trace

FaultKind = Check | Literal["wrong", "invented", "gave_up", "misread", "recalled", "no_judgment", "padding"]

_ROLES = {"E": "The evidence step", "I": "The inference", "J": "The judgment", "decision": "The answer"}
_TAG = re.compile(r"^\[(\w+)\] ", re.MULTILINE)
_QUOTE_CHARS = 160
_MOST_FAULTS = 8


@dataclass(frozen=True)
class Fault:
    stage: str
    kind: FaultKind
    message: str


def find_faults(trace: Trace, is_right: Callable[[str | None], bool], gold: str | None = None) -> list[Fault]:
    """Every fault in a trajectory, repaired or not. `is_right` judges an answer, or None for abstaining."""
    state = trace.state
    faults = list(_misreadings(trace))
    for claim in state.claims.values():
        if claim.role == "decision":
            faults += _wrong_answer(claim, is_right)
            if state.question.kind == "other" and not is_right(claim.text or None):
                faults += _wrong_place(claim.stage, claim.text, gold, trace)
        if claim.text:
            faults += _failed_checks(state, claim)
        if idle := idle_citations(state, claim):
            message = f"{_name(claim)} cites {', '.join(idle)}, which have nothing to do with it."
            faults.append(Fault(claim.stage, "padding", message))
    faults += [
        Fault(step.stage, "padding", f"{_name(step)} repeats something and adds nothing.")
        for step in idle_steps(state)
    ]
    if lacks_judgment(trace):
        faults.append(Fault("reason", "no_judgment", "No judgment states the answer that was given."))
    return list(dict.fromkeys(faults))


def extraction_faults(scores: Sequence[ValueScore], stage: str, trace: Trace) -> Iterator[Fault]:
    for score in scores:
        said, gold = quoted(score.said or ""), quoted(score.gold or "")
        if score.right:
            if not score.accepted:
                yield Fault(stage, "label", f"{score.field} is right, but the page did not confirm it.")
        elif score.said is None:
            yield Fault(stage, "gave_up", f"{score.field} was not given, but it is {gold}.")
        elif score.gold is None:
            yield Fault(stage, "invented", f"{score.field} was given as {said}, but there is none.")
        else:
            yield Fault(stage, "wrong", f"{score.field} was given as {said}, but it is {gold}.")
        if not score.right:
            yield from _wrong_place(stage, score.said, score.gold, trace)


def _wrong_place(stage: str, said: str | None, gold: str | None, trace: Trace) -> Iterator[Fault]:
    """What the page's structure shows: that the value is from the 2018 column, and where the right one is."""
    taken, meant = places_of(said, trace), places_of(gold, trace)
    told = [f"{quoted(said or '')} stands under {taken}."] if taken else []
    told += [f"The right value, {quoted(gold or '')}, stands under {meant}."] if meant else []
    if taken != meant and (meant or gold is None):
        yield Fault(stage, "label", " ".join(told))


def write_feedback(summary: str, faults: Sequence[Fault], stage: str | None) -> str:
    """The summary, then a line for each fault of `stage`, or of every stage. A line starts with its kind."""
    own = [fault for fault in faults if stage in (None, fault.stage)]
    lines = [summary, *(f"[{fault.kind}] {fault.message}" for fault in own[:_MOST_FAULTS])]
    if stage and not own:
        others = [f"Later or earlier, in {fault.stage}: {fault.message}" for fault in faults[:2]]
        lines += ["This stage's own output failed no check.", *others]
    # One line each, so that no text from a page can pose as a kind.
    return "\n".join(" ".join(line.split()) for line in lines)


def kinds_in(feedback: str) -> list[str]:
    return _TAG.findall(feedback)


def quoted(text: str) -> str:
    return f"“{text[:_QUOTE_CHARS]}…”" if len(text) > _QUOTE_CHARS else f"“{text}”"


def _name(claim: Claim) -> str:
    return f"{_ROLES[claim.role]} {quoted(claim.text)}"


def _wrong_answer(claim: Claim, is_right: Callable[[str | None], bool]) -> Iterator[Fault]:
    if is_right(claim.text or None):
        return
    if not claim.text:
        yield Fault(claim.stage, "gave_up", f"It called the answer {claim.presence}, but it can be found.")
    elif is_right(None):
        yield Fault(claim.stage, "invented", f"{_name(claim)} was given, but what is asked for is not there.")
    else:
        yield Fault(claim.stage, "wrong", f"{_name(claim)} is wrong.")


def _failed_checks(state: State, claim: Claim) -> Iterator[Fault]:
    audit = state.audits[claim.id]
    if audit.grounded:
        return
    if audit.holds:
        yield Fault(claim.stage, "recalled", f"{_name(claim)} rests on something other than the evidence.")
        return
    for failure in audit.failures or [Failure(check="citation", message=audit.reason)]:
        message = f"{_name(claim)} failed a check. {failure.message}{_nearest(state, failure)}"
        yield Fault(claim.stage, failure.check, message)


def _nearest(state: State, failure: Failure) -> str:
    entry = failure.nearest and state.entries.get(failure.nearest.entry)
    return f" The nearest evidence, {entry.id}, says {quoted(entry.text)}." if entry else ""


def _misreadings(trace: Trace) -> Iterator[Fault]:
    """Observations that OCR contradicts. Each belongs to the stage that was asked just before it."""
    stage, made_by = "", dict[str, str]()
    for event in trace.events:
        if isinstance(event, ModelCalled):
            stage = event.stage
        elif isinstance(event, ToolCalled):
            made_by |= dict.fromkeys(event.facts, stage)
        elif isinstance(event, Witnessed) and event.outcome == "contradicted":
            seen = quoted(trace.state.entries[event.entry].text)
            yield Fault(made_by[event.entry], "misread", f"It reported {seen}, which is not on the page.")
