"""The structure's lines, as places to look for a listed row."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.cells import Cell, CellLine, overlap
from ledgermind.program.structure.inference import Structure
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.structure.slots import Mention
from ledgermind.program.structure.tables import Table
from ledgermind.program.text.terms import fields_for, label_of
from ledgermind.program.text.tokens import Scan, Token, needle_of, scan, stream_key
from ledgermind.program.text.values import same_value

_NEAREST = 3
"""Of the lines that have a word or a figure, so many are tried. Items are listed in order."""
_MOST_WRAPPED = 12
_SUMS = frozenset({"@total", "@subtotal"})


@dataclass(frozen=True)
class Words:
    """Where a text stands for a line."""

    cell: Cell
    parts: tuple[Stretch, ...]


@dataclass(eq=False)
class PrintedLine:
    number: int
    cells: CellLine
    table: Table | None
    neighbours: Sequence[PrintedLine]
    """All lines, with this one at `number`."""

    @cached_property
    def figures(self) -> dict[Mention, Box]:
        return {m: box for cell in self.cells for m, box in cell.places.items() if not m.is_void}

    @property
    def text(self) -> str:
        return " ".join(part.text for cell in self.cells for part in cell.parts)

    @cached_property
    def terms(self) -> frozenset[str]:
        parts = (part for cell in self.cells for part in cell.parts)
        return label_of(term for row, tokens in parts for term in row.line.terms_in(tokens))

    @property
    def is_sum(self) -> bool:
        return bool(self.terms) and self.terms <= _SUMS

    @property
    def names_amount(self) -> bool:
        return bool(fields_for("number", self.terms))

    def showing(self, text: str) -> list[Mention]:
        """The figures that are `text`, give or take the unit after it."""
        tokens = scan(text).tokens
        is_measure = len(tokens) > 1 and tokens[0].amount and all(t.kind == "word" for t in tokens[1:])
        if is_measure and self.words(text):
            text = tokens[0].text
        return [mention for mention in self.figures if same_value(mention.text, text)]

    def words(self, text: str) -> Words | None:
        """The whole of a cell, which may be wrapped below or stand alone on the line above."""
        needle = needle_of(text)
        for cell in [*self.cells, *self._above] if needle else ():
            for first, (row, tokens) in enumerate(cell.parts):
                for start in tokens:
                    if not needle.startswith(stream_key(row.line.scan.tokens[start])):
                        continue
                    pieces = [Stretch(row, range(start, tokens.stop)), *cell.parts[first + 1 :]]
                    parts = _spelling(needle, [*pieces, *self._under(cell)])
                    if parts and all(map(_is_whole, parts)):
                        return Words(cell, parts)
        return None

    @property
    def _above(self) -> CellLine:
        above = self.neighbours[self.number - 1].cells if self.number else []
        return above if len(above) == 1 and above[0].is_words else []

    def _under(self, cell: Cell) -> Iterator[Stretch]:
        """What may go on with a cell: those under it, down to the next line with a figure at its end."""
        seen = set(cell.parts)
        start = self.number + (cell in self.cells)
        for line in self.neighbours[start : start + _MOST_WRAPPED]:
            if line is not self and len(line.cells) > 1 and line.cells[-1].is_figure:
                return
            for other in (other for other in line.cells if overlap(other.box, cell.box) > 0):
                yield from (part for part in other.parts if part not in seen)
                seen.update(other.parts)


class PrintedLines:
    def __init__(self, structure: Structure) -> None:
        table_of = {cell: table for table in structure.tables for line in table.body for cell in line}
        self.all: list[PrintedLine] = []
        self._having: dict[object, list[int]] = defaultdict(list)
        for number, cells in enumerate(structure.lines):
            table = next((table_of[cell] for cell in cells if cell in table_of), None)
            self.all.append(PrintedLine(number, cells, table, self.all))
            for key in {key for cell in cells for part in cell.parts for key in _keys(part.scanned)}:
                self._having[key].append(number)

    def best_for(self, texts: Sequence[str], start: int) -> PrintedLine | None:
        """The first line from `start` on that has most of the texts, and two if there are as many."""
        numbers = set(range(start, start + _NEAREST))
        for key in (key for text in texts for key in _keys(scan(text).tokens)):
            having = self._having.get(key, [])
            first = bisect_left(having, start)
            numbers.update(number + step for number in having[first : first + _NEAREST] for step in (0, 1))
        best, most = None, min(len(texts), 2) - 1
        for line in (self.all[number] for number in sorted(numbers) if number < len(self.all)):
            found = sum(bool(line.showing(text) or line.words(text)) for text in texts)
            if found > most:
                best, most = line, found
            if most == len(texts):
                break
        return best


def _keys(tokens: Sequence[Token]) -> Iterator[object]:
    """What two spellings of one text have in common."""
    yield "".join(map(stream_key, tokens))
    for token in tokens:
        if token.amount:
            yield from token.amount.sizes()
        elif token.days:
            yield from (day[:3] for day in token.days)
        else:
            yield token.key


def _spelling(needle: str, pieces: Iterable[Stretch]) -> tuple[Stretch, ...]:
    """The start of each piece in turn, if those spell the needle. Only figures are passed over."""
    parts = []
    for piece in pieces:
        count = 0
        for key in map(stream_key, piece.scanned):
            if not needle.startswith(key):
                break
            needle, count = needle.removeprefix(key), count + 1
        if not count:
            break
        parts.append(Stretch(piece.row, piece.tokens[:count]))
        if not needle:
            return tuple(parts)
        if any(token.kind == "word" for token in islice(piece.scanned, count, None)):
            break
    return ()


def _is_whole(part: Stretch) -> bool:
    """Not so for "Tea" in "Green Tea" or in "Tea 500 ml"."""
    line, after = part.row.line.scan, part.tokens.stop
    if _is_joined(line, after) and (amount := line.tokens[after].amount) and amount.is_bare_integer:
        after += 1
    # The sign in "2 x Tea" is no part of the cell.
    return not any(
        _is_joined(line, gap) and line.tokens[neighbour].kind == "word" and line.tokens[neighbour].key != "x"
        for gap, neighbour in ((part.tokens.start, part.tokens.start - 1), (after, after))
    )


def _is_joined(line: Scan, index: int) -> bool:
    """Whether a token is in the same cell as the one before it."""
    return 0 < index < len(line.tokens) and "\t" not in line.gap_before(index)
