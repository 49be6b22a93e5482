"""A run's folder: `run.json`, `results.jsonl`, `summary.json` and `traces/`."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from ledgermind.optimize.jobs.journal import Journal
from ledgermind.optimize.runs.records import RUN, ResultRow, RunInfo, Summary
from ledgermind.optimize.runs.summary import summarise
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path, write_atomically
from ledgermind.program.base.stored import Stored
from ledgermind.program.ledger.trace import Trace

INFO, RESULTS, SUMMARY, TRACES = "run.json", "results.jsonl", "summary.json", "traces"


class RunFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = user_path(path)

    def __repr__(self) -> str:
        return f"RunFolder({str(self.path)!r})"

    @classmethod
    def open(cls, path: RunFolder | str | os.PathLike[str]) -> RunFolder:
        """An existing run, finished or not."""
        folder = path if isinstance(path, RunFolder) else cls(path)
        _ = folder.info
        return folder

    @cached_property
    def info(self) -> RunInfo:
        if not (self.path / INFO).is_file():
            raise InputError(f"{self.path} holds no run. Give a folder written by `ledgermind eval`.")
        return RUN.open(self.path / INFO, RunInfo)

    def require_questions(self, verb: str) -> None:
        if self.info.extraction:
            raise InputError(f"{self.path} measures an extraction, and {verb} needs a run of questions.")

    def rows(self) -> Iterator[ResultRow]:
        """One at a time. Once a run has reached its end, they are in the order of the data."""
        for line in Journal(self.path / RESULTS).lines():
            yield RUN.validated(line, ResultRow, f"The result {line['id'][:60]!r} in {self.path / RESULTS}")

    def trace(self, row: ResultRow) -> Trace | None:
        """None for a baseline, and for a question that failed before it began."""
        if row.trace is None:
            return None
        # Only the name counts, so that a folder from elsewhere cannot point outside itself.
        return Trace.load(self.path / TRACES / Path(row.trace).name)

    def summary(self) -> Summary:
        """As saved. For a run that is under way or was killed, of the results so far."""
        if (self.path / SUMMARY).is_file():
            return RUN.open(self.path / SUMMARY, Summary)

        return summarise(self.rows(), expected=self.info.questions)

    def save_info(self, info: RunInfo) -> None:
        self._write(INFO, info)
        self.info = info

    def save_summary(self, summary: Summary) -> None:
        self._write(SUMMARY, summary)

    def _write(self, name: str, record: Stored) -> None:
        write_atomically(self.path / name, json.dumps(record.model_dump(mode="json"), indent=1) + "\n")
