"""A place where a page gives a value, with all that labels it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Literal

from ledgermind.program.structure.passages import Match, PrintedLabel
from ledgermind.program.structure.rows import Row, Stretch, match_of
from ledgermind.program.text.dates import month_name
from ledgermind.program.text.lines import Value, is_mark, read_line
from ledgermind.program.text.parties import parties_in
from ledgermind.program.text.terms import fields_for, figure_term, label_of, word_term
from ledgermind.program.text.tokens import Scan, Token

Role = Literal[
    "key",  # what names it: beside it, or failing that over or under it
    "column",  # a heading of its column, at any level
    "row",  # the other words in its row of a table
    "section",  # a heading over its part of a table or a form, or its document's number
    "title",  # what the whole table, page or sentence is about
]


@dataclass(eq=False)
class Label:
    """Printed words that say what a value is. They may be wrapped over several rows."""

    role: Role
    parts: tuple[Stretch, ...]
    terms: frozenset[str]
    is_implied: bool = False
    """Its terms come from a sentence, and have no place of their own."""

    @classmethod
    def of(cls, role: Role, parts: Iterable[Stretch]) -> Label:
        parts = tuple(parts)
        (row, tokens), *wrapped = parts
        terms = label_of(
            read_line(" ".join(p.text for p in parts)).terms if wrapped else row.line.terms_in(tokens)
        )
        label = cls(role, parts, terms)
        label.terms = terms or label.words  # "From" and "No." are labels too
        return label

    @cached_property
    def tokens(self) -> list[Token]:
        return [token for part in self.parts for token in part.scanned]

    @cached_property
    def words(self) -> frozenset[str]:
        """Grammar included, which is all that tells "Paid in" from "Paid out"."""
        return frozenset(word_term(token.key) for token in self.tokens if token.kind == "word")

    @cached_property
    def figures(self) -> frozenset[str]:
        """As in "Under 25" and "Week 2", and the year and the month of a date."""
        tokens = () if self.is_implied else self.tokens
        days = [day for token in tokens for day in token.days[:1]]
        parts = [*(str(day.year) for day in days if day.year), *(month_name(day.month) for day in days)]
        return frozenset([*parts, *(figure_term(token) for token in tokens if token.amount is not None)])

    @cached_property
    def names(self) -> frozenset[str]:
        """Such as "Week 2", where that heads a column."""
        parts = self.parts if self.role == "column" else ()
        return frozenset(
            name for row, tokens in parts for i, name in row.line.numbered_names.items() if i in tokens
        )

    @cached_property
    def parties(self) -> frozenset[str]:
        return frozenset(f"~{party}" for party in parties_in(self.tokens).values())

    @cached_property
    def spelling(self) -> str:
        return "".join(token.key for token in self.tokens)

    @property
    def text(self) -> str:
        return " ".join(part.text for part in self.parts)

    def printed(self) -> PrintedLabel:
        match = match_of(self.parts, self.text)
        return PrintedLabel(text=match.words, page=match.page, box=match.box)


@dataclass(eq=False)
class Slot:
    """Its labels are added while the structure is inferred, and read only afterwards."""

    parts: tuple[Stretch, ...]
    labels: list[Label] = field(default_factory=list)
    is_doubtful: bool = False
    """The layout allows this reading, and has a likelier one."""
    is_void: bool = False
    """Struck out, or beside an empty box."""
    is_in_sentence: bool = False
    is_heading: bool = False
    """Its words head a column too, and are likelier to be a label than a value."""

    @property
    def stretch(self) -> Stretch:
        return self.parts[0]

    @property
    def row(self) -> Row:
        return self.parts[0].row

    @property
    def text(self) -> str:
        return " ".join(part.text for part in self.parts)

    @property
    def spelling(self) -> str:
        return "".join(token.key for part in self.parts for token in part.scanned)

    @property
    def key(self) -> Label | None:
        return next((label for label in self.labels if label.role == "key"), None)

    @property
    def is_beside_key(self) -> bool:
        return self.key is not None and any(part.row is self.row for part in self.key.parts)

    def set_key(self, key: Label) -> None:
        self.labels = [key, *(label for label in self.labels if label.role != "key")]

    def terms_of(self, *roles: Role) -> frozenset[str]:
        return frozenset(term for label in self.labels if label.role in roles for term in label.terms)

    @cached_property
    def label(self) -> frozenset[str]:
        return self.terms_of("key")

    @cached_property
    def heading(self) -> frozenset[str]:
        terms = self.terms_of("column", "row", "section").union(*(label.names for label in self.labels))
        return (
            terms - {"@total", "@price"} if self.fields - {"@price"} else terms
        )  # cash under "Total" is cash

    @cached_property
    def terms(self) -> frozenset[str]:
        return self.label | self.heading | self.trailing

    @property
    def trailing(self) -> frozenset[str]:
        return frozenset()

    @property
    def fields(self) -> set[str]:
        """The known fields that its key names, and that a value like it can be."""
        return set()

    def match(self) -> Match:
        """With the labels that place it."""
        named = [] if self.is_in_sentence else [label for label in self.labels if label.role in _NAMED]
        named.sort(key=lambda label: _NAMED.index(label.role))
        labels = tuple(label.printed() for label in named)
        return match_of(self.parts, self.text).model_copy(update={"labels": labels})


_NAMED = ("section", "key", "column")


@dataclass(eq=False, kw_only=True)
class Mention(Slot):
    """A number, date, code or address."""

    value: Value
    is_tick: bool = False
    scale: Decimal | None = None
    """What a heading such as "in thousands" multiplies it by."""

    @property
    def token(self) -> Token:
        token = self.value.token
        if token.days and self.key and "@date of birth" in self.key.terms:
            return token._replace(days=tuple(day.as_birth() for day in token.days))
        return token

    @property
    def trailing(self) -> frozenset[str]:
        return self.value.trailing

    @property
    def fields(self) -> set[str]:
        return fields_for(self.token.kind, self.naming)

    @property
    def naming(self) -> frozenset[str]:
        """Its key's terms or, for a date or a code under a heading such as "Due date", that heading's."""
        column = self.terms_of("column")
        is_headed = not self.token.amount and fields_for(self.token.kind, column)
        return column if is_headed and not fields_for(self.token.kind, self.label) else self.label

    @property
    def is_bound(self) -> bool:
        """One end of a range, or a limit: 12-16, <5."""
        scan, index = self.row.line.scan, self.value.index
        is_limit = scan.gap_before(index).rstrip().endswith(tuple("<>≤≥"))
        return is_limit or _ends_range(scan, index) or _ends_range(scan, index + 1)


def mentions_in(row: Row) -> list[Mention]:
    """The values of a row, with the labels that the row alone gives them."""
    line = row.line
    subject = [Label("row", (Stretch(row, range(1)),), line.subject, is_implied=True)] if line.subject else []
    return [
        Mention(
            (Stretch(row, value.tokens),),
            [*_labels_before(row, value), *subject],
            value=value,
            is_void=row.is_struck(value.token),
            is_in_sentence=line.is_prose and not is_entered_code(line.scan, value),
        )
        for value in line.values
    ]


def is_entered_code(scan: Scan, value: Value) -> bool:
    """A footer strings "VAT: GB123 - Reg: 456" together, and may be as wordy as a sentence."""
    return value.token.kind == "identifier" and ":" in scan.gap_before(value.index)


def _labels_before(row: Row, value: Value) -> list[Label]:
    """Of words in several cells, the nearest are its key."""
    line, tokens = row.line, value.label_tokens
    if not value.label or Stretch(row, tokens).is_upended:
        return []
    starts = [term.first for term in line.terms_in(tokens) if "\t" in line.scan.gap_before(term.first)]
    cut = max(starts, default=tokens.start)
    if cut == tokens.start or all(is_mark(line.scan, index) for index in range(cut, tokens.stop)):
        # No amount of tax is a code: "VAT: GB123456789" gives the tax number.
        is_code = value.token.kind == "identifier" and value.label == {"@tax"} and not value.rank
        return [Label("key", (Stretch(row, tokens),), frozenset({"@tax number"}) if is_code else value.label)]
    others, key = (Stretch(row, run) for run in (range(tokens.start, cut), range(cut, tokens.stop)))
    return [Label.of("key", [key]), Label.of("row", [others])]


def _ends_range(scan: Scan, index: int) -> bool:
    if not 0 < index < len(scan.tokens):
        return False
    left, right = scan.tokens[index - 1 : index + 1]
    gap = scan.gap_before(index) + ("-" if right.amount and right.amount.sign == "dash" else "")
    return left.kind == right.kind == "number" and gap.strip(" ") in ("-", "–", "~")
