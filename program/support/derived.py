"""Two things that the runtime works out from the ledger, as pure functions that `verify` can repeat."""

from ledgermind.program.grounding.checker import Checker
from ledgermind.program.grounding.verdicts import Testimony
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.outputs import Calculation
from ledgermind.program.ledger.state import State
from ledgermind.program.support.case import Case, evidence_of
from ledgermind.program.support.pointers import follow


def needs_witness(state: State, seen: Entry) -> bool:
    """Whether the model claims to have read something, on pages that OCR has read too."""
    return seen.category in ("text", "number") and bool(state.legibility)


def testimony_on(state: State, checker: Checker, seen: Entry) -> Testimony:
    """What OCR's rows say about the model's reading. Only a legible page can contradict it."""
    rows = (row for row in state.entries.values() if row.is_row and row.status in ("active", "conflicted"))
    page = evidence_of(rows)
    pointed = follow(seen, page, checker)
    if pointed.standing == "labelled":  # Of the places that have this value, the one that is meant.
        return Testimony(outcome="confirmed", evidence=pointed.evidence)
    testimony = checker.check_observation(seen.printed, page)
    if testimony.outcome == "contradicted" and not state.now().legible:
        return Testimony(outcome="unjudged")
    return testimony


def calculation_for(case: Case) -> Calculation | None:
    """The calculator's result for a draft claim's expression, if it can be computed."""
    verdict = case.check_whole()
    if verdict.value is None:
        return None
    operands = case.entries_of(verdict.evidence)
    return Calculation(
        expression=case.claim.expression,
        value=verdict.value,
        operands=tuple(entry.id for entry in operands),
        confidence=min((entry.confidence for entry in operands), default=1.0),
    )
