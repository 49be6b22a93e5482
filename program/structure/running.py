"""Running headers, footers and page numbers: on every page, and about none of them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.readings import Word
from ledgermind.program.structure.rows import CELL_GAP
from ledgermind.program.text.words import content_words, fold, stem

_EDGE_ROWS = 2
_FEWEST_REPEATS = 3
_ABOUT_THEM = re.compile(r"\b(pages?|seiten?|paginas?|headers?|footers?|kopfzeile|fusszeile)\b|页")
_NUMBER = re.compile(r"\d{1,9}")
_SMALL_NUMBER = re.compile(r"[-–(\[]?(?!(?:19|20)\d\d)\d{1,4}(?:/\d{1,4})?[-–)\].,]?")
"""It may pass for any count. A year, a date or a code is the whole document's, and stays."""


class RunningRow(NamedTuple):
    passage: Passage
    has_page_number: bool

    def strays(self, named: frozenset[str]) -> Iterator[Word]:
        """Its small numbers, unless the stems `named` have a word of the row, or the page number's own."""
        words = self.passage.words
        for index, word in enumerate(words):
            own = _word_before(words, index) if self.has_page_number else self.passage.text
            if _SMALL_NUMBER.fullmatch(word.text) and named.isdisjoint(_stems(own)):
                yield word


def running_rows(passages: Iterable[Passage]) -> Iterator[RunningRow]:
    """The first and last rows that recur on many pages, with figures that stay or that go with the page."""
    edges = [(row, page, _shape(row, edge)) for row, page, edge in _edges(passages)]
    pages_with: dict[object, set[int]] = defaultdict(set)
    for row, page, shape in edges:
        pages_with[shape].add(page)
        for place, figure in enumerate(_figures(row)):
            pages_with[shape, place, "stays", figure].add(page)
            pages_with[shape, place, "goes", figure - page].add(page)
    pages = len({page for _, page, _ in edges})
    needed = max(2, min(_FEWEST_REPEATS, pages), pages // 4)
    recurring = {trait for trait, pages in pages_with.items() if len(pages) >= needed}
    for row, page, shape in edges:
        changing = [
            (n, figure)
            for n, figure in enumerate(_figures(row))
            if (shape, n, "stays", figure) not in recurring
        ]
        if shape in recurring and all(
            (shape, n, "goes", figure - page) in recurring for n, figure in changing
        ):
            yield RunningRow(row, bool(changing))


def stray_numbers(rows: Iterable[RunningRow], text: str) -> frozenset[Word]:
    """Those that `text` is not about."""
    if _ABOUT_THEM.search(fold(text)):
        return frozenset()
    named = _stems(text)
    return frozenset(word for row in rows for word in row.strays(named))


def without(row: Passage, words: Collection[Word]) -> Passage:
    kept = tuple(word for word in row.words if word not in words)
    if kept == row.words:
        return row
    return row.model_copy(update={"text": " ".join(word.text for word in kept), "words": kept})


def _edges(passages: Iterable[Passage]) -> Iterator[tuple[Passage, int, str]]:
    by_page: dict[int, list[tuple[int, Passage]]] = defaultdict(list)
    for passage in passages:
        if passage.page and passage.box and passage.words:
            by_page[passage.page].append((passage.box.y0, passage))
    for page, placed in by_page.items():
        rows = [row for _, row in sorted(placed, key=lambda pair: pair[0])]
        count = min(_EDGE_ROWS, len(rows) // 2)
        yield from ((row, page, "top") for row in rows[:count])
        yield from ((row, page, "bottom") for row in rows[len(rows) - count :])


def _shape(row: Passage, edge: str) -> tuple[str, str]:
    return edge, "".join(_NUMBER.sub("#", row.text).split())


def _figures(row: Passage) -> list[int]:
    return list(map(int, _NUMBER.findall(row.text)))


def _word_before(words: Sequence[Word], index: int) -> str:
    """As "Invoice" is in a heading "Invoice no. 7", which goes with the page too."""
    for at in range(index, 0, -1):
        before, word = words[at - 1 : at + 1]
        if word.box.x0 - before.box.x1 > CELL_GAP * word.box.height or not any(map(str.isalpha, before.text)):
            break
        if len(before.text.rstrip(".:")) > 2:
            return before.text
    return ""


def _stems(text: str) -> frozenset[str]:
    return frozenset(stem(word) for word in content_words(text) if word.isalpha())
