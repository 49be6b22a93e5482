"""One line of text, read: its values, and the words that each stands with."""

from __future__ import annotations

import re
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby

from ledgermind.program.text.terms import Term, is_label_like, label_of, terms_of, word_term
from ledgermind.program.text.tokens import Scan, Token, scan
from ledgermind.program.text.units import unit_names
from ledgermind.program.text.vocabulary import CLAUSE_BREAKS
from ledgermind.program.text.words import is_function_word

_PAUSE = re.compile(r"[,;()!?]|\. | / ")
_FULL_STOP = re.compile(r"[;!?]|\. ")
_CONTRASTS = frozenset({"but", "while", "whereas", "aber", "wahrend", "mais", "tandis", "pero", "mientras"})
_PROSE_FUNCTION_WORDS = 3
_PROSE_TOKENS = 9
_LONGEST_UNIT = 4


@dataclass(slots=True)
class Value:
    """A value with the words around it."""

    index: int
    token: Token
    label: frozenset[str] = frozenset()
    """The terms before it."""
    trailing: frozenset[str] = frozenset()
    """The terms after it that no later value claims."""
    noun: str | None = None
    """The term of the very next word, as in "8 points"."""
    unit: str | None = None
    rank: int = 0
    """How many values stand between it and its label."""
    definite: bool = False
    """Its label is a field's more definite name, such as "grand total"."""
    label_tokens: range = range(0)

    @property
    def tokens(self) -> range:
        return range(self.index, self.index + 1)


@dataclass(frozen=True)
class ParsedLine:
    """Tabs in the text part its cells."""

    scan: Scan
    terms: tuple[Term, ...]
    values: tuple[Value, ...]

    @cached_property
    def term_set(self) -> frozenset[str]:
        return frozenset(term.text for term in self.terms)

    @cached_property
    def stems(self) -> frozenset[str]:
        """Of every word that is capitalised or more than grammar."""
        return frozenset(
            word_term(token.key)
            for token in self.scan.tokens
            if token.kind == "word" and not (token.text.islower() and is_function_word(token.key, None))
        )

    @cached_property
    def is_prose(self) -> bool:
        """Running text, as opposed to a row of a form or a table."""
        tokens = self.scan.tokens
        if len(tokens) < _PROSE_TOKENS or "\t" in self.scan.text:
            return False
        return (
            sum(is_function_word(token.key, self.scan.language) for token in tokens) >= _PROSE_FUNCTION_WORDS
        )

    @cached_property
    def cells(self) -> tuple[range, ...]:
        return _cells(self.scan)

    @cached_property
    def subject(self) -> frozenset[str]:
        """What a list is about: "Tea: 2 cups; 4.50"."""
        head, _, rest = self.scan.text.partition(": ")
        if (
            not self.values
            or self.values[0].token.start < len(head)
            or ": " in rest
            or not re.search("[;,] ", rest)
        ):
            return frozenset()
        return label_of(term for term in self.terms if self.scan.tokens[term.last].end <= len(head))

    @cached_property
    def numbered_names(self) -> dict[int, str]:
        """A term for each pair that may be a name such as "Week 2", by the index of its number."""
        tokens = self.scan.tokens
        return {
            value.index: f"{word_term(tokens[value.index - 1].key)} {value.token.key}"
            for value in self.values
            if value.index and value.token.text.isdecimal() and self.scan.gap_before(value.index) == " "
        }

    def terms_in(self, tokens: range) -> list[Term]:
        start, stop = (
            bisect_left(self.terms, i, key=lambda term: term.first) for i in (tokens.start, tokens.stop)
        )
        return list(self.terms[start:stop])

    def spelling(self, tokens: range) -> str:
        return "".join(token.key for token in self.scan.tokens[tokens.start : tokens.stop])

    def stems_in(self, tokens: range) -> frozenset[str]:
        return frozenset(word_term(token.key) for token in self.scan.tokens[tokens.start : tokens.stop])

    def printed(self, tokens: range) -> tuple[int, int]:
        """Where some tokens stand in the text."""
        return self.scan.tokens[tokens[0]].start, self.scan.tokens[tokens[-1]].end


