"""The words by which a question or a claim names a value, and how far a printed label accounts for them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ledgermind.program.structure.slots import Label
from ledgermind.program.text.lines import ParsedLine, is_mark, read_line
from ledgermind.program.text.opposites import FALLS, RISES
from ledgermind.program.text.parties import parties_in
from ledgermind.program.text.question import Question
from ledgermind.program.text.terms import fields_in, figure_term, frame_terms, is_label_like, word_term
from ledgermind.program.text.tokens import Token, needle_of
from ledgermind.program.text.units import CURRENCY_WORDS, SCALE_WORDS
from ledgermind.program.text.vocabulary import CHARGED, NEGATIONS, POLARITY, QUALIFIERS
from ledgermind.program.text.wanted import Wanted, read_question
from ledgermind.program.text.words import is_function_word, squash

_QUOTED = re.compile(r"\"([^\"]{1,120})\"|(?<!\w)'([^']{1,120})'(?!\w)")
_LONGEST_LABEL = 120
"""In letters."""
_SHORTEST_MISREAD = 9
_LOOKALIKES = str.maketrans("d0l1!|?fb", "ooiiiiipe")
_FILLERS = frozenset({*CURRENCY_WORDS, *SCALE_WORDS, "number", "nr", "value", "amount"})
_TURNING = NEGATIONS | POLARITY | {"since", "until", "per"}
_HEDGES = QUALIFIERS - {"all", "each", "every"} | {"over", "above", "below", "within"}
_ASIDE = re.compile(r"\([^()]*\)?|\[[^][]*\]")


class Cover(NamedTuple):
    """What one label has in common with the words sought."""

    terms: frozenset[str] = frozenset()
    """Those that tell labels apart."""
    words: frozenset[str] = frozenset()
    """Any, as they are spelled. "VAT" and "GST" have the same term, and "Paid in" and "Paid out"."""
    rest: frozenset[str] = frozenset()
    """The label's words that were not sought, grammar and units aside."""
    is_literal: bool = False
    """The words have it as it is printed."""
    is_quoted: bool = False

    @property
    def is_whole(self) -> bool:
        return bool(self.terms) and not self.rest


def _shape(text: str) -> str:
    return squash(text.lower().translate(_LOOKALIKES))


