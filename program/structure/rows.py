"""Passages as rows of cells, and the way back from characters to pixels."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.passages import Match, Passage
from ledgermind.program.text.lines import ParsedLine, read_line
from ledgermind.program.text.tokens import Token

CELL_GAP = 0.9
"""A gap of this many text heights parts two cells."""
_NEXT_KEY = re.compile(r""", ?(?=\{?["'][\w -]{1,40}["']: ?)""")
"""Parts the fields of a record such as {"name": "Ana", "age": 31}."""
_TYPED_GAP = re.compile(r"(?<=[^\s.]) (?= )")
_STRUCK = re.compile(r"~~[^~]{1,200}~~")
_MARKUP = re.compile(r"~~|\*\*|(?<!m)(?<!\b10)[⁰¹²³⁴-⁹]+")
"""A raised digit points to a footnote, except in m² and 10³."""


class PlacedWord(NamedTuple):
    start: int
    end: int
    """Its span in the row's text."""
    box: Box
    frame: Box | None


@dataclass(frozen=True, eq=False)
class Row:
    """One line of a passage."""

    passage: Passage
    text: str
    line: ParsedLine
    word_boxes: tuple[PlacedWord, ...] = ()

    @property
    def whole(self) -> Stretch:
        return Stretch(self, range(len(self.line.scan.tokens)))

    def box(self, start: int, end: int) -> Box | None:
        """Around some characters. Those within a word are taken to be equally wide."""
        parts = []
        for first, last, box, _ in self.word_boxes:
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

    def is_struck(self, token: Token) -> bool:
        return any(found.start() < token.start < found.end() for found in _STRUCK.finditer(self.text))


class Stretch(NamedTuple):
    """Adjacent tokens of one row."""

    row: Row
    tokens: range

    @property
    def scanned(self) -> tuple[Token, ...]:
        return self.row.line.scan.tokens[self.tokens.start : self.tokens.stop]

    @property
    def text(self) -> str:
        return self.row.text[slice(*self.row.line.printed(self.tokens))]

    @property
    def box(self) -> Box:
        """Only for a row with word boxes."""
        box = self.row.box(*self.row.line.printed(self.tokens))
        assert box is not None
        return box

    @property
    def frame(self) -> Box | None:
        start = self.scanned[0].start
        return next((word.frame for word in self.row.word_boxes if start < word.end), None)

    @property
    def is_upended(self) -> bool:
        """Printed along the margin, and so in no line of the page."""
        return bool(self.row.word_boxes) and len(self.text) > 3 and self.box.height > 2 * self.box.width

    def match(self) -> Match:
        return self.row.match(*self.row.line.printed(self.tokens))


def match_of(parts: Sequence[Stretch], words: str) -> Match:
    """For `words` that may be wrapped over several rows."""
    passage = parts[0].row.passage
    boxes = [box for row, tokens in parts if (box := row.box(*row.line.printed(tokens)))]
    return Match(words=words, entry=passage.id, page=passage.page, box=Box.around(boxes) if boxes else None)


def rows_of(passage: Passage) -> Iterator[Row]:
    if words := _placed_words(passage):
        yield Row(passage, passage.text, _read(_with_tabs(passage.text, words)), words)
        return
    for text in _NEXT_KEY.sub("\n", passage.text).splitlines():
        yield Row(
            passage, text, _read(text.replace("|", "\t") if "|" in text else _TYPED_GAP.sub("\t", text))
        )


def _read(text: str) -> ParsedLine:
    """Every character keeps its position."""
    return read_line(_MARKUP.sub(lambda markup: " " * len(markup[0]), text))


def _placed_words(passage: Passage) -> tuple[PlacedWord, ...]:
    found, position = [], 0
    for word in passage.words:
        start = passage.text.find(word.text, position)
        if word.text and start >= 0:
            position = start + len(word.text)
            found.append(PlacedWord(start, position, word.box, word.frame))
    return tuple(found)


def _with_tabs(text: str, words: tuple[PlacedWord, ...]) -> str:
    characters = list(text)
    for left, right in pairwise(words):
        is_apart = right.box.x0 - left.box.x1 > CELL_GAP * min(left.box.height, right.box.height)
        if right.start > left.end and (is_apart or left.frame != right.frame):
            characters[left.end] = "\t"
    return "".join(characters)
