"""The gold values of a labelled document, from a `fields` object or from a column for each field."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ledgermind.data.cells import as_json, as_text
from ledgermind.data.rows import UNANSWERABLE
from ledgermind.data.spreadsheets import restored
from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.tables.json_rows import parse_json
from ledgermind.program.documents.tables.rows import column_key
from ledgermind.program.extraction.schema import Field
from ledgermind.program.support.decisions import truth_of
from ledgermind.program.text.values import sole_value

_TOKEN_OF_TYPE = {"money": "number", "number": "number", "date": "date", "time": "time"}


def gold_fields(row: Mapping[str, Any], fields: Sequence[Field]) -> dict[str, Any]:
    """By the fields' own names. None is absent, and a field that is left out has no gold."""
    if row.get("fields") is not None:
        return _gold_of(_nested(row["fields"], dict, "fields"), fields)
    # A sheet has no null. An empty cell is taken for absent only where the field may be.
    optional = {column_key(field.name) for field in fields if field.optional}
    return _gold_of(
        {name: cell for name, cell in row.items() if cell is not None or name in optional}, fields
    )


def _gold_of(given: Mapping[str, Any], fields: Sequence[Field]) -> dict[str, Any]:
    cells = dict(_flattened(given))
    gold = {}
    for field in fields:
        name = column_key(field.name)
        if name in cells:
            gold[field.name] = _rows(field, cells[name]) if field.columns else _value(field, cells[name])
        elif cells.get(name.rpartition(".")[0], ...) is None:  # The object that it is part of is absent.
            gold[field.name] = None
    return gold


def _flattened(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, cell in given.items():
        if isinstance(cell, Mapping):
            yield from _flattened(cell, f"{prefix}{column_key(name)}.")
        else:
            yield prefix + column_key(name), cell


def _rows(table: Field, cell: object) -> list[dict[str, Any]]:
    rows = [] if cell is None else _nested(cell, list, table.name)
    if len(table.columns) == 1:
        rows = [row if isinstance(row, Mapping) else {table.columns[0].name: row} for row in rows]
    gold = [_gold_of(_nested(row, dict, f"a row of {table.name}"), table.columns) for row in rows]
    if not all(gold):
        raise InputError(f"a row of {table.name} has none of: {', '.join(c.name for c in table.columns)}")
    return gold


def _nested(cell: object, kind: type, name: str) -> Any:
    """In a sheet it is written as JSON."""
    try:
        value = as_json(parse_json(cell)) if isinstance(cell, str) else cell
    except json.JSONDecodeError:
        value = cell
    if not isinstance(value, kind):
        raise InputError(f"{name} is not a JSON {'list' if kind is list else 'object'}")
    return value


def _value(field: Field, cell: object) -> object:
    text = as_text(cell)
    if not text or text.casefold() == UNANSWERABLE:
        return None
    if isinstance(cell, list):
        raise InputError(f"{field.name} is a list; give one value")
    if field.type == "boolean":
        truth = cell if isinstance(cell, bool) else truth_of(restored(text, "", "yesno")[0])
        if truth is None:
            raise InputError(f"{field.name} is {text[:40]!r}; write true or false")
        return truth
    kind = None if field.type == "text" or field.choices else _TOKEN_OF_TYPE.get(field.value_type)
    if kind == "number" and type(cell) in (int, float):
        return cell
    text = restored(text, "", kind or field.value_type)[0]
    if kind and ((token := sole_value(text)) is None or token.kind != kind):
        raise InputError(f"{field.name} is {text[:40]!r}, which is no {kind}; correct it or leave it out")
    return text
