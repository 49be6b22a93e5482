"""How well a question's claims rest on its evidence, read from its trace.

Each metric is for one question, and is None when it has nothing to count. A run's figure is the mean.
"""

from collections.abc import Iterable

from ledgermind.metrics.adapters import TraceMetric, graded_metric, trace_metric
from ledgermind.program.grounding.verdicts import Check
from ledgermind.program.ledger.claims import Audit, Claim
from ledgermind.program.ledger.events import Repaired, ToolCalled, Witnessed
from ledgermind.program.ledger.outputs import CropRead, Observed, Planned
from ledgermind.program.ledger.trace import Trace

GROUNDED_ABOVE = 0.5
"""The GDR above which R4R and WDG take an answer as grounded."""


def counted_claims(trace: Trace) -> list[tuple[Claim, Audit]]:
    """The claims that the metrics count, dropped ones too, each with its last audit.

    An abstention claims nothing, and a decision put forward again after a repair is still one claim.
    """
    state = trace.state
    latest = {
        (claim.question, claim.stage, claim.text) if claim.role == "decision" else claim.id: claim
        for claim in state.claims.values()
        if claim.text
    }
    return [(claim, state.audits[claim.id]) for claim in latest.values() if claim.id in state.audits]


@trace_metric
def ucr(trace: Trace) -> float | None:
    """Unsupported claim rate: the ungrounded share of reasoning steps and decisions. Lower is better."""
    return _share(not audit.grounded for _, audit in counted_claims(trace))


@trace_metric
def gdr(trace: Trace) -> float | None:
    """Grounded decision rate: the grounded share of decisions, rejected attempts included."""
    return _share(audit.grounded for claim, audit in counted_claims(trace) if claim.role == "decision")


@graded_metric
def r4r(trace: Trace, correct: bool | None) -> float | None:
    """Right for the right reasons: whether a right answer was grounded. None for any other."""
    return _answer_is_grounded(trace) if correct else None


@graded_metric
def wdg(trace: Trace, correct: bool | None) -> float | None:
    """Wrong despite grounding: whether a wrong answer was grounded. None for any other."""
    return _answer_is_grounded(trace) if correct is False else None


@trace_metric
def ocerr(trace: Trace) -> float | None:
    """Of the model's observations that OCR could judge, the share that it read differently at first."""
    first: dict[str, str] = {}
    for event in trace.of(Witnessed):
        if event.outcome != "unjudged":
            first.setdefault(event.entry, event.outcome)
    return _share(outcome != "confirmed" for outcome in first.values())


@trace_metric
def eur(trace: Trace) -> float | None:
    """Evidence utilisation rate: the share of the ledger's entries that a claim cites."""
    calculations = {claim.calculation for claim in trace.state.claims.values()}
    return _share(bool(entry.cited_by) or entry.id in calculations for entry in trace.state.entries.values())


@trace_metric
def rr(trace: Trace) -> float | None:
    """Repair rate: the share of repairs after which the claim was grounded. Abstaining is no attempt."""
    return _share(repair.grounded for repair in trace.of(Repaired) if repair.operator != "abstain")


@trace_metric
def rc(trace: Trace) -> float | None:
    """Repair cost: the model and tool calls that repairs made."""
    return float(sum(repair.cost for repair in trace.of(Repaired)))


@graded_metric
def se(trace: Trace, correct: bool | None) -> float | None:
    """Step efficiency: 1 for a right outcome, else 0, divided by the model and tool calls made."""
    # What the model itself said is recorded as a tool's output too, but was one step, not two.
    tools = sum(not isinstance(call.output, Observed | Planned | CropRead) for call in trace.of(ToolCalled))
    steps = trace.usage.model_calls + tools
    return correct / steps if correct is not None and steps else None


@trace_metric
def ecc_pass(trace: Trace) -> float | None:
    """Of the claims that were checked against evidence, the share whose names are all in it."""
    return _pass_rate(trace, {"entity"})


@trace_metric
def ncc_pass(trace: Trace) -> float | None:
    """Of the claims that were checked against evidence, the share whose numbers are in it or recomputed."""
    return _pass_rate(trace, {"number", "expression"})


@trace_metric
def located(trace: Trace) -> float | None:
    """The share of citations that the runtime located. The model made the rest."""
    return _share(id_ in claim.located for claim, _ in counted_claims(trace) for id_ in claim.citations)


METRICS: dict[str, TraceMetric] = {
    metric.__name__: metric
    for metric in (ucr, gdr, r4r, wdg, ocerr, eur, rr, rc, se, ecc_pass, ncc_pass, located)
}


def faithfulness(trace: Trace, correct: bool | None = None) -> dict[str, float | None]:
    """Every metric of one question, by name."""
    return {name: metric(trace, correct) for name, metric in METRICS.items()}


def _answer_is_grounded(trace: Trace) -> float | None:
    rate = gdr(trace)
    if rate is None or trace.outcome is None or trace.outcome.answer is None:
        return None
    return float(rate > GROUNDED_ABOVE)


def _pass_rate(trace: Trace, checks: set[Check]) -> float | None:
    passed = []
    for claim, audit in counted_claims(trace):
        failed = any(failure.check in checks for failure in audit.failures)
        # A claim that cites nothing valid has not passed: it was never compared with anything.
        if failed or trace.state.resolve(claim).entries:
            passed.append(not failed)
    return _share(passed)


def _share(outcomes: Iterable[bool]) -> float | None:
    counted = list(outcomes)
    return sum(counted) / len(counted) if counted else None
