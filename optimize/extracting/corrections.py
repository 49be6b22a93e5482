"""`corrections.jsonl`: all that people did to a folder's values. Lines are only ever added."""

from __future__ import annotations

import uuid
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import pydantic
from filelock import FileLock

from ledgermind.optimize.jobs.journal import Journal, writing
from ledgermind.program.base.geometry import Box
from ledgermind.program.base.stored import FileKind, Stored

CORRECTIONS = "corrections.jsonl"
CORRECTION = FileKind("ledgermind-correction", "a correction", "Delete that line, and make it again.")

Plain = str | bool | int | float | None
"""A value as JSON holds it. Decimals are strings, and dates and times are ISO 8601."""


class Place(Stored):
    page: int
    box: Box


class Amendment(Stored):
    """A person's value for a field or a cell. For a table, their word that no row is missing."""

    field: str
    text: str | None
    """As it was typed. None for absent."""
    value: Plain
    replaces: Plain
    """The value before or, if there was none, the guess."""
    places: tuple[Place, ...] = ()


class RowChange(Stored):
    table: str
    row: int
    """Rows keep their numbers, so an added one has the next number wherever it stands."""
    added: bool
    after: int | None = None
    """The row that an added one follows. None for the end."""
    replaces: dict[str, Plain] = pydantic.Field(default_factory=dict)
    """The cells of a removed row."""


class Correction(Stored):
    """One action on one document, which is undone as a whole."""

    kind: Literal["ledgermind-correction"] = "ledgermind-correction"
    format: int = CORRECTION.format
    id: str = pydantic.Field(default_factory=lambda: uuid.uuid4().hex)
    at: datetime = pydantic.Field(default_factory=lambda: datetime.now(UTC))
    document: str
    """The SHA-256 of the file, so that the correction holds wherever that is and whatever read it."""
    file: str
    source: Literal["page", "sheet"]
    sampled: bool = False
    """Whether the document was then in the random sample."""
    changes: tuple[Amendment, ...] = ()
    row: RowChange | None = None
    keep: bool | None = None
    """False leaves the document out, as a duplicate or as none of the kind."""
    undoes: str | None = None
    types: dict[str, str] = pydantic.Field(default_factory=dict)
    """Of the fields that it touches. It does not apply to one that has since been given another type."""
    tables: dict[str, dict[str, Any]] = pydantic.Field(default_factory=dict)
    """A table as it stood when it was first corrected. Another model may list the rows otherwise."""


class CorrectionLog:
    """Several processes may share one. Each sees the others' lines after `refresh`."""

    def __init__(self, folder: Path) -> None:
        self._journal = Journal(folder / CORRECTIONS)
        self._lock = FileLock(folder / ".corrections.lock")
        self._read_to = 0
        self._by_document: defaultdict[str, list[Correction]] = defaultdict(list)

    def __bool__(self) -> bool:
        return any(map(self.in_force, self._by_document))

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other writers waiting, from reading a value to recording what replaces it."""
        with writing(self._journal.path):
            self._lock.acquire()
        try:
            yield
        finally:
            self._lock.release()

    def refresh(self) -> set[str]:
        """Read the lines added since the last time. Returns the documents that they are about."""
        documents = set()
        if self._read_to > (self._journal.path.stat().st_size if self._journal.path.exists() else 0):
            # Someone has removed the file, or put an older copy back.
            documents, self._read_to = set(self._by_document), 0
            self._by_document.clear()
        for end, line in self._journal.lines_from(self._read_to):
            source = f"The line {line['id'][:60]!r} of {self._journal.path}"
            correction = CORRECTION.validated(CORRECTION.migrated(line, source), Correction, source)
            self._by_document[correction.document].append(correction)
            documents.add(correction.document)
            self._read_to = end
        return documents

    def append(self, correction: Correction) -> None:
        """On disk when this returns. Call it inside `held`, after `refresh`."""
        self._journal.end_at(self._read_to)
        head = correction.model_dump(mode="json", include={"kind", "format", "id", "at"})
        # Not JSON mode, which cannot hold a file's name that is not UTF-8.
        self._journal.append(head | correction.model_dump(exclude_defaults=True, exclude=set(head)))

    def history(self, document: str) -> list[Correction]:
        return self._by_document.get(document, [])

    def in_force(self, document: str) -> list[Correction]:
        history = self.history(document)
        undone = {correction.undoes for correction in history}
        return [c for c in history if c.undoes is None and c.id not in undone]
