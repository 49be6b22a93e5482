"""The labels at the side of a table's rows: wrapped, or merged over several rows."""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from statistics import median

from ledgermind.program.structure.cells import Cell, CellLine, gap_below, overlap
from ledgermind.program.structure.tables import Table
from ledgermind.program.text.lines import is_mark
from ledgermind.program.text.terms import is_label_like
from ledgermind.program.text.words import is_function_word

_TIGHTER = 0.85
"""Wrapped lines stand closer than this share of the step between rows."""
_LINE_GAP = 1.0


def label_rows(table: Table) -> None:
    """Give each value the words to its left: the nearest as its key, and the rest as its row."""
    rows = [line for line in table.body if len(line) > 1]
    merged = _merged_over(table, rows)
    _join_wrapped(table, set(merged))
    for line in rows:
        _label_along(line, set(merged))
    for cell, lines in merged.items():
        label = cell.label("section")
        for slot in (slot for line in lines for other in line if other is not cell for slot in other.slots):
            slot.labels.append(label)
            cell.named.append(slot)


def _is_stub(cell: Cell, line: CellLine) -> bool:
    """Words, or the year, date, code or range that opens a row."""
    if not cell.is_value:
        following = line[line.index(cell) + 1 :]
        is_item = not cell.is_prose and len(following) > 1 and all(other.is_value for other in following)
        return is_item or (
            cell.is_words and not all(is_mark(row.line.scan, i) for row, run in cell.parts for i in run)
        )
    is_name = all(is_label_like(m.token) or m.is_bound or m.token.kind == "time" for m in cell.places)
    return cell is line[0] and line[1].is_value and is_name


def _label_along(line: CellLine, merged: set[Cell]) -> None:
    cells = [cell for cell in line if cell not in merged]
    stubs = [cell for cell in cells if _is_stub(cell, line)]
    before: list[Cell] = []
    for cell in cells if stubs else ():
        if cell.is_value and before:
            for mention in cell.places:
                mention.labels = [label for label in mention.labels if label.role != "row"]
                mention.set_key(before[-1].label("key"))
                mention.labels += [stub.label("row") for stub in before[:-1]]
            before[-1].named += cell.places
        elif cell is not stubs[0] and not cell.has_own_value:  # "2 | Tea": the 2 is the tea's too
            for slot in cell.slots:
                slot.labels += [stub.label("row") for stub in before or stubs[:1]]
        if cell in stubs:
            before.append(cell)
    first = line[0]
    if stubs and first not in stubs and first.is_value and all(m.token.days for m in first.places):
        for slot in (slot for cell in line[1:] for slot in cell.slots):  # the entries of a statement
            slot.labels.append(first.label("row"))


def _join_wrapped(table: Table, merged: set[Cell]) -> None:
    """A line of words alone is the start of the next row's label, the end of the last one's, or a section."""
    lines = [*table.head[-1:], *table.body] if not table.is_continued else table.body
    steps = [b[0].middle - a[0].middle for a, b in pairwise(table.body) if len(a) > 1 and len(b) > 1]
    pitch = median(steps) if steps else None
    for line, below in zip(lines[-2::-1], lines[:0:-1], strict=True):
        if _is_lone(line, merged) and (stub := _stub_at(below, line[0])) and _runs_into(line[0], stub, pitch):
            stub.parts[:0], line[0].named = line[0].parts, stub.named
            line[0].parts, line[0].is_heading = stub.parts, True
    for above, line in pairwise(table.body):
        is_free = _is_lone(line, merged) and not line[0].is_heading
        if is_free and (stub := _stub_at(above, line[0])) and _runs_into(stub, line[0], pitch):
            stub.parts += line[0].parts
            line[0].parts, line[0].is_heading = stub.parts, True


def _is_lone(line: CellLine, merged: set[Cell]) -> bool:
    return len(line) == 1 and line[0] not in merged and line[0].is_words and not line[0].is_ruled


def _stub_at(line: CellLine, cell: Cell) -> Cell | None:
    if len(line) == 1 and not line[0].is_heading:
        return None
    return next((other for other in line if not other.is_figure and overlap(other.box, cell.box) > 0), None)


def _runs_into(upper: Cell, lower: Cell, pitch: float | None) -> bool:
    if upper.ends_in_colon or gap_below(upper, lower) > _LINE_GAP:
        return False
    row, tokens = upper.parts[-1]
    last, first = row.line.scan.tokens[tokens[-1]], lower.parts[0].scanned[0]
    if first.text.isdecimal() and upper.parts[0].scanned[0].text.isdecimal():
        return False  # Each opens with its own count.
    is_unfinished = row.text.rstrip().endswith(("-", ",", "&")) or (
        last.text.islower() and is_function_word(last.key, row.line.scan.language)
    )
    goes_on = first.text[0].islower() or lower.parts[0].row.text.startswith(("(", "-"))
    return is_unfinished or goes_on or (pitch is not None and lower.middle - upper.middle < _TIGHTER * pitch)


def _merged_over(table: Table, rows: list[CellLine]) -> dict[Cell, list[CellLine]]:
    """The cells of a first column that has fewer labels than rows, each with the rows that it spans."""
    middles = [row[-1].middle for row in rows]
    tall = {
        cell: spanned
        for line in table.body
        for cell in line[:1]
        if cell.is_ruled and cell.is_words and cell.box.height > 2 * cell.height
        if len(spanned := rows[bisect_left(middles, cell.box.y0) : bisect_left(middles, cell.box.y1)]) > 1
    }
    if tall or not rows:
        return tall
    edge = min(line[0].box.x0 for line in table.body)
    outer = [
        line[0] for line in table.body if line[0].is_words and line[0].box.x0 - edge < 2 * line[0].height
    ]
    right = max((cell.box.x1 for cell in outer), default=0)
    at_edge = set(outer)
    inner = [row[row[0] in at_edge] for row in rows]
    has_inner_labels = all(cell.box.x0 > right and not cell.is_figure for cell in inner)
    if not outer or len(outer) >= len(rows) or not has_inner_labels:
        return {}
    return _by_position(outer, rows, middles)


def _by_position(
    labels: list[Cell], rows: list[CellLine], middles: list[float]
) -> dict[Cell, list[CellLine]]:
    """Each label stands at the top of its rows, or in their middle."""
    slack = labels[0].height / 2
    if labels[0].middle < middles[0] + slack:
        starts = [*(bisect_left(middles, label.middle - slack) for label in labels), len(rows)]
        return {
            label: rows[start:stop] for label, (start, stop) in zip(labels, pairwise(starts), strict=True)
        }
    spans, start = {}, 0
    for label in labels:
        end = 2 * label.middle - middles[start] if start < len(rows) else 0
        stop = bisect_left(middles, end + label.height)
        if stop <= start or abs(middles[stop - 1] - end) > label.height:
            return {}
        spans[label], start = rows[start:stop], stop
    return spans
