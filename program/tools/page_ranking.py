"""Which pages of a long document matter to a question. No language model is asked."""

from collections.abc import Mapping
from itertools import pairwise

from ledgermind.program.text.words import runs_and_words
from ledgermind.program.tools.ranking import TermIndex

_STEM_LENGTH = 5
_SATURATION, _LENGTH_WEIGHT = 0.6, 0.4
"""BM25's k1 and b, both low: holding all of the question's rare words beats repeating one."""


class PageIndex:
    """The texts of some pages, by their numbers."""

    def __init__(self, texts: Mapping[int, str]) -> None:
        self._numbers = list(texts)
        terms = list(map(_terms, texts.values()))
        self._words = TermIndex(terms, saturation=_SATURATION, length_weight=_LENGTH_WEIGHT)

    def ranked(self, question: str) -> list[int]:
        """All the pages, best first. Ties go to the earlier."""
        matching = self._words.best(_terms(question), len(self._numbers))
        return list(dict.fromkeys([*(self._numbers[index] for index in matching), *self._numbers]))


def _terms(text: str) -> list[str]:
    """Words, their beginnings as a stem for any language, and pairs, so that "room 12" counts."""
    units = [unit for run, word in runs_and_words(text) for unit in run or [word]]
    stems = [unit[:_STEM_LENGTH] if unit.isalpha() else unit for unit in units]
    return [*units, *(f"{stem}-" for stem in stems), *map(" ".join, pairwise(stems))]
