"""What a question or a claim says of a grid. Words that are not understood leave it unread."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from ledgermind.program.grounding.grids.naming import Naming, descriptions_in, labels_in
from ledgermind.program.structure.grids import Dimension, Grid, Header
from ledgermind.program.text import relations
from ledgermind.program.text.relations import COUNTS, ORDINALS, PLAIN, Relation
from ledgermind.program.text.tokens import Token, scan
from ledgermind.program.text.units import CURRENCY_WORDS, SCALE_WORDS
from ledgermind.program.text.vocabulary import APPROXIMATELY, NEGATIONS
from ledgermind.program.text.words import is_function_word, plain, squash, stem, words_in

_MOST_CHARACTERS = 400
_ROOT = 5
_TAKEN = "§"
_OF_A_NAME = re.compile(rf"{_TAKEN}(?:[ -]|,? (?:and|or|&) |, )$")
_TO_A_NAME = re.compile(rf"(?:[ -]|,? (?:and|or|&) ){_TAKEN}")


class Rank(NamedTuple):
    start: int
    end: int
    sign: int
    """1 from the highest, -1 from the lowest."""
    nth: int
    how_many: int


class Cue(NamedTuple):
    start: int
    end: int
    sign: int


@dataclass
class GridQuery:
    grid: Grid
    text: str
    """In lower case."""
    namings: list[Naming] = field(default_factory=list)
    ranks: list[Rank] = field(default_factory=list)
    relations: dict[Relation, int] = field(default_factory=dict)
    """With where each is said."""
    comparative: Cue | None = None
    """Its sign is 0 for "the same"."""
    trend: Cue | None = None
    numbers: list[Token] = field(default_factory=list)
    """Those that are no part of a label or a title."""
    is_foreign: bool = False
    """Its words may be about another thing than the grid measures."""

    @property
    def names(self) -> list[Header]:
        return list(dict.fromkeys(naming.name for naming in self.namings if naming.name))

    def names_on(self, axis: Dimension) -> list[Header]:
        return [name for name in self.names if name.axis == axis]

    def between(self, start: int, end: int) -> GridQuery:
        """What that part of it says, apart from a comparison."""
        return replace(
            self,
            namings=[naming for naming in self.namings if start <= naming.start < end],
            ranks=[rank for rank in self.ranks if start <= rank.start < end],
            relations={relation: at for relation, at in self.relations.items() if start <= at < end},
            numbers=[number for number in self.numbers if start <= number.start < end],
            comparative=None,
        )

    def about(self, names: Iterable[Header]) -> GridQuery:
        return replace(self, namings=[Naming(0, 0, name) for name in names])


class _Rest:
    """A text in which what has been understood is blotted out, so that nothing counts twice."""

    def __init__(self, text: str) -> None:
        self.text = text

    @property
    def lower(self) -> str:
        return "".join(character.lower()[0] for character in self.text)

    def blot(self, start: int, end: int, filler: str = " ") -> None:
        self.text = self.text[:start] + filler * (end - start) + self.text[end:]

    def take(self, cue: re.Pattern[str]) -> list[re.Match[str]]:
        found = list(cue.finditer(self.lower))
        for match in found:
            self.blot(*match.span())
        return found


def read_query(text: str, grid: Grid, printed: str, *, is_question: bool = False) -> GridQuery | None:
    """`printed` is the text of the grid's page. A question may have names that the page lacks."""
    if len(text) > _MOST_CHARACTERS:
        return None
    rest = _Rest(plain(text))
    query = GridQuery(grid, rest.lower)

    def take(namings: Iterable[Naming]) -> None:
        for naming in namings:
            query.namings.append(naming)
            rest.blot(naming.start, naming.end, _TAKEN)

    take(labels_in(rest.text, grid))
    take(descriptions_in(rest.lower, grid))
    query.namings.sort(key=lambda naming: naming.start)
    is_echo = _blot_titles(rest, grid)
    rest.take(relations.PER)
    cues = _take_cues(rest, query)
    if cues > 1 or None in (naming.name for naming in query.namings):
        return None
    if relations.UNKNOWN.search(rest.lower) or NEGATIONS.intersection(words_in(rest.text)) - {"t"}:
        return None
    tokens, printed = scan(rest.text).tokens, squash(printed)
    if any(_is_stranger(token, rest.text, printed, grid, is_question) for token in tokens):
        return None
    query.numbers = [token for token in tokens if _is_figure(token)]
    kinds = {word for found in relations.KIND.finditer(query.text) for word in words_in(found[0])}
    topic = [t.key for t in tokens if t.kind == "word" and _is_topical(t.key) and t.key not in kinds]
    is_echo = is_echo or any(stem(word)[:_ROOT] in printed for word in topic)
    query.is_foreign = bool(topic) and not is_echo and (bool(grid.titles) or not grid.is_chart)
    _fill_ranges(query)
    return query


