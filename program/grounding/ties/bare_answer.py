"""A bare answer: the value it gives, where the page shows it, and how it compares with a candidate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.matching import Stated, exact_figures, same_mentions
from ledgermind.program.grounding.ties.shortlist import Candidate
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.structure.slots import Mention, Slot
from ledgermind.program.text.dates import english_calendar
from ledgermind.program.text.kinds import KINDS_OF_TYPE, TokenKind, ValueType
from ledgermind.program.text.lines import ParsedLine, is_mark, read_line
from ledgermind.program.text.tokens import Token, needle_of
from ledgermind.program.text.values import is_near_miss, looks_like_phone, sole_value
from ledgermind.program.text.words import squash

_LONGEST_UNIT = 2
_LONGEST_SHORT_FORM = 3
_DATE_DIGITS = (4, 6, 8)
_CONFUSABLE = str.maketrans("oilsbz", "011582")
_TYPE_OF_KIND: dict[TokenKind, ValueType] = {
    kinds[0]: kind for kind, kinds in KINDS_OF_TYPE.items() if kind != "money"
}


@dataclass
class BareAnswer:
    text: str
    type: ValueType | None
    """What it should be."""
    evidence: Evidence

    @property
    def line(self) -> ParsedLine:
        return read_line(self.text)

    @property
    def is_code(self) -> bool:
        """Such an answer is compared as it is spelled: 007 is not 7."""
        return self.type in ("phone", "identifier")

    @cached_property
    def token(self) -> Token | None:
        """The value that it gives: alone, before its unit or noun, or in a sentence."""
        if (token := sole_value(self.text)) or self.is_code:
            return token
        if self.type in KINDS_OF_TYPE:
            values = [
                value.token for value in self.line.values if value.token.kind in KINDS_OF_TYPE[self.type]
            ]
            return values[0] if len(values) == 1 else None
        if len(self.line.values) != 1:
            return None
        first, *rest = self.line.scan.tokens
        is_measure = len(rest) <= _LONGEST_UNIT and all(
            word.text[0].islower() or is_mark(self.line.scan, index) for index, word in enumerate(rest, 1)
        )
        return first if is_measure and first.amount and first.start == 0 else None

    @property
    def own_type(self) -> ValueType:
        return _TYPE_OF_KIND[self.token.kind] if self.token else "text" if self.text else "number"

    @cached_property
    def mentions(self) -> list[Mention]:
        """The values of the page that equal it. A tick only marks a scale."""
        token = self.token
        if token is None or self.is_code:
            starts = {(place[0].row, place[0].tokens.start) for place in self._spelled_places}
            return [
                mention for mention in self.evidence.mentions if (mention.row, mention.value.index) in starts
            ]
        if token.amount is None:
            return list(same_mentions(token, self.evidence))
        unit = next((value.unit for value in self.line.values), None)
        stated = Stated(token.amount, (1 if token.amount.sign == "none" else -1,), unit)
        figures = (figure for figure in exact_figures(stated, self.evidence) if not figure.mention.is_tick)
        return [figure.mention for figure in figures if not figure.is_part or figure.mention.token.days]

    @cached_property
    def _spelled_places(self) -> list[list[Stretch]]:
        return self.evidence.stream.first_places(needle_of(self.text))

    @property
    def places(self) -> list[Stretch]:
        return [mention.stretch for mention in self.mentions] or [place[0] for place in self._spelled_places]

    def best_place(self, terms: frozenset[str]) -> list[Stretch]:
        """Where the page shows it with most of these terms. Empty if it is not there."""
        if self.token is not None and not self.is_code and (self.mentions or self.token.kind == "number"):
            best = max(self.mentions, key=lambda mention: len(mention.terms & terms), default=None)
            return [best.stretch] if best else []
        return next(iter(self._spelled_places), [])

    def labelled_at(self, place: list[Stretch]) -> Sequence[Slot | Stretch]:
        """The value of the page that is just this place, with its labels, or else the place itself."""
        slots = (*self.mentions, *self.evidence.structure.texts)
        own = [slot for slot in slots if list(slot.parts) == place]
        return sorted(own, key=lambda slot: slot.is_doubtful)[:1] or place

    def agrees_with(self, candidate: Candidate) -> bool:
        if candidate.mention is not None and not self.is_code:
            return candidate.mention in self.mentions
        spelling = squash if self.is_code else needle_of
        return spelling(self.text) == spelling(candidate.text) != ""

    def may_be_misread_as(self, candidate: Candidate) -> bool:
        """Whether it is the candidate but for what OCR often gets wrong, or where that begins and ends."""
        printed, mention = candidate.text, candidate.mention
        own, theirs = (squash(needle_of(text)).translate(_CONFUSABLE) for text in (self.text, printed))
        if mention is None or self.is_code or mention.token.kind in ("email", "url"):
            is_part = min(len(own), len(theirs)) > 2 and (own in theirs or theirs in own)
            return own == theirs or is_part or (mention is None and is_near_miss(self.text, printed))
        amount, stated = mention.token.amount, self.token.amount if self.token else None
        if own != theirs or amount is None or stated is None:
            return False
        lost_its_point = amount.is_bare_integer and not stated.is_bare_integer and not self.mentions
        return lost_its_point or amount.scale != stated.scale

    def may_restate(self, candidate: Candidate) -> bool:
        """Whether it may be the candidate in other terms: Male for M, yes for true, 1.81 m for 181 cm."""
        if (mention := candidate.mention) is not None:
            units = {mention.value.unit, *(value.unit for value in self.line.values[:1])}
            is_converted = self.token is not None and self.token.key != mention.token.key
            return is_converted and len(units - {None}) == 2 and not self.mentions
        printed = candidate.text
        is_short_form = printed.isupper() and len(printed) <= _LONGEST_SHORT_FORM < len(self.text)
        is_spelled_out = is_short_form and self.text[0].upper() == printed[0]
        return (is_spelled_out or printed.lower() in ("true", "false")) and not self._spelled_places

    def is_cut_otherwise(self, printed: str) -> bool:
        """It is that value, but an address without its "www.", or a date with the time beside it."""
        if self.token is None:
            return False
        if self.token.kind == "url":
            return len(self.token.text) < len(printed.rstrip("/"))
        return self.type == "date" and any(value.token.kind == "time" for value in self.line.values)

    def has_its_type(self) -> bool:
        tokens = [self.token] if self.token else self.line.scan.tokens
        kinds = {token.kind for token in tokens}
        if self.type == "phone":
            return looks_like_phone(self.text)
        if self.type == "identifier":  # a code may be all letters, but not a phrase
            return kinds != {"word"} or len(tokens) <= 2
        if self.type not in KINDS_OF_TYPE or not kinds.isdisjoint(KINDS_OF_TYPE[self.type]):
            return True
        return self.type in ("date", "time") and self._is_rough_moment()

    def _is_rough_moment(self) -> bool:
        """Such as Monday, 2018, 20180428 or noon."""
        tokens = self.line.scan.tokens
        if not all(token.kind == "word" or token.text.isdecimal() for token in tokens):
            return False
        is_compact = self.text.isdecimal() and len(self.text) in _DATE_DIGITS
        return (
            self.type == "time" or is_compact or not self.line.stems.isdisjoint(english_calendar().values())
        )
