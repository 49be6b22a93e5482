"""What a run's folder holds."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, JsonValue

from ledgermind.metrics.extraction import ValueScore
from ledgermind.metrics.statistics import Estimate
from ledgermind.program.base.stored import FIRST_VERSION, FileKind, Stored
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.extraction.declarations import Fields, read_fields
from ledgermind.program.extraction.rules import read_rules
from ledgermind.program.extraction.schema import Field as ExtractedField
from ledgermind.program.ledger.claims import Cited, ReasonCode, Support
from ledgermind.program.ledger.trace import Spent, Usage

if TYPE_CHECKING:
    import dspy

    from ledgermind.program.extraction.results import Extraction
    from ledgermind.program.module import LedgerMind

RUN = FileKind(
    "ledgermind-run",
    "part of a run",
    "Use an unedited copy of what `ledgermind eval` wrote, or a new folder.",
    headed=False,
)
RowOutcome = Literal["right", "wrong", "abstained", "failed", "unscored"]


class ExtractionTask(Stored):
    """What is read from each document."""

    fields: tuple[ExtractedField, ...]
    rules: tuple[str, ...] = ()
    pages: str | None = None

    @classmethod
    def of(cls, fields: Fields, rules: Sequence[str] = (), pages: str | None = None) -> ExtractionTask:
        """From what a user gives. Whatever is wrong with it would otherwise fail every document in turn."""
        wanted = read_fields(fields)
        checked = tuple(rule.text for rule in read_rules(rules, wanted))
        load_pages(None, pages=pages)
        return cls(fields=wanted, rules=checked, pages=pages)

    def extract(self, program: LedgerMind, images: object) -> Extraction:
        return program.extract(images, self.fields, rules=self.rules, pages=self.pages)


class RunInfo(Stored):
    """What was run, on what."""

    kind: Literal["ledgermind-run"] = "ledgermind-run"
    format: int = RUN.format
    created: datetime
    model: str
    model_options: dict[str, JsonValue] = Field(default_factory=dict)
    """Those that change replies, such as the temperature. Never a key or an address."""
    variant: str
    settings: dict[str, JsonValue] = Field(default_factory=dict)
    prompts: dict[str, str] = Field(default_factory=dict)
    abstain: bool = True
    min_confidence: float = 0.0
    tools: tuple[str, ...] = ()
    program_fingerprint: str
    data: str = ""
    """What the user called it."""
    data_fingerprint: str
    questions: int
    judge: str | None = None
    extraction: ExtractionTask | None = None
    """Set if each "question" is a labelled document."""


class ResultRow(Stored):
    """One question's result: the fields of `ask --json`, the question, and how it scored."""

    id: str
    question: str
    images: tuple[str, ...] = ()
    """Paths. An image that was given in memory has none."""
    options: tuple[str, ...] = ()
    gold: tuple[str, ...] = ()
    """The accepted answers."""
    answerable: bool = True

    answer: str | None = None
    support: Support | Literal["unchecked"] | None = None
    """`unchecked` for a baseline's answer. None if the question failed."""
    confidence: float | None = None
    reason: str = ""
    reason_code: ReasonCode | None = None
    guess: str | None = None
    evidence: tuple[Cited, ...] = ()
    usage: Usage | None = None
    reply: str | None = None
    """A baseline's answer in its own words, also when they decline to answer."""
    reasoning: str | None = None
    """A baseline's reasoning. LedgerMind's is in the trace."""
    searches: tuple[tuple[str, ...], ...] = ()
    """For each search, the files or URLs that it found."""

    correct: bool | None = None
    """None without gold, and if the question failed. Abstaining is right only on an unanswerable one."""
    error: str | None = None
    trace: str | None = None
    """Relative to the folder. Of a failed question, as far as it got."""
    metrics: dict[str, float | None] = Field(default_factory=dict)
    """The faithfulness metrics."""
    scores: dict[str, float | None] = Field(default_factory=dict)
    """Those that apply, of `official`, `judge`, `f1`, `hps` and `rd`."""
    fields: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """What was extracted from a labelled document."""
    field_scores: tuple[ValueScore, ...] = ()
    columns: dict[str, JsonValue] = Field(default_factory=dict)
    digest: str = ""
    """Of the question, its options and its images' content."""
    version: str = FIRST_VERSION
    """Of the checker and the default prompts that gave the answer. It says nothing without a `trace`."""

    @property
    def outcome(self) -> RowOutcome:
        """`abstained` whether or not that was right: `correct` says."""
        if self.error:
            return "failed"
        if self.answer is None:
            return "abstained"
        return "unscored" if self.correct is None else "right" if self.correct else "wrong"

    def example(self) -> dspy.Example:
        """The question as `load` gives it, for scoring another answer to it."""
        import dspy

        asked = {
            "question": self.question,
            "images": list(self.images),
            "options": list(self.options) or None,
        }
        gold = {"answer": next(iter(self.gold), None), "answers": list(self.gold)}
        fields = {**self.columns, "id": self.id, **asked, **gold, "answerable": self.answerable}
        return dspy.Example(fields).with_inputs(*asked)


class Figures(Stored):
    counts: dict[str, int]
    """`questions`, each `RowOutcome`, and `rightly_abstained`, which is part of `abstained`."""
    metrics: dict[str, Estimate]
    """Shares run from 0 to 1. Failed questions are in none of them."""


class ModelShare(Spent):
    """One model's part of a run."""

    questions: int
    """Those that reached it."""


class Summary(Figures):
    format: int = RUN.format
    pending: int = 0
    """Questions that a stopped run has not reached."""
    by: dict[str, dict[str, Figures]] = Field(default_factory=dict)
    """By column, then by its value."""
    by_model: dict[str, ModelShare] = Field(default_factory=dict)
    """Totals, with what failed questions used."""
    versions: tuple[str, ...] = ()
    """Of the checker and the default prompts. Several, if the run was resumed after they had changed."""
    note: str | None = None
    """What a reader must know before trusting the figures."""
