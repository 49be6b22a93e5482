"""One file of an extraction folder, and how it stands."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Literal

from ledgermind.metrics.extraction import score_fields
from ledgermind.optimize.extracting.contents import CorrectedDocument
from ledgermind.optimize.extracting.corrections import Correction, Plain
from ledgermind.optimize.extracting.job import Job
from ledgermind.optimize.extracting.values import SettledValue, kind_of
from ledgermind.optimize.jobs.journal import JournalLine
from ledgermind.program.base.digests import digest_if_readable
from ledgermind.program.extraction.schema import Field
from ledgermind.program.text.words import squash

DocumentStatus = Literal["accepted", "reviewed", "review", "failed", "duplicate", "left_out"]
"""`accepted` by the program alone; `reviewed` once a person has been at it and no doubt is left."""


class ExtractedFile:
    """Its values are worked out when they are first asked for, so that a large folder opens quickly."""

    def __init__(self, job: Job, line: JournalLine) -> None:
        self.job, self.line = job, line
        self.name: str = line["name"]
        """Safe as a file's name. It stays when the file moves."""
        self.path: str = line["id"]
        self.digest: str = line.get("digest") or digest_if_readable(self.path) or self.path
        """What corrections know it by. A file that cannot be read has only its path."""
        self.corrections: Sequence[Correction] = ()
        self.copy_of: ExtractedFile | None = None
        """An earlier file with the same bytes."""
        self.twin: ExtractedFile | None = None
        """An earlier file with the same key."""
        self.sampled = False

    def correct(self, corrections: Sequence[Correction]) -> None:
        self.corrections = corrections
        vars(self).pop("contents", None)

    @cached_property
    def contents(self) -> CorrectedDocument:
        return CorrectedDocument(self.job, self.line, self.corrections)

    @property
    def file(self) -> str:
        """The path as text that can be saved and shown."""
        return self.path.encode(errors="backslashreplace").decode()

    @property
    def keep(self) -> bool | None:
        """What a person last decided about the document as a whole."""
        return next((c.keep for c in reversed(self.corrections) if c.keep is not None), None)

    @property
    def duplicate_of(self) -> ExtractedFile | None:
        return self.copy_of or (None if self.keep else self.twin)

    @property
    def doubt(self) -> str | None:
        """Why a person must say whether to keep it."""
        if self.copy_of or self.keep is not None:
            return None
        if self.twin:
            return f"It has the same {' and '.join(self.job.key)} as {self.twin.file}."
        if not self.path.isascii() and self.file != self.path:
            return "Its name is not UTF-8, so no sheet can link to it. Rename it, and extract again."
        return None

    @property
    def status(self) -> DocumentStatus:
        if self.copy_of or self.keep is False:
            return "duplicate" if self.duplicate_of else "left_out"
        settled = (
            all(value.accepted for value in self.contents) if self.corrections else self.line["accepted"]
        )
        if not settled and self.line["error"]:
            return "failed"
        if not settled or self.doubt:
            return "review"
        return "reviewed" if self.corrections else "accepted"

    @property
    def counts(self) -> bool:
        """Whether its values belong in sheets and sums."""
        return not self.copy_of and self.keep is not False

    @property
    def checked(self) -> bool:
        """Whether a person has vouched for every value."""
        return bool(self.corrections) and all(value.by_person for value in self.contents)

    @property
    def waiting(self) -> bool:
        """Whether it is in the queue."""
        return self.status in ("review", "failed") or (self.sampled and self.counts and not self.checked)

    @property
    def key(self) -> tuple[object, ...] | None:
        """None while a key field has no value."""
        if self.copy_of or not self.job.key:
            return None
        fields = (field for field in self.job.fields if field.name in self.job.key)
        parts = tuple(_comparable(field, self._plain(field)) for field in fields)
        return None if None in parts else parts

    def gold(self) -> dict[str, object]:
        """The settled values, as labelled data has them."""
        return self.settled(_gold)

    def settled(self, written: Callable[[SettledValue], object]) -> dict[str, object]:
        """The fields that are in no doubt. A table is settled as a whole."""
        settled: dict[str, object] = {}
        for field in self.job.fields:
            own, rows = self.contents.values[field.name], self.contents.table(field) if field.columns else []
            if own.accepted and all(cell.accepted for row in rows for cell in row.values()):
                cells = [{name: written(cell) for name, cell in row.items()} for row in rows]
                settled[field.name] = cells if field.columns else written(own)
        return settled

    @property
    def had_error(self) -> bool:
        """Whether the program's values differ from the settled ones."""
        return any(score.right is False for score in score_fields(self.line["fields"], self.gold()))

    def _plain(self, field: Field) -> Plain:
        if self.corrections or self.line["error"]:
            return self.contents.values[field.name].value
        value: Plain = self.line["fields"][field.name]["value"]
        return value


def _gold(value: SettledValue) -> object:
    """A number as a number, since its text may be read in two ways."""
    typed = value.typed
    return float(typed) if isinstance(typed, Decimal) and Decimal(str(float(typed))) == typed else value.value


def _comparable(field: Field, value: Plain) -> object:
    if value is None:
        return None
    return Decimal(str(value)) if kind_of(field) == "number" else squash(str(value)) or value
