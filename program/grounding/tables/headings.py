"""Which printed heading each listed column goes by. No listed value is looked at."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from ledgermind.program.grounding.tables.listing import FIGURE_TYPES, ListedColumn
from ledgermind.program.grounding.ties.sought import Sought
from ledgermind.program.structure.slots import Label, Mention
from ledgermind.program.text.kinds import KINDS_OF_TYPE
from ledgermind.program.text.terms import fields_in
from ledgermind.program.text.tokens import needle_of
from ledgermind.program.text.vocabulary import CHARGED, POLARITY

_OF_A_CHARGE = frozenset({"@total", "@subtotal", "@price"})


class Closeness(IntEnum):
    NONE = 0
    PICKED = 1
    PARTLY = 2
    """One has all the words of the other: "Price" for the unit price."""
    MEANT = 3
    SPELLED = 4
    DECLARED = 5

    @property
    def is_firm(self) -> bool:
        """So close that any other value is wrong."""
        return self >= Closeness.MEANT


@dataclass(eq=False)
class Heading:
    """The labels over one printed column, and what the listed rows have under it."""

    levels: tuple[Label, ...]
    figures: list[Mention] = field(default_factory=list)
    has_words: bool = False

    @property
    def text(self) -> str:
        return " ".join(label.text for label in self.levels)

    @property
    def readings(self) -> list[Label]:
        """Each level, and all as one."""
        return [*self.levels, Label.of("column", (part for label in self.levels for part in label.parts))]

    def names_other_field(self, column: ListedColumn) -> bool:
        own = _sought(column).terms | (_OF_A_CHARGE if _is_charge(column) else set())
        return bool(fields_in(self.readings[-1].terms) - own)


Ties = Mapping[Heading, tuple[ListedColumn, Closeness]]


def tie_headings(columns: Sequence[ListedColumn], headings: Sequence[Heading]) -> Ties:
    """The closest choose first, so that "price" does not take "Unit price". Equals settle nothing."""
    pairs = [
        (column, heading, closeness)
        for column in columns
        for heading, closeness in _fitting(column, headings)
    ]
    ties: dict[Heading, tuple[ListedColumn, Closeness]] = {}
    for level in sorted(Closeness, reverse=True):
        tied = {column.name for column, _ in ties.values()}
        open_ = [(c, h) for c, h, closeness in pairs if closeness == level and h not in ties]
        open_ = [(column, heading) for column, heading in open_ if column.name not in tied]
        for column, heading in open_:
            if sum(column is c or heading is h for c, h in open_) == 1:
                ties[heading] = column, level
    return ties


def may_hold(column: ListedColumn, figure: Mention) -> bool:
    kinds, amount = KINDS_OF_TYPE.get(column.type), figure.token.amount
    is_rate = amount is not None and amount.percent and (column.type == "money" or _is_charge(column))
    return not is_rate and (kinds is None or figure.token.kind in kinds)


def is_count(column: ListedColumn) -> bool:
    named = _sought(column).wanted.field
    return column.is_whole or (named is not None and named.type == "number")


def _fitting(column: ListedColumn, headings: Iterable[Heading]) -> list[tuple[Heading, Closeness]]:
    sought = _sought(column)
    may_be_words = column.type not in FIGURE_TYPES
    usable = [
        heading
        for heading in headings
        if (may_be_words and heading.has_words) or any(may_hold(column, f) for f in heading.figures)
    ]
    named = {
        heading: closeness
        for heading in usable
        if (closeness := max(_closeness(column, sought, label) for label in heading.readings))
    }
    if _is_charge(column):  # An "Amount" can be a quantity, beside a "Total" that is money.
        most = max(map(_likeness_to_money, named), default=())
        named = {h: c for h, c in named.items() if c == Closeness.DECLARED or _likeness_to_money(h) == most}
    picked = [(heading, Closeness.PICKED) for heading in usable if heading.text == column.picked]
    return [*named.items(), *picked]


def _closeness(column: ListedColumn, sought: Sought, label: Label) -> Closeness:
    spelling = needle_of(label.text)
    if spelling in map(needle_of, column.labels):
        return Closeness.DECLARED
    if spelling == needle_of(column.words):
        return Closeness.SPELLED
    others = fields_in(label.terms) - sought.terms
    if _is_charge(column):
        says_charge = "@total" in label.terms or any(token.key in CHARGED for token in label.tokens)
        return Closeness.PARTLY if says_charge and others <= _OF_A_CHARGE else Closeness.NONE
    cover = sought.cover(label)
    if not cover.terms or others - {"@price", "@total"} or not POLARITY.isdisjoint(cover.rest):
        return Closeness.NONE
    if cover.terms >= sought.terms:
        return Closeness.PARTLY if cover.rest else Closeness.MEANT
    has_its_noun = any(term.text in cover.terms for term in sought.line.terms[-1:])
    return Closeness.PARTLY if has_its_noun and not cover.rest else Closeness.NONE


def _sought(column: ListedColumn) -> Sought:
    return Sought.of(f"What is the {column.words}?")


def _is_charge(column: ListedColumn) -> bool:
    """What the row comes to, by any of its names."""
    return not CHARGED.isdisjoint(column.words.casefold().split()) and _sought(column).wanted.terms <= {
        "@total"
    }


def _likeness_to_money(heading: Heading) -> tuple[bool, ...]:
    amounts = [figure.token.amount for figure in heading.figures if figure.token.amount]
    return any(amount.currency for amount in amounts), not all(amount.is_bare_integer for amount in amounts)
