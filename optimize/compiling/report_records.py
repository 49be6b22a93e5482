"""What a compile tried, what it chose, and what that was worth on questions it never saw."""

from typing import Literal

from pydantic import JsonValue

from ledgermind.metrics.statistics import Estimate
from ledgermind.program.base.record import Record

Optimizer = Literal["gepa", "mipro", "bootstrap", "none"]
Origin = Literal["start", "labels", "gepa", "mipro", "bootstrap", "grid", "effort"]
Metrics = dict[str, Estimate]
"""By name: `objective`, `accuracy`, `answered`, `precision`, `confirmed`, `model_calls`, `cost`, ..."""


class CandidateReport(Record):
    """A program that was measured on the whole validation part."""

    origin: Origin
    change: str = ""
    """For `grid` and `effort`, the setting that it tries on the best candidate before it."""
    instructions: dict[str, str]
    """Of every stage."""
    demos: dict[str, int]
    """How many, for the stages that have any."""
    settings: dict[str, JsonValue]
    """Those that are not left to their defaults."""
    fingerprint: str
    validation: Metrics


class Gain(Record):
    """What one learned part added to those before it."""

    part: Literal["labels", "prompts", "settings", "effort"]
    candidate: int
    """An index into `candidates`: the program up to and with this part."""
    change: Metrics
    """On the test part, paired by question."""


class CompilationReport(Record):
    """Holds no image and no key."""

    format: Literal[1] = 1
    optimizer: Optimizer
    model: str
    proposer: str | None
    """The model that wrote instructions, `rules` for the proposer that needs none, or None if none were."""
    seed: int
    data: str
    """A fingerprint of the questions."""
    sizes: dict[str, int]
    """The questions in `train`, `validation` and `test`."""
    max_calls: int
    calls: int
    """Requests that reached a model. Cached replies are not among them."""
    seconds: float

    candidates: tuple[CandidateReport, ...]
    """In the order tried. The first is the starting program."""
    chosen: int
    """An index into `candidates`: 0 when nothing beat the starting program on validation."""
    before: Metrics
    """The starting program on the test part."""
    after: Metrics
    """The chosen program on the test part."""
    change: Metrics
    """After minus before, paired by question."""
    gains: tuple[Gain, ...] = ()
    """Of each part that changed the program, in order."""
    diffs: dict[str, str]
    """A unified diff for each stage whose instructions changed."""
    not_tuned: dict[str, str]
    """Each stage whose prompt is as it was, and why."""
    notes: tuple[str, ...] = ()
    """What a reader should know, such as refused proposals or a search that the budget cut short."""

    @property
    def best(self) -> CandidateReport:
        return self.candidates[self.chosen]

    @property
    def improved(self) -> bool:
        """Whether a candidate beat the starting program on validation, or equalled it with learned labels."""
        return self.chosen != 0