@lru_cache(maxsize=2048)
def read_line(text: str) -> ParsedLine:
    scanned = scan(text)
    terms = tuple(terms_of(scanned))
    return ParsedLine(scanned, terms, tuple(_Labeller(scanned, terms).run()))


def _cells(scanned: Scan) -> tuple[range, ...]:
    """The tokens of each cell."""
    count = len(scanned.tokens)
    starts = [i for i in range(count) if i == 0 or "\t" in scanned.gap_before(i)]
    return tuple(map(range, starts, [*starts[1:], count]))


def is_mark(scanned: Scan, index: int) -> bool:
    """A unit, or a letter or two that name nothing."""
    token = scanned.tokens[index]
    if token.kind != "word":
        return False
    if len(token.key) == 1 and index and token.text.isascii() and not scanned.gap_before(index):  # 32A
        return True
    is_lower = token.text.isascii() and token.text[0].islower()
    if "/" in (scanned.gap_before(index), scanned.gap_before(index + 1)):  # mmol/L
        return len(token.key) <= (_LONGEST_UNIT if is_lower else 2)
    is_unit = token.key in unit_names() and not token.text.istitle()
    return is_unit or token.key == "x" or (is_lower and len(token.key) < 3)


class _Labeller:
    """Walks a line and shares out the terms between two values.

    Those before the first pause trail the earlier value ("8 points, ..."). The rest, or all if there
    is no pause ("Tea 4.50 Cake 13.87"), label the later one. A value with none takes the last label.
    """

    def __init__(self, scanned: Scan, terms: tuple[Term, ...]) -> None:
        self.scan = scanned
        self.terms_at = {first: list(group) for first, group in groupby(terms, key=lambda term: term.first)}
        self.values: list[Value] = []
        self.pending: list[Term] = []
        self.last: Value | None = None
        self.text_field: int | None = None
        """How many of the pending terms are a label whose value is text."""
        self.is_open = False
        """Whether terms can still trail the last value."""

    def run(self) -> list[Value]:
        if all(token.kind == "word" for token in self.scan.tokens):
            return []
        for index, token in enumerate(self.scan.tokens):
            gap = self.scan.gap_before(index)
            is_break = token.key in CLAUSE_BREAKS or (gap != " " and _PAUSE.search(gap))
            if is_break or self.ends_noun(index) or ("\t" in gap and self.ends_measure()):
                self.pause(index, gap)
            if self.text_field is not None and (":" in gap or ("\t" in gap and token.kind == "word")):
                self.leave_text_field(is_new_cell=":" not in gap)
            if token.kind != "word":
                self.add(index, token, gap)
            elif index in self.terms_at:
                if ":" in gap and self.pending:
                    self.text_field = len(self.pending)
                self.pending += self.terms_at[index]
        self.pause(len(self.scan.tokens), "")
        return self.values

    def leave_text_field(self, *, is_new_cell: bool) -> None:
        """In "Name: Ana   Age: 31", neither Name nor Ana labels the age."""
        self.pending = [] if is_new_cell else self.pending[self.text_field :]
        self.text_field = None

    def ends_noun(self, index: int) -> bool:
        """As "in" does in "8 points in 20 minutes"."""
        if not (self.is_open and self.pending and self.last and self.last.noun) or index in self.terms_at:
            return False
        token = self.scan.tokens[index]
        is_grammar = token.key != "of" and is_function_word(token.key, self.scan.language)
        return is_grammar and self.scan.tokens[self.pending[0].first].text.islower()

    def ends_measure(self) -> bool:
        """Whether the pending terms are the rest of a labelled value's cell, as in "Weight: 2.4 kg"."""
        last = self.last
        if not (self.is_open and self.pending and last and last.label):
            return False
        between = self.scan.text[last.token.end : self.scan.tokens[self.pending[-1].last].end]
        opens_cell = not {"\t", ":"}.isdisjoint(self.scan.gap_before(last.index))
        return opens_cell and "\t" not in between and not any(term.field for term in self.pending)

    def pause(self, index: int, gap: str) -> None:
        last = self.last
        if self.is_open and last is not None:
            is_next_cell = "\t" in self.scan.gap_before(last.index + 1)
            if not (is_next_cell and last.label):
                last.trailing, self.pending = label_of(self.pending), []
            self.is_open = False
        elif 0 < index < len(self.scan.tokens):
            before, after = self.scan.tokens[index - 1 : index + 1]
            ends_sentence = _FULL_STOP.search(gap) and before.text.islower() and len(before.key) > 4
            if ends_sentence or after.key in _CONTRASTS:
                self.pending = []
            elif last is not None and last.noun and self.joins_values(index):
                last.trailing, self.pending = last.trailing | label_of(self.pending), []

    def joins_values(self, index: int) -> bool:
        """As "and" does in "7 votes in favour and 2 against"."""
        word, *following = self.scan.tokens[index : index + 2]
        return word.key == "and" and any(token.kind == "number" for token in following)

    def add(self, index: int, token: Token, gap: str) -> None:
        value = Value(index, token, label_of(self.pending))
        self.values.append(value)
        self.read_next_word(value)
        last = self.last
        if last is not None and self.is_open and not last.label:  # "2 Tea 4.50"
            last.trailing = value.label
        if last is not None and self.names_nothing():
            value.label, value.rank, value.definite = last.label, last.rank + 1, last.definite
            value.label_tokens = last.label_tokens
        elif self.pending:
            value.label_tokens = self.label_span(index)
            value.definite = any(term.field is not None and term.field.means for term in self.pending)
        if self.is_part_of_label(token, gap):
            if index == 0 and token.kind == "date":  # a dated row says next what happened that day
                value.trailing = self.next_cell_terms(index)
            self.pending += self.terms_at[index]
        else:
            self.pending, self.text_field, self.last, self.is_open = [], None, value, True

    def label_span(self, index: int) -> range:
        """The pending terms, with the words around them in their cells, such as "Cost of" and "No."."""
        start, stop = self.pending[0].first, self.pending[-1].last + 1
        tokens, gap = self.scan.tokens, self.scan.gap_before
        while (
            start > self.pending[0].first - 2
            and start
            and tokens[start - 1].kind == "word"
            and gap(start) == " "
        ):
            start -= 1
        while stop < index and tokens[stop].kind == "word" and {"\t", ":"}.isdisjoint(gap(stop)):
            stop += 1
        return range(start, stop)

    def next_cell_terms(self, index: int) -> frozenset[str]:
        following = next((cell for cell in _cells(self.scan) if cell.start == index + 1), range(0))
        return label_of(term for i in following for term in self.terms_at.get(i, ()))

    def names_nothing(self) -> bool:
        """Whether the pending terms are at most units and marks: "2 x 4.50", "13.5 g/dL 12.0"."""
        return all(term.field is None and is_mark(self.scan, term.first) for term in self.pending)

    def is_part_of_label(self, token: Token, gap: str) -> bool:
        if not is_label_like(token) or ":" in gap or ("\t" in gap and self.pending):
            return False
        return token.kind == "number" or not any(term.field for term in self.pending)

    def read_next_word(self, value: Value) -> None:
        after = value.index + 1
        if after == len(self.scan.tokens) or self.scan.tokens[after].kind != "word":
            return
        gap, word = self.scan.gap_before(after), self.scan.tokens[after]
        if gap.strip(" -°") == "":
            value.unit = unit_names().get(gap.strip(" -") + word.key)
            if not (value.unit or gap) and len(word.key) == 1 and value.token.text.isdecimal():
                value.unit = word.key if word.text.isupper() else None  # seat 32A is not seat 32C
            value.noun = self.terms_at[after][-1].text if after in self.terms_at else None