def _blot_titles(rest: _Rest, grid: Grid) -> bool:
    """As in "the mean response", a title's own words ask for nothing."""
    titles, lower = squash(grid.titles), rest.lower
    words = list(re.finditer(rf"\w+|{_TAKEN}+", lower))
    found = False
    for one, other in pairwise(words):
        is_plain = is_function_word(one[0], "en") or is_function_word(other[0], "en")
        is_cue = any(cue.search(f"{one[0]} {other[0]}") for cue in (relations.RANK, relations.COMPARATIVE))
        if not (is_plain or is_cue) and (one[0] + other[0]).isalpha() and squash(one[0] + other[0]) in titles:
            rest.blot(one.start(), other.end())
            found = True
    return found


def _take_cues(rest: _Rest, query: GridQuery) -> int:
    """Returns how many comparisons or trends there are."""
    for found in rest.take(relations.RANK):
        nth = found["nth"] or found["ranked"] or found["place"]
        sign = 1 if found["high"] or found["ranked"] or found["place"] else -1
        count = COUNTS.get(found["count"] or found["several"], 1)
        query.ranks.append(Rank(*found.span(), sign, ORDINALS.get(nth, 1), count))
    for relation, cue in relations.RELATIONS.items():
        if said := rest.take(cue):
            query.relations[relation] = said[0].start()
    comparatives = [Cue(*f.span(), 1 if f["high"] else -1) for f in rest.take(relations.COMPARATIVE)]
    if comparatives:
        rest.take(re.compile(r"\bthan\b"))
    comparatives = comparatives or [Cue(*found.span(), 0) for found in rest.take(relations.SAME)]
    trends = [Cue(*found.span(), 1 if found["high"] else -1) for found in rest.take(relations.TREND)]
    query.comparative, query.trend = next(iter(comparatives), None), next(iter(trends), None)
    return len(comparatives) + len(trends)


def _is_figure(token: Token) -> bool:
    return token.amount is not None and not token.amount.spelled and not _is_year(token)


def _is_year(token: Token) -> bool:
    return token.amount is not None and token.amount.is_year and token.text.startswith(("19", "20"))


def _is_stranger(token: Token, text: str, printed: str, grid: Grid, is_question: bool) -> bool:
    """A name, a date or a code that is none of the grid's: perhaps one of a mark that was not read."""
    if _is_figure(token) or (token.amount and token.amount.spelled) or token.key in CURRENCY_WORDS:
        return False
    before, after = text[: token.start], text[token.end :]
    if _is_year(token) or token.kind == "date":
        return any(name.year for name in grid.names) or not (is_question or squash(token.text) in printed)
    if token.kind == "word" and (token.text[0].islower() or not _is_topical(token.key)):
        return False
    is_acronym = token.text.isupper() and token.text.isalpha() and len(token.text) > 2
    if squash(token.text) in (printed if is_acronym and after.startswith(" ") else squash(grid.titles)):
        return False
    if _OF_A_NAME.search(before) or (_TO_A_NAME.match(after) and before.strip()):
        return True
    is_opening = not before.strip()
    return not (is_opening or is_question or squash(token.text) in printed)


def _is_topical(word: str) -> bool:
    is_plain = word in PLAIN or word in APPROXIMATELY or word in SCALE_WORDS or word in CURRENCY_WORDS
    return len(word) > 1 and not (is_plain or word.endswith("ed") or is_function_word(word, "en"))


def _fill_ranges(query: GridQuery) -> None:
    """A sum or a rank "from 2011 to 2014" takes in the years between. A difference does not."""
    if query.trend or not (query.ranks or query.relations.keys() & {"sum", "average", "median", "count"}):
        return
    for one, other in pairwise(list(query.namings)):
        gap, opening = query.text[one.end : other.start], query.text[: one.start]
        is_range = relations.RANGE.fullmatch(gap) or (gap == " and " and opening.endswith("between "))
        if one.name and other.name and one.name.axis == other.name.axis and one.name.year and is_range:
            names = query.grid.names_on(one.name.axis)
            first, last = sorted((names.index(one.name), names.index(other.name)))
            query.namings += (one._replace(name=name) for name in names[first + 1 : last])
            query.is_foreign |= not query.grid.complete
