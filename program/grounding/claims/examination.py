"""A claim under examination, and the findings that make up its verdict."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.verdicts import Check, Failure
from ledgermind.program.grounding.wording import Wording
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.sentences import Sentence
from ledgermind.program.text.lines import ParsedLine, Value, read_line
from ledgermind.program.text.terms import fields_in, frame_terms
from ledgermind.program.text.tokens import Token
from ledgermind.program.text.vocabulary import FRAME_WORDS, LEGAL_FORMS
from ledgermind.program.text.words import fold, squash

# Entry ids and option labels point at things; they assert nothing.
_POINTERS = re.compile(
    r"[\[(][EeCc]\d{1,5}(?: ?[,;-] ?[EeCc]\d{1,5}){0,50}[\])]|\b[ec]\d{1,5}\b|^[EIJ]\d?:"
    r"|\b(?i:option|choice|step)s? \(?(?:[A-Z]|\d\d?)\b(?![.,]\d)\)?|(?P<letter>\([A-Z]\))"
)
_FRAME_REACH = 5
_CLOSEST, _MOST_SENTENCES = 4, 30


def without_pointers(text: str) -> str:
    return _POINTERS.sub(lambda match: match[0] if _is_within_name(match) else " " * len(match[0]), text)


def _is_within_name(pointer: re.Match[str]) -> bool:
    """As in "Acme (M) Ltd", but not in "(A) Paris (B) Rome" or "Answer (B) Rome"."""
    if not pointer["letter"] or "(A)" in pointer.string[: pointer.start()]:
        return False
    before, after = pointer.string[: pointer.start()].split(), pointer.string[pointer.end() :].split()
    if not (before and after) or fold(before[-1]) in FRAME_WORDS:
        return False
    is_abbreviation = before[-1].endswith(".") and (before[-1].isupper() or squash(before[-1]) in LEGAL_FORMS)
    is_name = before[-1][0].isupper() and (before[-1][-1].isalnum() or is_abbreviation)
    return is_name and after[0][0].isupper()


class Contest(NamedTuple):
    problem: str
    instead: Match | None
    is_printed: bool


@dataclass
class Examination:
    text: str
    evidence: Evidence
    cited: Collection[str] | None = None
    premise_texts: Sequence[str] = ()

    failures: list[Failure] = field(default_factory=list)
    matches: list[Match] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shown: set[int] = field(default_factory=set)
    """The tokens that the evidence or the calculator bears out."""
    rows: list[Row] = field(default_factory=list)
    """Where its values were found."""
    headings: set[str] = field(default_factory=set)
    """The terms that the layout gives those values, from rows that need not be cited."""
    is_tied: bool = False
    """The page ties its values to its labels."""
    contested: dict[range, Contest] = field(default_factory=dict)
    """The values that its labels speak against, by their tokens."""
    is_confirmed: bool = False

    @cached_property
    def line(self) -> ParsedLine:
        return read_line(without_pointers(self.text))

    @cached_property
    def premises(self) -> list[ParsedLine]:
        return [read_line(text) for text in self.premise_texts]

    @cached_property
    def premise_words(self) -> frozenset[str]:
        return frozenset(word for line in self.premises for word in line.stems | line.term_set)

    @cached_property
    def premise_values(self) -> list[Token]:
        return [value.token for line in self.premises for value in line.values]

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(token.key for token in self.line.scan.tokens)

    @cached_property
    def column_names(self) -> dict[int, str]:
        return self.evidence.column_names_in(self.line)

    @cached_property
    def wording(self) -> Wording:
        return Wording(self.line)

    @cached_property
    def closest_sentences(self) -> list[Sentence]:
        return self.sentences_with(self.wording.content)[:_CLOSEST]

    def sentences_with(self, stems: Set[str]) -> list[Sentence]:
        """Those that are cited, the ones with most of the stems first."""
        index = self.evidence.sentences_by_stem
        shared = Counter(sentence for stem in sorted(stems) for sentence in index.get(stem, ()))
        cited = (each for each, _ in shared.most_common() if any(self.cites(part.row) for part in each.parts))
        return list(islice(cited, _MOST_SENTENCES))

    def wanted(self, value: Value) -> frozenset[str]:
        """The terms that the claim gives one of its values."""
        terms = value.label | value.trailing
        if "@subtotal" in value.trailing:  # "a total of 50 before tax"
            terms -= {"@total"}
        if len(self.column_names) == 1 and "than" not in self.words:
            terms |= set(self.column_names.values())
        if fields_in(terms) or FRAME_WORDS.isdisjoint(self.words):
            return terms
        frame = frame_terms(self.line.scan, range(max(value.index - _FRAME_REACH, 0), value.index))
        return terms | (frame & self.evidence.mentions_by_term.keys())

    def cites(self, row: Row) -> bool:
        return self.cited is None or row.passage.id in self.cited

    def rows_with(self, word: str) -> list[Row]:
        """The cited rows that have a stem or a term."""
        rows = self.evidence.rows_by_word.get(word, [])
        return rows if self.cited is None else [row for row in rows if row.passage.id in self.cited]

    def locate(self, needle: str, *, whole: bool = True) -> list[Match]:
        """Where the cited rows spell something, best in a row that also has a value of the claim."""
        first: list[Stretch] = []
        for place in self.evidence.stream.find(needle, whole=whole):
            if all(self.cites(stretch.row) for stretch in place):
                first = first or place
                if not self.rows or place[0].row in self.rows:
                    return [stretch.match() for stretch in place]
        return [stretch.match() for stretch in first]

    def spelling(self, tokens: range) -> str:
        return self.line.spelling(tokens)

    def quote(self, tokens: range) -> str:
        return self.text[slice(*self.line.printed(tokens))]

    def confirm(self, tokens: range, matches: Iterable[Match] = ()) -> None:
        self.shown.update(tokens)
        self.matches += matches

    def fail(
        self,
        check: Check,
        tokens: range,
        problem: str,
        nearest: Match | None = None,
        *,
        refutes: bool = False,
    ) -> None:
        """`problem` completes a sentence that opens with the failed words."""
        words = self.quote(tokens)
        self.failures.append(
            Failure(
                check=check,
                message=f'"{words}" {problem}.',
                words=words,
                span=self.line.printed(tokens),
                nearest=nearest,
                refutes=refutes or check == "meaning",
            )
        )

    def failure_at(self, tokens: range) -> Failure | None:
        start, end = self.line.printed(tokens)
        return next(
            (each for each in self.failures if each.span and each.span[0] < end and start < each.span[1]),
            None,
        )

    def refute(self, tokens: range, problem: str, instead: Match | None) -> None:
        """An earlier failure of the same words keeps its check, and learns what stands in their place."""
        earlier = self.failure_at(tokens)
        if earlier is None:
            self.fail("label", tokens, problem, instead, refutes=instead is not None)
        elif instead and not earlier.refutes:
            is_said = earlier.nearest and earlier.nearest.words == instead.words
            changes = {} if is_said else {"message": f'"{earlier.words}" {problem}.', "nearest": instead}
            self.failures[self.failures.index(earlier)] = earlier.model_copy(
                update={**changes, "refutes": True}
            )

    def fail_as_missing(self, check: Check, tokens: range, nearest: Match | None) -> None:
        where = "the evidence" if self.cited is None else "the cited evidence"
        instead = f'; {nearest.entry} has "{nearest.words}"' if nearest else ""
        self.fail(check, tokens, f"is not in {where}{instead}", nearest)
