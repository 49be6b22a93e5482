"""What `factcheck` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.documents.page import Page
from ledgermind.program.structure.passages import PrintedLabel

Status = Literal["contradicted", "unverified", "confirmed"]
STATUSES: tuple[Status, ...] = ("contradicted", "unverified", "confirmed")
"""From the lowest."""


class Quote(Record):
    """A place in a source."""

    words: str
    fact: str
    """The whole line or paragraph that they stand in."""
    origin: str
    page: int | None = None
    """Counted across all the files. None in a text file."""
    box: Box | None = None
    labels: tuple[PrintedLabel, ...] = ()


class Statement(Record):
    text: str
    span: tuple[int, int]
    """Where it stands in the text, in characters."""
    status: Status
    reason: str
    evidence: tuple[Quote, ...] = ()
    """What bears it out, in whole or in part. If it is contradicted, what the source has in its place."""
    instead: str | None = None
    """What the source says, if it is contradicted."""


@dataclass(frozen=True)
class FactCheck:
    """True if every statement is confirmed."""

    text: str = field(repr=False)
    statements: list[Statement]
    notes: tuple[str, ...] = ()
    """What a reader should know, such as a page that OCR could not read well."""
    pages: Sequence[Page] = field(default=(), repr=False, compare=False)
    """Upright, as the boxes are."""

    def __bool__(self) -> bool:
        return all(statement.status == "confirmed" for statement in self.statements)

    def count(self, status: Status) -> int:
        return sum(statement.status == status for statement in self.statements)

    def to_dict(self) -> dict[str, Any]:
        statements = [statement.model_dump(mode="json") for statement in self.statements]
        return {"statements": statements, "notes": list(self.notes)}
