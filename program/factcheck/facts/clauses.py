"""A statement's values, each with the clause that it stands in."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ledgermind.program.factcheck.facts.places import Places, Senses
from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.ties.sought import Sought
from ledgermind.program.text.countries import state_aliases
from ledgermind.program.text.known_fields import BY_SPELLING
from ledgermind.program.text.lines import Value, read_line
from ledgermind.program.text.names import find_names
from ledgermind.program.text.paraphrases import FALL, LIGHT_VERBS, ON_A_BILL, RISE, sense_of
from ledgermind.program.text.terms import is_label_like, word_term
from ledgermind.program.text.vocabulary import CLAUSE_BREAKS, COPULAS
from ledgermind.program.text.words import is_function_word

_YEAR_BEFORE = re.compile(
    r"\b(?:(?:a|one|the) year (?:earlier|before)|(?:in )?the (?:previous|prior) year)\b"
)
_NONE_OF = re.compile(r"\b(?:no|keine?n?|aucune?) (\w+)", re.IGNORECASE)
_ARTICLES = frozenset({"un", "une", "una", "uno", "ein", "eine", "einen", "einer", "een", "um", "uma"})


@dataclass(frozen=True, eq=False)
class SaidValue:
    value: Value
    clause: range


class Said:
    """A statement, read beside the places that it may speak of."""

    def __init__(self, text: str, places: Places) -> None:
        self.places = places
        self.claim = Examination(_with_noughts(_with_years(text)), places.evidence)
        self.wording = self.claim.wording

    @cached_property
    def sought(self) -> Sought:
        return Sought.of(self.claim.text)

    @cached_property
    def senses(self) -> dict[int, Senses]:
        """Of each token that could name a value. Cash is a payment, but not every payment is cash."""
        own, values = self.wording, {fact.value.index for fact in self.facts}
        found = {}
        for index, key in enumerate(own.keys):
            if index in values or (
                is_function_word(key, own.line.scan.language) and index not in own.weighty
            ):
                continue
            senses = own.senses[index] - (set() if sense_of(own.stems[index]) == _PAY else {"@payment"})
            senses |= {word_term("change")} if senses & {RISE, FALL} else set()
            state = state_aliases().get(key) if own.is_named(index) and len(key) > 2 else None
            found[index] = senses | {state} if state else senses
        return found

    @cached_property
    def weighty(self) -> set[int]:
        own = self.wording
        plain = (
            LIGHT_VERBS | ON_A_BILL if self.places.is_bill and not self._may_miscast_seller() else LIGHT_VERBS
        )
        return {
            index
            for index in own.weighty
            if index in self.senses and own.keys[index] not in _ARTICLES
            if own.stems[index] not in plain or own.is_named(index)
        }

    @cached_property
    def names_in(self) -> list[range]:
        return [
            name.tokens for name in find_names(self.claim.line) if not name.doubtful or len(name.tokens) > 1
        ]

    def _may_miscast_seller(self) -> bool:
        """One buys "at" or "from" the name at the head of a bill."""
        heads = self.places.senses(rows[0].whole for rows in self.places.letterheads.values() if rows)
        starts = (name.start for name in self.names_in if self.wording.senses[name.start] & heads)
        return any(start == 0 or self.wording.keys[start - 1] in {*COPULAS, "by", "to"} for start in starts)

    def matched(self, senses: Senses) -> frozenset[int]:
        return frozenset(index for index, own in self.senses.items() if own & senses)

    def count(self, tokens: Iterable[int]) -> int:
        """A word that is said twice counts once, and so do the words of one field's name."""
        return len({min(self.senses[index], key=lambda sense: (sense[0] != "@", sense)) for index in tokens})

    def names(self, word: Senses) -> bool:
        return not self._all.isdisjoint(word)

    @cached_property
    def _all(self) -> Senses:
        return frozenset().union(*self.wording.senses, *self.senses.values())

    @cached_property
    def facts(self) -> list[SaidValue]:
        """Values with no pause or conjunction between them share a clause."""
        values = [value for value in self.claim.line.values if not self._is_a_word(value)]
        cuts = [cut for pair in pairwise(values) if (cut := self._cut(*pair))]
        clauses = [range(*ends) for ends in pairwise([0, *cuts, len(self.wording.tokens)])]
        return [SaidValue(value, clause) for value in values for clause in clauses if value.index in clause]

    def is_paused(self, index: int) -> bool:
        return not {",", ";"}.isdisjoint(self.claim.line.scan.gap_before(index))

    def _cut(self, one: Value, other: Value) -> int | None:
        between = range(one.index + 1, other.index + 1)
        joins = (index for index in between if self.wording.keys[index] in CLAUSE_BREAKS - {"to"})
        ends = (index for index in between[-3:] if self.wording.keys[index] in ("to", "from"))
        return next(filter(self.is_paused, between), None) or next(joins, None) or next(ends, None)

    def _is_a_word(self, value: Value) -> bool:
        """It names a value, as a year does, and is none."""
        token, stems, index = value.token, self.wording.stems, value.index
        if token.key in _ARTICLES or (token.amount and token.amount.is_year):
            return True
        if is_label_like(token):
            places = self.places.by_sense.get(stems[index], ())
            return any(
                stems[index] in word for p in places if p.mention.token.amount for word in (*p.key, *p.column)
            )
        pairs = pairwise(stems[max(index - 1, 0) : index + 2])
        is_small = token.amount is not None and token.amount.is_bare_integer
        return is_small and not self.places.pairs_in_labels.isdisjoint(pairs)


_PAY = sense_of("pay")


def _with_years(text: str) -> str:
    """With "in 2023" for "a year earlier", where it names one year."""
    tokens = (value.token for value in read_line(text).values)
    years = {
        int(token.key) for token in tokens if token.amount and token.amount.is_year and token.key.isdecimal()
    }
    return _YEAR_BEFORE.sub(f"in {min(years) - 1}", text) if len(years) == 1 else text


def _with_noughts(text: str) -> str:
    """With "0 tax" for "no tax"."""

    def nought(found: re.Match[str]) -> str:
        field = BY_SPELLING.get(found[1].lower())
        return f"0 {found[1]}" if field and field.type == "money" else found[0]

    return _NONE_OF.sub(nought, text)
