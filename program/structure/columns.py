"""The headings over each column of a table: wrapped, stacked, or spanning several."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby, pairwise

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.cells import Cell, CellLine, overlap
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.structure.slots import Label, Mention, Slot
from ledgermind.program.structure.tables import Table, has_values, is_day_of_any_year
from ledgermind.program.text.units import scale_in

_FARTHEST_HEADING = 4
"""From its column, in heights of its letters."""
_BY_UNIT = re.compile(r"\bper\b|%|/", re.IGNORECASE)


@dataclass(eq=False)
class _Column:
    box: Box
    slots: list[Slot]
    has_figures: bool
    levels: list[list[Stretch]] = field(default_factory=list)
    """Its headings, from the lowest up. Each may be wrapped."""

    @property
    def centre(self) -> float:
        return (self.box.x0 + self.box.x1) / 2

    @property
    def spelling(self) -> str:
        return "".join(token.key for level in self.levels for part in level for token in part.scanned)


def label_columns(table: Table) -> None:
    """Give each value of the body its column's headings, the table's caption, and their scale."""
    _add_texts(table)
    columns = _columns(table.body)
    captions = [Label.of("title", cell.parts) for cell in table.notes]
    for line in reversed(table.head):
        captions += _share_out(line, columns, table.body)
    for column in columns:
        headings = [Label.of("column", level) for level in reversed(column.levels)]
        table.columns.append((column.box, headings))
        scale = next(filter(None, (scale_in(label.text) for label in (*headings[::-1], *captions))), None)
        dates = _whole_dates(headings, captions)
        for slot in column.slots:
            slot.labels += [*headings, *captions, *dates]
            if scale and isinstance(slot, Mention):
                _scale(slot, scale, headings)


def _whole_dates(headings: list[Label], captions: list[Label]) -> list[Label]:
    """Under "Year ended 31 March", the column "2024" is that of 31 March 2024."""
    years = [
        label
        for label in headings
        if len(label.tokens) == 1 and (amount := label.tokens[0].amount) and amount.is_year
    ]
    days = [label for label in (*headings, *captions) if is_day_of_any_year(label.tokens[-1])]
    return [Label.of("title", [*day.parts, *year.parts]) for day in days for year in years]


def _add_texts(table: Table) -> None:
    """Words under a heading are values too. A form can look like a table, unless its rows repeat."""
    width = max(map(len, table.head), default=0)
    rows = [line for line in table.body if len(line) > 1 and width > 1]
    is_sure = sum(len(line) == width for line in rows) > 1
    has_empty_cells = all(len(line) <= width and has_values(line) for line in rows)
    if not (is_sure or (has_empty_cells and len(rows) > 1)):
        rows = [line for line in rows if len(line) == width]
    for cell in (cell for line in rows for cell in line):
        if (cell.is_words and not cell.ends_in_colon) or (cell.is_ruled and len(cell.places) > 1):
            cell.texts.append(Slot(tuple(cell.parts), is_doubtful=not is_sure))


def _scale(mention: Mention, scale: Decimal, headings: list[Label]) -> None:
    amount = mention.token.amount
    own = " ".join(label.text for label in (*headings, mention.key) if label)
    is_rate = _BY_UNIT.search(own) and not scale_in(own)
    if amount and amount.scale == 1 and not (amount.percent or amount.is_year or is_rate):
        mention.scale = scale


def _columns(body: Sequence[CellLine]) -> list[_Column]:
    """The fullest lines say where the columns are, and the others fall in with them."""
    columns: list[_Column] = []
    for items in sorted((list(_items(line)) for line in body), key=len, reverse=True):
        taken: set[_Column] = set()
        for box, slots, is_figure in items:
            best = max(columns, key=lambda column: overlap(column.box, box), default=None)
            if best is None or overlap(best.box, box) <= 0:
                columns.append(best := _Column(box, [], is_figure))
            elif best in taken and is_figure and best.box.width != box.width:
                continue
            elif not any(overlap(other.box, box) > 0 for other in columns if other is not best):
                best.box = Box.around([best.box, box])
            best.slots += slots
            taken.add(best)
    return sorted(columns, key=lambda column: column.box.x0)


def _items(line: CellLine) -> Iterator[tuple[Box, Sequence[Slot], bool]]:
    for cell in line:
        if cell.is_value and len(cell.places) > 1 and not (cell.is_ruled or cell.mentions[0].is_bound):
            yield from ((place, [mention], True) for mention, place in cell.places.items())
        elif cell.is_value:
            yield cell.box, cell.slots, True
        elif cell.has_own_value:
            last = cell.mentions[-1:]
            yield from ((cell.places[m], [m], True) for m in last if ":" not in cell.parts[0].text)
        elif len(line) > 1:
            yield cell.box, list(cell.texts), False


def _share_out(line: CellLine, columns: list[_Column], body: Sequence[CellLine]) -> list[Label]:
    """Put one line of the head over the columns. What heads none, or all alike, is returned as a caption."""
    if len(line) > 2 and line[-1].is_figure:  # another table's label and figure, level with these headings
        line = line[:-2]
    if not columns:
        return []
    spans = {cell: _under(cell, line, columns) for cell in line}
    if len(line) == 1 and _is_caption(line[0], spans[line[0]], columns):
        return [line[0].label("title")]
    groups = _repeating_groups(columns)
    captions = []
    for cell, under in spans.items():
        cell.is_heading |= len(line) > 2 or (
            len(body) > 1 and any(len(c.slots) > 1 and c.has_figures for c in columns[1:])
        )
        if not under or (under[0] is columns[0] and not columns[0].has_figures):
            captions.append(cell.label("title"))
        cell.heads_column = any(column.slots for column in under)
        if len(under) > 1 and not cell.is_ruled and not any(column.levels for column in under):
            _split(cell, under)
        elif under:
            _put_over(cell, _spanned(cell, under, spans, groups), is_wrapped=len(under) == 1)
    return captions


def _under(cell: Cell, line: CellLine, columns: list[_Column]) -> list[_Column]:
    """A heading may stand to one side of its figures, or between the columns that it spans."""
    if under := [
        column
        for column in columns
        if overlap(column.box, cell.box) > min(column.box.width, cell.box.width) / 5
    ]:
        return under
    free = [c for c in columns if all(overlap(c.box, other.box) <= 0 for other in line if other is not cell)]
    free.sort(key=lambda column: -overlap(column.box, cell.box))
    near = [column for column in free[:2] if overlap(column.box, cell.box) > -_FARTHEST_HEADING * cell.height]
    if len(near) == 2 and all(column.levels for column in near) and _is_between(cell, *near):
        return sorted(near, key=lambda column: column.box.x0)
    nearest = max(line, key=lambda other: overlap(other.box, near[0].box)) if near else None
    return near[:1] if nearest is cell else []


def _is_between(cell: Cell, one: _Column, other: _Column) -> bool:
    low, high = sorted((one.centre, other.centre))
    return abs((cell.box.x0 + cell.box.x1 - low - high) / 2) < (high - low) / 3


def _is_caption(cell: Cell, under: list[_Column], columns: list[_Column]) -> bool:
    figures = [column for column in columns if column.has_figures]
    if not under or (under[0] is columns[0] and len(columns) > 1):
        return True
    return len(figures) > 1 and (len(under) > 1 or under[0].has_figures) and not _wraps(cell, under)


def _wraps(cell: Cell, under: list[_Column]) -> bool:
    """Whether a lone cell is the first line of one column's heading, and not a heading over all."""
    below = under[0].levels[-1] if len(under) == 1 and under[0].levels else []
    return len(under) == 1 and (
        not below or all(token.kind == "word" for part in below for token in part.scanned)
    )


