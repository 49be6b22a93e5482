"""Labels in running text: a sentence much like the claim may have another name or number in it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.text.lines import ParsedLine


class Margin(NamedTuple):
    """How clearly a rival must fit better before a claim fails."""

    fit: int
    lead: int
    """Over the best fit of the claim's own words."""
    sentence_lead: int
    """How many more of the claim's terms its sentence must have than any with the claim's own words."""


# Sentences mention many names in passing, so a name takes more to unseat than a number.
FOR_NAMES = Margin(fit=3, lead=2, sentence_lead=3)
FOR_VALUES = Margin(fit=3, lead=2, sentence_lead=1)
_WINDOW = 3
_NEIGHBOURS = 2
_CLOSEST_ROWS = 4


def _closest_rows(claim: Examination) -> list[Row]:
    shared = Counter(
        row for term in sorted(claim.line.term_set) for row in claim.rows_with(term) if row.line.is_prose
    )
    return [row for row, count in shared.most_common(_CLOSEST_ROWS) if count > 1]


def _sides(line: ParsedLine, tokens: range) -> tuple[list[str], list[str]]:
    """The nearest terms before and after some tokens."""
    before = [term.text for term in line.terms if term.last < tokens.start]
    after = [term.text for term in line.terms if term.first >= tokens.stop]
    return before[-_WINDOW:], after[:_WINDOW]


def _same_neighbours(one: ParsedLine, here: int, other: ParsedLine, there: int, step: int) -> int:
    """How many words in a row are the same, going outwards from two places."""
    count = 0
    mine, theirs = one.scan.tokens, other.scan.tokens
    while (
        count < _NEIGHBOURS
        and 0 <= here < len(mine)
        and 0 <= there < len(theirs)
        and mine[here].key == theirs[there].key
    ):
        count, here, there = count + 1, here + step, there + step
    return count


def fit(claim: Examination, tokens: range, place: Stretch) -> int:
    """How alike the surroundings of some of the claim's tokens and of a place in the evidence are."""
    line = place.row.line
    before, after = _sides(claim.line, tokens)
    there_before, there_after = _sides(line, place.tokens)
    return (
        len({*before, *after} & {*there_before, *there_after})
        + _same_neighbours(claim.line, tokens.start - 1, line, place.tokens.start - 1, -1)
        + _same_neighbours(claim.line, tokens.stop, line, place.tokens.stop, 1)
    )


def better_fitting_rival(
    claim: Examination,
    tokens: range,
    own: Sequence[Stretch],
    rivals: Callable[[Row], Iterable[Stretch]],
    margin: Margin,
) -> Stretch | None:
    """The rival whose surroundings are the claim's, if those of the claim's own words are clearly less so."""
    context = claim.line.term_set - {term.text for term in claim.line.terms_in(tokens)}
    needed = max((len(place.row.line.term_set & context) for place in own), default=0) + margin.sentence_lead
    rows = [row for row in _closest_rows(claim) if len(row.line.term_set & context) >= needed]
    fits = {rival: fit(claim, tokens, rival) for row in rows for rival in rivals(row)}
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or fits[best] < margin.fit:
        return None
    return best if all(fit(claim, tokens, place) + margin.lead <= fits[best] for place in own) else None
