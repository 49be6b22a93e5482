"""Passages as rows of cells, and the way back from characters to pixels."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.passages import Match, Passage
from ledgermind.program.text.lines import ParsedLine, read_line

_CELL_GAP = 0.9
"""A gap of this many text heights parts two cells."""
_NEXT_KEY = re.compile(r""", ?(?=\{?["'][\w -]{1,40}["']: ?)""")
"""Parts the fields of a record such as {"name": "Ana", "age": 31}."""
_TYPED_GAP = re.compile(r"\||(?<=[^\s.]) (?= )")


@dataclass(frozen=True, eq=False)
class Row:
    """One line of a passage."""

    passage: Passage
    text: str
    line: ParsedLine
    word_boxes: tuple[tuple[int, int, Box], ...] = ()
    """Each with its span in the text."""

    def box(self, start: int, end: int) -> Box | None:
        """Around some characters. Those within a word are taken to be equally wide."""
        parts = []
        for first, last, box in self.word_boxes:
            if start <= first and last <= end:
                parts.append(box)
            elif first < end and start < last:
                left, right = (
                    box.width * max(cut, 0) // (last - first) for cut in (start - first, last - end)
                )
                parts.append(box._replace(x0=box.x0 + left, x1=box.x1 - right))
        if len(parts) == 1:
            return parts[0]
        return Box.around(parts) if parts else self.passage.box

    def match(self, start: int, end: int) -> Match:
        passage = self.passage
        return Match(
            words=self.text[start:end], entry=passage.id, page=passage.page, box=self.box(start, end)
        )


class Stretch(NamedTuple):
    """Adjacent tokens of one row."""

    row: Row
    tokens: range

    @property
    def text(self) -> str:
        return self.row.text[slice(*self.row.line.printed(self.tokens))]

    def match(self) -> Match:
        return self.row.match(*self.row.line.printed(self.tokens))


def rows_of(passage: Passage) -> Iterator[Row]:
    if boxes := _word_boxes(passage):
        yield Row(passage, passage.text, read_line(_with_tabs(passage.text, boxes)), boxes)
        return
    for text in _NEXT_KEY.sub("\n", passage.text).splitlines():
        yield Row(passage, text, read_line(_TYPED_GAP.sub("\t", text)))


def _word_boxes(passage: Passage) -> tuple[tuple[int, int, Box], ...]:
    found, position = [], 0
    for word in passage.words:
        start = passage.text.find(word.text, position)
        if word.text and start >= 0:
            position = start + len(word.text)
            found.append((start, position, word.box))
    return tuple(found)


def _with_tabs(text: str, boxes: tuple[tuple[int, int, Box], ...]) -> str:
    characters = list(text)
    for (_, end, left), (start, _, right) in pairwise(boxes):
        if start > end and right.x0 - left.x1 > _CELL_GAP * min(left.height, right.height):
            characters[end] = "\t"
    return "".join(characters)
