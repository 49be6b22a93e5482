"""The rows of a table, and what can be wrong with them."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ledgermind.program.base.errors import InputError

_SHOWN = 50


class SourceRow(NamedTuple):
    """A row under the names of its columns."""

    line: int
    """Where the row starts in the file, from 1. In Parquet, its position."""
    cells: dict[str, Any]


class GridRow(NamedTuple):
    """A row of a CSV file or a sheet, before the header is known. It is never empty."""

    line: int
    cells: list[str]
    problem: str = ""
    """Why its cells cannot be used."""


class CellSheet(NamedTuple):
    """A CSV file, or one sheet of a workbook."""

    rows: Iterator[GridRow]
    sheet: str = ""


class RowProblem(NamedTuple):
    line: int
    reason: str


class BadRowsError(InputError):
    """Some rows cannot be used. The message has a line for each of the first 50; `problems` has all."""

    def __init__(self, source: str, problems: Iterable[RowProblem], unit: str = "line") -> None:
        self.problems = sorted(problems)
        count = len({problem.line for problem in self.problems})
        lines = [f"{source} has {count} bad {'row' if count == 1 else 'rows'}. Fix or remove:"]
        lines += [f"  {unit} {line}: {reason}" for line, reason in self.problems[:_SHOWN]]
        if len(self.problems) > _SHOWN:
            lines.append(f"  and {len(self.problems) - _SHOWN} more")
        super().__init__("\n".join(lines))


def column_key(name: object) -> str:
    """A column's name as rows carry it: `Answer Type` becomes `answer_type`."""
    return re.sub(r"[\s-]+", "_", str(name).replace("\ufeff", "").strip()).casefold()


def count_filled(cells: Iterable[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)
