"""Reading JSONL, JSON, CSV, TSV, Excel and Parquet as people save them, and writing CSV safely.

Nothing here guesses a type: `007` stays `007`, and `3.90` in JSON becomes `Decimal("3.90")`.
"""

import csv
import io
import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

from ledgermind.data.encodings import detect_encoding
from ledgermind.data.problems import BadRowsError, RowProblem
from ledgermind.program.base.errors import InputError, require
from ledgermind.program.base.storage import write_atomically


class SourceRow(NamedTuple):
    line: int
    """Where the row starts in the file, from 1. In Parquet, its position."""
    cells: dict[str, Any]


_Cells = tuple[int, list[str]]
_Rows = Iterator[SourceRow | RowProblem]

_HEADER_WITHIN = 20
_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9][0-9.,]*")


def column_key(name: object) -> str:
    """A column's name as rows carry it: `Answer Type` becomes `answer_type`."""
    return re.sub(r"[\s-]+", "_", str(name).replace("\ufeff", "").strip()).casefold()


def read_table(path: str | os.PathLike[str], *, expect: Collection[str] = ()) -> Iterator[SourceRow]:
    """Yield the rows of a file one by one, without the empty ones, keyed by `column_key`.

    Any column named in `expect` marks the header, which tells it from a title above it.
    Rows that cannot be read raise one `BadRowsError`, after the good ones have been yielded.
    """
    file = Path(path)
    reader = _READERS.get(file.suffix.lower())
    if reader is None:
        raise InputError(f"Cannot read {file} as a table. Save it as one of: {', '.join(_READERS)}.")
    problems = []
    try:
        for row in reader(file, {column_key(name) for name in expect}):
            if isinstance(row, RowProblem):
                problems.append(row)
            elif any(str(cell).strip() for cell in row.cells.values() if cell is not None):
                yield row
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror or error}. Check the path.") from error
    except UnicodeError as error:
        raise InputError(f"{file} is damaged or mixes encodings. Save it as UTF-8.") from error
    if problems:
        raise BadRowsError(str(file), problems)


def write_csv(
    path: str | os.PathLike[str], rows: Iterable[Mapping[str, object]], columns: Sequence[str] | None = None
) -> Path:
    """Write rows that a spreadsheet shows as they are, and that `read_table` reads back unchanged.

    A cell that would run as a formula gets a leading apostrophe. Lists and dicts are written as JSON.
    """
    rows = list(rows)
    names = list(columns or dict.fromkeys(chain.from_iterable(rows)))
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(map(_escaped, names))
    writer.writerows([_escaped(row.get(name)) for name in names] for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    return write_atomically(path, text.getvalue().encode("utf-8-sig"))


def _escaped(value: object) -> str:
    if isinstance(value, list | tuple | dict | bool):
        return json.dumps(value, ensure_ascii=False, default=str)
    text = "" if value is None else str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def _unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _read_jsonl(path: Path, expect: set[str]) -> _Rows:
    with path.open(encoding=detect_encoding(path)) as file:
        is_list = re.match(r"\s*\[\s*\{", file.read(200))
        file.seek(0)
        yield from _json_document(path, file.read(), expect) if is_list else _json_lines(file)


def _read_json(path: Path, expect: set[str]) -> _Rows:
    return _json_document(path, path.read_text(detect_encoding(path)), expect)


def _json_lines(lines: Iterable[str]) -> _Rows:
    for number, line in enumerate(lines, 1):
        if text := line.strip("\ufeff\x1a \t\r\n"):
            try:
                yield _json_row(number, json.loads(text, parse_float=Decimal))
            except json.JSONDecodeError as error:
                yield RowProblem(number, f"not valid JSON ({error.msg}, column {error.colno})")


def _json_document(path: Path, text: str, expect: set[str]) -> _Rows:
    """A list of objects, alone or under one key. Unlike the other kinds of file, it is read whole."""
    try:
        document = json.loads(text.rstrip("\x1a"), parse_float=Decimal)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            yield from _json_lines(text.split("\n"))
            return
        raise InputError(f"{path} is not valid JSON: {error.msg}. Fix line {error.lineno}.") from error
    rows = document if isinstance(document, list) else [document]
    start = 0
    if isinstance(document, dict) and expect.isdisjoint(map(column_key, document)):
        lists = [k for k, v in document.items() if isinstance(v, list) and v and isinstance(v[0], dict)]
        if len(lists) == 1:
            rows, start = document[lists[0]], max(0, text.find(f'"{lists[0]}"'))
    lines = [1] if rows == [document] else _item_lines(text, text.index("[", start) + 1)
    yield from map(_json_row, lines, rows)


def _item_lines(text: str, position: int) -> Iterator[int]:
    """The line of each item of the JSON list whose content begins at `position`."""
    line, counted, decoder, gap = 1, 0, json.JSONDecoder(), re.compile(r"[^\s,]")
    while (item := gap.search(text, position)) and item[0] != "]":
        line, counted = line + text.count("\n", counted, item.start()), item.start()
        yield line
        _, position = decoder.raw_decode(text, item.start())


def _json_row(line: int, value: object) -> SourceRow | RowProblem:
    if not isinstance(value, dict):
        return RowProblem(line, "not a JSON object")
    return SourceRow(line, {column_key(name): cell for name, cell in value.items()})


def _read_delimited(path: Path, expect: set[str]) -> _Rows:
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 30))  # A cell may hold an image in base64.
    with path.open(encoding=detect_encoding(path), newline="") as file:
        head = list(islice(file, _HEADER_WITHIN))
        usual_first = "\t,;|" if path.suffix.lower() == ".tsv" else ",;\t|"
        delimiter = max(usual_first, key=lambda delimiter: _fit(head, delimiter, expect))
        yield from _under_header(path, _split(path, chain(head, file), delimiter), expect)


