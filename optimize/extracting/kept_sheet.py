"""A CSV file that we write and people open. What they typed into it is never lost."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ledgermind.data.cells import as_flag
from ledgermind.metrics.extraction import readings
from ledgermind.program.base.digests import digest_of
from ledgermind.program.base.errors import InputError, UnusableError
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.documents.tables.reading import read_table
from ledgermind.program.documents.tables.writing import write_csv

_ORIGINALS = ".sheets"
_SHORTENED = re.compile(r"-?\d([.,]\d+)?E[+-]\d+|-?\d+[.,]\d{5,}")

SheetRow = Mapping[str, object]


@dataclass(frozen=True)
class KeptSheet:
    path: Path
    columns: Sequence[str]
    """The first one tells the rows apart."""

    @property
    def _original(self) -> Path:
        """A hidden copy of what we last wrote."""
        return self.path.parent / _ORIGINALS / self.path.name

    def rows(self) -> list[dict[str, str]]:
        """As it is now. Raises `InputError` if it is no longer a table."""
        return self._read(self.path) if self.path.exists() else []

    def is_as_written(self, or_as: Path | None = None) -> bool:
        """A file that a kill or a full disk cut short is."""
        content = self.path.read_bytes() if self.path.exists() else b""
        ours = (path for path in (self._original, or_as) if path and path.exists())
        return (
            not content
            or any(path.read_bytes().startswith(content) for path in ours)
            or self._is_of_release_1()
        )

    def _is_of_release_1(self) -> bool:
        """That release kept the sheets' digests, and no copy."""
        record = self.path.with_name(".sheets.json")
        return record.exists() and digest_of(self.path).encode() in record.read_bytes()

    def write(self, rows: Sequence[SheetRow], *, taken: Mapping[str, str] = {}, advice: str = "") -> None:
        """A sheet that someone has edited is first put aside.

        Args:
            taken: For the rows whose edit is kept elsewhere, the column that it was in.
        """
        draft = write_csv(self.path.with_name(f".new-{self.path.name}"), map(_encodable, rows), self.columns)
        try:
            content = draft.read_bytes()
            if not self.is_as_written(draft) and self._is_edited(draft, taken):
                names = (self.path.with_stem(f"{self.path.stem}-edited-{number}") for number in count(1))
                kept = self.path.rename(next(name for name in names if not name.exists()))
                message = f"{self.path} had edits that were not applied. Your version is now {kept.name}."
                warnings.warn(f"{message} {advice}".strip(), stacklevel=2)
            if not self.path.exists() or self.path.read_bytes() != content:
                draft.replace(self.path)
        except OSError as error:
            raise UnusableError(
                f"Cannot write {self.path}: {error.strerror}. Close it if it is open, and run the same "
                "command again."
            ) from error
        finally:
            draft.unlink(missing_ok=True)
        write_atomically(self._original, content)

    def _is_edited(self, draft: Path, taken: Mapping[str, str]) -> bool:
        """Sorting rows, deleting some and saving in a spreadsheet's own notation are no edits."""
        try:
            rows = self.rows()
        except InputError:
            return True
        key = self.columns[0]
        versions = [{row[key]: row for row in self._read(p)} for p in (self._original, draft) if p.exists()]
        for row in rows:
            name = row.get(key, "")
            cells = {column: cell for column, cell in row.items() if column != taken.get(name)}
            ours = [version[name] for version in versions if name in version]
            if not any(_is_resaved(cells, written) for written in ours) and (ours or name not in taken):
                return True
        return False

    def _read(self, path: Path) -> list[dict[str, str]]:
        return [row.cells for row in read_table(path, expect=self.columns)]


def _is_resaved(cells: Mapping[str, str], written: Mapping[str, str]) -> bool:
    return all(is_respelled(written.get(column, ""), cell) for column, cell in cells.items())


def is_respelled(written: str, found: str) -> bool:
    """Whether a spreadsheet may have made `found` of `written`, merely by opening and saving it."""
    written, found = written.strip(), found.strip()
    if found in (written, written.encode("cp1252", "replace").decode("cp1252")):
        return True
    if written.isdecimal() and found == (written.lstrip("0") or "0"):
        return True
    with suppress(ValueError):
        if _SHORTENED.fullmatch(found):
            return math.isclose(float(written), float(found.replace(",", ".")), rel_tol=1e-5)
        if written in ("true", "false"):
            return as_flag(found, "") == (written == "true")
    return any(not isinstance(reading, str) for reading in readings(written) & readings(found))


def _encodable(row: SheetRow) -> SheetRow:
    """A file's name may hold bytes that are not text."""
    return {
        name: cell.encode(errors="backslashreplace").decode() if isinstance(cell, str) else cell
        for name, cell in row.items()
    }
