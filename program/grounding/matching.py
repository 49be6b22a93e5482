"""Where the evidence shows a value."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from ledgermind.program.grounding.evidence import Evidence, Figure
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.numbers import Amount, last_place, rounds_to
from ledgermind.program.text.tokens import Token
from ledgermind.program.text.units import SCALE_WORDS

Hedge = Literal["about", "over", "under"]
_BOUND_REACH = Decimal("0.25")
"""How far beyond its bound a value may lie and still be what "more than 600" refers to."""
_ABOUT_REACH = Decimal("0.1")


class Stated(NamedTuple):
    """A number as a claim or an answer states it."""

    amount: Amount
    signs: tuple[int, ...]
    unit: str | None = None
    hedge: Hedge | None = None
    may_drop_scale: bool = False
    """As the 3 does in "3 to 4 million"."""

    def admits(self, figure: Figure) -> bool:
        """Whether all but the digits agree."""
        mine, theirs = self.amount, figure.amount
        unit = figure.mention.value.unit
        return not (
            (figure.size and set(self.signs).isdisjoint(figure.signs))
            or (mine.currency and theirs.currency and mine.currency != theirs.currency)
            or (self.unit and unit and self.unit != unit)
            or (mine.percent and theirs.currency)
            or (mine.currency and theirs.percent)
        )

    def approximates(self, exact: Decimal) -> bool:
        """Whether a size is correctly rounded to this, or lies where the hedge says."""
        return any(self._is_near(exact, size) for size in self.amount.sizes())

    def _is_near(self, exact: Decimal, size: Decimal) -> bool:
        scale = self.amount.scale
        shown = size * scale
        if self.hedge in ("over", "under"):
            beyond = exact - shown if self.hedge == "over" else shown - exact
            return 0 <= beyond <= shown * _BOUND_REACH
        # After "about", trailing zeros are not digits shown.
        is_round = self.hedge == "about" and abs(exact - shown) <= exact * _ABOUT_REACH
        return rounds_to(exact, shown, last_place(size.normalize() if is_round else size) * scale)


def exact_figures(stated: Stated, evidence: Evidence) -> Iterator[Figure]:
    amount = stated.amount
    for size in amount.sizes():
        for key in dict.fromkeys((size * amount.scale, size)):
            for figure in evidence.figures_by_size.get(key, ()):
                if stated.admits(figure) and _is_exactly(stated, size, figure, evidence):
                    yield figure


def _is_exactly(stated: Stated, size: Decimal, figure: Figure, evidence: Evidence) -> bool:
    mine, theirs = stated.amount, figure.amount
    if mine.scale == theirs.scale:
        return size == figure.size and (
            mine.digits == theirs.digits
            or (
                mine.may_be_respelled(size)
                and theirs.may_be_respelled(size, evidence.conventions.decimal_mark)
            )
        )
    if size * mine.scale == figure.size * theirs.scale:
        return True
    if size != figure.size:
        return False
    if mine.scale == 1:
        return stated.may_drop_scale
    return theirs.scale == 1 and _states_scale(evidence, mine.scale)


def _states_scale(evidence: Evidence, scale: Decimal) -> bool:
    """As a table does with "in millions"."""
    words = [word for word, worth in SCALE_WORDS.items() if worth == scale and word in evidence.rows_by_word]
    return any(_is_used_as_scale(word, evidence) for word in words) or any(
        figure.amount.scale == scale for figure in evidence.figures
    )


def _is_used_as_scale(word: str, evidence: Evidence) -> bool:
    """The M of "Sales ($M)" is, but not that of "Sex: M"."""
    if len(word) > 1 or not word.isascii():
        return True
    marked = re.compile(rf"(?:[$€£¥(]|\b(?:in|usd|eur|gbp) ) ?{word}\b|\b{word} ?[$€£]", re.IGNORECASE)
    return any(marked.search(row.text) for row in evidence.rows_by_word[word])


def rounded_figures(stated: Stated, evidence: Evidence) -> Iterator[Figure]:
    """A claim may round if it says so, or if it shows at least two digits but fewer than are printed."""
    amount = stated.amount
    size = amount.sizes()[0]
    is_precise = amount.scale > 1 or len(size.as_tuple().digits) > 1
    if amount.is_year or amount.ordinal or not (stated.hedge or is_precise):
        return
    shown = size * amount.scale
    reach = shown / 2 if stated.hedge else last_place(size) * amount.scale
    for figure in evidence.figures_between(shown - reach, shown + reach):
        is_measure = not (figure.is_part or figure.amount.is_year) and figure.amount.percent == amount.percent
        if (
            is_measure
            and figure.worth != shown
            and stated.approximates(figure.worth)
            and stated.admits(figure)
        ):
            yield figure


def figures_within(stated: Stated, tolerance: float, evidence: Evidence) -> Iterator[Figure]:
    """For a continuous reading."""
    shown = stated.amount.sizes()[0] * stated.amount.scale
    for figure in evidence.figures:
        if abs(figure.worth - shown) <= figure.worth * Decimal(str(tolerance)) and stated.admits(figure):
            yield figure


def same_mentions(token: Token, evidence: Evidence) -> Iterator[Mention]:
    """For a date, a time, an address or a code."""
    for mention in evidence.mentions:
        if is_same(token, mention.token, evidence.conventions):
            yield mention


def is_same(stated: Token, printed: Token, conventions: Conventions) -> bool:
    if stated.days and printed.days:
        if stated.key == printed.key:
            return True
        # A claim that copies the page's figures in another order means another day.
        own = conventions.days(stated)
        readings = conventions.days(printed)
        if len(own) > 1 and len(readings) > 1:
            own, readings = own[:1], readings[:1]
        return any(day.covers(part) for day in readings for part in own)
    if stated.clock is not None and printed.clock is not None:
        clock = printed.clock if stated.text.count(":") > 1 else printed.clock.replace(second=0)
        lacks_half = not (stated.key.endswith("m") and printed.key.endswith("m"))
        is_twelve_hour = lacks_half and stated.key.rstrip("apm").lstrip("0") == printed.key.rstrip(
            "apm"
        ).lstrip("0")
        return stated.clock == clock or is_twelve_hour
    return stated.key == printed.key


def nearest_mention(token: Token, mentions: list[Mention]) -> Mention | None:
    """The value that is printed most like this one, if any is much like it."""
    keys = [mention.token.key for mention in mentions]
    found = process.extractOne(token.key, keys, scorer=OSA.normalized_similarity, score_cutoff=0.5)
    return mentions[found[2]] if found else None
