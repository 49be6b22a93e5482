"""What the dial reader and the object counter say about an answer. They never fail or replace one."""

from ledgermind.program.grounding.pictures.measures import (
    MeasuredVerdict,
    compare_answer,
    dials_in,
    is_on_a_dial,
)
from ledgermind.program.ledger.claims import Audit
from ledgermind.program.support.case import Case, whole
from ledgermind.program.text.instruments import asks_for_needle


def with_measures(case: Case, unmeasured: Audit) -> Audit:
    """The audit of a decision, given what the print and the model's own observations make of it."""
    if case.claim.presence != "present" or not case.moment.measured:
        return unmeasured
    audit = _without_ticks(case, unmeasured)
    comparison = comparison_for(case)
    if comparison is None or audit.support == "corroborated":
        return audit
    if comparison.outcome == "agrees" and case.claim.view == "chart":
        reason = f"{comparison.finding} The model was shown that, so it is no second reader of it."
        return case.holds("observed", "shown_measure", reason, comparison.evidence)
    if comparison.outcome == "agrees":
        reason = f"{comparison.finding} It did not see the answer."
        return case.holds("corroborated", "measured", reason, comparison.evidence)
    if not audit.grounded:
        return audit
    reason = f"The model says “{case.answer}”, and a witness differs. {comparison.finding}"
    return case.holds("observed", "measure_differs", reason, (*audit.evidence, *comparison.evidence))


def comparison_for(case: Case) -> MeasuredVerdict | None:
    """None also where two options lie within the margin."""
    question, measured = case.question, case.moment.measured
    if not measured or case.claim.expression:
        return None
    options = (compare_answer(question.text, option, measured) for option in question.options)
    if sum(found is not None and found.outcome == "agrees" for found in options) > 1:
        return None
    return compare_answer(question.text, case.answer, measured)


def _without_ticks(case: Case, audit: Audit) -> Audit:
    """The numbers around a dial speak neither for a reading of its needle nor against one."""
    measured = case.moment.measured
    if not dials_in(measured) or not asks_for_needle(case.question.text):
        return audit
    printed = (*audit.evidence, *audit.candidates, *(failure.nearest for failure in audit.failures))
    rows = [match for match in printed if match and case.state.entries[match.entry].is_row]
    if not rows or not all(is_on_a_dial(match, measured) for match in rows):
        return audit
    seen = [entry for entry in case.basis.entries.values() if entry.by_model]
    if not (seen or audit.grounded):
        return audit
    reason = "The model read it from a dial, and a printed tick does not show where the needle stands."
    return case.holds("observed", "model_observation", reason, whole(seen) or audit.evidence)
