"""Auditing a claim: a pure function of the claim and the ledger's state."""

from ledgermind.program.ledger.case import Case, whole
from ledgermind.program.ledger.claims import Audit
from ledgermind.program.ledger.support import support_of_decision


def audit(case: Case) -> Audit:
    return support_of_decision(case) if case.claim.role == "decision" else _audit_step(case)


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
    if case.is_corroborated(verdict.evidence) and all(map(case.state.is_backed, cited)):
        reason = "Its names and numbers are in what an instrument read."
        return case.holds("corroborated", "judgment", reason, matches, verdict.coverage)
    reason = "It agrees with the evidence it cites, part of which only the model saw."
    return case.holds("observed", "judgment", reason, matches, verdict.coverage)
