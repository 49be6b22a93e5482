"""The words that name an arithmetical operation."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import Literal

from ledgermind.program.text.terms import word_term, word_terms

Operation = Literal["sum", "average", "difference", "relative change", "ratio"]

_WORDS: dict[Operation, frozenset[str]] = {
    "average": word_terms("average mean durchschnitt moyenne promedio media gemiddelde"),
    "difference": word_terms("""
        difference differ gap change increase decrease grow grew growth rise rose fall fell drop decline
        exceed more less fewer higher lower minus differenz unterschied ecart diferencia differenza
        verschil"""),
    "sum": word_terms("sum total together combined altogether plus add summe zusammen somme suma somma"),
    "ratio": word_terms("ratio share proportion fraction times verhaltnis anteil rapport proporcion"),
}
_PERCENT = word_terms("percent percentage prozent pourcentage porcentaje")
_ALL = frozenset({"@total", "@change", *_PERCENT, *(word for words in _WORDS.values() for word in words)})


def operations_in(keys: Sequence[str], labels: Set[str]) -> set[Operation]:
    """Those that some words may name. A word that is part of a label, as in "Average price", names none."""
    words = set(map(word_term, keys)) - labels
    found = {operation for operation, own in _WORDS.items() if not own.isdisjoint(words)}
    if not _PERCENT.isdisjoint(words):
        found.add("relative change" if "difference" in found else "ratio")
    return found


def without_operations(terms: Set[str]) -> set[str]:
    return set(terms) - _ALL
