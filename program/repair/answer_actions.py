"""Repairs of the answer. Each asks a stage again, or answers from an entry that is already there."""

import re
from decimal import Decimal, InvalidOperation

from ledgermind.program.ledger.claims import Claim
from ledgermind.program.ledger.events import Routed
from ledgermind.program.repair.rule import Finding
from ledgermind.program.steps import answering, labelling, looking, reasoning, searching
from ledgermind.program.steps.claiming import make_claim, prepared, restate
from ledgermind.program.steps.run import Run
from ledgermind.program.structure.passages import Match
from ledgermind.program.text.lines import read_line
from ledgermind.program.text.question import Question
from ledgermind.program.text.values import is_near_miss, numbers_in, same_value, sole_value
from ledgermind.program.text.words import squash


def take_full_path(run: Run, finding: Finding) -> None:
    run.on_full_path = True
    run.ledger.emit(Routed(at=run.ledger.clock(), path="full", reasons=(finding.trigger,)))
    run.full_path(run)


def take_other_view(run: Run, finding: Finding) -> None:
    if run.state.decisions(run.question)[0].view in ("text", "chart"):
        answering.visual_fallback(run)
    else:
        answering.answer(run, "text")


def second_look(run: Run, finding: Finding) -> None:
    if finding.claim:
        answering.second_look(run, finding.claim)


def verify_hypothesis(run: Run, finding: Finding) -> None:
    if finding.claim:
        reasoning.verify_hypothesis(run, finding.claim, _warning(finding))


def visual_fallback(run: Run, finding: Finding) -> None:
    answering.visual_fallback(run)


def re_answer(run: Run, finding: Finding) -> None:
    answering.re_answer(run, _warning(finding))


def reflect(run: Run, finding: Finding) -> None:
    if finding.claim:
        answering.reflect(run, finding.claim)


def acquire_missing(run: Run, finding: Finding) -> None:
    """Fetch what the failed check names: from the user's tools if there are any, else by looking again."""
    missing = [failure.words for failure in finding.audit.failures if failure.words] if finding.audit else []
    if run.tools:
        found = run.use(*searching.searches(run, lead=missing))
    else:
        found = looking.observe(run, plan=f"look for: what confirms or refutes this. {_warning(finding)}")
    if not found or not finding.claim:
        return
    # An observation may name the answer only to deny it, so after a look the model must say it again.
    if not run.tools or not run.state.audits[restate(run, finding.claim).id].holds:
        answering.re_answer(run, _warning(finding))


def look_again(run: Run, finding: Finding) -> None:
    """One call, in which the model observes what it had only implied, or takes the answer back."""
    answering.decide(run, _warning(finding))


def pick_label(run: Run, finding: Finding) -> None:
    if finding.claim:
        labelling.pick_label(run, finding.claim)


def take_computed(run: Run, finding: Finding) -> None:
    _put_forward(run, computed_answer(run, finding))


def snap(run: Run, finding: Finding) -> None:
    _put_forward(run, near_miss(run, finding))


def take_as_printed(run: Run, finding: Finding) -> None:
    _put_forward(run, as_printed(run, finding))


def snap_to_nearest(run: Run, finding: Finding) -> None:
    if match := nearest_observed(run, finding):
        _put_forward(run, _answer_from(match, "snap_to_nearest"))


def answer_from_label(run: Run, finding: Finding) -> None:
    _put_forward(run, only_candidate(run, finding))


def abstain(run: Run, finding: Finding) -> None:
    """Nothing holds, so the conclusion will be an abstention. The event records that this was chosen."""


def computed_answer(run: Run, finding: Finding) -> Claim | None:
    """The calculator's value, as precise as the answer it replaces, and to two decimals where it has them."""
    if not finding.audit or not finding.claim or finding.audit.value is None:
        return None
    if re.search(r"[,;] ", finding.claim.text):
        return None  # The figure is only a part of it.
    try:
        value = Decimal(finding.audit.value)
    except InvalidOperation:
        return None  # a comparison
    stated = [_decimals(number) for number in numbers_in(finding.claim.text)]
    places = min(_decimals(value), max([2 - min(value.adjusted() + 1, 0), *stated]))
    text = f"{value:.{places}f}" + ("%" if finding.claim.text.endswith("%") else "")
    changes = {"id": "", "text": text, "stage": "take_computed", "view": None, "calculation": None}
    return (
        _if_confirmed(run, finding.claim.model_copy(update=changes)) if text != finding.claim.text else None
    )


