"""Which pages of a long document matter to a question. No language model is asked."""

from collections.abc import Iterable, Mapping
from itertools import chain, pairwise, zip_longest
from textwrap import wrap

from ledgermind.program.base.progress import counted
from ledgermind.program.text.words import content_words, runs_and_words, stem
from ledgermind.program.tools.meaning import Vectors, embedder
from ledgermind.program.tools.ranking import TermIndex

_STEM_LENGTH = 5
_SATURATION, _LENGTH_WEIGHT = 0.6, 0.4
"""BM25's k1 and b, both low: holding all of the question's rare words beats repeating one."""
_PASSAGE_LENGTH = 200
"""In characters. The meaning of a longer passage drowns that of one sentence in it."""
_EDGE_LINES = 6
"""Enough to reach past a header or a footer."""


class PageIndex:
    """The texts of some pages, by their numbers."""

    def __init__(self, texts: Mapping[int, str]) -> None:
        self._texts, self._numbers = texts, list(texts)
        terms = list(map(_terms, texts.values()))
        self._words = TermIndex(terms, saturation=_SATURATION, length_weight=_LENGTH_WEIGHT)
        self._vectors: dict[int, Vectors] = {}
        self.running_on = tuple(
            number
            for (_, before), (number, text) in pairwise(texts.items())
            if _is_tabular(before.splitlines()[-_EDGE_LINES:])
            and _is_tabular(text.splitlines()[:_EDGE_LINES])
        )
        """The pages that begin with rows of figures, as the one before ends."""

    def ranked(self, question: str) -> list[int]:
        """All the pages, best first. Ties go to the earlier.

        Unless a page has all of the question's words, the best by words and by meaning take turns.
        """
        words = content_words(question)
        by_words = self._matching(_terms(" ".join(words) or question))
        holders = [set(self.holding(word)) for word in words]
        by_meaning = self._by_meaning(question) if holders and not set.intersection(*holders) else []
        in_turn = chain.from_iterable(zip_longest(by_words, by_meaning))
        return [number for number in dict.fromkeys([*in_turn, *self._numbers]) if number is not None]

    def holding(self, word: str) -> list[int]:
        """The pages that have `word`, or one that begins as it does."""
        return sorted(self._matching(_beginnings(_units(word))))

    def _matching(self, terms: list[str]) -> list[int]:
        return [self._numbers[index] for index in self._words.best(terms, len(self._numbers))]

    def _by_meaning(self, question: str) -> list[int]:
        if not (model := embedder()):
            return []
        for number in counted([number for number in self._numbers if number not in self._vectors]):
            self._vectors[number] = model.vectors(wrap(self._texts[number], _PASSAGE_LENGTH) or [""])
        (asked,) = model.vectors([question])
        return sorted(self._numbers, key=lambda number: -float((self._vectors[number] @ asked).max()))


def _is_tabular(lines: list[str]) -> bool:
    return sum(any(map(str.isdigit, line)) for line in lines) > len(lines) / 2


def _terms(text: str) -> list[str]:
    """Words, their beginnings as a stem for any language, and pairs, so that "room 12" counts."""
    units = _units(text)
    stems = _beginnings(units)
    return [*units, *stems, *map(" ".join, pairwise(stems))]


def _units(text: str) -> list[str]:
    return [unit for run, word in runs_and_words(text) for unit in run or [word]]


def _beginnings(units: Iterable[str]) -> list[str]:
    """The English stem comes first, as "site" and "sites" differ within their first letters."""
    return [f"{stem(unit)[:_STEM_LENGTH] if unit.isalpha() else unit}-" for unit in units]
