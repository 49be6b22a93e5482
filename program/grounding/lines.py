"""One line of text, read: its values, and the words that each stands with."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ledgermind.program.grounding.terms import Term, is_label_like, label_of, terms_of, word_term
from ledgermind.program.grounding.text import is_function_word
from ledgermind.program.grounding.tokens import Scan, Token, scan
from ledgermind.program.grounding.units import unit_names
from ledgermind.program.grounding.vocabulary import CLAUSE_BREAKS

_PAUSE = re.compile(r"[,;()!?]|\. | / ")
_FULL_STOP = re.compile(r"[;!?]|\. ")
_CONTRASTS = frozenset({"but", "while", "whereas", "aber", "wahrend", "mais", "tandis", "pero", "mientras"})
_PROSE_FUNCTION_WORDS = 3
_PROSE_TOKENS = 9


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

    @property
    def tokens(self) -> range:
        return range(self.index, self.index + 1)


@dataclass(frozen=True)
class Line:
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
        """The tokens of each cell."""
        tokens = self.scan.tokens
        starts = [i for i in range(len(tokens)) if i == 0 or "\t" in self.scan.gap_before(i)]
        return tuple(map(range, starts, [*starts[1:], len(tokens)]))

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

    def terms_in(self, tokens: range) -> list[Term]:
        return [term for term in self.terms if term.first in tokens]

    def spelling(self, tokens: range) -> str:
        return "".join(token.key for token in self.scan.tokens[tokens.start : tokens.stop])

    def stems_in(self, tokens: range) -> frozenset[str]:
        return frozenset(word_term(token.key) for token in self.scan.tokens[tokens.start : tokens.stop])

    def printed(self, tokens: range) -> tuple[int, int]:
        """Where some tokens stand in the text."""
        return self.scan.tokens[tokens[0]].start, self.scan.tokens[tokens[-1]].end


@lru_cache(maxsize=2048)
def read_line(text: str) -> Line:
    scanned = scan(text)
    terms = tuple(terms_of(scanned))
    return Line(scanned, terms, tuple(_Labeller(scanned, terms).run()))


def _is_mark(token: Token) -> bool:
    is_short = len(token.key) < 3 and token.text.isascii() and token.text[0].islower()
    return token.kind == "word" and (
        is_short or token.key == "x" or (token.key in unit_names() and not token.text.istitle())
    )


class _Labeller:
    """Walks a line and shares out the terms between two values.

    Those before the first pause trail the earlier value ("8 points, ..."). The rest, or all if there
    is no pause ("Tea 4.50 Cake 13.87"), label the later one. A value with none takes the last label.
    """

    def __init__(self, scanned: Scan, terms: tuple[Term, ...]) -> None:
        self.scan = scanned
        self.term_at = {term.first: term for term in terms}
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
            if token.key in CLAUSE_BREAKS or (gap != " " and _PAUSE.search(gap)) or self.ends_noun(index):
                self.pause(index, gap)
            if self.text_field is not None and (":" in gap or ("\t" in gap and token.kind == "word")):
                self.leave_text_field(is_new_cell=":" not in gap)
            if token.kind != "word":
                self.add(index, token, gap)
            elif term := self.term_at.get(index):
                if ":" in gap and self.pending:
                    self.text_field = len(self.pending)
                self.pending.append(term)
        self.pause(len(self.scan.tokens), "")
        return self.values

    def leave_text_field(self, *, is_new_cell: bool) -> None:
        """In "Name: Ana   Age: 31", neither Name nor Ana labels the age."""
        self.pending = [] if is_new_cell else self.pending[self.text_field :]
        self.text_field = None

    def ends_noun(self, index: int) -> bool:
        """As "in" does in "8 points in 20 minutes"."""
        if not (self.is_open and self.pending and self.last and self.last.noun) or index in self.term_at:
            return False
        token = self.scan.tokens[index]
        is_grammar = token.key != "of" and is_function_word(token.key, self.scan.language)
        return is_grammar and self.scan.tokens[self.pending[0].first].text.islower()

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

    def add(self, index: int, token: Token, gap: str) -> None:
        value = Value(index, token, label_of(self.pending))
        self.values.append(value)
        self.read_next_word(value)
        last = self.last
        if last is not None and self.is_open and not last.label:  # "2 Tea 4.50"
            last.trailing = value.label
        if last is not None and self.names_nothing():
            value.label, value.rank, value.definite = last.label, last.rank + 1, last.definite
        else:
            value.definite = any(term.field is not None and term.field.means for term in self.pending)
        if self.is_part_of_label(token, gap):
            self.pending.append(self.term_at[index])
        else:
            self.pending, self.text_field, self.last, self.is_open = [], None, value, True

    def names_nothing(self) -> bool:
        """Whether the pending terms are at most units and marks: "2 x 4.50", "13.5 g/dL 12.0"."""
        return all(term.field is None and _is_mark(self.scan.tokens[term.first]) for term in self.pending)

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
            value.noun = term.text if (term := self.term_at.get(after)) else None
