"""The sheets of an Excel workbook, with each cell as it is shown."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import iterparse

from ledgermind.program.base.errors import InputError, require
from ledgermind.program.documents.tables.rows import CellSheet, GridRow, count_filled
from ledgermind.program.documents.tables.writing import unescaped


class _Markup(NamedTuple):
    """What openpyxl leaves out when it reads values row by row."""

    merged: dict[int, dict[int, int]]
    """By first row and column, the last row of a merged cell."""
    uncomputed: dict[int, str]
    """By row, a cell that has a formula and no stored value."""


def workbook_grids(path: Path, name: str) -> Iterator[CellSheet]:
    """The sheets that are not hidden."""
    openpyxl = require("openpyxl", "eval")
    with path.open("rb") as file:
        # It warns of styles and extensions that it would lose in saving.
        with _named_errors(name), warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        with closing(book):
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    yield CellSheet(_rows(sheet, name), sheet.title)


def _rows(sheet: Any, name: str) -> Iterator[GridRow]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
    with _named_errors(name):
        merged, uncomputed = _markup(sheet)
        reaching: dict[int, tuple[int, str]] = {}
        for line, row in enumerate(sheet.iter_rows(), 1):
            cells = [unescaped(_as_shown(cell.value, cell.number_format or "")) for cell in row]
            if line in uncomputed:
                cause = "has a formula with no stored value; open the file in a spreadsheet and save it"
                yield GridRow(line, cells, f"cell {uncomputed[line]} {cause}")
            elif count_filled(cells):
                for column, (last, text) in reaching.items():
                    if line <= last:
                        cells += [""] * (column + 1 - len(cells))
                        cells[column] = text
                yield GridRow(line, cells)
            starting = merged.get(line, {}).items()
            reaching |= {column: (last, cells[column]) for column, last in starting if column < len(cells)}


def _markup(sheet: Any) -> _Markup:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    markup = _Markup(defaultdict(dict), {})
    with sheet._get_source() as source:  # Loading the whole sheet would show these too, in 50 times its size.
        for _, element in iterparse(source):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                column, first, _, last = range_boundaries(element.attrib["ref"])
                markup.merged[first][column - 1] = last
            elif tag == "c" and element.find("{*}f") is not None and (address := element.get("r")):
                # A formula that gives empty text has the type "str".
                if not element.findtext("{*}v") and element.get("t") not in ("str", "inlineStr"):
                    markup.uncomputed.setdefault(coordinate_to_tuple(address)[0], address)
            elif tag == "row":
                element.clear()
    return markup


@contextmanager
def _named_errors(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # The zip, XML and workbook readers raise a dozen unrelated types.
        raise InputError(
            f"{name} is cut off, is not an Excel workbook, or has a password. Save it again."
        ) from error


def _as_shown(value: object, number_format: str) -> str:
    """A cell's value with the zeros and per cent sign that its format adds. Never rounded."""
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    percent = "%" if number_format.endswith("%") else ""
    number = (Decimal(f"{value:.15g}") * (100 if percent else 1)).normalize()
    whole, _, fraction = f"{number:f}".partition(".")
    if zeros := re.search(r"(0+)(?:\.(0+))?", re.sub(r"\[.*?]", "", number_format)):
        whole, fraction = whole.zfill(len(zeros[1])), fraction.ljust(len(zeros[2] or ""), "0")
    return whole + (f".{fraction}" if fraction else "") + percent