def _repeating_groups(columns: list[_Column]) -> list[list[_Column]]:
    """Under "Sales, Costs, Sales, Costs", a heading above must span a pair."""
    headed = [column for column in columns if column.levels]
    spellings = [column.spelling for column in headed]
    first = next((spelling for spelling in spellings if spellings.count(spelling) > 1), None)
    starts = [number for number, spelling in enumerate(spellings) if spelling == first]
    if not starts:
        return []
    last = starts[-1] + starts[-1] - starts[-2]
    return [headed[start:stop] for start, stop in pairwise([*starts, last])]


def _spanned(
    cell: Cell, under: list[_Column], spans: dict[Cell, list[_Column]], groups: list[list[_Column]]
) -> list[_Column]:
    group = max(groups, key=lambda group: len(set(group) & set(under)), default=[])
    others = {column for other, columns in spans.items() if other is not cell for column in columns}
    is_its_own = not set(group).isdisjoint(under) and others.isdisjoint(group)
    may_span = is_its_own and (not cell.is_ruled or len(under) == 1)
    return list(dict.fromkeys([*group, *under])) if may_span else under


def _put_over(cell: Cell, columns: list[_Column], *, is_wrapped: bool) -> None:
    for column in columns:
        if is_wrapped and len(columns) == 1 and column.levels and not (cell.is_value or cell.is_ruled):
            column.levels[-1] = [*cell.parts, *column.levels[-1]]
        else:
            column.levels.append(list(cell.parts))


def _split(cell: Cell, columns: list[_Column]) -> None:
    """Headings so close together that no gap parts them. Each word goes to the nearest column."""
    row, tokens = cell.parts[0]
    if not row.word_boxes or len(tokens) < 2:
        return _put_over(cell, columns, is_wrapped=False)
    shift = cell.box.x0 - cell.parts[0].box.x0

    def nearest(index: int) -> _Column:
        box = Stretch(row, range(index, index + 1)).box.moved(shift, 0)
        return max(columns, key=lambda column: overlap(column.box, box))

    for column, run in groupby(tokens, key=nearest):
        indexes = list(run)
        column.levels.append([Stretch(row, range(indexes[0], indexes[-1] + 1))])
    return None
