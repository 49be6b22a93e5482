"""What a chart, or a rank or a comparison in a table, says about an answer. It never replaces one."""

from ledgermind.program.grounding.grids.sources import (
    GridFinding,
    charts_in,
    find_for_answer,
    is_on_a_chart,
    tables_for,
)
from ledgermind.program.ledger.claims import Audit, ReasonCode
from ledgermind.program.support.case import Case, whole
from ledgermind.program.support.decisions import truth_of


def with_grids(case: Case, audit: Audit) -> Audit:
    """The audit of a decision, given what the print and the model's own observations make of it."""
    if case.claim.presence != "present" or not case.claim.text:
        return audit
    audit = _without_chart_print(case, audit)
    finding = None if audit.support == "corroborated" else finding_for(case)
    if finding is None:
        return audit
    if finding.truth and case.claim.view == "chart" and not finding.is_printed:
        reason = f"{finding.sentence} The model was shown that measurement, so it is no second reader of it."
        return case.holds("observed", "shown_measure", reason, finding.evidence)
    if finding.truth:
        code: ReasonCode = "labelled" if finding.is_printed and len(finding.evidence) == 1 else "measured"
        is_table = not case.entries_of(finding.evidence)[0].measured
        return case.holds(
            "corroborated", "computed" if is_table else code, finding.sentence, finding.evidence
        )
    if finding.truth is None or not audit.grounded:
        return audit
    reason = f"The model says “{case.answer}”, and a witness differs. {finding.sentence}"
    return case.holds("observed", "measure_differs", reason, (*audit.evidence, *finding.evidence))


def finding_for(case: Case) -> GridFinding | None:
    """None also where two options would do."""
    question = case.question
    if question.field or case.knowledge:
        return None
    evidence = case.page
    grids = charts_in(case.moment.measured) or tables_for(question.text, evidence)

    def find(answer: str) -> GridFinding | None:
        truth = truth_of(answer) if question.kind in ("yes_no", "choice") else None
        return find_for_answer(question.text, answer if truth is None else truth, grids, evidence)

    if not grids or sum(bool((found := find(option)) and found.truth) for option in question.options) > 1:
        return None
    return find(case.answer)


def _without_chart_print(case: Case, audit: Audit) -> Audit:
    """Where a number stands on a chart says little. Only the chart's table can confirm or refute it."""
    measured = case.moment.measured
    printed = [*audit.evidence, *audit.candidates, *(f.nearest for f in audit.failures if f.nearest)]
    if not any(is_on_a_chart(match, measured) for match in printed):
        return audit
    seen = [entry for entry in case.basis.entries.values() if entry.by_model]
    if audit.support == "corroborated":
        reason = "It is printed on the chart, but only the model ties it to the question."
        return case.holds("observed", "unlabelled", reason, audit.evidence)
    if audit.holds or not (seen or audit.code == "wrong_label") or case.claim.expression:
        return audit.model_copy(update={"candidates": ()})
    reason = "The model read it from a chart, and the chart reader could not settle it."
    return case.holds("observed", "model_observation", reason, whole(seen or case.basis.entries.values()))