@dataclass(eq=False)
class Sought:
    text: str
    wanted: Wanted
    is_asserted: bool = False
    """A claim vouches for each of its words, where a question may have some that only frame it."""
    _covers: dict[Label, Cover] = field(default_factory=dict)

    @classmethod
    def of(cls, text: str) -> Sought:
        return cls(text, read_question(text))

    @cached_property
    def line(self) -> ParsedLine:
        return read_line(self.text)

    @property
    def tokens(self) -> tuple[Token, ...]:
        return self.line.scan.tokens

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(token.key for token in self.tokens)

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(map(word_term, self.keys))

    @cached_property
    def _terms_at(self) -> dict[int, set[str]]:
        """Each term under every token that it spans."""
        at: dict[int, set[str]] = {}
        for term in self.line.terms:
            if term.text in self.wanted.terms:
                for index in range(term.first, term.last + 1):
                    at.setdefault(index, set()).add(term.text)
        in_fields = {index for index, terms in at.items() if fields_in(terms)}
        parties = {} if "@total" in self.wanted.terms else parties_in(self.tokens)  # one pays, one is paid
        at |= {index: {f"~{party}"} for index, party in parties.items() if index not in in_fields}
        figures = (
            value for value in self.line.values if value.token.amount and not is_label_like(value.token)
        )
        return at | {value.index: {figure_term(value.token)} for value in figures if value.index not in at}

    @cached_property
    def terms(self) -> frozenset[str]:
        """What the value's labels must account for."""
        placed = frozenset(term for terms in self._terms_at.values() for term in terms)
        return placed | (self.wanted.terms - self.line.term_set)

    @cached_property
    def optional(self) -> frozenset[str]:
        """Words such as "amount", or "FROM" where it is set off, which count if a label has nothing else."""
        set_off = (
            token
            for index, token in enumerate(self.tokens)
            if token.kind == "word" and ((index and token.text[0].isupper()) or token.key in self._quoted)
        )
        frame = frame_terms(self.line.scan, range(len(self.tokens)))
        return (
            frozenset({*frame, *self.line.term_set, *(word_term(token.key) for token in set_off)})
            - self.terms
        )

    @cached_property
    def _quoted(self) -> frozenset[str]:
        return frozenset(needle_of(one or other) for one, other in _QUOTED.findall(self.line.scan.text))

    @cached_property
    def phrases(self) -> dict[str, range]:
        """Every run of its tokens by its spelling, so that a label is found however OCR spaced it."""
        found: dict[str, range] = {}
        for start in range(len(self.tokens)):
            spelling = ""
            for stop in range(start + 1, len(self.tokens) + 1):
                spelling += self.tokens[stop - 1].key
                if len(spelling) > _LONGEST_LABEL:
                    break
                found.setdefault(spelling, range(start, stop))
        return found

    @property
    def has_quote(self) -> bool:
        return bool(self._quoted)

    def positions(self, terms: frozenset[str]) -> list[int]:
        return sorted(index for index, own in self._terms_at.items() if not own.isdisjoint(terms))

    def cover(self, label: Label) -> Cover:
        if label not in self._covers:
            self._covers[label] = self._cover(label)
        return self._covers[label]

    def _cover(self, label: Label) -> Cover:
        terms = (label.terms | label.figures | label.parties) & self.terms
        if label.is_implied:
            return Cover(terms, terms, label.terms - terms)
        span = self.phrases.get(label.spelling) or self._misread_as(label)
        spelled = self.line.stems_in(span) if span else frozenset()
        cut = {t.text for t in self.line.terms if t.field and (t.first in span) != (t.last in span)}
        terms |= {term for index in span for term in self._terms_at.get(index, ())} - cut
        is_quoted = label.spelling in self._quoted
        if not terms and (is_quoted or label.terms <= self.optional):
            terms = label.terms | spelled
        if not terms:
            return Cover(rest=label.terms)
        rest = frozenset(() if span else self._unsought(label, terms))
        is_literal = label.spelling in self.phrases
        return Cover(terms, spelled | (label.words & self.words), rest, is_literal, is_quoted)

    def _misread_as(self, label: Label) -> range:
        """The words that OCR may have read as this label: "OATE WANTED". Never a name, which is exact."""
        return self._shapes.get(_shape(label.text), range(0)) if self._shapes else range(0)

    @cached_property
    def _shapes(self) -> dict[str, range]:
        fields = [term for term in self.line.terms if term.field]
        return {
            _shape(self.line.scan.text[slice(*self.line.printed(span))]): span
            for spelling, span in self.phrases.items()
            if len(spelling) >= _SHORTEST_MISREAD and any(term.first in span for term in fields)
            if all(self.tokens[index].kind == "word" and len(self.tokens[index].key) > 1 for index in span)
        }

    def _unsought(self, label: Label, matched: frozenset[str]) -> Iterator[str]:
        for row, tokens in label.parts:
            scan = row.line.scan
            asides = [aside.span() for aside in _ASIDE.finditer(scan.text)]
            terms = [term for term in row.line.terms_in(tokens) if term.field]
            known = {
                i
                for t in terms
                if t.text in matched or t.text not in label.terms
                for i in range(t.first, t.last + 1)
            }
            if label.parties & matched:
                known |= {tokens.start + i for i in parties_in(scan.tokens[tokens.start : tokens.stop])}
            for index in (index for index in tokens if index not in known):
                token = scan.tokens[index]
                if token.kind not in ("word", "identifier") or word_term(token.key) in self.words:
                    continue
                is_note = any(start < token.start < end for start, end in asides) or is_mark(scan, index)
                is_filler = is_function_word(token.key, scan.language) or token.key in _FILLERS
                if token.key in POLARITY or not (is_note or is_filler):
                    yield token.key

    @cached_property
    def cues(self) -> frozenset[str]:
        """Words such as "highest" and "not". Unless a label has them too, no label settles anything."""
        in_fields = {
            index for term in self.line.terms if term.field for index in range(term.first, term.last + 1)
        }
        keys = {token.key for index, token in enumerate(self.tokens) if index not in in_fields}
        trends = {key for key in keys if word_term(key) in RISES | FALLS and "from" not in keys}
        hedges = {token.key for token in self.tokens if self.is_asserted and token.text.islower()} & _HEDGES
        return self.wanted.cues - CHARGED | trends | hedges | (keys & _TURNING - {"no", "t"})


def wanted_by(question: Question) -> Wanted:
    """With a field's declared type."""
    query, expected = question.wanted, question.expected if question.field else None
    if expected is None or (expected == "text" and query.type):
        return query
    return replace(query, type=expected, is_yes_no=False)
