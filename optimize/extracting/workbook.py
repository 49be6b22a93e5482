"""Sheets as an Excel workbook: real dates and numbers, text that stays text, and doubts in colour."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from ledgermind.optimize.extracting.values import SettledValue
from ledgermind.program.base.errors import InputError, require
from ledgermind.program.base.storage import write_atomically

# Excel's own limits.
_MOST_ROWS, _MOST_DIGITS, _TITLE_LENGTH, _FIRST_YEAR = 1_048_576, 15, 31, 1900
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_REVIEW = "FDF3D7"


class ExportSheet(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Iterable[Mapping[str, object]]
    """A cell is a `SettledValue`, or what is to be written."""


def sheet_titles(sheets: Sequence[ExportSheet]) -> list[str]:
    """All different, and fit for a sheet and for a file's name."""
    titles: dict[str, str] = {}
    for sheet in sheets:
        stem = re.sub(r"[^\w .-]", "_", sheet.title)[: _TITLE_LENGTH - 5]
        spellings = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
        title = next(title for title in spellings if title.casefold() not in titles)
        titles[title.casefold()] = title
    return list(titles.values())


def write_workbook(path: Path, sheets: Sequence[ExportSheet]) -> Path:
    book = require("openpyxl", "eval").Workbook(write_only=True)
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    bold, amber = Font(bold=True), PatternFill("solid", fgColor=_IN_REVIEW)
    for title, sheet in zip(sheet_titles(sheets), sheets, strict=True):
        page = book.create_sheet(title)
        page.freeze_panes = "A2"
        for number, name in enumerate(sheet.columns, 1):
            page.column_dimensions[get_column_letter(number)].width = 40 if name == "_file" else 16
        page.append([_cell(page, name, font=bold) for name in sheet.columns])
        for number, row in enumerate(sheet.rows, 2):
            if number > _MOST_ROWS:
                raise InputError(f"{sheet.title} has more rows than Excel holds. Export to .csv or .jsonl.")
            cells = []
            for cell in map(row.get, sheet.columns):
                style = {"fill": amber} if isinstance(cell, SettledValue) and not cell.accepted else {}
                cells.append(_cell(page, cell.typed if isinstance(cell, SettledValue) else cell, **style))
            page.append(cells)
    content = io.BytesIO()
    book.save(content)
    return write_atomically(path, content.getvalue())


def _cell(page: Any, value: object, **style: object) -> Any:
    from openpyxl.cell import WriteOnlyCell

    value = _storable(value)
    cell = WriteOnlyCell(page, value)
    if isinstance(value, str):
        cell.data_type = "s"  # Otherwise "=…" is a formula, and "#N/A" an error.
    elif isinstance(value, Decimal):
        decimals = f"{value:f}".partition(".")[2]
        cell.number_format = f"0.{'0' * len(decimals)}" if decimals else "0"
    elif isinstance(value, date | time):
        cell.number_format = "yyyy-mm-dd" if isinstance(value, date) else "hh:mm:ss"
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell


def _storable(value: object) -> object:
    """What Excel would round, or cannot date, is text."""
    if isinstance(value, Decimal | int) and len(Decimal(value).as_tuple().digits) > _MOST_DIGITS:
        return f"{Decimal(value):f}"
    if isinstance(value, date) and value.year < _FIRST_YEAR:
        return value.isoformat()
    return _NOT_IN_XML.sub("\ufffd", value) or None if isinstance(value, str) else value
