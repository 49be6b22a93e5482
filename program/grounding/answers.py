"""How a bare answer stands on a page, given the question."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from ledgermind.program.grounding.absence import is_document, missing_field
from ledgermind.program.grounding.candidates import Candidate, Shortlist, shortlist_values
from ledgermind.program.grounding.captions import shortlist_sellers, shortlist_texts
from ledgermind.program.grounding.dates import english_calendar
from ledgermind.program.grounding.evidence import Evidence, needle_of
from ledgermind.program.grounding.layout import Mention
from ledgermind.program.grounding.lines import read_line
from ledgermind.program.grounding.matching import Stated, exact_figures, same_mentions
from ledgermind.program.grounding.questions import Query, read_question
from ledgermind.program.grounding.records import Check, Failure, Match, Placement, Standing, ValueType
from ledgermind.program.grounding.rows import Stretch
from ledgermind.program.grounding.text import squash
from ledgermind.program.grounding.tokens import KINDS_OF_TYPE, Kind, Token
from ledgermind.program.grounding.totals import amounts_of
from ledgermind.program.grounding.values import (
    bare,
    is_near_miss,
    looks_like_phone,
    sole_value,
)

MAX_CANDIDATES = 5
_MAX_PLACES = 20
_TYPE_NAMES: dict[ValueType, str] = {
    "number": "a number",
    "money": "an amount",
    "date": "a date",
    "time": "a time",
    "email": "an email address",
    "url": "a web address",
    "phone": "a telephone number",
    "identifier": "a number or a code",
}
_TYPE_OF_KIND: dict[Kind, ValueType] = {
    kinds[0]: kind for kind, kinds in KINDS_OF_TYPE.items() if kind != "money"
}
_CONFUSABLE = str.maketrans("oilsbz", "011582")


def place_answer(question: str, answer: str, evidence: Evidence, expected: ValueType | None) -> Placement:
    query = read_question(question)
    if expected is not None and not (expected == "text" and query.type):
        query = replace(query, type=expected, is_yes_no=False)
    if query.field is None:
        query = replace(query, terms=query.terms | (query.frame & evidence.mentions_by_term.keys()))
    if query.is_yes_no:  # a "No" on the page is no answer to it
        return Placement(standing="not_found")
    return _Hearing(query, bare(answer), evidence, is_typed=expected is not None).placement()


@dataclass
class _Hearing:
    query: Query
    answer: str
    evidence: Evidence
    is_typed: bool
    """The caller, and not the wording of the question, says what type the answer has."""

    def placement(self) -> Placement:
        if name := missing_field(self.query, self.evidence, self.mentions):
            return self.reject("absent", "absent", f"There is no {name} on the page.")
        if self.has_wrong_type():
            assert self.query.type is not None
            return self.reject(
                "wrong_type", "type", f'"{self.answer}" is not {_TYPE_NAMES[self.query.type]}.'
            )
        agreeing = [candidate.stretch for candidate in self.shortlist.best if self.agrees_with(candidate)]
        if agreeing and self.shortlist.is_settled:
            return self.accept("labelled" if self.shortlist.is_labelled else "sole", agreeing[:1])
        if agreeing:
            return self.accept("unlabelled", agreeing[:1])
        if labelling := self.labelling_given_figures():
            return self.accept("labelled", labelling)
        if objection := self.objection():
            return self.reject("competing", "label", objection)
        return self.accept("unlabelled", self.places[0]) if self.places else self.accept("not_found", [])

    @cached_property
    def token(self) -> Token | None:
        """The value that the answer gives: alone, before its unit or noun, or in a sentence."""
        if (token := sole_value(self.answer)) or self.is_code:
            return token
        line, kinds = read_line(self.answer), KINDS_OF_TYPE.get(self.query.type or "text")
        if kinds is None:
            first, *rest = line.scan.tokens or [None]
            is_measure = (
                len(line.values) == 1 and len(rest) <= 2 and all(word.text[0].islower() for word in rest)
            )
            return first if is_measure and first and first.amount and not first.start else None
        values = [value.token for value in line.values if value.token.kind in kinds]
        return values[0] if len(values) == 1 else None

    @cached_property
    def is_code(self) -> bool:
        """Such an answer is compared as it is spelled: 007 is not 7."""
        return self.query.type in ("phone", "identifier")

    @cached_property
    def mentions(self) -> list[Mention]:
        """The values of the page that equal the answer. A tick only marks a scale."""
        token = self.token
        if token is None or self.is_code:
            starts = {(place[0].row, place[0].tokens.start) for place in self.spelled_places}
            return [m for m in self.evidence.mentions if (m.row, m.value.index) in starts]
        if token.amount is None:
            return list(same_mentions(token, self.evidence))
        values = read_line(self.answer).values
        stated = Stated(
            token.amount, (1,) if token.amount.sign == "none" else (-1,), values[0].unit if values else None
        )
        figures = (f for f in exact_figures(stated, self.evidence) if not f.mention.is_tick)
        return [f.mention for f in figures if not f.is_part or f.mention.token.days]

    @cached_property
    def spelled_places(self) -> list[list[Stretch]]:
        found = self.evidence.stream.find(needle_of(self.answer))
        return [place for place, _ in zip(found, range(_MAX_PLACES), strict=False)]

    @cached_property
    def places(self) -> list[list[Stretch]]:
        """Everywhere that the page shows the answer."""
        if self.token is None or self.is_code or (not self.mentions and self.token.kind != "number"):
            return self.spelled_places
        ranked = sorted(self.mentions, key=lambda mention: -len(mention.terms & self.query.terms))
        return [[m.stretch] for m in ranked]

    @cached_property
    def shortlist(self) -> Shortlist:
        if self.query.asks_seller:
            return shortlist_sellers(self.evidence)
        kind = self.query.type or (_TYPE_OF_KIND[self.token.kind] if self.token else None)
        values = shortlist_values(self.query, kind or ("text" if self.answer else "number"), self.evidence)
        return (
            values
            if values.best or kind in ("number", "money")
            else shortlist_texts(self.query, self.evidence)
        )

    def agrees_with(self, candidate: Candidate) -> bool:
        stretch = candidate.stretch
        if candidate.mention is not None and not self.is_code:
            return candidate.mention in self.mentions
        if squash(self.answer) == squash(stretch.match().words):
            return bool(needle_of(self.answer)) and (
                self.is_code or needle_of(self.answer) == needle_of(stretch.match().words)
            )
        return False

    def labelling_given_figures(self) -> list[Stretch]:
        """For "Which item costs 4.50?": the figure, if the answer is its only label."""
        terms = read_line(self.answer).term_set
        if len(self.query.figures) != 1 or self.query.cues or not terms or self.token is not None:
            return []
        given = [m for m in self.evidence.mentions if m.token.key in self.query.figures and not m.is_tick]
        return self.places[0] if self.places and given and all(m.label == terms for m in given) else []

    def has_wrong_type(self) -> bool:
        kind, line = self.query.type, read_line(self.answer)
        is_known = self.query.field is not None and self.query.is_direct and is_document(self.evidence)
        if kind not in _TYPE_NAMES or not self.answer or not (self.is_typed or is_known):
            return False
        if any(map(self.agrees_with, self.shortlist.best)):
            return False
        kinds = {token.kind for token in line.scan.tokens} | ({self.token.kind} if self.token else set())
        if kind == "phone":
            return not looks_like_phone(self.answer)
        if kind == "identifier":
            return kinds == {"word"} and len(line.scan.tokens) > 2
        if kind in ("date", "time") and kind not in kinds:  # "Monday", "2018" and "noon" will do
            amounts = [token.amount for token in line.scan.tokens if token.amount]
            is_vague = (
                kind == "time"
                or not line.stems.isdisjoint(english_calendar().values())
                or (len(squash(self.answer)) in (4, 6, 8) and "word" not in kinds)
            )
            return (
                not is_vague
                or not kinds.isdisjoint({"date", "time", "email", "url", "phone"})
                or any(not a.is_bare_integer for a in amounts)
            )
        return kinds.isdisjoint(KINDS_OF_TYPE[kind])

    def objection(self) -> str | None:
        """Why the labels rule the answer out, if they do."""
        if self.query.is_open or not self.answer or any(map(self.may_be_misread, self.shortlist.best)):
            return None
        if self.shortlist.is_firm:
            nearest = self.candidates[0]
            return f'The label that the question names has "{nearest.words}" ({nearest.entry}), not "{self.answer}".'
        field = self.query.field
        if field is None or self.query.cues or not self.mentions or self.query.terms != {field.term}:
            return None
        if all(self.is_another_field(mention) for mention in self.mentions):
            row = self.mentions[0].row
            return f'"{self.answer}" is labelled as something other than the {field.name}: {row.passage.id} has "{row.text[:80]}".'
        return None

    def is_another_field(self, mention: Mention) -> bool:
        fields = mention.fields - {"@price"}
        if (
            "@total" in self.query.terms
            and not self.shortlist.best
            and not amounts_of("@change", self.evidence)
        ):
            fields -= {"@payment"}  # with no change, what was paid is the total
        return bool(fields) and fields.isdisjoint(self.query.terms) and mention.value.rank == 0

    def may_be_misread(self, candidate: Candidate) -> bool:
        """The answer is the candidate but for what OCR often gets wrong, or for where it begins and ends."""
        printed = candidate.stretch.match().words
        own, theirs = (squash(needle_of(text)).translate(_CONFUSABLE) for text in (self.answer, printed))
        mention = candidate.mention
        if mention is None or self.is_code or mention.token.kind in ("email", "url"):
            is_part = min(len(own), len(theirs)) > 2 and (own in theirs or theirs in own)
            return own == theirs or is_part or (mention is None and is_near_miss(self.answer, printed))
        amount, stated = mention.token.amount, self.token.amount if self.token else None
        lost_point = amount is not None and amount.is_bare_integer and not self.mentions
        lost_scale = amount is not None and stated is not None and amount.scale != stated.scale
        return own == theirs and (lost_point or lost_scale)

    @cached_property
    def candidates(self) -> tuple[Match, ...]:
        shortlist = self.shortlist
        listed = shortlist.best if shortlist.is_settled else shortlist.best + shortlist.others
        by_value = {}
        for candidate in listed:
            match = candidate.stretch.match()
            by_value.setdefault(needle_of(match.words), match)
        return tuple(by_value.values())[:MAX_CANDIDATES]

    def accept(self, standing: Standing, stretches: list[Stretch]) -> Placement:
        matches = tuple(stretch.match() for stretch in stretches)
        return Placement(standing=standing, evidence=matches, candidates=self.candidates)

    def reject(self, standing: Standing, check: Check, message: str) -> Placement:
        nearest = self.candidates[0] if self.candidates else None
        failure = Failure(check=check, message=message, words=self.answer, nearest=nearest)
        return self.accept(standing, self.places[0] if self.places else []).model_copy(
            update={"failures": (failure,)}
        )
