"""Everything that can happen while a question is answered. The log of these is the only record."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, JsonValue

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.ledger.claims import Audit, Claim, Outcome
from ledgermind.program.ledger.entries import EntryStatus
from ledgermind.program.ledger.outputs import ToolOutput
from ledgermind.program.structure.survey import Survey
from ledgermind.program.text.question import Question

Trigger = Literal[
    "tool_anomaly",  # T1
    "stale_reference",  # T2
    "conflict",  # T3
    "confidence_drop",  # T4
    "unsupported_decision",  # T5
    "phantom_grounding",  # T6
    "unsteady_reading",
    "weak_judgments",
    "unreadable",
    "unconfirmed",
    "direct_failed",
    "unsure",
    "unread_pages",
]
Operator = Literal["drop", "refresh", "retry", "switch", "acquire", "stop_and_answer", "abstain"]
Weight = Annotated[float, Field(ge=-1000, le=1000)]


class Timed(Record):
    at: datetime
    """When it ended."""


class Started(Timed):
    type: Literal["started"] = "started"
    question: Question
    model: str
    program: str
    """A fingerprint of the prompts and settings."""
    checker: str
    """The checker's version, by which `verify` tells a newer opinion from an edit."""
    settings: dict[str, JsonValue]
    abstain: bool = True
    min_confidence: float = 0.0
    weights: dict[str, Weight] = Field(default_factory=dict)
    """Of the fitted confidence. Without any, confidence is the constant of the reason."""


class Routed(Timed):
    type: Literal["routed"] = "routed"
    path: Literal["direct", "full"]
    reasons: tuple[str, ...] = ()


class HandedOver(Timed):
    """The next model of a cascade takes over. What follows is its tier."""

    type: Literal["handed_over"] = "handed_over"
    model: str
    cause: str


class Surveyed(Timed):
    """Every page was searched for the question's words, as only some can be shown."""

    type: Literal["survey"] = "survey"
    survey: Survey


class PageOpened(Timed):
    """A page that the question is asked about. Repeated if the page is then turned upright."""

    type: Literal["page"] = "page"
    number: int
    name: str
    digest: str
    file_page: int
    size: tuple[int, int]
    turn: float = 0.0
    """Degrees by which the page was turned upright."""


class ModelCalled(Timed):
    type: Literal["model"] = "model"
    stage: str
    model: str | None = None
    """None in a trace from when all stages had the run's model."""
    calls: int
    """Every generation, retries included."""
    tokens: int
    cached_tokens: int = 0
    cost: float | None
    seconds: float


class ToolCalled(Timed):
    type: Literal["tool"] = "tool"
    tool: str
    arguments: dict[str, JsonValue]
    output: ToolOutput
    facts: dict[str, str]
    """The entries that the output became, by id. The fold refuses any that the mapping does not give."""
    seconds: float = 0.0


class Witnessed(Timed):
    """A model's observation was compared with what an instrument read."""

    type: Literal["witnessed"] = "witnessed"
    entry: str
    outcome: Literal["confirmed", "near_miss", "contradicted", "unjudged"]
    by: tuple[str, ...] = ()
    page: int | None = None
    box: Box | None = None


class StatusChanged(Timed):
    type: Literal["status"] = "status"
    entry: str
    status: EntryStatus
    reason: str
    superseded_by: str | None = None
    disputed_by: tuple[str, ...] = ()


class Claimed(Timed):
    type: Literal["claim"] = "claim"
    claim: Claim


class Audited(Timed):
    type: Literal["audit"] = "audit"
    claim: str
    audit: Audit


class Repaired(Timed):
    type: Literal["repair"] = "repair"
    trigger: Trigger
    operator: Operator
    action: str
    cause: str
    cost: int
    """Model and tool calls that it made, not counting those of repairs inside it."""
    grounded: bool
    """Whether the claim or evidence in question held afterwards."""
    seconds: float = 0.0


class Concluded(Timed):
    type: Literal["concluded"] = "concluded"
    outcome: Outcome
    question: Question | None = None
    """Set when it is about something other than the run's own question."""


class Triaged(Timed):
    """An extraction's last word. A value can pass its own checks and still need a person."""

    type: Literal["triaged"] = "triaged"
    review: dict[str, str]
    """The reason for each field, table and cell that is not accepted, by name."""


class Failed(Timed):
    type: Literal["failed"] = "failed"
    error: str


Event = Annotated[
    Started
    | Routed
    | HandedOver
    | Surveyed
    | PageOpened
    | ModelCalled
    | ToolCalled
    | Witnessed
    | StatusChanged
    | Claimed
    | Audited
    | Repaired
    | Concluded
    | Triaged
    | Failed,
    Field(discriminator="type"),
]