def _fit(lines: list[str], delimiter: str, expect: set[str]) -> tuple[bool, bool, int]:
    """Whether `delimiter` gives the header an expected name, several columns, and how early it stands."""
    head = list(enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))
    if not any(_filled(cells) for _, cells in head):
        return False, False, 0
    index = _header_index(head, expect)
    names = head[index][1]
    return not expect.isdisjoint(map(column_key, names)), _filled(names) > 1, -index


def _split(path: Path, lines: Iterator[str], delimiter: str) -> Iterator[_Cells]:
    """The records that are not empty, with their first lines."""
    start = 1
    for line in lines:
        cells, taken = _record(line, lines, delimiter)
        if cells is None and delimiter == "\t":
            # Tab-separated files are often written with no quoting at all, so this quote is just text.
            yield from _split_plainly(chain(taken, lines), start)
            return
        if cells is None:
            problem = RowProblem(start, 'a quote is not closed; inside a quoted cell, write a quote as ""')
            raise BadRowsError(str(path), [problem])
        if _filled(cells) and not (start == 1 and line.startswith("sep=")):
            yield start, [_unescaped(cell) for cell in cells]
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


def _split_plainly(lines: Iterable[str], start: int) -> Iterator[_Cells]:
    for number, line in enumerate(lines, start):
        cells = _record(line, iter(()), "\t")[0] or line.rstrip("\r\n").split("\t")
        if _filled(cells):
            yield number, cells


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _header_index(head: list[_Cells], expect: set[str]) -> int:
    """The first row with an expected name; failing that, the first that is too wide for a title."""
    for index, (_, cells) in enumerate(head):
        if not expect.isdisjoint(map(column_key, cells)):
            return index
    widest = max(_filled(cells) for _, cells in head)
    return next(index for index, (_, cells) in enumerate(head) if _filled(cells) > widest / 2)


def _under_header(path: Path, records: Iterator[_Cells], expect: set[str]) -> _Rows:
    head = list(islice(records, _HEADER_WITHIN))
    if not head:
        return
    index = _header_index(head, expect)
    names = [column_key(name) for name in head[index][1]]
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"{path} has two columns named {repeated[0]!r}. Rename one.")
    for line, cells in chain(head[index + 1 :], records):
        if _filled(cells[len(names) :]):
            yield RowProblem(
                line, f"{len(cells)} cells under {len(names)} columns; quote cells with separators"
            )
        else:
            cells += [""] * len(names)
            yield SourceRow(line, {name: cell for name, cell in zip(names, cells, strict=False) if name})


def _read_excel(path: Path, expect: set[str]) -> _Rows:
    """The first sheet that has an expected column, else the first."""
    try:
        book = require("openpyxl", "eval").load_workbook(path, read_only=True, data_only=True)
    except (BadZipFile, KeyError) as error:
        raise InputError(f"{path} is not an Excel workbook, or has a password. Save it again.") from error

    def has_header(sheet: Any) -> bool:
        head = islice(_sheet_cells(sheet), _HEADER_WITHIN)
        return any(column_key(cell) in expect for _, cells in head for cell in cells)

    try:
        sheet = next(filter(has_header, book.worksheets), book.worksheets[0])
        yield from _under_header(path, _sheet_cells(sheet), expect)
    finally:
        book.close()


def _sheet_cells(sheet: Any) -> Iterator[_Cells]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [_unescaped(_as_shown(cell.value, cell.number_format or "")) for cell in row]
        if _filled(cells):
            yield line, cells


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


def _read_parquet(path: Path, expect: set[str]) -> _Rows:
    parquet = require("pyarrow.parquet", "eval")
    try:
        with parquet.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
            rows = chain.from_iterable(batch.to_pylist() for batch in file.iter_batches(batch_size=16))
            for position, row in enumerate(rows, 1):
                yield _json_row(position, row)
    except ValueError as error:
        raise InputError(f"{path} is not a complete Parquet file. Export it again.") from error


_READERS = {
    ".jsonl": _read_jsonl,
    ".ndjson": _read_jsonl,
    ".json": _read_json,
    ".csv": _read_delimited,
    ".tsv": _read_delimited,
    ".txt": _read_delimited,
    ".xlsx": _read_excel,
    ".xlsm": _read_excel,
    ".parquet": _read_parquet,
}
TABLE_SUFFIXES = frozenset(_READERS)
