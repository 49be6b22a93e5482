"""Auditing a claim: a pure function of the claim and the ledger's state."""

from dataclasses import replace

from ledgermind.program.ledger.claims import Audit, Claim
from ledgermind.program.ledger.state import State
from ledgermind.program.settings import Settings
from ledgermind.program.support.case import Case, whole
from ledgermind.program.support.checkers import checker_for
from ledgermind.program.support.decisions import support_of_decision
from ledgermind.program.support.gridded import with_grids
from ledgermind.program.support.measured import with_measures
from ledgermind.program.support.parts import by_parts, parts_of
from ledgermind.program.support.pointers import with_pointers
from ledgermind.program.support.sweeps import over_all_pages


class ClaimAuditor:
    """The one judge. Asking, extracting and verifying all go through it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.checker = checker_for(settings)

    def case(self, claim: Claim, state: State) -> Case:
        own = state.of_tier(state.tiers.get(claim.id, state.tier))
        return Case(claim, own, self.checker, self.settings)

    def audit(self, claim: Claim, state: State) -> Audit:
        case = self.case(claim, state)
        return _audit_decision(case) if claim.role == "decision" else _audit_step(case)


def _audit_decision(case: Case) -> Audit:
    """Declaring outside knowledge never costs an answer: it is also judged as if none had been."""
    declared = _audit_answer(case)
    if not case.knowledge:
        return declared
    plain = _audit_answer(replace(case, is_declared=False))
    if plain.rank <= declared.rank:
        return declared
    if plain.support == "corroborated" or not declared.holds:
        return plain
    return declared.model_copy(update={"undeclared": plain.support, "confidence": plain.confidence})


def _audit_answer(case: Case) -> Audit:
    parts = parts_of(case)
    return by_parts(parts, _audit_part) if parts else _audit_part(case)


def _audit_part(case: Case) -> Audit:
    audit = with_pointers(case, support_of_decision(case))
    return over_all_pages(case, with_measures(case, with_grids(case, audit)))


def _audit_step(case: Case) -> Audit:
    cited = list(case.basis.entries.values())
    if not cited:
        # With nothing at all to cite, as in a question without images, declared knowledge is all there is.
        if case.knowledge and not case.moment.has_evidence:
            return case.reasoned(())
        return case.fails(()).model_copy(update={"dropped": case.claim.role != "J"})

    verdict = case.check_whole()
    matches = verdict.evidence or whole(cited)
    if case.knowledge:
        return case.reasoned(matches).model_copy(update={"failures": verdict.failures})
    if not verdict.grounded:
        return case.fails(verdict.failures, coverage=verdict.coverage)
    # A step that also leans on the model's eyes is no stronger than they are, whatever its numbers match.
    if not all(map(case.state.is_backed, cited)):
        reason = "It agrees with the evidence it cites, part of which only the model saw."
    elif tied := case.confirmation(case.claim.text, case.claim.expression):
        reason = "An instrument read each of its values with the labels that it gives them."
        return case.holds("corroborated", "judgment", reason, tied, verdict.coverage)
    else:
        reason = (
            "Its names and numbers are in what an instrument read, but only the model ties them together."
        )
    return case.holds("observed", "judgment", reason, matches, verdict.coverage)
