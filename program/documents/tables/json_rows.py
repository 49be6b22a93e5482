"""JSON and JSONL files as rows."""

import json
import re
from collections.abc import Iterable, Iterator, Set
from decimal import Decimal
from pathlib import Path
from typing import Any

from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.decoding import open_text
from ledgermind.program.documents.tables.rows import RowProblem, SourceRow, column_key

MAX_DEPTH = 50
MAX_DIGITS = 400
"""Of a number when it is written out. Every float has fewer."""

_Rows = Iterator[SourceRow | RowProblem]
_TOO_DEEP = f"lists or objects are nested more than {MAX_DEPTH} deep"


class OversizedJsonError(InputError):
    """Valid JSON that no data set needs, and that would exhaust the memory or the stack."""


def parse_json(text: str) -> Any:
    """With every number as it was typed: `3.90` becomes `Decimal("3.90")`."""
    try:
        value = json.loads(text, parse_float=_number, parse_int=lambda digits: int(_number(digits)))
    except RecursionError:
        raise OversizedJsonError(_TOO_DEEP) from None
    level = [value]
    for _ in range(MAX_DEPTH):
        nested = (item.values() if isinstance(item, dict) else item for item in level if _is_nested(item))
        if not (level := [member for members in nested for member in members]):
            return value
    raise OversizedJsonError(_TOO_DEEP)


def _is_nested(value: object) -> bool:
    return isinstance(value, dict | list)


def _number(text: str) -> Decimal:
    digits, _, exponent = text.lower().partition("e")
    if len(text) > MAX_DIGITS or len(digits) + abs(int(exponent or 0)) > MAX_DIGITS:
        raise OversizedJsonError(
            f"the number {text[:20]} has more than {MAX_DIGITS} digits; put it in quotes"
        )
    return Decimal(text)


def jsonl_rows(path: Path, expect: Set[str]) -> _Rows:
    with open_text(path) as file:
        is_list = re.match(r"\s*\[\s*\{", file.read(200))
        file.seek(0)
        yield from _document_rows(path, file.read(), expect) if is_list else _line_rows(file)


def json_rows(path: Path, expect: Set[str]) -> _Rows:
    with open_text(path) as file:
        yield from _document_rows(path, file.read(), expect)


def object_row(line: int, value: object) -> SourceRow | RowProblem:
    if not isinstance(value, dict):
        return RowProblem(line, "not a JSON object")
    return SourceRow(line, {column_key(name): cell for name, cell in value.items()})


def _line_rows(lines: Iterable[str]) -> _Rows:
    for number, line in enumerate(lines, 1):
        if text := line.strip("\ufeff\x1a \t\r\n"):
            try:
                yield object_row(number, parse_json(text))
            except json.JSONDecodeError as error:
                yield RowProblem(number, f"not valid JSON ({error.msg}, column {error.colno})")
            except OversizedJsonError as error:
                yield RowProblem(number, str(error))


def _document_rows(path: Path, text: str, expect: Set[str]) -> _Rows:
    """A list of objects, alone or under one key. Unlike the other kinds of file, it is read whole."""
    text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a")
    try:
        document = parse_json(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            yield from _line_rows(text.split("\n"))
            return
        raise InputError(f"{path} is not valid JSON: {error.msg}. Fix line {error.lineno}.") from error
    except OversizedJsonError as error:
        raise InputError(f"Cannot read {path}: {error}.") from error
    rows = document if isinstance(document, list) else [document]
    start = 0
    if isinstance(document, dict) and expect.isdisjoint(map(column_key, document)):
        lists = [k for k, v in document.items() if isinstance(v, list) and v and isinstance(v[0], dict)]
        if len(lists) == 1:
            rows, start = document[lists[0]], max(0, text.find(f'"{lists[0]}"'))
    lines = [1] if rows == [document] else _item_lines(text, text.index("[", start) + 1)
    yield from map(object_row, lines, rows)


def _item_lines(text: str, position: int) -> Iterator[int]:
    """The line of each item of the JSON list whose content begins at `position`."""
    line, counted, decoder, gap = 1, 0, json.JSONDecoder(), re.compile(r"[^\s,]")
    while (item := gap.search(text, position)) and item[0] != "]":
        line, counted = line + text.count("\n", counted, item.start()), item.start()
        yield line
        _, position = decoder.raw_decode(text, item.start())
