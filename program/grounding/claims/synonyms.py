"""Other names for a name: the user's aliases, country names and demonyms, abbreviations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.structure.passages import Match
from ledgermind.program.text.countries import country_aliases, state_aliases
from ledgermind.program.text.tokens import needle_of

Aliases = Mapping[str, frozenset[str]]
"""From a name, as `needle_of` spells it, to all the names of the same thing."""

_LONGEST_NAME = 6
# Two endings, and the shortest root that they may share: Californian and California, Kurdish and Kurds.
_WORD_FORMS = (("an", "a", 6), ("ans", "a", 6), ("ian", "", 6), ("ese", "", 6), ("ish", "s", 3))
_STREETS = {
    "street": "st",
    "road": "rd",
    "avenue": "ave",
    "boulevard": "blvd",
    "drive": "dr",
    "lane": "ln",
    "highway": "hwy",
    "suite": "ste",
    "strasse": "str",
    "jalan": "jl",
}
_STREET_ALIASES = _STREETS | {short: full for full, short in _STREETS.items()}


def index_aliases(aliases: Mapping[str, Sequence[str]]) -> Aliases:
    index: dict[str, frozenset[str]] = {}
    for name, others in aliases.items():
        group = frozenset({name, *([others] if isinstance(others, str) else others)})
        for member in map(needle_of, group):
            index[member] = index.get(member, frozenset()) | group
    return index


def confirm_aliases(claim: Examination, aliases: Aliases) -> None:
    for run in _runs(range(len(claim.line.scan.tokens) if aliases else 0)):
        names = aliases.get(claim.spelling(run), ())
        if found := _locate_any(claim, map(needle_of, sorted(names))):
            claim.confirm(run, found)


def confirm_synonyms(claim: Examination, tokens: range, missing: list[int]) -> None:
    """Account for what can be of a name's missing words."""
    for run in _runs(tokens):
        is_open = any(index in run and index not in claim.shown for index in missing)
        if is_open and (found := _by_another_name(claim, run)):
            claim.confirm(run, found)


def _runs(tokens: range) -> Iterator[range]:
    """Every short run within some tokens, the longest first."""
    for length in range(min(len(tokens), _LONGEST_NAME), 0, -1):
        for start in range(tokens.start, tokens.stop - length + 1):
            yield range(start, start + length)


def _locate_any(claim: Examination, needles: Iterable[str]) -> list[Match]:
    return next(filter(None, map(claim.locate, needles)), [])


def _by_another_name(claim: Examination, run: range) -> list[Match]:
    words, needle = claim.line.scan.tokens[run.start : run.stop], claim.spelling(run)
    countries = country_aliases()
    others = countries.get(needle) or countries.get(needle.removesuffix("s"), frozenset())
    if found := _locate_any(claim, [needle, *map(needle_of, sorted(others))]):
        return found
    if found := _by_state_code(claim, needle):
        return found
    if len(words) > 1:
        initials = "".join(word.key[0] for word in words)
        return [match for match in claim.locate(initials) if match.words.isupper()]
    if words[0].text.rstrip("s").isupper():
        spelled_out = claim.evidence.acronyms.get(needle, ()) if len(needle) > 1 else ()
        return [stretch.match() for stretch in spelled_out if claim.cites(stretch.row)][:1]
    return _locate_any(claim, _word_forms(needle))


def _by_state_code(claim: Examination, needle: str) -> list[Match]:
    """Only in capitals: "in" and "Me" are no states."""
    other = state_aliases().get(needle, "")
    if len(other) > 2:
        return claim.locate(other)
    places = (place[0] for place in claim.evidence.stream.find(other) if len(place[0].text) == len(other))
    return [place.match() for place in places if place.text.isupper() and claim.cites(place.row)][:1]


def _word_forms(word: str) -> Iterator[str]:
    if word in _STREET_ALIASES:
        yield _STREET_ALIASES[word]
    for one, other, shortest_root in _WORD_FORMS:
        for own, new in ((one, other), (other, one)):
            if word.endswith(own) and len(word) - len(own) >= shortest_root:
                yield word.removesuffix(own) + new
