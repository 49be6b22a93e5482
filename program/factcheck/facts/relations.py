"""What a statement says of its figures beyond their labels: a sign, a rise, a rank, a comparison."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ledgermind.program.factcheck.facts.clauses import Said, SaidValue
from ledgermind.program.factcheck.facts.places import SourceValue, is_all
from ledgermind.program.factcheck.facts.tying import is_named, places_named, standing
from ledgermind.program.grounding.claims.rivals import is_comparable
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.text.paraphrases import FALL, NEUTRAL, RISE, sense_of
from ledgermind.program.text.relations import COMPARATIVE, RANK
from ledgermind.program.text.terms import word_terms
from ledgermind.program.text.vocabulary import DECLINES

_GAINS = frozenset(map(sense_of, word_terms("profit income surplus add rise")))
_LOSSES = word_terms("loss lost deficit negative minus") | {FALL}
_CHANGES = word_terms("change variance difference") | {RISE, FALL}
_FEWEST_PEERS = 2
_MOST_LINES = 3


class SaidRelation(NamedTuple):
    tokens: frozenset[int]
    """The words that state it."""
    holds: bool | None
    """None where the source leaves it open, and the statement cannot be confirmed."""
    places: tuple[SourceValue, ...]
    labels: frozenset[int] = frozenset()
    """Other words that it accounts for."""


def relations_in(said: Said, tied: Mapping[SaidValue, SourceValue]) -> Iterator[SaidRelation]:
    figures = {fact: place for fact, place in tied.items() if place.mention.token.amount}
    for fact, place in figures.items():
        yield from _sign(said, fact, place)
        yield from _rank(said, fact, place)
    yield from _trend(said, figures)


def _worth(said: Said, place: SourceValue) -> Decimal:
    *_, figure = (each for each in said.places.evidence.figures_of(place.mention) if not each.is_part)
    return figure.worth * (-1 if figure.signs == (-1,) else 1)


def _opener(said: Said, fact: SaidValue) -> str:
    """The "to" of "to about 5"."""
    before = said.wording.keys[max(fact.value.index - 2, 0) : fact.value.index]
    return next((key for key in before if key in ("from", "to")), "")


def _sign(said: Said, fact: SaidValue, place: SourceValue) -> Iterator[SaidRelation]:
    """Under "Income (loss)" or "Change", the sign says which it was."""
    is_negative = _worth(said, place) < 0
    trends = frozenset({RISE, FALL}) if _opener(said, fact) else frozenset()
    gains, losses = (said.matched(senses - trends).intersection(fact.clause) for senses in (_GAINS, _LOSSES))
    is_change = bool(place.wide & _CHANGES) and bool(
        said.matched(frozenset({RISE, FALL}) - trends) & (gains | losses)
    )
    is_signed = is_change or bool(place.own & _GAINS and place.own & _LOSSES)
    stated = fact.value.token.amount
    if stated and stated.sign != "none":
        yield SaidRelation(frozenset(), True if is_negative and not losses else None, (place,))
    elif is_signed and bool(gains) != bool(losses):
        is_only_falls = FALL in place.own and RISE not in place.wide
        holds = is_negative == bool(losses)
        yield SaidRelation(
            gains | losses, None if is_only_falls or (not holds and not is_negative) else holds, (place,)
        )
    elif is_negative:
        is_said = any(said.wording.keys[index] in DECLINES for index in losses)
        yield SaidRelation(
            frozenset(), True if is_said and said.matched(place.own) >= losses else None, (place,)
        )


def _trend(said: Said, figures: Mapping[SaidValue, SourceValue]) -> Iterator[SaidRelation]:
    """ "Rose from 80 to 100", "100, up from 80", or "rose to 100" beside the year before."""
    words = said.matched(frozenset({RISE, FALL}))
    directions = {sense_of(said.wording.stems[index]) for index in words}
    ends = {_opener(said, fact): place for fact, place in figures.items()}
    if len(directions) != 1 or len(ends) < len(figures) or ends.keys() <= {""}:
        return
    after = ends.get("to") or ends.get("")
    before = ends.get("from") or (after and _year_before(said, after))
    if not (before and after) or ("to" in ends and "" in ends):
        return
    is_one_series = any(before.spelling(role) == after.spelling(role) for role in ("key", "column"))
    is_dated = before.years and after.years and max(before.years) < min(after.years)
    change = _worth(said, after) - _worth(said, before)
    if is_one_series and is_dated and min(_worth(said, before), _worth(said, after)) >= 0:
        yield SaidRelation(words, change > 0 if RISE in directions else change < 0, (before, after))


def _year_before(said: Said, place: SourceValue) -> SourceValue | None:
    if len(place.years) != 1:
        return None
    year = min(place.years)
    found = [
        other
        for other in said.places.by_sense.get(f"#{year - 1}", ())
        if (other.key, other.column, other.years) == (place.key, place.column, {year - 1})
        and (other.mention.row is place.mention.row or other.spelling("column") == place.spelling("column"))
        and other.mention.token.amount
    ]
    return found[0] if len(found) == 1 else None


def _rank(said: Said, fact: SaidValue, place: SourceValue) -> Iterator[SaidRelation]:
    """The highest of its column. Where its row runs over years, that may be what is meant."""
    cue = RANK.search(said.claim.text.lower())
    if cue is None or any(cue[group] for group in ("nth", "count", "several", "ranked", "place")):
        return
    words = frozenset(i for i in fact.clause if cue.start() <= said.wording.tokens[i].start < cue.end())
    if not words or words <= said.matched(place.own) or is_all(place.key) or not place.spelling("column"):
        return
    others = [
        other
        for other in said.places.of_mention.values()
        if other is not place
        and other.column == place.column
        and other.spelling("key")
        and not is_all(other.key)
        if other.mention.token.amount and is_comparable(place.mention.token, other.mention.token)
    ]
    column = [other for other in others if other.spelling("column") == place.spelling("column")]
    row = [other for other in others if other.mention.row is place.mention.row]
    both = _worth(said, place) + sum(_worth(said, other) for other in column)
    column = [other for other in column if 2 * _worth(said, other) != both]  # their sum, by whatever name
    sign = 1 if cue["high"] else -1
    in_column, in_row = (
        [other for other in peers if sign * _worth(said, other) > sign * _worth(said, place)]
        for peers in (column, row)
    )
    if len(column) >= _FEWEST_PEERS and not (in_column or in_row):
        yield SaidRelation(words, True, (place,))
    elif in_column and (in_row or not row) and in_column[0].spelling("section") == place.spelling("section"):
        yield SaidRelation(words, False, (place, in_column[0]))


def comparison_in(said: Said) -> SaidRelation | None:
    """ "Ghent had more than Porto": each side names a value, and takes from the other what it leaves out."""
    keys = said.wording.keys
    cues = list(COMPARATIVE.finditer(said.claim.text.lower()))
    if keys.count("than") != 1 or len(cues) != 1 or said.facts:
        return None
    than = keys.index("than")
    left, right = range(than), range(than + 1, len(keys))
    places = [place for place in places_named(said) if place.mention.token.amount and is_named(said, place)]
    one, other = _best(said, places, left), _best(said, places, right)
    if one is None or other is None or one is other:
        return None
    if not any(one.spelling(role) == other.spelling(role) for role in ("key", "column")):
        return None
    difference = _worth(said, one) - _worth(said, other)
    words = {i for i in left if said.wording.tokens[i].start == cues[0].start()} | {than}
    if min(_worth(said, one), _worth(said, other)) < 0:
        return None
    labels = said.matched(one.wide).intersection(left) | said.matched(other.wide).intersection(right)
    holds = difference > 0 if cues[0]["high"] else difference < 0
    return SaidRelation(frozenset(words), holds, (one, other), labels)


def _best(said: Said, places: list[SourceValue], side: range) -> SourceValue | None:
    def rank(place: SourceValue) -> tuple[int, ...]:
        return (
            *standing(said, place, side),
            said.places.is_bill and place.mention.value is place.mention.row.line.values[-1],
        )

    ranked = sorted(places, key=rank, reverse=True)
    is_clear = all(rank(one) > rank(other) for one, other in pairwise(ranked[:2]))
    return ranked[0] if ranked and is_clear else None


def denied_in(said: Said) -> Stretch | None:
    """For "the bill was not paid": a line that says just what is denied, or a date under the label denied."""
    own, evidence = said.wording, said.places.evidence
    if len(own.denials) != 1:
        return None
    denied = [index for index in said.senses if index > own.denials[0] and own.stems[index] not in NEUTRAL]
    rest = said.weighty - {own.denials[0]} - {i for i in said.weighty if own.keys[i + 1 : i + 2] == ["t"]}
    rows = evidence.rows_by_word.get(own.stems[denied[0]], ()) if denied else ()
    for row in rows if len(rows) < _MOST_LINES else ():
        theirs = said.places.wording(row)
        values = [value.token for value in row.line.values]
        is_stamp = (
            not values
            and len(theirs.tokens) == 1
            and row.text.strip("<>«»《》*- ").isupper()
            and row.text[-1] != ":"
        )
        is_given = len(values) == 1 and bool(values[0].days or values[0].key.strip("0.,"))
        words = said.places.words([row.whole])
        if (is_stamp or is_given) and not theirs.denies and all(said.names(w) or "@date" in w for w in words):
            heads = said.places.senses(
                head.whole for head in said.places.letterheads.get(row.passage.page, ())
            )
            if said.places.is_bill and rest <= said.matched(
                said.places.senses([row.whole]) | heads | {"@total"}
            ):
                return row.whole
    return None
