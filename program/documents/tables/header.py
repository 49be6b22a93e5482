"""Telling a table's header from the titles and comments above it, and from the rows below."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from itertools import accumulate, chain, islice, zip_longest
from typing import NamedTuple

from ledgermind.program.documents.tables.rows import GridRow, column_key, count_filled

HEADER_WITHIN = 20

_Cells = Sequence[str]
# "# of items" is a column's name.
_COMMENT = re.compile(r"(?:#+|//)\s*(?!of\b)[^\s#].*\s\S")
_FIGURE = re.compile(r"\W*\d[\d.,\s]*\W*")
_AMOUNT = re.compile(r"\W*\d+[.,]\d+\W*")


class HeadedRows(NamedTuple):
    names: list[str]
    """As printed. Empty if the table has no header."""
    body: Iterator[GridRow]
    expected: int = 0
    """How many of the names were expected."""


def find_header(rows: Iterator[GridRow], expect: Set[str] = frozenset()) -> HeadedRows:
    """The header is the row with most names from `expect`. Failing that, it is told by its shape."""
    head = list(islice(rows, HEADER_WITHIN))
    cells = [[cell.strip() for cell in row.cells] for row in head]
    if not any(cells):
        return HeadedRows([], chain(head, rows))
    hits = [len(expect & set(map(column_key, row))) for row in cells]
    if expected := max(hits):
        index = hits.index(expected)
        names, body_start = cells[index], index + 1
    else:
        names, body_start = _by_shape(cells)
    unreadable = [row for row in head[:body_start] if row.problem]
    return HeadedRows(names, chain(unreadable, head[body_start:], rows), expected)


def _by_shape(rows: list[list[str]]) -> tuple[list[str], int]:
    """The names, and where the body starts."""
    index = next(_possible_headers(rows), 0)
    names, below = rows[index], rows[index + 1 :]
    if any(map(_AMOUNT.fullmatch, names)):
        return [], index  # It is data, and its cells would mislabel all the others.
    if index and count_filled(rows[index - 1][1:]):
        names = _with_groups(names, rows[index - 1])
    if below and _continues(names, below[0], below[1:]):
        units = zip_longest(names, below[0], fillvalue="")
        return [" ".join(dict.fromkeys(filter(None, pair))) for pair in units], index + 2
    return names, index + 1


def _continues(names: _Cells, row: _Cells, below: Sequence[_Cells]) -> bool:
    """Whether `row` is the header's second line: it gives units, or tells repeated names apart."""
    if len(set(filter(None, names))) < count_filled(names) and _heads(row, below):
        return True
    return list(row[:1]) in ([""], list(names[:1])) and _labels_figures(row, below, names)


def _possible_headers(rows: list[list[str]]) -> Iterator[int]:
    """A header fills each column that most rows fill, though its corner may be empty."""
    wide = [row for row in rows if count_filled(row) > 1 and not _COMMENT.match(row[0])]
    filled = Counter(column for row in wide for column, cell in enumerate(row) if cell)
    used = {column for column, count in filled.items() if column and 2 * count > len(wide)}

    def is_full(row: _Cells) -> bool:
        return bool(row) and all(column < len(row) and row[column] for column in used)

    for index, row in enumerate(rows):
        if not is_full(row) or _COMMENT.match(row[0]) or (row[0].endswith(":") and not row[-1].endswith(":")):
            continue
        following = rows[index + 1] if index + 1 < len(rows) else []
        # As "Prices, March 2024" above two columns.
        is_dated = re.search(r"\d", "".join(row)) and not any(map(_AMOUNT.fullmatch, row))
        may_be_remark = is_dated or row[0].startswith(("#", "//"))
        if not (
            may_be_remark and is_full(following) and following[0] and _heads(following, rows[index + 2 :])
        ):
            yield index


def _heads(row: _Cells, below: Sequence[_Cells]) -> bool:
    """Whether it has no digit, though a column of figures stands under it."""
    return not re.search(r"\d", "".join(row)) and any(_holds_figures(below, n) for n in range(len(row)))


def _labels_figures(row: _Cells, below: Sequence[_Cells], names: _Cells) -> bool:
    """Whether all that it adds to `names` stands over figures, as units do."""
    added = [n for n, (cell, name) in enumerate(zip_longest(row, names)) if cell and cell != name]
    return all(not _FIGURE.fullmatch(row[n]) and _holds_figures(below, n) for n in added)


def _holds_figures(rows: Sequence[_Cells], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row) and row[column]]
    return bool(cells) and all(map(_FIGURE.fullmatch, cells))


def _with_groups(names: _Cells, above: _Cells) -> list[str]:
    """A name that is missing or repeated takes that of its group, which spans the empty cells after it."""
    counts = Counter(names)
    padded = [*above, *[""] * len(names)]
    groups: Iterator[str] = accumulate(padded, lambda before, cell: cell or before)
    return [
        name if name and counts[name] == 1 else f"{group} {name}" if name else own
        for name, group, own in zip(names, groups, padded, strict=False)
    ]