def near_miss(run: Run, finding: Finding) -> Claim | None:
    """The one value with the right label that the answer nearly is."""
    if not finding.audit or not finding.claim or not _candidates_can_answer(run, finding):
        return None
    near = [match for match in finding.audit.candidates if is_near_miss(finding.claim.text, match.words)]
    return _single(run, near, "snap")


def as_printed(run: Run, finding: Finding) -> Claim | None:
    """The answer's own value, from where the page begins it to where the page ends it."""
    match = run.case(finding.claim).placement.printed if finding.claim and finding.claim.text else None
    return _if_confirmed(run, _answer_from(match, "take_as_printed")) if match else None


def only_candidate(run: Run, finding: Finding) -> Claim | None:
    """The entry that answers the question by itself, because it alone stands with the question's label."""
    if not finding.audit or not _candidates_can_answer(run, finding):
        return None
    candidates = list(finding.audit.candidates)
    if finding.code == "wrong_label" and not run.model.small and _is_by_synonym(run.question, candidates):
        return None  # Where a capable model has another printed value, the label may be what is mistaken.
    # A sentence on a form mentions numbers, such as the one to quote in a letter, that are not its fields.
    if run.question.field and any(
        read_line(run.state.entries[m.entry].text).is_prose for m in candidates if not m.labels
    ):
        return None
    if any(map(_are_words_under_label, candidates)):
        return None
    return _single(run, candidates, "answer_from_label")


def _is_by_synonym(question: Question, candidates: list[Match]) -> bool:
    """Of a field: their label is neither its name nor one that was declared for it."""
    printed = {squash(label.text) for match in candidates for label in match.labels}
    return bool(question.field) and not question.labels and squash(question.field or "") not in printed


def _are_words_under_label(match: Match) -> bool:
    """They may be whatever follows a blank field, so only a model's reading of them can be confirmed."""
    keys = [label.box for label in match.labels[:1] if label.box]
    is_words = not (numbers_in(match.words) or sole_value(match.words))
    return is_words and any(match.box and key.y1 <= match.box.y0 for key in keys)


def nearest_observed(run: Run, finding: Finding) -> Match | None:
    stated = numbers_in(finding.claim.text) if finding.claim and run.question.kind == "reading" else []
    observed = [
        (abs(number - stated[0]), Match(words=str(number), entry=entry.id))
        for entry in run.state.active()
        if stated and entry.kind == "perception"
        for number in numbers_in(entry.text)
    ]
    return min(observed, key=lambda pair: pair[0])[1] if observed else None


def _candidates_can_answer(run: Run, finding: Finding) -> bool:
    """Not where the answer is to be worked out from them, or their label fits the question only loosely."""
    question = run.question
    if finding.code in ("absent", "bad_calculation"):
        return False
    firmly_labelled = question.kind == "other" and finding.code == "wrong_label"
    return question.kind == "reading" or question.asks_for_print or firmly_labelled


def _single(run: Run, matches: list[Match], action: str) -> Claim | None:
    active = [match for match in matches if run.state.entries[match.entry].active]
    if not active or not all(same_value(match.words, active[0].words) for match in active):
        return None
    surest = max(active, key=lambda match: run.state.entries[match.entry].confidence)
    return _if_confirmed(run, _answer_from(surest, action))


def _answer_from(match: Match, action: str) -> Claim:
    return Claim(role="decision", text=match.words, stage=action, located=(match.entry,))


def _if_confirmed(run: Run, draft: Claim) -> Claim | None:
    """Do no harm: the runtime puts forward a value of its own only if the page confirms it."""
    audit = run.method.auditor.audit(prepared(run, draft), run.state)
    return draft if audit.support == "corroborated" else None


def _put_forward(run: Run, draft: Claim | None) -> None:
    if draft:
        make_claim(run, draft)


def _decimals(number: Decimal) -> int:
    return max(-int(number.as_tuple().exponent), 0)


def _warning(finding: Finding) -> str:
    if not finding.claim or not finding.audit or not finding.claim.text:
        return finding.cause
    problems = dict.fromkeys(failure.message for failure in finding.audit.failures)
    return f"“{finding.claim.text}” was not accepted. {' '.join(problems)}"
