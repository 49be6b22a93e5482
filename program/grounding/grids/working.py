"""The value that a query comes to, with its margin. No stated value is looked at."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product
from statistics import median

from ledgermind.program.grounding.grids.query import GridQuery, Rank
from ledgermind.program.structure.grids import AXES, Datum, Grid, Header
from ledgermind.program.text.relations import Relation

Truth = bool | None
"""None where margins overlap, or a value is missing."""

_CLEARLY = 2
"""Margins by which a relation must be false."""


def is_above(one: Datum, other: Datum) -> Truth:
    gap, margin = one.value - other.value, one.margin + other.margin
    return True if gap > margin + 1e-12 * abs(one.value) else False if gap <= -_CLEARLY * margin else None


def value_of(query: GridQuery) -> Datum | None:
    relation = relation_of(query)
    if len(query.relations.keys() - {"sum"}) > 1:
        return None
    if relation and len(query.ranks) == 1 and ranks_results(query):
        return next(iter(_picked(results_by_category(query, relation), query.ranks[0]) or ()), None)
    data = operands_of(query)
    if not data and not (data == [] and relation == "count"):
        return None
    if len(data) == 1 and relation != "count":
        # "The total for Oslo" and "the mean for Oslo" are what the chart measures.
        is_lookup = relation is None or (relation in ("sum", "average") and not _wants_several(query))
        return data[0] if is_lookup else None
    return combined(relation, data) if relation else None


def relation_of(query: GridQuery) -> Relation | None:
    """ "Total" gives way to any other, as in "the difference in total sales"."""
    is_gap = query.trend or (query.comparative and not query.numbers)
    others: list[Relation] = [relation for relation in query.relations if relation != "sum"]
    return next(iter(others), "difference" if is_gap else "sum" if query.relations else None)


def _wants_several(query: GridQuery) -> bool:
    return bool(query.ranks) or any(
        word in query.text for word in (" and ", "sum", "add", "combined", "plus")
    )


def ranks_results(query: GridQuery) -> bool:
    """ "The lowest sum" and "the gap is widest", but not "the sum of the lowest"."""
    rank, at = query.ranks[0], min(query.relations.values(), default=0)
    return rank.how_many == 1 and (rank.start < at or query.text[: rank.start].endswith((" is ", " was ")))


def operands_of(query: GridQuery) -> list[Datum] | None:
    """In the order in which they are named."""
    if query.ranks:
        return _ranked(query)
    data = named_data(query)
    if data is None or not query.numbers:
        return data
    return _within_bound(query, data)


def named_data(query: GridQuery) -> list[Datum] | None:
    """Where no name of an axis is said, all of them are meant."""
    grid, axes = query.grid, [name.axis for name in query.names]
    chosen = [query.names_on(axis) or grid.names_on(axis) for axis in AXES]
    pairs = list(product(*chosen))
    if len(axes) > 2 and len(chosen[0]) == len(chosen[1]) and all(a != b for a, b in pairwise(axes)):
        pairs = list(zip(*chosen, strict=True))  # Wheat in Oslo and rice in Lima.
    data = [datum for pair in pairs for datum in grid.under(pair)]
    if all(axis in axes or names[0].text == "" for axis, names in zip(AXES, chosen, strict=True)):
        return data if len(data) == len(pairs) else None
    is_whole = len(data) == len(pairs) or (grid.is_chart and len(axes) < 2)
    # The columns of a table may hold unlike things, such as prices and quantities.
    are_alike = grid.is_chart or "series" in axes or len(chosen[1]) == 1 or all(n.year for n in chosen[1])
    return data if data and grid.complete and is_whole and are_alike else None


def _ranked(query: GridQuery) -> list[Datum] | None:
    """ "The highest of wheat and the lowest of rice" takes one of each."""
    several = [names for axis in AXES if len(names := query.names_on(axis)) > 1 and not names[0].year]
    ranks, scopes = query.ranks, [query] * len(query.ranks)
    if several and query.relations:
        ranks = ranks * len(several[0]) if len(ranks) == 1 else ranks
        others = [name for name in query.names if name not in several[0]]
        scopes = [query.about([name, *others]) for name in several[0]]
    if len(ranks) != len(scopes) or query.numbers:
        return None
    picks = [_picked(named_data(scope), rank) for scope, rank in zip(scopes, ranks, strict=True)]
    data = [datum for pick in picks for datum in pick or ()]
    return data if all(picks) and len(set(data)) == len(data) else None


def _picked(data: Sequence[Datum] | None, rank: Rank) -> list[Datum] | None:
    ordered = sorted(data or (), key=lambda datum: -rank.sign * datum.value)
    picked = ordered[rank.nth - 1 : rank.nth - 1 + rank.how_many]
    if len(picked) < rank.how_many:
        return None
    # The true one at that rank may be a neighbour, whose margin reaches as far.
    return [
        replace(
            one, margin=max(o.margin for o in ordered if abs(o.value - one.value) <= o.margin + one.margin)
        )
        for one in picked
    ]


def _within_bound(query: GridQuery, data: Sequence[Datum]) -> list[Datum] | None:
    """As in "the values below 100"."""
    cue, amount = query.comparative, query.numbers[0].amount
    if not (cue and cue.sign and amount and query.relations) or len(query.numbers) > 1:
        return None
    if query.text[cue.end : query.numbers[0].start].strip() not in ("", "than") or amount.scale != 1:
        return None
    bound = Datum(float(amount.sizes()[0]) * (-1 if amount.sign == "minus" else 1), 0, ())
    truths = [is_above(datum, bound) if cue.sign > 0 else is_above(bound, datum) for datum in data]
    return None if None in truths else [datum for datum, holds in zip(data, truths, strict=True) if holds]


def results_by_category(query: GridQuery, relation: Relation) -> list[Datum] | None:
    """Such as the gap between two lines in each year."""
    grid = query.grid
    series = query.names_on("series") or grid.names_on("series")
    if not grid.complete or (len(series) > 1 and not grid.is_chart and not query.names_on("series")):
        return None
    results = []
    for category in query.names_on("category") or grid.names_on("category"):
        data = [datum for name in series for datum in grid.under([category, name])]
        result = combined(relation, data) if len(data) == len(series) else None
        if result:
            value = abs(result.value) if relation == "difference" else result.value
            results.append(replace(result, value=value, names=(category,)))
        elif relation != "difference" or len(series) != 2:
            return None
    return results


def totals(grid: Grid, names: Sequence[Header]) -> list[Datum]:
    return [replace(total, names=(name,)) for name in names if (total := combined("sum", grid.under([name])))]


def combined(relation: Relation, data: Sequence[Datum]) -> Datum | None:
    places = tuple(place for datum in data for place in datum.places)
    if relation == "count":
        return Datum(len(data), 0, places)
    values, margins = [datum.value for datum in data], [datum.margin for datum in data]
    if relation in ("sum", "average"):
        count = len(data) if relation == "average" else 1
        return Datum(math.fsum(values) / count, sum(margins) / count, places)
    if relation == "median":
        return Datum(median(values), max(margins), places)
    if len(data) != 2:
        return None
    one, other = in_time(data)[::-1] if relation == "change" else data
    if relation in ("ratio", "change") and abs(other.value) <= 2 * other.margin:
        return None
    ends = product(*((datum.value - datum.margin, datum.value + datum.margin) for datum in (one, other)))
    value = _of_two(relation, one.value, other.value)
    return Datum(value, max(abs(_of_two(relation, *pair) - value) for pair in ends), places)


def in_time(data: Sequence[Datum]) -> list[Datum]:
    """From the earliest if their names have years, and else as they are."""
    return sorted(data, key=lambda datum: [name.year or 0 for name in datum.names])


def _of_two(relation: Relation, one: float, other: float) -> float:
    if relation == "difference":
        return one - other
    if relation == "product":
        return one * other
    return one / other if relation == "ratio" else 100 * (one - other) / abs(other)
