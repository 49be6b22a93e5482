"""A stated value, held against those that the page ties to the words sought."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product, starmap

from ledgermind.program.grounding.ties.absence import lacks_amount, missing_field
from ledgermind.program.grounding.ties.bare_answer import BareAnswer
from ledgermind.program.grounding.ties.parties import shortlist_buyers, shortlist_sellers
from ledgermind.program.grounding.ties.shortlist import Candidate, Shortlist, shortlist
from ledgermind.program.grounding.ties.sought import Sought
from ledgermind.program.grounding.ties.totals import amounts_of
from ledgermind.program.structure.cells import overlap
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.numbers import Amount
from ledgermind.program.text.terms import fields_in
from ledgermind.program.text.units import CURRENCY_WORDS, scale_in, unit_names
from ledgermind.program.text.words import squash

_LONGEST_QUOTE = 80
_MOST_ROWS_OF_A_VALUE = 4
_PERCENT = re.compile(r"%|per ?cent|prozent|pour ?cent|porcent", re.IGNORECASE)
_END = re.compile(r"\b(from|to) +;", re.IGNORECASE)
"""Just before the place of the value."""


@dataclass
class Tie:
    sought: Sought
    answer: BareAnswer
    shortlist: Shortlist

    @cached_property
    def agreeing(self) -> list[Candidate]:
        return [candidate for candidate in self.shortlist.best if self.answer.agrees_with(candidate)]

    @cached_property
    def place(self) -> list[Stretch]:
        """Where the page shows the stated value, with whatever label."""
        return self.answer.best_place(self.sought.wanted.terms)

    @property
    def is_confirmed(self) -> bool:
        return self.shortlist.is_settled and any(map(self.is_faithful_to, self.agreeing))

    def is_faithful_to(self, candidate: Candidate) -> bool:
        """The stated value adds nothing to the printed one, and drops nothing."""
        return not (self._drops_part(candidate) or self._adds_unit() or self._picks_a_reading(candidate))

    @property
    def may_be_right(self) -> bool:
        """It is among those that fit, or is one of them as OCR misread it or in other terms."""
        answer = self.answer
        return any(
            answer.agrees_with(each) or answer.may_be_misread_as(each) or answer.may_restate(each)
            for each in (*self.shortlist.best, *self.shortlist.near)
        )

    @cached_property
    def objection(self) -> str | None:
        """Why the labels rule the value out, if they do: the rest of a sentence that opens with it."""
        wanted = self.sought.wanted
        if wanted.is_open or not self.answer.text or self.may_be_right or self._has_the_label_too():
            return None
        if self._is_at_the_label():
            return None
        if self.shortlist.is_firm and not (self.shortlist.is_by_synonym and self._may_have_another_synonym()):
            return self._rival
        if (
            wanted.field
            and wanted.terms == {wanted.field.term}
            and not wanted.cues
            and self._is_another_field()
        ):
            return f"is labelled as something other than the {wanted.field.name}; {self._own_row}"
        return None

    @property
    def suspicion(self) -> str | None:
        """What falls short of an objection: enough to fail a claim, but not to take a model's answer away."""
        if self.may_be_right or not self.place:
            return None
        if self.shortlist.is_settled and self.shortlist.is_labelled and self._is_far_from_label():
            return self._rival
        if self._is_the_other_end():
            return f"is at the other end; {self._own_row}"
        wanted, answer = self.sought.wanted, self.answer
        if not answer.mentions or self.sought.cues or any(m.is_in_sentence for m in answer.mentions):
            return None
        if wanted.type == "date" and not all(mention.fields for mention in answer.mentions):
            return None  # "Please pay before" is no known label, but gives the due date
        if name := missing_field(wanted, answer.evidence, answer.mentions) or self._unlabelled_amount():
            return f"is not labelled as that, and there is no {name} on the page; {self._own_row}"
        return None

    def _is_the_other_end(self) -> bool:
        """It is said to go to the name that stands after "From:", or the reverse."""
        if (said := _END.search(self.sought.text)) is None:
            return False
        own = (
            slot for slot in self.answer.evidence.structure.texts if slot.spelling == squash(self.answer.text)
        )
        ends = {slot.key.spelling for slot in own if slot.key} & {"from", "to"}
        return bool(ends) and said[1].lower() not in ends

    def _unlabelled_amount(self) -> str | None:
        """The field that the value is given as, if it has another label and nothing has that one."""
        field, answer = self.sought.wanted.field, self.answer
        if field is None or not any(mention.key for mention in answer.mentions):
            return None
        return field.name if lacks_amount(field, answer.evidence) else None

    @property
    def _rival(self) -> str:
        best = self.shortlist.best[0]
        return f'does not stand with that label: {best.stretch.row.passage.id} has "{best.text}" there'

    @property
    def _own_row(self) -> str:
        row = (self.answer.places or self.place)[0].row
        return f'{row.passage.id} has "{row.text[:_LONGEST_QUOTE]}"'

    def _is_at_the_label(self) -> bool:
        """Within what was taken for the label, or just over one that has nothing beside it: a caption."""
        numbers = self.answer.evidence.row_numbers
        for best in [] if self.answer.token else self.shortlist.best[:1]:
            for part, place in product(best.slot.key.parts if best.slot.key else (), self.answer.places):
                if part.row is place.row and place.tokens.start in part.tokens[1:]:
                    return True
                is_over = numbers[part.row] - numbers[place.row] == 1 and part.row is not best.stretch.row
                if is_over and part.row.word_boxes and overlap(place.box, part.box) > -part.box.height:
                    return True
        return False

    def _is_far_from_label(self) -> bool:
        """Neither beside it nor under it, so that no other reading of the layout would pair them."""
        slot, numbers = self.shortlist.best[0].slot, self.answer.evidence.row_numbers
        labels = [
            label
            for label in slot.labels
            if label.role in ("key", "column") and self.sought.cover(label).is_whole
        ]
        parts = [
            part for label in labels if not label.is_implied for part in label.parts if part.row.word_boxes
        ]
        places = [place for place in self.answer.places if place.row.word_boxes]
        has_own_column = any(label.role == "column" for label in labels)

        def is_near(part: Stretch, place: Stretch) -> bool:
            below, is_in_line = numbers[place.row] - numbers[part.row], overlap(place.box, part.box) > 0
            if is_in_line:
                return below >= -1 and (has_own_column or below <= _MOST_ROWS_OF_A_VALUE)
            return abs(place.box.y1 - part.box.y1) < 1.5 * part.box.height or below == 0

        return bool(parts and places) and not any(starmap(is_near, product(parts, places)))

    def _is_another_field(self) -> bool:
        terms, mentions = self.sought.wanted.terms, self.answer.mentions
        # With no change and no total in sight, what was paid is the total.
        may_be_paid = terms == {"@total"} and not (
            self.shortlist.best or amounts_of("@change", self.answer.evidence)
        )
        neutral = {"@price", "@payment"} if may_be_paid else {"@price"}
        return bool(mentions) and all(
            # An "end date" may be the expiry date.
            (fields := m.fields - neutral)
            and fields.isdisjoint(terms)
            and m.naming == fields_in(m.naming)
            and (not m.value.rank or m.naming != m.label)
            for m in mentions
        )

    def _has_the_label_too(self) -> bool:
        """Of several totals, the bill's arithmetic decides. Of two net amounts, nothing does."""
        terms = self.sought.terms
        return terms != {"@total"} and any(
            mention.label == terms == fields_in(terms) and not (mention.value.rank or mention.heading)
            for mention in self.answer.mentions
        )

    def _may_have_another_synonym(self) -> bool:
        """No list has every name of a field. Only an item on a bill is surely none."""
        if self.sought.terms == {"@total"}:  # What is still due may stand below the total.
            field, numbers = self.sought.wanted.field, self.answer.evidence.row_numbers
            top = numbers[self.shortlist.best[0].stretch.row]
            below = (mention for mention in self.answer.mentions if numbers[mention.row] > top)
            return bool(field and field.means) and any(
                mention.key and not mention.fields for mention in below
            )
        return any(
            mention.naming - fields_in(mention.naming)
            and (fields_in(mention.naming) or not mention.token.amount)
            for mention in self.answer.mentions
        )

    def _picks_a_reading(self, candidate: Candidate) -> bool:
        """Where the page leaves open whether 03/04 is in March, only 03/04 can be confirmed."""
        mention, token = candidate.mention, self.answer.token
        if mention is None or token is None or token.key == mention.token.key:
            return False
        is_usual = mention.token.amount is not None and "." not in mention.token.key  # 48,210 is seldom 48.21
        return not is_usual and len(self.answer.evidence.conventions.readings(mention.token)) > 1

    def _may_be_negative(self, mention: Mention, amount: Amount) -> bool:
        is_punctuation = amount.is_bare_integer or mention.is_in_sentence or self.answer.evidence.dashes_lead
        return amount.sign == "credit" or (amount.sign == "dash" and not is_punctuation)

    def _adds_unit(self) -> bool:
        """A percent sign or a unit may stand once for a whole table, but it must stand somewhere."""
        answer, rows = self.answer, self.answer.evidence.rows
        if any(mention.value.unit for mention in answer.mentions):
            return False
        if answer.token and answer.token.amount and answer.token.amount.percent:
            return not any(_PERCENT.search(row.text) for row in rows)
        unit = next(
            (value.unit for value in answer.line.values[:1] if value.unit in unit_names().values()), None
        )
        tokens = (token for row in rows for token in row.line.scan.tokens)
        return unit is not None and not any(unit_names().get(token.key) == unit for token in tokens)

    def _drops_part(self, candidate: Candidate) -> bool:
        """A "CR" or a dash, or a scale: under "in thousands", 48,210 is as printed, but $48,210 is wrong."""
        mention, token = candidate.mention, self.answer.token
        if not (mention and mention.token.amount and token and token.amount):
            return False
        if token.amount.sign == "none" and self._may_be_negative(mention, mention.token.amount):
            return True
        if (
            not mention.scale
            or token.amount.scale > 1
            or token.key != mention.token.key
            or scale_in(self.sought.text)
        ):
            return False
        adds_currency = token.amount.currency and not mention.token.amount.currency
        return bool(adds_currency) or not self.sought.keys.isdisjoint(CURRENCY_WORDS)


def tie(sought: Sought, answer: BareAnswer) -> Tie:
    if sought.wanted.asks_seller and not sought.has_quote:
        return Tie(sought, answer, shortlist_sellers(answer.evidence))
    if sought.terms - {"name"} == {"~buyer"} and sought.wanted.type in (None, "name") and not sought.cues:
        return Tie(sought, answer, shortlist_buyers(answer.evidence))
    return Tie(sought, answer, shortlist(sought, answer.evidence, answer.own_type))
