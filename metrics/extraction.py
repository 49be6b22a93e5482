"""Is an extraction right? Value by value, with a table's rows matched in any order."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any, NamedTuple

from ledgermind.program.support.decisions import truth_of
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.values import sole_value
from ledgermind.program.text.words import squash

FieldResults = Mapping[str, Mapping[str, Any]]
"""By name, what `FieldResult.to_dict` gives."""

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_LEADING_ZERO = re.compile(r"0[0-9]+")


class ValueScore(NamedTuple):
    """Of a field, a cell, or a table as a whole."""

    field: str
    """For a cell, as in `items.amount`."""
    right: bool | None
    """None without gold."""
    accepted: bool
    """False for the cells of a row that was left out, unless its table was accepted without them."""
    said: str | None = None
    gold: str | None = None
    is_table: bool = False


def score_fields(results: FieldResults, gold: Mapping[str, Any]) -> list[ValueScore]:
    """A field that `gold` does not name has no gold, and one that it gives as None is absent.

    A table's cells come in the order of the gold rows, followed by those of rows that match none.
    """
    scores: list[ValueScore] = []
    for name, result in results.items():
        if isinstance(result["value"], list):
            scores += _table_scores(name, result, (gold[name] or []) if name in gold else None)
        else:
            scores.append(_score(name, result, gold, name))
    return scores


def readings(written: object) -> set[Hashable]:
    """All that a value may mean, whatever its notation. Two values are the same if they share one."""
    if written is None or isinstance(written, bool):
        return {("truth", written)}
    if isinstance(written, int | float | Decimal):
        return {Decimal(str(written))}
    text = (written.isoformat() if isinstance(written, date | time) else str(written)).strip()
    token = None if _LEADING_ZERO.fullmatch(text) else sole_value(text)
    if token and token.amount:
        amount = token.amount
        sign = 1 if amount.sign == "none" else -1
        # A long number may be a phone number, or a code that is written in groups.
        code = {squash(text)} if text.replace(" ", "").isdecimal() else set()
        return {*(sign * size * amount.scale for size in amount.sizes()), *code}
    if token and token.days:
        return {day.as_date() or text for day in Conventions().days(token)}
    if token and token.kind == "time":
        return {token.clock}
    truth = truth_of(text)
    return {squash(text) or text} | (set() if truth is None else {("truth", truth)})


def _said(result: Mapping[str, Any]) -> set[Hashable]:
    """The typed value, so that a date which is copied rightly but read in the wrong order is wrong."""
    value = result["value"]
    if isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value):
        return {Decimal(value), value}
    return readings(result["text"] if value is None else value)


def _score(field: str, result: Mapping[str, Any], gold: Mapping[str, Any], name: str) -> ValueScore:
    right = not _said(result).isdisjoint(readings(gold[name])) if name in gold else None
    return ValueScore(field, right, result["accepted"], result["text"], _text(gold.get(name)))


def _table_scores(
    table: str, result: Mapping[str, Any], gold: Sequence[Mapping[str, Any]] | None
) -> Iterator[ValueScore]:
    rows: Sequence[FieldResults] = result["rows"]
    matches = _matched(rows, gold or [])
    cells: list[ValueScore] = []
    for number, wanted in enumerate(gold or []):
        if number in matches:
            row = rows[matches[number]]
            cells += [_score(f"{table}.{name}", cell, wanted, name) for name, cell in row.items()]
        else:
            cells += [
                ValueScore(f"{table}.{name}", False, result["accepted"], None, _text(value))
                for name, value in wanted.items()
            ]
    for number in sorted(set(range(len(rows))) - set(matches.values())):
        cells += [
            ValueScore(f"{table}.{name}", None if gold is None else False, cell["accepted"], cell["text"])
            for name, cell in rows[number].items()
        ]
    right = None if gold is None else all(cell.right is not False for cell in cells)
    yield ValueScore(table, right, result["accepted"], is_table=True)
    yield from cells


def _matched(rows: Sequence[FieldResults], gold: Sequence[Mapping[str, Any]]) -> dict[int, int]:
    """For each gold row its row, such that most cells are right."""
    if not rows or not gold:
        return {}
    import numpy as np
    from scipy.optimize import linear_sum_assignment

    agreeing = np.zeros((len(gold), len(rows)), dtype=np.int16)
    for column in rows[0]:
        having: defaultdict[Hashable, list[int]] = defaultdict(list)
        for number, row in enumerate(rows):
            for reading in _said(row[column]):
                having[reading].append(number)
        for number, wanted in enumerate(gold):
            if column in wanted:
                agreeing[number, [n for reading in readings(wanted[column]) for n in having[reading]]] += 1
    pairs = zip(*linear_sum_assignment(agreeing, maximize=True), strict=True)
    return {int(wanted): int(row) for wanted, row in pairs}


def _text(value: object) -> str | None:
    return None if value is None else str(value)
