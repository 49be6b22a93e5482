"""How well all the labels of one value, taken together, fit the words sought."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.ties.sought import Cover, Sought
from ledgermind.program.structure.slots import Label, Mention, Role, Slot
from ledgermind.program.text.names import find_names
from ledgermind.program.text.opposites import FALLS, OPPOSED, RISES
from ledgermind.program.text.parties import PARTIES
from ledgermind.program.text.terms import fields_in, word_term
from ledgermind.program.text.vocabulary import FRAME_WORDS, LINKING, NEGATIONS, POLARITY, QUALIFIERS
from ledgermind.program.text.words import is_unspaced

# A value of one of these kinds shows by its form what it is.
_SELF_EVIDENT = {
    "date": "@date",
    "time": "@time",
    "email": "@email address",
    "url": "@website",
    "phone": "@phone number",
}
_NEEDS_NO_LABEL = frozenset({"@price", "~seller", "name", "person"})
"""An amount is a price without saying so, a name a person's, and a document its seller's."""
_CLAUSE = 6
"""So many tokens before a value in a sentence can qualify it."""
_LINKING_WORDS = frozenset(map(word_term, LINKING))
_POLAR_WORDS = frozenset(map(word_term, POLARITY))
_PLAIN_HEADINGS = frozenset({"@price", "@total", *map(word_term, FRAME_WORDS)})


def fits_of(sought: Sought, evidence: Evidence) -> list[Fit]:
    """Of every value whose labels have anything of the words, in the order of the page."""
    keys = [*sought.terms, *sought.optional, *sought.phrases]
    slots = {slot for key in keys for slot in evidence.slots_by_label.get(key, ())}
    for kind, term in _SELF_EVIDENT.items():
        slots.update(evidence.mentions_by_kind.get(kind, ()) if term in sought.terms else ())  # type: ignore[call-overload]
    fits = (Fit(slot, sought) for slot in sorted(slots, key=evidence.slot_numbers.__getitem__))
    return [fit for fit in fits if fit.named and not (fit.slot.is_void or fit.is_other_party)]


def names_a_label(term: str, among: Set[str], sought: Sought, evidence: Evidence) -> bool:
    """Whether a term, with others `among` those sought, is the whole of some printed label."""
    labels = (label for slot in evidence.slots_by_label.get(term, ()) for label in slot.labels)
    covers = (sought.cover(label) for label in labels if label.role != "title" and not label.is_implied)
    return any(cover.is_whole and term in cover.terms and cover.terms <= among for cover in covers)


@dataclass(eq=False)
class Fit:
    slot: Slot
    sought: Sought

    def covers(self, *roles: Role) -> list[Cover]:
        return [cover for role, cover in self._covers if role in roles]

    def terms_in(self, *roles: Role) -> frozenset[str]:
        return frozenset(term for role, cover in self._covers if role in roles for term in cover.terms)

    @cached_property
    def _covers(self) -> list[tuple[Role, Cover]]:
        return [(label.role, self.sought.cover(label)) for label in self.slot.labels]

    @cached_property
    def _evident(self) -> frozenset[str]:
        """A date is a date without saying so, unless its label says that it is the due date."""
        kind = self.slot.token.kind if isinstance(self.slot, Mention) and not self.slot.fields else ""
        return self.sought.terms & {_SELF_EVIDENT.get(kind)}

    @cached_property
    def _printed(self) -> frozenset[str]:
        terms = self.terms_in("key", "column", "row", "section")
        is_keyed_field = self.slot.label and self.sought.wanted.field
        terms |= frozenset() if is_keyed_field else self.slot.trailing & self.sought.terms
        return terms - {"@total", "@price"} | self.terms_in("key") if self.slot.fields - {"@price"} else terms

    @cached_property
    def named(self) -> frozenset[str]:
        """The terms that its own labels and its form account for."""
        return self._printed | self._evident

    @property
    def is_printed(self) -> bool:
        return bool(self._printed)

    @cached_property
    def left(self) -> frozenset[str]:
        return self.sought.terms - self.named - self.terms_in("title")

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(
            word for cover in self.covers("key", "column", "row", "section") for word in cover.words
        )

    @property
    def is_quoted(self) -> bool:
        return any(cover.is_quoted for cover in self.covers("key", "column"))

    @property
    def is_other_party(self) -> bool:
        own = {party for label in self.slot.labels if label.role != "title" for party in label.parties}
        asked = {term for term in self.sought.terms if term.startswith("~")}
        return bool(own and asked) and own.isdisjoint(asked)

    @cached_property
    def wholes(self) -> int:
        column = self.covers("column")
        in_wholes = {term for cover in column if cover.is_whole for term in cover.terms}
        is_column_whole = bool(in_wholes) and in_wholes == self.terms_in("column")
        return any(cover.is_whole for cover in self.covers("key")) + is_column_whole

    @cached_property
    def _meaning(self) -> tuple[int, ...]:
        terms = self.sought.terms
        polar = {word for cover in self.covers("key", "column") for word in cover.words} & _POLAR_WORDS
        found = (terms - self.left, self.named & terms, self._printed & terms, polar)
        return len(found[0]), self.is_quoted, *map(len, found[1:])

    @cached_property
    def rank(self) -> tuple[int, ...]:
        """Larger is better, place by place: by meaning, then by spelling, then by layout."""
        own = [cover for cover in self.covers("key", "column") if cover.terms]
        return (
            *self._meaning,
            len({term for cover in own if cover.is_literal for term in cover.terms} & self.sought.terms),
            self.wholes,
            len(self.terms_in("key", "column") & self.sought.terms),
            len(self.words),
            not self.slot.is_doubtful,
            self.slot.is_doubtful and bool(self.terms_in("column")) and not self.slot.is_heading,
            self.slot.is_doubtful and self.slot.is_beside_key,
            not self.slot.is_heading,
        )

    def is_level_with(self, other: Fit) -> bool:
        """Whether no more than spelling or layout sets it behind."""
        return (self._meaning, self.wholes) >= (other._meaning, other.wholes)

    def explains(self, evidence: Evidence) -> bool:
        """Whether its labels say what the words say, no less and nothing else."""
        left = self.left - _NEEDS_NO_LABEL
        if not self._has_cues() or self.says_more() or not self._is_its_own():
            return False
        if not left:
            return True
        if fields_in(left) or any(term[0] in "#~" for term in left) or self._has_unsought_label():
            return False
        return all(self._is_harmless(term, evidence) for term in left)

    @property
    def leaves_no_doubt(self) -> bool:
        """The tie is so close that it can rule another value out."""
        if self.slot.is_in_sentence or self.slot.is_doubtful or not self.is_printed:
            return False
        if (field := self.sought.wanted.field) and self.sought.terms == {field.term}:
            return field.term in self.slot.label or bool(self.wholes)
        if all(any(cover.is_whole for cover in self.covers(role)) for role in ("row", "column")):
            return True
        return bool(self.terms_in("key")) and (bool(self.wholes) or not self.left)

    def _has_cues(self) -> bool:
        parts = [part for label in self.slot.labels for part in label.parts]
        keys = [token.key for part in parts for token in part.scanned]
        if self.slot.is_in_sentence:
            row, tokens = self.slot.stretch
            keys = [
                token.key for token in row.line.scan.tokens[max(tokens.start - _CLAUSE, 0) : tokens.stop + 2]
            ]
            if (NEGATIONS | QUALIFIERS).intersection(keys) - self.sought.keys:
                return False
        printed = {*keys, *map("".join, pairwise(keys)), *self.words}
        printed |= {"per"} if "/" in "".join(part.row.text for part in parts) or "unit" in printed else set()
        return all(cue in printed or word_term(cue) in printed for cue in self.sought.cues)

    def _is_its_own(self) -> bool:
        """A section's heading names none of its entries, and a label further along a form's line no value."""
        if self.slot.is_in_sentence:
            return self._is_about_its_clause()
        is_keyless = self.slot.key is None and not self.slot.is_doubtful
        in_row = self.terms_in("row") if is_keyless or self.slot.heading & {"@price", "@total"} else ()
        after = self.slot.trailing & self.named if self.slot.key is None else ()
        own = self.terms_in("key", "column")
        if any(cover.rest for cover in self.covers("key")):  # An item with no price can pass for a section.
            own -= self.terms_in("section")
        return bool(own or in_row or self._evident or after)

    def _is_about_its_clause(self) -> bool:
        """In "North was closed, and sales in the South were 100", North is not what the 100 is about."""
        key, (row, tokens) = self.covers("key"), self.slot.stretch
        names = [name for name in find_names(row.line) if 0 < tokens.start - name.tokens.start <= 2 * _CLAUSE]
        if sum(not name.doubtful or len(name.tokens) > 1 for name in names) > 1:  # which of them is meant?
            return False
        if self.terms_in("title") - self.named:
            return all(cover.is_whole for cover in key)
        return bool(self._printed) and all(cover.terms or not cover.rest for cover in key)

    def says_more(self) -> bool:
        labels = (
            label for label in self.slot.labels if label.role in ("key", "column") and not label.is_implied
        )
        return any(
            self._names_another_thing(label, cover)
            for label in labels
            if (cover := self.sought.cover(label)).terms
        )

    def _names_another_thing(self, label: Label, cover: Cover) -> bool:
        """As "Cost of sales", "Sales margin" and "Sales before tax" do, and "Fees paid" for fees received."""
        plain = label.terms - fields_in(label.terms)
        opposed = (OPPOSED.get(word, set()) for word in label.words - self.sought.words)
        if plain and any(not words.isdisjoint(self.sought.words - label.words) for words in opposed):
            return True
        for one, other in pairwise(label.tokens):
            is_head = (
                other.key in cover.rest - {"name"} and other.text.islower() and other.start == one.end + 1
            )
            if (one.key in cover.rest and other.key == "of") or (
                is_head and word_term(one.key) in plain & cover.terms
            ):
                return True
        if any(PARTIES.get(word) == "buyer" for word in cover.rest):  # "Customer VAT" is not the VAT number
            return True
        has_other_field = cover.rest and fields_in(label.terms) - cover.terms - {"@price", "@total"}
        return bool(
            has_other_field or cover.rest & (POLARITY | QUALIFIERS | {"minimum", "maximum", "average"})
        )

    def _has_unsought_label(self) -> bool:
        """Green tea is sought, and this is black tea."""
        columns = self.covers("column")
        is_column_unsought = not any(c.terms for c in columns) and any(
            c.rest - _PLAIN_HEADINGS for c in columns
        )
        is_key_unsought = any(cover.rest for cover in self.covers("key")) and not self.slot.is_in_sentence
        return is_column_unsought or is_key_unsought

    def _is_harmless(self, term: str, evidence: Evidence) -> bool:
        """Whether a term that its labels lack can be no part of the value's name."""
        if any(map(str.isdigit, term)):
            return False
        fuller = map(self.sought.cover, evidence.open_labels.get(term, ()))
        if any(cover.is_whole and cover.terms > self.named for cover in fuller):
            return False  # A blank "Signature date:" is not filled by the "Date" above it.
        if term in _LINKING_WORDS and term not in evidence.slots_by_label:
            return True
        named = self.sought.positions(self.named)
        is_beside = any(abs(i - j) == 1 for i in self.sought.positions(frozenset({term})) for j in named)
        is_printed, is_trend = term in evidence.rows_by_word, term in RISES | FALLS
        is_placed = self.wholes == 2 and (
            is_trend or (not is_beside and (is_printed or not self.sought.is_asserted))
        )
        if (self.is_quoted or is_placed) and not (
            is_unspaced(term) and is_printed and self.sought.is_asserted
        ):
            return not names_a_label(term, self.left, self.sought, evidence)
        return is_printed and not (is_beside or is_unspaced(term) or term in evidence.slots_by_label)
