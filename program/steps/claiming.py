"""Turning what a stage said into audited claims."""

from ledgermind.program.ledger.claims import Claim
from ledgermind.program.steps.run import Run
from ledgermind.program.support.calculated import is_computed
from ledgermind.program.support.case import Case
from ledgermind.program.support.decisions import as_open_answer
from ledgermind.program.support.derived import calculation_for
from ledgermind.program.support.gridded import finding_for
from ledgermind.program.support.measured import comparison_for
from ledgermind.program.support.parts import parts_of
from ledgermind.program.text.values import numbers_in


def make_claim(run: Run, draft: Claim) -> Claim:
    """Record a claim, and the calculator's result for its expression."""
    return run.ledger.claim(_with_calculation(run, prepared(run, draft)))


def prepared(run: Run, draft: Claim) -> Claim:
    """The claim as it would be recorded."""
    draft = _about_this_question(run, draft)
    if draft.role != "decision":
        return draft
    # Labels that were picked blind are the question's, whatever the answer.
    picked = next((earlier.picked for earlier in run.state.decisions(run.question) if earlier.picked), None)
    return _with_located(run, draft.model_copy(update={"picked": draft.picked or picked}))


def restate(run: Run, decision: Claim) -> Claim:
    """Put an answer forward again, after a repair has changed the evidence under it."""
    active = {entry.id for entry in run.state.active()}
    located = tuple(id_ for id_ in decision.located if id_ in active or id_ in run.state.claims)
    return make_claim(run, decision.model_copy(update={"id": "", "located": located, "calculation": None}))


def latest_judgments(run: Run) -> list[Claim]:
    """The judgments of the last stage that made any."""
    judgments = [step for step in run.state.steps(run.question) if step.role == "J"]
    return [step for step in judgments if step.stage == judgments[-1].stage]


def _about_this_question(run: Run, draft: Claim) -> Claim:
    expression = draft.expression.strip()
    # A lone number is no calculation, and would get round the check of its label.
    computes = len(numbers_in(expression.replace(",", " , "))) > 1 or "sqrt" in expression
    return draft.model_copy(
        update={
            "question": None if run.question == run.state.question else run.question,
            "expression": expression if computes and "calculator" in run.method.instruments else "",
            "outside_knowledge": draft.outside_knowledge.strip(),
        }
    )


def _with_located(run: Run, draft: Claim) -> Claim:
    """Add, apart from the model's own citations, the entries in which the runtime finds the answer."""
    if not draft.text or not run.method.binding:
        return draft
    case = run.case(draft)
    found: list[str] = []
    if draft.view is None and not any(step.role == "J" for step in case.basis.claims):
        found += [step.id for step in latest_judgments(run)]
    found += [id_ for part in parts_of(case) or [case] for id_ in _places(part)]
    new = [
        id_ for id_ in dict.fromkeys(found) if id_ not in case.basis.entries and id_ not in draft.citations
    ]
    return draft.model_copy(update={"located": (*draft.located, *new)})


def _places(case: Case) -> list[str]:
    draft, kind = case.claim, case.question.kind
    citable = [entry for entry in case.state.active() if not entry.is_pointer]
    found: list[str] = []
    if draft.expression and not case.check_whole().grounded:
        premises = [*case.premises, *case.knowledge]
        verdict = case.check(draft.text, citable, premises=premises, expression=draft.expression)
        found += [match.entry for match in verdict.evidence]
    if kind not in ("choice", "yes_no") and not is_computed(case):
        found += [match.entry for match in case.placement.evidence]
        seen = [entry for entry in citable if entry.by_model]
        found += [match.entry for match in case.check(draft.text, seen).evidence] if seen else []
        found += [entry.id for entry in seen if entry.category == kind]
    if kind == "choice" and (placement := as_open_answer(case).placement).standing == "labelled":
        found += [match.entry for match in placement.evidence]
    if (comparison := comparison_for(case)) and comparison.outcome == "agrees":
        found += [match.entry for match in comparison.evidence]
    if (finding := finding_for(case)) and finding.truth:
        found += [match.entry for match in finding.evidence]
    return found


def _with_calculation(run: Run, draft: Claim) -> Claim:
    calculation = calculation_for(run.case(draft)) if draft.expression else None
    if calculation is None:
        return draft
    [entry] = run.ledger.record("calculator", calculation)
    return draft.model_copy(update={"calculation": entry.id})
