"""A page as lines of cells, with its tilt taken out. A table typed as text gets the same shape."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from statistics import median

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.slots import Label, Mention, Role, Slot
from ledgermind.program.text.lines import is_mark
from ledgermind.program.text.terms import is_label_like
from ledgermind.program.text.tokens import Token
from ledgermind.program.text.words import is_unspaced

_TYPED_HEIGHT, _TYPED_PITCH, _TYPED_LETTER, _TYPED_CELL = 16, 20, 10, 200
_MOST_WRAPPED = 4
_MOST_WORDS_OF_A_UNIT = 2
_LONGEST_SHORT_WORD = 3


@dataclass(eq=False)
class Cell:
    """Words that stand together, between gaps or rules."""

    parts: list[Stretch]
    box: Box
    """Level. In a ruled table, the whole of the ruled cell."""
    height: int
    """Of its letters."""
    places: dict[Mention, Box]
    is_ruled: bool = False
    is_prose: bool = False
    is_heading: bool = False
    """Of a column, for sure."""
    heads_column: bool = False
    """Perhaps."""
    named: list[Slot] = field(default_factory=list)
    """The values that it is the key of."""
    texts: list[Slot] = field(default_factory=list)
    """Its words, as the value of a label."""

    @property
    def mentions(self) -> list[Mention]:
        return list(self.places)

    @property
    def slots(self) -> list[Slot]:
        return [*self.places, *self.texts]

    @cached_property
    def tokens(self) -> list[Token]:
        return [token for part in self.parts for token in part.scanned]

    @property
    def middle(self) -> float:
        return (self.box.y0 + self.box.y1) / 2

    @cached_property
    def is_value(self) -> bool:
        """Only figures, dates or codes, with at most a unit after them."""
        row, tokens = self.parts[0]
        words = [index for index in tokens if row.line.scan.tokens[index].kind == "word"]
        if not self.places or not words:
            return bool(self.places)
        if words[0] == tokens[0] or len(words) > _MOST_WORDS_OF_A_UNIT or self.tokens[0].text.isalpha():
            return False
        return all(_is_unit(row, index) for index in words)

    @cached_property
    def is_figure(self) -> bool:
        """A value that could not head a column, as a year or a date can."""
        return self.is_value and not all(is_label_like(mention.token) for mention in self.places)

    @cached_property
    def ends_in_colon(self) -> bool:
        row, tokens = self.parts[-1]
        return ":" in row.line.scan.gap_before(tokens.stop)

    @cached_property
    def has_own_value(self) -> bool:
        """As "Total 4.50" and "Name: Ana" have, but not "Week 2" or "Sales 2024"."""
        row, tokens = self.parts[0]
        if any(":" in row.line.scan.gap_before(index) for index in tokens[1:]):
            return True
        last = self.mentions[-1] if self.places and not self.is_value else None
        if last is None or last.value.index < tokens.stop - 2 or not last.key:
            return False
        amount = last.token.amount
        if amount is None:
            return last.token.kind != "date" or bool(last.token.days[0].year)
        is_small = amount.is_bare_integer and len(amount.digits) < 4
        return not (amount.is_year or is_small or amount.percent or amount.spelled)

    @property
    def is_words(self) -> bool:
        """It could be a label, or a label's text."""
        return not (self.is_value or self.has_own_value or self.is_prose)

    def label(self, role: Role) -> Label:
        return Label.of(role, self.parts)


CellLine = list[Cell]


def overlap(one: Box, other: Box) -> int:
    """From side to side. Negative where there is a gap."""
    return min(one.x1, other.x1) - max(one.x0, other.x0)


def gap_below(upper: Cell, lower: Cell) -> float:
    """In heights of their letters."""
    return (lower.box.y0 - upper.box.y1) / max(min(upper.height, lower.height), 1)


def sheets_of(rows: Sequence[Row], mentions: Mapping[Row, list[Mention]]) -> Iterator[list[CellLine]]:
    """The lines that share a frame: each page, each table typed as text, and each other line of text."""
    pages: dict[int | None, list[Row]] = defaultdict(list)
    for row in rows:
        if row.word_boxes:
            pages[row.passage.page].append(row)
    for _, page in sorted(
        pages.items(), key=lambda numbered: numbered[0] or 0
    ):  # Not read in order, perhaps.
        tilt = _tilt(page)
        lines = [_printed_cells(row, mentions[row], tilt) for row in page]
        yield sorted(_regrouped(lines, tilt), key=lambda line: median(cell.box.y0 for cell in line))
    for block in _typed_blocks([row for row in rows if not row.word_boxes]):
        yield [_typed_cells(row, mentions[row], number) for number, row in enumerate(block)]


def _is_unit(row: Row, index: int) -> bool:
    scan = row.line.scan
    text = scan.tokens[index].text
    if is_unspaced(text):
        return True
    if scan.gap_before(index) == "-":  # "3-year-olds"
        return False
    is_last = index + 1 == len(scan.tokens) or scan.gap_before(index + 1) != " "
    follows_count = index == 1 and scan.tokens[0].text.isdecimal()  # "2 TEA" is an item
    return is_mark(scan, index) or (
        is_last and not follows_count and (len(text) <= _LONGEST_SHORT_WORD or index > 1)
    )


