"""A run's folder: `run.json`, `results.jsonl`, `summary.json` and `traces/`."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import ValidationError

from ledgermind.optimize.journal import Journal
from ledgermind.optimize.run_records import FORMAT, ResultRow, RunInfo, Stored, Summary
from ledgermind.optimize.summary import summarise
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.ledger.trace import Trace

if TYPE_CHECKING:
    pass

INFO, RESULTS, SUMMARY, TRACES = "run.json", "results.jsonl", "summary.json", "traces"


_S = TypeVar("_S", bound=Stored)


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

    def rows(self) -> Iterator[ResultRow]:
        """One at a time. Once a run has reached its end, they are in the order of the data."""
        for line in Journal(self.path / RESULTS).lines():
            yield _validated(ResultRow, line, f"The result {line['id'][:60]!r} in {self.path / RESULTS}")

    def trace(self, row: ResultRow) -> Trace | None:
        """None for a baseline, and for a question that failed before it began."""
        if row.trace is None:
            return None
        # Only the name counts, so that a folder from elsewhere cannot point outside itself.
        return Trace.load(self.path / TRACES / Path(row.trace).name)

    def summary(self) -> Summary:
        """As saved. For a run that is under way or was killed, of the results so far."""
        if (self.path / SUMMARY).is_file():
            return self._read(SUMMARY, Summary)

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
