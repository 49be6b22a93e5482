"""The stages that make E, I and J claims."""

from ledgermind.program.ledger.claims import Claim, parse_citations
from ledgermind.program.steps import prompting
from ledgermind.program.steps.claiming import make_claim
from ledgermind.program.steps.looking import record_observations
from ledgermind.program.steps.run import Run
from ledgermind.signatures.types import Step

_MOST_STEPS = 30


def reason(run: Run) -> None:
    question = run.question
    reply = run.ask(
        "reason",
        images=run.pictures() if run.method.reasons_with_images and not run.model.small else [],
        evidence=prompting.evidence(run),
        method=prompting.method_of(question),
        question=question.text,
        options=prompting.options_of(question),
    )
    for step in reply.steps[:_MOST_STEPS]:
        make_claim(run, _draft(step, "reason"))


def verify_hypothesis(run: Run, hypothesis: Claim, warning: str) -> Claim:
    """Look again for evidence for and against a judgment that failed, and judge anew."""
    reply = run.ask(
        "verify_hypothesis",
        images=run.pictures(),
        evidence=prompting.evidence(run),
        hypothesis=hypothesis.text,
        warning=warning,
        question=run.question.text,
        options=prompting.options_of(run.question),
    )
    seen = record_observations(run, reply.observations, run.settings.reexamined_confidence)
    draft = _draft(reply.judgment, "verify_hypothesis")
    cites = (*draft.cites, *(entry.id for entry in seen))
    return make_claim(run, draft.model_copy(update={"role": "J", "cites": tuple(dict.fromkeys(cites))}))


def _draft(step: Step, stage: str) -> Claim:
    return Claim(
        role=step.role,
        text=" ".join(step.text.split()),
        stage=stage,
        cites=parse_citations(step.cites),
        expression=step.expression,
        outside_knowledge=step.outside_knowledge,
    )