def _tilt(rows: Sequence[Row]) -> float:
    """How far the print drops for each pixel to the right."""
    ends = [(row.word_boxes[0].box, row.word_boxes[-1].box) for row in rows]
    slopes = [
        (right.y0 + right.y1 - left.y0 - left.y1) / (right.x0 + right.x1 - left.x0 - left.x1)
        for left, right in ends
        if right.x0 - left.x1 > 4 * left.height
    ]
    return median(slopes) if len(slopes) > 2 else 0.0


def _level(box: Box, tilt: float) -> Box:
    return box.moved(round(tilt * (box.y0 + box.y1) / 2), -round(tilt * (box.x0 + box.x1) / 2))


def _by_cell(row: Row, mentions: list[Mention]) -> Iterator[tuple[Stretch, list[Mention]]]:
    at = {mention.value.index: mention for mention in mentions}
    for tokens in row.line.cells:
        yield Stretch(row, tokens), [at[index] for index in tokens if index in at]


def _printed_cells(row: Row, mentions: list[Mention], tilt: float) -> CellLine:
    height = round(median(word.box.height for word in row.word_boxes))
    return [
        Cell([part], _level(part.box, tilt), height, {m: _level(m.stretch.box, tilt) for m in inside})
        for part, inside in _by_cell(row, mentions)
        if not part.is_upended
    ]


def _regrouped(lines: list[CellLine], tilt: float) -> list[CellLine]:
    """Rules say better than gaps do which words make a cell, and which cells make a line."""
    framed: dict[Box, list[Cell]] = defaultdict(list)
    for cell in (cell for line in lines for cell in line):
        if frame := cell.parts[0].frame:
            framed[frame].append(cell)
    with_figures = {cell.parts[0].row for line in lines for cell in line if cell.is_figure}
    whole = {
        frame: cells
        for frame, cells in framed.items()
        if _is_one_cell(cells) and len({cell.parts[0].row for cell in cells} & with_figures) < 2
    }
    taken = {cell for cells in whole.values() for cell in cells}
    ruled: list[CellLine] = []
    for cell in sorted(
        (_joined(whole[frame], _level(frame, tilt)) for frame in whole), key=lambda c: c.box.y0
    ):
        if not ruled or cell.box.y0 - ruled[-1][0].box.y0 > cell.height * 0.7:
            ruled.append([])
        ruled[-1].append(cell)
    line_at = {part.row: line for line in ruled for cell in line for part in cell.parts}
    loose: list[CellLine] = []
    for line in lines:
        if rest := [cell for cell in line if cell not in taken]:
            beside = line_at.get(rest[0].parts[0].row)
            if beside and all(overlap(one.box, other.box) <= 0 for one in rest for other in beside):
                beside += rest
            else:
                loose.append(rest)
    return [*(sorted(line, key=lambda cell: cell.box.x0) for line in ruled), *loose]


def _is_one_cell(cells: list[Cell]) -> bool:
    """Not a box around a label and its value, or around a whole part of the page."""
    if len(cells) == 1:
        return True
    is_spaced_out = all(is_unspaced(cell.tokens[0].text) for cell in cells)
    if len(cells) > _MOST_WRAPPED or not (
        is_spaced_out or all(a.box.y0 < b.box.y0 and overlap(a.box, b.box) > 0 for a, b in pairwise(cells))
    ):
        return False
    return all(cell.is_words for cell in cells) and not any(cell.ends_in_colon for cell in cells[:-1])


def _joined(cells: list[Cell], box: Box) -> Cell:
    places = {mention: place for cell in cells for mention, place in cell.places.items()}
    if len(places) == 1:
        places = dict.fromkeys(places, box)
    return Cell([part for cell in cells for part in cell.parts], box, cells[0].height, places, is_ruled=True)


def _typed_blocks(rows: Sequence[Row]) -> Iterator[list[Row]]:
    """A short line just above a table or within it is its caption or a section's name."""
    has_cells = [False, *("\t" in row.line.scan.text for row in rows), False]

    def is_in_table(numbered: tuple[int, Row]) -> bool:
        number, row = numbered
        is_caption = (
            has_cells[number + 1]
            and not row.line.is_prose
            and not any(v.label for v in row.line.values if not is_label_like(v.token))
        )
        return has_cells[number] or is_caption

    for is_table, group in groupby(enumerate(rows, 1), key=is_in_table):
        block = [row for _, row in group]
        yield from [block] if is_table else ([row] for row in block)


def _typed_cells(row: Row, mentions: list[Mention], number: int) -> CellLine:
    text, top = row.line.scan.text, number * _TYPED_PITCH
    is_fenced = row.text.startswith("|") or (row.text.lstrip()[:1] == row.text.rstrip()[-1:] == "|")

    def place(part: Stretch) -> Box:
        start, end = row.line.printed(part.tokens)
        if "|" in row.text or "\t" in row.text:
            left = text.count("\t", row.text.find("|") + 1 if is_fenced else 0, start)
            return Box(left * _TYPED_CELL, top, left * _TYPED_CELL + _TYPED_CELL // 2, top + _TYPED_HEIGHT)
        if "\t" not in text:
            end = min(end, start + _TYPED_CELL // _TYPED_LETTER // 2)
        return Box(start * _TYPED_LETTER, top, end * _TYPED_LETTER, top + _TYPED_HEIGHT)

    return [
        Cell(
            [part],
            place(part),
            _TYPED_HEIGHT,
            {m: place(m.stretch) for m in inside},
            is_ruled="|" in row.text,
        )
        for part, inside in _by_cell(row, mentions)
    ]
