"""The things that a "how many" counts, found blind. Silent where a word is not understood."""

from __future__ import annotations

import operator
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.records import Thing, things_called
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.vocabulary import FRAME_WORDS, NEGATIONS
from ledgermind.program.text.words import content_words, fold, words_in

_HOW_MANY = re.compile(
    r"\b(?:how many|number of|wie ?viele|combien de|cuant[oa]s|quant[ie]|hoeveel) (\w+)(.*)"
)
_LIMITS: dict[str, Callable[[Decimal, Decimal], bool]] = {
    r"(?:more|greater|higher|larger) than|over|above|exceed\w*|mehr als|plus de|mas de": operator.gt,
    r"(?:less|fewer|lower|smaller) than|under|below|weniger als|moins de|menos de": operator.lt,
    r"at least|mindestens|au moins|al menos": operator.ge,
    r"at most|hochstens|au plus": operator.le,
}
_IDLE = FRAME_WORDS | {"total", "all", "overall", "whole", "entire", "file", "cover", "covered", "described"}
_NOT_UNDERSTOOD = NEGATIONS | {"or", "oder", "ou", "without", "except"}


def tally(question: str, evidence: Evidence) -> list[Thing] | None:
    """For "How many sites failed?", and for "How many sites have more than 300 employees?"."""
    asked = _HOW_MANY.search(fold(question))
    if not asked or not _NOT_UNDERSTOOD.isdisjoint(words_in(asked[2])):
        return None
    things = things_called(word_term(asked[1]), evidence.rows, evidence.structure.tables)
    for wording, holds in _LIMITS.items():
        if limit := re.search(rf"\b(?:{wording}) (?=\W?\d)", asked[2]):
            rest = asked[2][limit.end() :]
            figure = scan(rest).tokens[0]
            terms = _terms(f"{asked[2][: limit.start()]} {rest[figure.end :]}")
            values = _values(things, terms, evidence)
            if figure.amount is None or values is None:
                return None
            bound = figure.amount.sizes()[0] * figure.amount.scale
            return [thing for thing, value in zip(things, values, strict=True) if holds(value, bound)]
    terms = _terms(asked[2])
    chosen = [thing for thing in things if terms <= _stems([*thing.said, *thing.headings])]
    denials = (part for thing in chosen for part in thing.said if not terms.isdisjoint(_stems([part])))
    return None if any(token.key in NEGATIONS for part in denials for token in part.scanned) else chosen


def are_named(things: Sequence[Thing], targets: Sequence[str]) -> bool:
    """Whether the targets are just these things, each once."""
    names = [f" {' '.join(words_in(thing.name.text))} " for thing in things]
    named = [
        max((name for name in names if name in f" {' '.join(words_in(target))} "), key=len, default="")
        for target in targets
    ]
    return sorted(named) == sorted(names)


def _terms(text: str) -> frozenset[str]:
    return frozenset(word_term(word) for word in content_words(text) if word not in _IDLE)


def _stems(parts: Sequence[Stretch]) -> set[str]:
    return {word_term(token.key) for part in parts for token in part.scanned}


def _values(things: Sequence[Thing], terms: frozenset[str], evidence: Evidence) -> list[Decimal] | None:
    """The one figure of each thing that has these terms for its label."""
    fitting: dict[Row, list[Mention]] = defaultdict(list)
    for mention in evidence.mentions:
        labels = (label for label in mention.labels if label.role in ("key", "column"))
        if mention.token.amount and terms <= mention.trailing.union(
            *(label.terms | label.words for label in labels)
        ):
            fitting[mention.row].append(mention)
    values = []
    for thing in things:
        own = [
            m
            for part in thing.said
            for m in fitting[part.row]
            if m.value.index in part.tokens and not m.is_void
        ]
        if len(own) != 1:
            return None
        figure = next(evidence.figures_of(own[0]))
        values.append(figure.worth * figure.signs[0] * (own[0].scale or 1))
    return values
