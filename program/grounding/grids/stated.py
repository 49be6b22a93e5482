"""Whether a stated number is the one that a grid gives."""

from collections.abc import Iterator
from decimal import Decimal

from ledgermind.program.grounding.grids.query import GridQuery
from ledgermind.program.grounding.grids.working import Truth
from ledgermind.program.structure.grids import Datum
from ledgermind.program.text.numbers import Amount, last_place
from ledgermind.program.text.units import CURRENCY_MARKS, SCALE_WORDS
from ledgermind.program.text.vocabulary import APPROXIMATELY
from ledgermind.program.text.words import squash, words_in

_ROUNDING = 0.015
"""Of a chart's largest value: how far "about 140" may be from what is measured."""
_SILENT_ROUNDING = 0.005
"""Of a printed or computed value: how much a number may round it without saying so."""
_FAR, _FAR_SHARE = 3, 0.03
"""In margins, and as a share of the chart's largest value."""


def is_stated(amount: Amount, datum: Datum, query: GridQuery, *, is_gap: bool = False) -> Truth:
    """False only far outside the margin. A gap may be given without its sign."""
    grid = query.grid
    currency = next((family for mark, family in CURRENCY_MARKS.items() if mark in grid.unit.split()), None)
    if (currency and (amount.percent or amount.currency not in (None, currency))) or (
        amount.currency and "%" in grid.unit
    ):
        return None
    wanted = abs(datum.value) if is_gap and amount.sign != "minus" else datum.value
    truths = [_is_near(value, place, wanted, datum, query) for value, place in _readings(amount, query)]
    return True if True in truths else None if None in truths else False


def _readings(amount: Amount, query: GridQuery) -> Iterator[tuple[float, Decimal]]:
    """ "6 billion" is 6 on an axis of billions. "140" is 140 million where the question asks for millions."""
    titles = squash(query.grid.titles)
    in_titles = {scale for word, scale in SCALE_WORDS.items() if len(word) > 5 and word in titles}
    said = words_in(f"{query.text} {query.grid.unit}") if amount.scale == 1 else []
    factors = {amount.scale, *(amount.scale / scale for scale in in_titles)}
    factors |= {SCALE_WORDS[word] for word in said if word in SCALE_WORDS and len(word) > 2}
    for size in amount.sizes():
        place = last_place(size.normalize() if size == size.to_integral_value() else size)
        for factor in factors:
            yield float(size * factor) * (-1 if amount.sign == "minus" else 1), place * factor


def _is_near(value: float, place: Decimal, wanted: float, datum: Datum, query: GridQuery) -> Truth:
    off, rounding = abs(value - wanted), float(place) / 2 * (1 + 1e-9)
    if datum.margin:
        largest = max(abs(each.value) for each in query.grid.data)
        if off <= datum.margin + min(rounding, _ROUNDING * largest, 0.1 * abs(wanted)):
            return True
        return (
            None
            if off <= max(_FAR * datum.margin, _FAR_SHARE * largest, min(rounding, abs(wanted) / 2))
            else False
        )
    if off <= 1e-9 * abs(wanted):
        return True
    if not APPROXIMATELY.isdisjoint(words_in(query.text)):
        return True if off <= min(rounding, 0.05 * abs(wanted)) else None if off <= rounding else False
    if off > min(rounding, 0.5 * float(place) if place < 1 else 0.5 * max(1, abs(value) / 1e5)):
        return False
    is_anothers = any(each.value == value for each in query.grid.data)
    return (
        True
        if (off <= _SILENT_ROUNDING * abs(wanted) or place < Decimal("0.1")) and not is_anothers
        else None
    )
