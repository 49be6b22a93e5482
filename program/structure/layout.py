"""What the layout says about a value: its column heading, its axis label, or that it is a tick."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.text.lines import ParsedLine, Value
from ledgermind.program.text.terms import fields_for, fields_in, is_label_like, label_of
from ledgermind.program.text.tokens import Scan, Token

_HEADING_ROWS = 3
_MAX_HEADING_TOKENS = 7
_STACKED_GAP = 1.5
"""A label this many text heights above a value still belongs to it."""
_MIN_TICKS = 4
_MAX_WORDS_BESIDE = 2


@dataclass(eq=False)
class Mention:
    """A value in the evidence."""

    row: Row
    value: Value
    label: frozenset[str]
    """The terms that name it: beside it, or failing that over or under it."""
    heading: frozenset[str] = frozenset()
    """The terms of its column."""
    is_tick: bool = False

    @property
    def token(self) -> Token:
        return self.value.token

    @cached_property
    def terms(self) -> frozenset[str]:
        return self.label | self.heading | self.value.trailing

    @property
    def fields(self) -> set[str]:
        return fields_for(self.token.kind, self.label)

    @property
    def is_bound(self) -> bool:
        """One end of a range, or a limit: 12-16, <5."""
        scan, index = self.row.line.scan, self.value.index
        is_limit = scan.gap_before(index).rstrip().endswith(tuple("<>≤≥"))
        return is_limit or _ends_range(scan, index) or _ends_range(scan, index + 1)

    @property
    def stretch(self) -> Stretch:
        return Stretch(self.row, self.value.tokens)

    def match(self) -> Match:
        return self.row.match(self.token.start, self.token.end)


def _ends_range(scan: Scan, index: int) -> bool:
    if not 0 < index < len(scan.tokens):
        return False
    left, right = scan.tokens[index - 1 : index + 1]
    gap = scan.gap_before(index) + ("-" if right.amount and right.amount.sign == "dash" else "")
    return left.kind == right.kind == "number" and gap.strip(" ") in ("-", "–", "~")


class Heading(NamedTuple):
    place: Box
    terms: frozenset[str]


def place_of(row: Row, tokens: range) -> Box:
    """In pixels. For a table typed as text, in a grid of one unit a cell."""
    start, end = row.line.printed(tokens)
    if row.word_boxes and (box := row.box(start, end)):
        return box
    column = row.line.scan.text.count("\t", 0, start)
    return Box(column, 0, column + 1, 1)


def mentions_of(rows: Sequence[Row]) -> list[Mention]:
    """Every value of the rows, with all that labels it."""
    mentions = {
        row: [Mention(row, value, _own_label(row, value), row.line.subject) for value in row.line.values]
        for row in rows
    }
    for sheet in _sheets(rows):
        places = {m: place_of(row, m.value.tokens) for row in sheet for m in mentions[row]}
        _label_from_above(sheet, mentions, places)
        if sheet[0].word_boxes:
            _mark_ticks(places)
            _label_from_below(sheet, mentions, places)
    return [mention for row in rows for mention in mentions[row]]


def _sheets(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """The rows that share a frame: each page from top to bottom, and the tables typed as text."""
    pages: dict[int | None, list[Row]] = defaultdict(list)
    typed = []
    for row in rows:
        if row.word_boxes and row.line.scan.tokens:
            pages[row.passage.page].append(row)
        elif "\t" in row.line.scan.text:
            typed.append(row)
    for page in pages.values():
        yield sorted(page, key=lambda row: row.word_boxes[-1][2].y0 + row.word_boxes[-1][2].y1)
    if typed:
        yield typed


def _headings(row: Row) -> list[Heading]:
    """The cells of a row that holds only labels."""
    line = row.line
    if _is_numbered_series(line):
        names = line.numbered_names
        return [
            Heading(
                place_of(row, cell), label_of(line.terms_in(cell)) | {names[i] for i in cell if i in names}
            )
            for cell in line.cells
        ]
    if not all(is_label_like(value.token) and not fields_in(value.label) for value in line.values):
        return []
    colons = sum(":" in line.scan.gap_before(cell.stop) for cell in line.cells)
    if line.scan.text.count(":") > colons or 0 < colons < len(line.cells):  # a label with its own value
        return []
    cells: list[range] = []
    for cell in line.cells:
        is_years = len(cell) > 1 and all(line.scan.tokens[index].kind != "word" for index in cell)
        cells += [range(index, index + 1) for index in cell] if is_years else [cell]
    return [
        Heading(place_of(row, cell), label_of(line.terms_in(cell)))
        for cell in cells
        if len(cell) <= _MAX_HEADING_TOKENS and not _is_upended(row, cell)
    ]


def _is_numbered_series(line: ParsedLine) -> bool:
    """As in "Week 1   Week 2": one word with several numbers names columns."""
    if (
        len(line.cells) < len(line.values)
        or len(line.values) < 2
        or len(line.numbered_names) < len(line.values)
    ):
        return False
    return len({line.scan.tokens[index - 1].key for index in line.numbered_names}) == 1


def _is_upended(row: Row, tokens: range) -> bool:
    """Text that runs up the page, as the title of an axis does, labels nothing beside it."""
    start, end = row.line.printed(tokens)
    box = place_of(row, tokens)
    return end - start > 3 and box.height > 1.5 * box.width


def _own_label(row: Row, value: Value) -> frozenset[str]:
    if value.label and any(box.height > box.width and end - start > 3 for start, end, box in row.word_boxes):
        words = [cell for cell in row.line.cells if cell.start < value.index and row.line.terms_in(cell)]
        if words and _is_upended(row, words[-1]):
            return frozenset()
    return value.label


def _in_column(headings: Sequence[Heading], place: Box) -> Heading | None:
    """The heading that a value stands under. On a page it may be off to one side by its height."""
    slack = place.height if place.height > 1 else 0

    def overlap(heading: Heading) -> int:
        return min(heading.place.x1, place.x1) - max(heading.place.x0, place.x0)

    best = max(headings, key=overlap, default=None)
    return best if best is not None and overlap(best) > -slack else None


def _label_from_above(
    sheet: list[Row], mentions: dict[Row, list[Mention]], places: dict[Mention, Box]
) -> None:
    columns: list[list[Heading]] = []
    previous: list[Heading] = []
    for row in sheet:
        for mention in mentions[row]:
            place = places[mention]
            found = [heading.terms for level in columns if (heading := _in_column(level, place))]
            if found and _fills_cell(mention):
                mention.heading = mention.heading.union(*found)
            if found and mention.value.rank == 0:  # a later cell of a table row
                mention.heading |= mentions[row][0].label - fields_in(mentions[row][0].label)
            if not mention.label and (neighbour := _neighbour(previous, place)):
                mention.label = neighbour.terms
            if mention.fields - {"@price"}:  # cash in a column headed "Total" is still cash
                mention.heading -= {"@total", "@price"}
        headings = _headings(row)
        if len(headings) > 1 or (headings and not row.word_boxes and headings[0].place.x0 > 0):
            columns = [*(columns if previous else []), headings][-_HEADING_ROWS:]
        previous = headings


def _fills_cell(mention: Mention) -> bool:
    """As opposed to a figure in a note under the table."""
    line = mention.row.line
    cell = next(cell for cell in line.cells if mention.value.index in cell)
    return sum(line.scan.tokens[index].kind == "word" for index in cell) <= _MAX_WORDS_BESIDE


def _over_axis(axis: Sequence[Heading], place: Box) -> Heading | None:
    """The bars of a group stand either side of their label, so the nearest one is meant."""
    if not axis:
        return None
    nearest = min(axis, key=lambda heading: abs(_centre(heading.place) - _centre(place)))
    spacing = min(abs(_centre(one.place) - _centre(other.place)) for one, other in pairwise(axis))
    return nearest if abs(_centre(nearest.place) - _centre(place)) <= spacing / 2 else None


def _centre(box: Box) -> float:
    return (box.x0 + box.x1) / 2


def _neighbour(headings: Sequence[Heading], place: Box) -> Heading | None:
    """A label on the next row: level with the value, as on a slanted scan, or else in its column."""
    level = [h for h in headings if h.place.x1 <= place.x0 and _gap(h.place, place) < 0 and place.height > 1]
    if level:
        return level[-1]
    heading = _in_column(headings, place)
    return heading if heading and _gap(heading.place, place) <= _STACKED_GAP * place.height else None


def _gap(one: Box, other: Box) -> int:
    return max(one.y0, other.y0) - min(one.y1, other.y1)


def _label_from_below(
    sheet: list[Row], mentions: dict[Row, list[Mention]], places: dict[Mention, Box]
) -> None:
    """A value over a bar is named by the axis, and a large figure by its caption."""
    axis: list[Heading] = []
    previous: list[Heading] = []
    for row in reversed(sheet):
        headings = _headings(row)
        for mention in mentions[row]:
            if _own_label(row, mention.value) or mention.is_tick or headings:
                continue
            if not mention.label and (neighbour := _neighbour(previous, places[mention])):
                mention.label = neighbour.terms
            elif heading := _over_axis(axis, places[mention]):
                mention.heading |= heading.terms
        if len(headings) > 1:
            axis = headings
        previous = headings


def _mark_ticks(places: dict[Mention, Box]) -> None:
    """Ticks are numbers in even steps: along one row, or down the start of successive rows."""
    by_row: dict[Row, list[Mention]] = defaultdict(list)
    for mention in places:
        if mention.token.amount is not None and not mention.token.amount.is_year:
            by_row[mention.row].append(mention)
    for along in by_row.values():
        if not along[0].value.label:
            _mark_even_steps(along)
    firsts = [along[0] for along in by_row.values()]
    if firsts:
        edge = min(places[mention].x1 + places[mention].height for mention in firsts)
        _mark_even_steps([mention for mention in reversed(firsts) if places[mention].x0 < edge])


def _mark_even_steps(mentions: list[Mention]) -> None:
    sizes = [_size(mention) for mention in mentions]
    steps = [after - before for before, after in pairwise(sizes)]
    step = max(steps, key=steps[:20].count, default=Decimal(0))
    needed = _MIN_TICKS - (2 if 0 in sizes else 1)
    if step > 0 and steps.count(step) >= max(needed, len(steps) // 2):
        for mention, size in zip(mentions, sizes, strict=True):
            mention.is_tick = (size / step) == (size / step).to_integral_value()


def _size(mention: Mention) -> Decimal:
    amount = mention.token.amount
    assert amount is not None
    return amount.sizes()[0] * amount.scale * (-1 if amount.sign == "minus" else 1)
