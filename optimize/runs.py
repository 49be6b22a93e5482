"""A run's folder: `run.json`, `results.jsonl`, `summary.json` and `traces/`."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from pydantic import ConfigDict, Field, JsonValue, ValidationError

from ledgermind.metrics.statistics import Estimate
from ledgermind.optimize.journal import Journal
from ledgermind.program.errors import InputError
from ledgermind.program.ledger.claims import Cited, ReasonCode, Support
from ledgermind.program.ledger.trace import Trace, Usage
from ledgermind.program.record import Record
from ledgermind.program.storage import write_atomically

if TYPE_CHECKING:
    import dspy

FORMAT = 1
INFO, RESULTS, SUMMARY, TRACES = "run.json", "results.jsonl", "summary.json", "traces"

Outcome = Literal["right", "wrong", "abstained", "failed", "unscored"]


class Stored(Record):
    """A field that a later release adds needs no new format."""

    model_config = ConfigDict(extra="ignore")


_S = TypeVar("_S", bound=Stored)


class RunInfo(Stored):
    """What was run, on what."""

    kind: Literal["ledgermind-run"] = "ledgermind-run"
    format: int = FORMAT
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


class Row(Stored):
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
    columns: dict[str, JsonValue] = Field(default_factory=dict)
    digest: str = ""
    """Of the question, its options and its images' content."""

    @property
    def outcome(self) -> Outcome:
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
    """`questions`, each `Outcome`, and `rightly_abstained`, which is part of `abstained`."""
    metrics: dict[str, Estimate]
    """Shares run from 0 to 1. Failed questions are in none of them."""


class Summary(Figures):
    format: int = FORMAT
    pending: int = 0
    """Questions that a stopped run has not reached."""
    by: dict[str, dict[str, Figures]] = Field(default_factory=dict)
    """By column, then by its value."""


class RunFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()

    def __repr__(self) -> str:
        return f"RunFolder({str(self.path)!r})"

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> RunFolder:
        """An existing run, finished or not."""
        folder = cls(path)
        _ = folder.info
        return folder

    @cached_property
    def info(self) -> RunInfo:
        if not (self.path / INFO).is_file():
            raise InputError(f"{self.path} holds no run. Give a folder written by `ledgermind eval`.")
        return self._read(INFO, RunInfo)

    def rows(self) -> Iterator[Row]:
        """One at a time. Once a run has reached its end, they are in the order of the data."""
        for line in Journal(self.path / RESULTS).lines():
            yield _validated(Row, line, f"The result {line['id'][:60]!r} in {self.path / RESULTS}")

    def trace(self, row: Row) -> Trace | None:
        """None for a baseline, and for a question that failed before it began."""
        if row.trace is None:
            return None
        # Only the name counts, so that a folder from elsewhere cannot point outside itself.
        return Trace.load(self.path / TRACES / Path(row.trace).name)

    def summary(self) -> Summary:
        """As saved. For a run that is under way or was killed, of the results so far."""
        if (self.path / SUMMARY).is_file():
            return self._read(SUMMARY, Summary)
        from ledgermind.optimize.summary import summarise

        return summarise(self.rows(), expected=self.info.questions)

    def save_info(self, info: RunInfo) -> None:
        self._write(INFO, info)
        self.info = info

    def save_summary(self, summary: Summary) -> None:
        self._write(SUMMARY, summary)

    def _write(self, name: str, record: Stored) -> None:
        write_atomically(self.path / name, json.dumps(record.model_dump(mode="json"), indent=1) + "\n")

    def _read(self, name: str, kind: type[_S]) -> _S:
        file = self.path / name
        try:
            stored = json.loads(file.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read {file}: {error.strerror}. Check its permissions.") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{file} is damaged. Use an unedited copy, or a new folder.") from error
        if isinstance(stored, dict) and stored.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"{file} has format {stored['format']}, and this release reads {FORMAT}. Upgrade LedgerMind."
            )
        return _validated(kind, stored, str(file))


def _validated(kind: type[_S], stored: Any, place: str) -> _S:
    try:
        return kind.model_validate(stored)
    except ValidationError as error:
        problem = error.errors()[0]
        detail = f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}"
        raise InputError(
            f"{place} is not as `ledgermind eval` writes it ({detail}). Use an unedited copy or a new folder."
        ) from error
