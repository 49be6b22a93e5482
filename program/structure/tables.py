"""Which lines make a table, ruled or not, and which of them are its headings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.cells import Cell, CellLine, gap_below, overlap
from ledgermind.program.structure.slots import Label
from ledgermind.program.text.tokens import Token

_MOST_HEADING_LINES = 5
_HEADING_GAP, _BODY_GAP = 2.5, 6.0
"""In heights of the letters."""
_LOOK_AHEAD = 4
_FEWEST_TEXT_COLUMNS = 3


@dataclass(eq=False)
class Table:
    head: list[CellLine] = field(default_factory=list)
    """From the top: any caption, then the headings of the columns."""
    body: list[CellLine] = field(default_factory=list)
    """With its section rows and wrapped lines."""
    notes: list[Cell] = field(default_factory=list)
    """Sentences just above it."""
    is_continued: bool = False
    """Its head is on an earlier page."""
    columns: list[tuple[Box, list[Label]]] = field(default_factory=list)
    """Each with its headings, from the widest down."""

    def headings_over(self, cell: Cell) -> list[Label]:
        box, headings = max(self.columns, key=lambda c: overlap(c[0], cell.box), default=(cell.box, []))
        return headings if overlap(box, cell.box) > 0 else []

    @property
    def box(self) -> Box:
        return Box.around(
            cell.box for line in (*self.head[-1:], *self.body[:1], *self.body[-1:]) for cell in line
        )


def tables_in(lines: Sequence[CellLine], earlier: Table | None) -> list[Table]:
    """`earlier` is the last table of the page before, which the first here may go on from."""
    tables = [table for run in _runs(lines) for table in _with_text_rows(run)]
    if tables and earlier and _goes_on(tables[0], earlier):
        tables[0].head, tables[0].notes, tables[0].is_continued = earlier.head, earlier.notes, True
    return tables


def has_values(line: CellLine) -> bool:
    if len(line) == 1 and is_day_of_any_year(line[0].tokens[-1]) and not line[0].has_own_value:
        return False
    return any(cell.is_value or cell.has_own_value for cell in line)


def is_day_of_any_year(token: Token) -> bool:
    return bool(token.days) and not token.days[0].year


def _runs(whole_lines: Sequence[CellLine]) -> Iterator[Table]:
    lines = [[cell for cell in line if not cell.is_prose] for line in whole_lines]
    table, last = Table(), None
    for number, line in enumerate(lines):
        if not line:
            if table.body and _crosses(whole_lines[number][0], table.box):
                yield table
                table = Table()
            if not table.head and not table.body:
                table.notes = [*table.notes[-1:], *whole_lines[number]]
            last = whole_lines[number]
            continue
        gap = min(gap_below(cell, line[0]) for cell in last) if last else 0
        is_head = _is_head(line, lines[number + 1 : number + 1 + _LOOK_AHEAD], table)
        if gap > (_HEADING_GAP if is_head and not table.body else _BODY_GAP):
            yield table
            table = Table()
        if is_head and table.body:
            captions = list(takewhile(lambda line: len(line) == 1 and line[0].is_words, table.body[:0:-1]))
            del table.body[len(table.body) - len(captions) :]
            yield table
            table = Table(head=captions[::-1])
        is_caption = not table.body and not has_values(line)
        (table.head if is_head or is_caption else table.body).append(line)
        last = line
    yield table


def _crosses(sentence: Cell, table: Box) -> bool:
    return sentence.box.x0 <= table.x0 + sentence.height and overlap(sentence.box, table) > table.width / 2


def _is_head(line: CellLine, following: Sequence[CellLine], table: Table) -> bool:
    """Only labels, among them years, dates and codes if there are figures under those."""
    if any(cell.has_own_value for cell in line if len(line) <= _FEWEST_TEXT_COLUMNS or cell.is_value):
        return False
    if any(cell.is_figure for cell in line):
        return _opens_beside_total(line)
    dated = [cell for cell in line if cell.is_value]
    if not dated:
        return len(line) > 1 and not (table.body and _is_text_row(line, table))
    figures = [cell for row in following for cell in row]
    is_over_figures = all(
        any(f.is_figure and overlap(f.box, cell.box) > -cell.height for f in figures) for cell in dated
    )
    years = [mention.token.amount for cell in dated for mention in cell.places]
    return is_over_figures and (len(years) > 1 or (all(years) and not table.body))


def _opens_beside_total(line: CellLine) -> bool:
    """The headings of a small table, level with another's last label and figure."""
    return (
        len(line) > _FEWEST_TEXT_COLUMNS + 1
        and all(cell.is_words for cell in line[:-1])
        and not any(c.places for c in line[:-1])
        and any(term.startswith("@") for term in line[-2].label("key").terms)
    )


def _is_text_row(line: CellLine, table: Table) -> bool:
    """In a table that has words in these columns anyway."""
    return (
        all(
            any(other.is_words and overlap(cell.box, other.box) > 0 for other in table.body[0])
            and not any(other.is_value and overlap(cell.box, other.box) > 0 for other in table.body[0])
            for cell in line
        )
        and not any(cell.ends_in_colon for cell in line)
        and _is_grid(table.head[-1:] + table.body[:1])
    )


def _is_grid(lines: Sequence[CellLine]) -> bool:
    """Several lines whose cells stand under those of the first."""
    if len(lines) < 2 or len(lines[0]) < _FEWEST_TEXT_COLUMNS:
        return False
    return all(
        len(line) == len(lines[0])
        and all(overlap(a.box, b.box) > 0 for a, b in zip(lines[0], line, strict=True))
        for line in lines[1:]
    )


def _with_text_rows(table: Table) -> Iterator[Table]:
    """Rows of words look like more headings, but for being so many, or having no figures under them."""
    start = next((number for number, line in enumerate(table.head) if len(line) > 1), len(table.head))
    grid = table.head[start:]
    if _is_grid(grid[:2]) and (not table.body or (len(grid) > _FEWEST_TEXT_COLUMNS and _is_grid(grid))):
        table.head, table.body = table.head[: start + 1], [*grid[1:], *table.body]
    table.head = table.head[-_MOST_HEADING_LINES:]
    if table.body:
        yield table


def _goes_on(table: Table, earlier: Table) -> bool:
    if any(len(line) > 1 for line in table.head) or not any(len(line) > 1 for line in earlier.head):
        return False
    first, last = table.body[0], max(reversed(earlier.body), key=len)
    headings = max(earlier.head, key=len)
    return len(first) == len(last) >= max(len(headings), 2) and all(
        a.is_value == b.is_value and overlap(a.box, b.box) > 0 for a, b in zip(first, last, strict=True)
    )
