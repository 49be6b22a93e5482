"""A name that is in the evidence may still be in the wrong place."""

from __future__ import annotations

from itertools import pairwise

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.claims.prose import FOR_NAMES, better_fitting_rival
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.text.countries import country_aliases
from ledgermind.program.text.dates import english_calendar
from ledgermind.program.text.lines import ParsedLine
from ledgermind.program.text.names import Name, find_names
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.vocabulary import DESCRIPTORS


def _could_replace(one: str, other: str) -> bool:
    """A day for a day, a country for another country, any other name for any other."""
    calendar, countries = english_calendar(), country_aliases()
    if one in calendar or other in calendar:
        return one in calendar and other in calendar and one.endswith("day") == other.endswith("day")
    if one in countries or other in countries:
        return one in countries and other in countries and countries[one].isdisjoint(countries[other])
    return True


def _is_rest_of_name(claim: Examination, one: str, other: str) -> bool:
    """As a first name is of a surname."""
    return one + other in claim.evidence.stream.text or other + one in claim.evidence.stream.text


def name_in_its_place(claim: Examination, tokens: range) -> Stretch | None:
    """Another name that a sentence of the evidence has where the claim has this one."""
    stems, spelling = claim.line.stems_in(tokens), claim.spelling(tokens)

    def is_rival(line: ParsedLine, name: Name) -> bool:
        theirs, other = line.stems_in(name.tokens), line.spelling(name.tokens)
        if not stems.isdisjoint(theirs) or theirs <= claim.line.stems or not _could_replace(spelling, other):
            return False
        is_name = not name.doubtful or any(theirs <= whole for whole in claim.evidence.sure_names)
        return is_name and not _is_rest_of_name(claim, other, spelling)

    def rivals(row: Row) -> list[Stretch]:
        return [Stretch(row, name.tokens) for name in find_names(row.line) if is_rival(row.line, name)]

    rows = {row: None for word in sorted(stems) for row in claim.rows_with(word)}
    places = (Stretch(row, name.tokens) for row in rows for name in find_names(row.line))
    own = [place for place in places if stems & place.row.line.stems_in(place.tokens)]
    return better_fitting_rival(claim, tokens, own, rivals, FOR_NAMES) if own else None


def is_pieced_together(claim: Examination, tokens: range) -> bool:
    """Whether its words come from different names, as John Moore's from John Smith and Ed Moore."""
    words = [token.key for token in claim.line.scan.tokens[tokens.start : tokens.stop]]
    if len(words) != 2 or not DESCRIPTORS.isdisjoint(words) or min(map(len, words)) < 2:
        return False
    first, last = map(word_term, words)
    pairs = {
        pair
        for row in claim.rows_with(first) + claim.rows_with(last)
        for name in find_names(row.line)
        for pair in pairwise(
            word_term(row.line.scan.tokens[index].key)
            for index in name.tokens
            if row.line.scan.tokens[index].key not in DESCRIPTORS
        )
    }
    is_one_name = any({first, last} <= whole for whole in claim.evidence.sure_names)
    return (
        not is_one_name and any(one == first for one, _ in pairs) and any(other == last for _, other in pairs)
    )
