"""CSV and TSV files as rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import chain, islice
from pathlib import Path

from ledgermind.program.documents.decoding import open_text
from ledgermind.program.documents.tables.header import HEADER_WITHIN
from ledgermind.program.documents.tables.rows import CellSheet, GridRow, column_key, count_filled
from ledgermind.program.documents.tables.writing import unescaped

_DELIMITERS = ",;\t|"
_DECLARATION = re.compile(rf'"?sep=([{_DELIMITERS}])"?[{_DELIMITERS}]*\s*')
_CODE_FENCE = re.compile(r"```\w*\s*")
_LONG_CELL = re.compile(rf'[^{_DELIMITERS}"\r\n]{{100,}}')
_SAMPLE_CHARACTERS = 20_000
_OPEN_QUOTE = 'a quote is not closed, so reading stops here; inside a quoted cell, write a quote as ""'


def delimited_grids(path: Path, name: str, expect: Set[str]) -> Iterator[CellSheet]:
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 30))  # A cell may hold an image in base64.
    with open_text(path, name) as file:
        head = list(islice(file, HEADER_WITHIN))
        if head and (declared := _DECLARATION.fullmatch(head[0])):
            delimiter, head[0] = declared[1], ""
        else:
            delimiter = _delimiter(head, expect) or ("\t" if path.suffix.lower() == ".tsv" else ",")
        yield CellSheet(_rows(chain(head, file), delimiter))


def _delimiter(head: Sequence[str], expect: Set[str]) -> str | None:
    """Empty for a single column. If the header can be told by a name, only its own marks come in question."""
    from clevercsv import Detector

    header = next((line for line in head if not expect.isdisjoint(_names(line))), _DELIMITERS)
    marks = [mark for mark in _DELIMITERS if mark in header]
    sample = _LONG_CELL.sub("x", "".join(head))[:_SAMPLE_CHARACTERS].replace("\0", "")
    dialect = Detector().detect(sample, delimiters=marks) if marks and sample.strip() else None
    return str(dialect.delimiter) if dialect and dialect.delimiter else next(iter(marks), None)


def _names(line: str) -> Iterator[str]:
    return (column_key(part.strip().strip('"')) for part in re.split(f"[{_DELIMITERS}]", line[:10_000]))


def _rows(lines: Iterator[str], delimiter: str) -> Iterator[GridRow]:
    start = 1
    for line in lines:
        cells, taken = _record(line, lines, delimiter)
        if cells is None and delimiter == "\t":
            # Tab-separated files are often written with no quoting at all, so this quote is just text.
            yield from _unquoted_rows(chain(taken, lines), start)
            return
        if cells is None:
            yield GridRow(start, [], _OPEN_QUOTE)
            return
        if count_filled(cells) and not _CODE_FENCE.fullmatch(line):
            yield GridRow(start, [unescaped(cell) for cell in cells])
        start += len(taken)


def _record(first: str, following: Iterator[str], delimiter: str) -> tuple[list[str] | None, list[str]]:
    """The cells of the record that begins at `first`, or None if its quotes are broken; and its lines."""
    taken = []

    def lines() -> Iterator[str]:
        for line in chain([first], following):
            taken.append(line)
            yield line.removesuffix("\x1a")

    try:
        return next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True), []), taken
    except csv.Error:
        # Spaces after a closing quote are harmless.
        padded = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', first)
        if len(taken) == 1 and padded != first:
            return _record(padded, iter(()), delimiter)
        return None, taken


def _unquoted_rows(lines: Iterable[str], start: int) -> Iterator[GridRow]:
    for number, line in enumerate(lines, start):
        cells = _record(line, iter(()), "\t")[0] or line.rstrip("\r\n").split("\t")
        if count_filled(cells):
            yield GridRow(number, cells)
