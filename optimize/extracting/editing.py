"""What a person can do to a document. Each action is checked, and then recorded as one correction."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from ledgermind.optimize.extracting.corrections import Amendment, Correction, CorrectionLog, Place, RowChange
from ledgermind.optimize.extracting.document import ExtractedFile
from ledgermind.optimize.extracting.values import SettledValue, type_of
from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.schema import Field
from ledgermind.program.text.conventions import Conventions

Seen = Mapping[str, str]
"""The stamp of each value, as the person had it before them."""


class OvertakenError(InputError):
    """What the person saw has since been changed, in another tab or by another run."""

    def __init__(self, what: str) -> None:
        super().__init__(f"{what} was changed elsewhere, so this was not saved. Look at it again.")


@dataclass(frozen=True)
class Editor:
    """Use it inside `ExtractionFolder.editing`."""

    log: CorrectionLog
    file: ExtractedFile
    conventions: Conventions
    source: Literal["page", "sheet"] = "page"

    def value(self, name: str) -> SettledValue:
        if name not in self.file.contents.values:
            raise OvertakenError(name)
        return self.file.contents.values[name]

    def change(self, name: str, text: str | None, places: tuple[Place, ...] = ()) -> Amendment:
        """What `text` would make of a value. No text makes it absent."""
        return self.value(name).change_to(text, self.conventions, places)

    def set(self, change: Amendment, seen: Seen) -> Correction:
        self._require_seen([self.value(change.field)], seen)
        return self._record([self.file.contents.field_of(change.field)], changes=(change,))

    def confirm_all(self, seen: Seen) -> Correction:
        """Vouch for every value that there is. One that is missing, or is not of its type, stays in doubt."""
        contents, changes = self.file.contents, []
        self._require_seen(contents, seen)
        for value in contents:
            is_listed = bool(value.field.columns) and value.status != "failed"
            if not value.by_person and (value.offered or value.seems_absent or is_listed):
                with suppress(InputError):
                    changes.append(self.change(value.name, None if value.seems_absent else value.offered))
        if not changes:
            raise InputError("No value is left to confirm. Type those that are missing, or mark them absent.")
        return self._record([contents.field_of(change.field) for change in changes], changes=tuple(changes))

    def add_row(self, name: str, after: int | None) -> Correction:
        table = self._table(name)
        row = RowChange(table=name, row=self.file.contents.next_row(table), added=True, after=after)
        return self._record([table], row=row)

    def remove_row(self, name: str, row: int, seen: Seen) -> Correction:
        table = self._table(name)
        if row not in self.file.contents.rows[name]:
            raise OvertakenError("The row")
        cells = self.file.contents.row(table, row)
        self._require_seen(cells.values(), seen)
        replaced = {column: cell.offered for column, cell in cells.items()}
        return self._record([table], row=RowChange(table=name, row=row, added=False, replaces=replaced))

    def keep(self, keep: bool) -> Correction:
        return self._record([], keep=keep)

    def undo(self, correction: str) -> Correction:
        """Only the last, since later corrections may rest on it."""
        if not self.file.corrections or self.file.corrections[-1].id != correction:
            raise OvertakenError("The document")
        return self._record([], undoes=correction)

    def _table(self, name: str) -> Field:
        if not (table := self.value(name).field).columns:
            raise InputError(f"{name} is no table, so it has no rows.")
        return table

    def _require_seen(self, values: Iterable[SettledValue], seen: Seen) -> None:
        for value in values:
            if seen.get(value.name) != value.stamp:
                raise OvertakenError(value.name)

    def _record(self, touched: Iterable[Field], **action: Any) -> Correction:
        file, fields = self.file, {field.name: field for field in touched}
        if file.copy_of:
            raise InputError(f"{file.file} is a copy. Correct {file.copy_of.file}.")
        correction = Correction(
            document=file.digest,
            file=file.path,
            source=self.source,
            sampled=file.sampled,
            types={name: type_of(field) for name, field in fields.items()},
            tables={
                name: file.contents.as_result(field)
                for name, field in fields.items()
                if field.columns and name not in file.contents.pinned
            },
            **action,
        )
        self.log.append(correction)
        return correction
