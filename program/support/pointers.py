"""Testing the labels that a model points to. They can fail its answer, and never corroborate it.

A model that takes the wrong row, and says so, points truly. Only the question's own words, or labels that
were picked blind, tie a value to the question.
"""

from ledgermind.program.grounding.checker import Checker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.verdicts import Placement
from ledgermind.program.ledger.claims import Audit
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.support.case import Case
from ledgermind.program.text.question import Question
from ledgermind.program.text.values import numbers_in, same_value


def follow(seen: Entry, page: Evidence, checker: Checker) -> Placement:
    """How an observed value stands under the labels that it points to."""
    if not seen.labels or seen.category not in ("text", "number"):
        return Placement(standing="not_found")
    return checker.check_answer(Question(text=""), seen.printed, page, seen.labels)


def with_pointers(case: Case, audit: Audit) -> Audit:
    """`audit`, unless the page has another value where the model says that its answer or an operand is."""
    if not audit.holds or audit.support == "corroborated":
        return audit
    for seen in case.basis.entries.values():
        if seen.labels and _is_used(case, seen):
            placement = follow(seen, case.page, case.checker)
            if placement.standing == "competing" and seen.printed not in placement.candidates[0].words:
                return case.fails(placement.failures, coverage=1.0)
    return audit


def _is_used(case: Case, seen: Entry) -> bool:
    operands = {abs(number) for number in numbers_in(case.claim.expression)}
    is_operand = not operands.isdisjoint(map(abs, numbers_in(seen.printed)))
    return is_operand or same_value(seen.printed, case.claim.text)
