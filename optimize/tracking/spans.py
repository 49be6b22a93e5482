"""A question's saved events as MLflow spans. They hold no image, as the events hold none."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.ledger.events import Claimed, ModelCalled, Repaired, Routed, ToolCalled
from ledgermind.program.ledger.outputs import ToolFailure
from ledgermind.program.ledger.trace import Trace, Usage

_MAX_FACTS = 200
_ROUNDING = timedelta(microseconds=100)
"""Of an event's `seconds`."""
_ASKED = {"id", "question", "options", "images"}
_RESULT = {
    "answer",
    "support",
    "confidence",
    "reason",
    "reason_code",
    "guess",
    "evidence",
    "reply",
    "reasoning",
}


@dataclass
class SpanDraft:
    name: str
    kind: str
    """One of MLflow's span types."""
    end: datetime
    seconds: float
    inputs: dict[str, Any] = field(default_factory=dict)
    outputs: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    spent: Usage | ModelCalled | None = None
    children: list[SpanDraft] = field(default_factory=list)

    @property
    def start(self) -> datetime:
        return self.end - timedelta(seconds=self.seconds)


def question_step(row: ResultRow, trace: Trace | None, run_start: datetime) -> SpanDraft:
    """The whole question, with its steps inside. A baseline has none, and is dated by its run."""
    seconds = row.usage.seconds if row.usage else 0.0
    root = SpanDraft(
        "question",
        "AGENT",
        end=run_start + timedelta(seconds=seconds),
        seconds=seconds,
        # MLflow pairs two runs' traces by their inputs, and many images get the same question.
        inputs=row.model_dump(mode="json", include=_ASKED, exclude_defaults=True),
        outputs={"answer": None} | row.model_dump(mode="json", include=_RESULT, exclude_defaults=True),
        error=row.error,
    )
    if trace is None:
        root.spent = row.usage
        return root
    root.end = trace.events[-1].at
    root.seconds = (root.end - trace.started.at).total_seconds()
    root.children = _steps(trace)
    for routed in trace.of(Routed)[:1]:
        root.outputs["path"] = routed.path
    return root


def _steps(trace: Trace) -> list[SpanDraft]:
    steps: list[SpanDraft] = []
    latest: dict[str, SpanDraft] = {}
    for event in trace.events:
        match event:
            case ModelCalled():
                latest[event.stage] = SpanDraft(
                    event.stage, "LLM", event.at, event.seconds, outputs={"calls": event.calls}, spent=event
                )
                steps.append(latest[event.stage])
            case Claimed(claim=claim) if claim.stage in latest:
                latest[claim.stage].outputs[claim.id] = _claim(trace, event)
            case ToolCalled():
                steps.append(_tool(trace, event))
            case Repaired():
                steps.append(_repair(event, steps))
    return steps


def _claim(trace: Trace, event: Claimed) -> dict[str, Any]:
    claim, audit = event.claim, trace.state.audits.get(event.claim.id)
    verdict = {"support": audit.support, "reason": audit.reason} if audit else {}
    return {"text": claim.text, "cites": claim.citations, **verdict}


def _tool(trace: Trace, event: ToolCalled) -> SpanDraft:
    facts: dict[str, Any] = {}
    for entry in [trace.state.entries[name] for name in event.facts][:_MAX_FACTS]:
        facts[entry.id] = entry.text if entry.active else f"{entry.text} ({entry.status})"
    if len(event.facts) > _MAX_FACTS:
        facts["not shown"] = len(event.facts) - _MAX_FACTS
    error = event.output.message if isinstance(event.output, ToolFailure) else None
    return SpanDraft(event.tool, "TOOL", event.at, event.seconds, dict(event.arguments), facts, error)


def _repair(event: Repaired, earlier: list[SpanDraft]) -> SpanDraft:
    """A repair is recorded after the calls that it made, and takes them from `earlier` as its children."""
    repair = SpanDraft(
        f"repair: {event.operator}",
        "CHAIN",
        event.at,
        event.seconds,
        inputs={"trigger": event.trigger, "cause": event.cause},
        outputs={"action": event.action, "grounded": event.grounded, "cost": event.cost},
    )
    while earlier and repair.start + _ROUNDING < earlier[-1].end:
        repair.children.insert(0, earlier.pop())
    return repair


def emit(step: SpanDraft, **placement: Any) -> Any:
    """Start and end a span and those inside it. `placement` is its parent, or its experiment and tags."""
    import mlflow
    from mlflow.entities import SpanStatus

    attributes: dict[str, Any] = {}
    if step.spent:
        attributes["mlflow.chat.tokenUsage"] = {"total_tokens": step.spent.tokens}
    if isinstance(step.spent, ModelCalled) and step.spent.model:
        attributes["mlflow.llm.model"] = step.spent.model
    if step.spent and step.spent.cost:
        attributes["mlflow.llm.cost"] = {"total_cost": step.spent.cost}
    span = mlflow.start_span_no_context(
        step.name,
        step.kind,
        inputs=step.inputs,
        attributes=attributes,
        start_time_ns=_nanoseconds(step.start),
        **placement,
    )
    for child in step.children:
        emit(child, parent_span=span)
    status = SpanStatus("ERROR", step.error) if step.error else SpanStatus("OK")
    span.end(step.outputs, status=status, end_time_ns=_nanoseconds(step.end))
    return span


def _nanoseconds(moment: datetime) -> int:
    return round(moment.timestamp() * 1e6) * 1000
