"""Whether a claim, or an answer to a question, is true of a grid."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ledgermind.program.grounding.grids.naming import Naming
from ledgermind.program.grounding.grids.query import GridQuery, Rank
from ledgermind.program.grounding.grids.stated import is_stated
from ledgermind.program.grounding.grids.working import (
    Truth,
    in_time,
    is_above,
    named_data,
    ranks_results,
    relation_of,
    results_by_category,
    totals,
    value_of,
)
from ledgermind.program.structure.grids import AXES, Datum, Header
from ledgermind.program.text.tokens import Token

_COPULA = re.compile(r"\b(?:is|was|are|were)(?: the| in)? $")
_OWNS = re.compile(r"\W*(?:has|had|have|is|was|are|were|ranks|ranked|recorded|shows) (?:the |\w+ place)")


class GridRuling(NamedTuple):
    truth: Truth
    data: tuple[Datum, ...]
    """What it rests on, first what it is about."""


def rule_on_claim(query: GridQuery) -> GridRuling | None:
    """None if the grid has nothing to say to it."""
    cue = query.comparative
    if cue and cue.sign and not (query.relations and len(query.numbers) == 2):
        return _comparison(query)
    if query.trend:
        return _trend(query)
    if query.numbers:
        return _values(query)
    if query.ranks:
        return _rank_claim(query)
    subjects = [naming for naming in query.namings if not naming.is_described]
    return rule_on_subject(query, subjects[-1]) if subjects else None


def rule_on_number(query: GridQuery, number: Token) -> GridRuling | None:
    """`query` is without that number."""
    datum = value_of(query)
    if datum is None or number.amount is None:
        return None
    is_gap = relation_of(query) in ("difference", "change")
    return GridRuling(is_stated(number.amount, datum, query, is_gap=is_gap), (datum,))


def rule_on_subject(query: GridQuery, subject: Naming) -> GridRuling | None:
    """Whether `subject` is the one that the other words single out."""
    name = subject.name
    assert name is not None
    others = [naming for naming in query.namings if naming != subject]
    rest = replace(query, namings=others)
    rivals = rest.names_on(name.axis)
    cue = query.comparative
    if query.trend or len(query.ranks) > 1:
        return None
    if query.ranks and not (cue or query.numbers):
        return _ranked(rest, name, query.ranks[0])
    if query.ranks or query.relations:
        return None
    if cue and cue.sign and not query.numbers and len(rivals) == 2 and "than" not in query.text:
        return _ranked(rest, name, Rank(0, 0, cue.sign, 1, 1))  # Which is higher, Oslo or Lima?
    own = rest.about([name, *(other for other in rest.names if other.axis != name.axis)])
    if len(query.numbers) == 1 and not rivals and not (cue and cue.sign):
        return rule_on_number(replace(own, numbers=[], comparative=None), query.numbers[0])
    if cue:
        return None if cue.sign or query.numbers else _same(rest.about([name, *rest.names]))
    if len(others) == 1 and rivals and subject.is_described != others[0].is_described and not query.numbers:
        return GridRuling(rivals[0] == name, tuple(query.grid.under(rivals)))
    return None


def _all(truths: Iterable[Truth]) -> Truth:
    found = set(truths)
    return False if False in found else None if None in found else True


def _same(query: GridQuery) -> GridRuling | None:
    data = named_data(query)
    if not data or len(data) != 2:
        return None
    is_apart = is_above(*data) is False or is_above(*data[::-1]) is False
    is_printed = not any(datum.margin for datum in data)
    return GridRuling(
        data[0].value == data[1].value if is_printed else False if is_apart else None, tuple(data)
    )


def _values(query: GridQuery) -> GridRuling | None:
    if len(query.numbers) > 1 and not query.comparative:
        data = None if query.ranks or query.relations else _in_said_order(query)
        if not data or len(data) != len(query.numbers):
            return None
        pairs = zip(query.numbers, data, strict=True)
        return GridRuling(
            _all(is_stated(n.amount, datum, query) for n, datum in pairs if n.amount), tuple(data)
        )
    *bounds, number = query.numbers
    rest = replace(query, numbers=bounds, comparative=query.comparative if bounds else None)
    ruling = rule_on_number(rest, number)
    if ruling and query.ranks and not query.relations and len(named_data(rest) or ()) == 1:
        rank = _rank_claim(rest)  # "Lima is highest, at 31" says two things.
        return GridRuling(_all([ruling.truth, rank and rank.truth]), ruling.data)
    return ruling


def _in_said_order(query: GridQuery) -> list[Datum] | None:
    """Only where each number has a name of its own."""
    return (
        named_data(query) if any(len(query.names_on(axis)) == len(query.numbers) for axis in AXES) else None
    )


def _trend(query: GridQuery) -> GridRuling | None:
    data = named_data(query)
    if not (query.trend and data and len(data) == 2) or query.ranks or query.relations.keys() - {"sum"}:
        return None
    earlier, later = in_time(data)
    if not re.search(r"\b(?:from|between)\b", query.text):
        return None
    holds = is_above(later, earlier) if query.trend.sign > 0 else is_above(earlier, later)
    if not query.numbers:
        return GridRuling(holds, (later, earlier))
    if len(query.numbers) == 2:
        sizes = _values(replace(query, trend=None))
    else:
        number = query.numbers[0]
        is_relative = number.text.endswith("%") and "%" not in query.grid.unit
        gap = replace(query, numbers=[], relations={"change" if is_relative else "difference": 0})
        sizes = (
            None
            if re.search(r"\b(?:to|from) (?:\w+ )?$", query.text[: number.start])
            else rule_on_number(gap, number)
        )
    return sizes and GridRuling(_all([holds, sizes.truth]), sizes.data)


def _comparison(query: GridQuery) -> GridRuling | None:
    cue = query.comparative
    assert cue is not None
    than = query.text.find("than", cue.end)
    pivot = than if than >= 0 else cue.end
    gaps = [
        n for n in query.numbers if n.start < pivot or re.search(r"\bby (?:\w+ )?$", query.text[: n.start])
    ]
    plain = replace(query, numbers=[number for number in query.numbers if number not in gaps])
    left, right = plain.between(0, pivot), plain.between(pivot, len(query.text))
    one, other = _side(left, right), _side(right, left)
    if one is None or other is None or one is other or len(gaps) > 1:
        return None
    holds = is_above(one, other) if cue.sign > 0 else is_above(other, one)
    for gap in (number.amount for number in gaps if number.amount):
        if gap.percent and "%" not in query.grid.unit:
            return None
        difference = Datum(one.value - other.value, one.margin + other.margin, ())
        holds = _all([holds, is_stated(gap, difference, query, is_gap=True)])
    return GridRuling(holds, (one, other))


def _side(side: GridQuery, other: GridQuery) -> Datum | None:
    """One side of a comparison. It takes the name that it leaves out from the other."""
    if side.numbers:
        amount = side.numbers[0].amount
        if amount is None or amount.scale != 1 or len(side.numbers) > 1 or side.names or side.ranks:
            return None
        value = float(amount.sizes()[0]) * (-1 if amount.sign == "minus" else 1)
        is_scaled = any(len(word) > 5 for word in side.grid.unit.split())
        return None if is_scaled else Datum(value, 0, ())
    if not (side.names or side.ranks or side.relations):
        return None
    left_out = [axis for axis in AXES if not side.names_on(axis) and len(other.names_on(axis)) == 1]
    if side.ranks or side.relations:
        left_out = [axis for axis in left_out if axis == "series" and other.names_on("category")]
    return value_of(side.about([*side.names, *(other.names_on(axis)[0] for axis in left_out)]))


def _rank_claim(query: GridQuery) -> GridRuling | None:
    """ "Rice was highest in 2014" may rank the years or the crops. It is false only if it is so both ways."""
    subjects = [naming for naming in query.namings if naming.name and naming.name.text]
    if any(len(query.names_on(axis)) > 1 for axis in AXES):
        subjects = [
            naming for naming in subjects if naming.name and len(query.names_on(naming.name.axis)) == 1
        ]
    rulings = {subject: ruling for subject in subjects if (ruling := rule_on_subject(query, subject))}
    meant = next((subject for subject in subjects if _is_subject(subject, query)), None)
    if meant in rulings and (rulings[meant].truth or _COPULA.search(query.text[: meant.start])):
        return rulings[meant]
    if not rulings:
        return None
    truths = {ruling.truth for ruling in rulings.values()}
    is_clear = len(truths) == 1 and (len(rulings) == len(subjects) or truths == {False})
    return GridRuling(truths.pop() if is_clear else None, next(iter(rulings.values())).data)


def _is_subject(naming: Naming, query: GridQuery) -> bool:
    rank, before, after = query.ranks[0], query.text[: naming.start], query.text[naming.end :]
    if naming.start < rank.start:
        return bool(_OWNS.match(after)) and " its " not in after
    is_last = not any(other.start > naming.start for other in query.namings)
    is_where = query.text[rank.end : naming.start].strip() in ("in", "at", "for", "on", "among")
    return is_last and (
        bool(_COPULA.search(before)) or (is_where and not before[: rank.start].endswith("the "))
    )


def _ranked(query: GridQuery, subject: Header, rank: Rank) -> GridRuling | None:
    """`query` names the rest: the other axis, and the rivals if not all are meant."""
    grid, relation = query.grid, relation_of(query) if query.relations else None
    rivals = query.names_on(subject.axis)
    across = [name for name in query.names if name.axis != subject.axis]
    others = next(grid.names_on(axis) for axis in AXES if axis != subject.axis)
    names = rivals or grid.names_on(subject.axis)
    if subject not in names or len(names) < 2 or rank.how_many > 1:
        return None
    if subject.axis == "series" and not (grid.is_chart or rivals):
        if not subject.year:
            return None  # The columns of a table may hold unlike things.
        names = [name for name in names if name.year]
    if len(across or others) == 1 and relation in (None, "sum", "average"):
        ways = [[datum for name in names for datum in grid.under([name, *across])]]
    elif relation and subject.axis == "category" and ranks_results(query):
        ways = [results_by_category(query, relation) or []]
    elif relation in (None, "sum", "average") and grid.is_chart and grid.complete and not across:
        # Over all the years: by the total, and by the most extreme value.
        peaks = [max(grid.under([name]), key=lambda datum: rank.sign * datum.value) for name in names]
        ways = [totals(grid, names), *([] if relation else [peaks])]
    else:
        return None
    is_whole = [len(data) == len(names) if rivals or not grid.is_chart else True for data in ways]
    rulings = [
        _has_rank(subject, data, rank, whole and (grid.complete or bool(rivals)))
        for data, whole in zip(ways, is_whole, strict=True)
    ]
    if rulings[0] is None:
        return None
    return (
        rulings[0]
        if len({ruling and ruling.truth for ruling in rulings}) == 1
        else rulings[0]._replace(truth=None)
    )


def _has_rank(subject: Header, data: Sequence[Datum], rank: Rank, is_whole: bool) -> GridRuling | None:
    own = next((datum for datum in data if subject in datum.names), None)
    rivals = sorted((datum for datum in data if datum is not own), key=lambda d: -rank.sign * d.value)
    if own is None or not rivals:
        return None
    pairs = [(rival, own)[:: rank.sign] for rival in rivals]
    ahead = sum(is_above(one, other) is True and is_above(other, one) is False for one, other in pairs)
    not_behind = sum(not is_above(other, one) for one, other in pairs)
    shown = (own, *rivals[: rank.nth])
    if ahead >= rank.nth or (is_whole and not_behind < rank.nth - 1):
        return GridRuling(False, shown)
    return GridRuling(True if is_whole and ahead == not_behind == rank.nth - 1 else None, shown)
