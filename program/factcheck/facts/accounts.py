"""A statement is borne out if each of its values is tied, and each weighty word is accounted for."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ledgermind.program.factcheck.facts.clauses import Said, SaidValue
from ledgermind.program.factcheck.facts.names import (
    entries_in,
    in_its_place,
    in_letterhead,
    names_of,
    other_entry,
)
from ledgermind.program.factcheck.facts.places import Places, SourceValue
from ledgermind.program.factcheck.facts.relations import SaidRelation, comparison_in, denied_in, relations_in
from ledgermind.program.factcheck.facts.tying import EACH, Tying
from ledgermind.program.grounding.claims.figures import stated_number
from ledgermind.program.structure.passages import Match
from ledgermind.program.text.paraphrases import FALL, RISE, TELLING


class Objection(NamedTuple):
    reason: str
    instead: tuple[Match, ...]


class Account:
    """`absent` are the names that the source lacks."""

    def __init__(self, text: str, places: Places, absent: Collection[str]) -> None:
        self._said, self._absent = Said(text, places), absent
        said = self._said
        self._tyings = [Tying(said, fact) for fact in said.facts]
        self._tied = {each.fact: each.own for each in self._tyings if each.own and each.is_held}
        self._relations = [*relations_in(said, self._tied), *filter(None, [comparison_in(said)])]
        self._entries = list(entries_in(said))
        self._heads = list(in_letterhead(said, self._entries))

    @property
    def evidence(self) -> list[Match]:
        places = dict.fromkeys([*self._tied.values(), *(p for each in self._relations for p in each.places)])
        found = [*(place.mention.match() for place in places), *(each.slot.match() for each in self._entries)]
        return found or [row.whole.match() for _, row in self._heads]

    @property
    def is_complete(self) -> bool:
        entered = {index for entry in self._entries for index in entry.tokens}
        is_tied = all(each.fact in self._tied or each.fact.value.index in entered for each in self._tyings)
        holds = all(relation.holds for relation in self._relations)
        return is_tied and holds and bool(self.evidence) and not self._left()

    @property
    def unaccounted(self) -> list[str]:
        """The words that stand between its tied values and a confirmation. Empty unless all are tied."""
        is_tied = self._tied and len(self._tied) == len(self._tyings)
        return [self._said.wording.tokens[index].text for index in sorted(self._left())] if is_tied else []

    def _left(self, *supposed: tuple[Tying, SourceValue]) -> set[int]:
        """A word is accounted for by a value of its own clause. A trend needs more than a label."""
        said = self._said
        tied = self._tied | {tying.fact: place for tying, place in supposed}
        left = set(said.weighty)
        later = (name for name in said.names_in if name.start)
        addressed = {i for name in later if said.wording.keys[name.start - 1] == "to" for i in name}
        for fact, place in tied.items():
            both = {RISE, FALL} <= place.wide
            words = said.matched(place.wide) - addressed | said.matched(place.own)
            words -= (
                said.matched(frozenset({RISE, FALL}))
                if both or place.wide.isdisjoint({RISE, FALL})
                else set()
            )
            left -= words.intersection(fact.clause)
            left -= self._part_of_value(fact)
        left -= {index for each in self._relations for index in each.tokens | each.labels}
        left -= {index for tokens, _ in self._heads for index in tokens - addressed}
        return left - {index for entry in self._entries for index in entry.tokens}

    def _part_of_value(self, fact: SaidValue) -> set[int]:
        """The "more than" of a bound, and the "each" of a price."""
        said, index, keys = self._said, fact.value.index, self._said.wording.keys
        is_bound = fact.value.token.amount and stated_number(said.claim, fact.value).hedge
        each = {
            i for i in (index - 1, index + 1) if said.places.is_bill and i in said.senses and keys[i] in EACH
        }
        return each | (
            {index - 1, *([index - 2] if keys[index - 1] in ("than", "to") else [])} if is_bound else set()
        )

    def objections(self) -> Iterator[Objection]:
        yield from self._of_values()
        for relation in self._relations:
            if relation.holds is False and not self._said.wording.denies and self._is_plain(self._left()):
                yield self._against(relation)
        yield from self._of_names()
        if line := denied_in(self._said):
            yield _instead(self._said.wording.tokens[self._said.wording.denials[0]].text, [line.match()])

    def _is_plain(self, left: set[int]) -> bool:
        """At most one word is left, and it neither names nor qualifies anything."""
        own = self._said.wording
        return len(left) <= 1 and not any(
            own.keys[i] in TELLING or own.is_named(i) or own.tokens[i].kind != "word" for i in left
        )

    def _of_values(self) -> Iterator[Objection]:
        said = self._said
        for tying in (each for each in self._tyings if each.fact not in self._tied):
            if said.wording.denies or (better := tying.better(self._tied.values())) is None:
                continue
            left = self._left((tying, better)).intersection(tying.fact.clause)
            is_close = tying.is_like(better) and (said.matched(better.own) or len(tying.rivals) == 1)
            if not left or is_close or (tying.own and len(left) < said.count(said.matched(better.own))):
                yield _instead(tying.fact.value.token.text, [better.mention.match()])

    def _against(self, relation: SaidRelation) -> Objection:
        word = self._said.wording.tokens[min(relation.tokens)].text
        return _instead(word, [place.mention.match() for place in relation.places])

    def _of_names(self) -> Iterator[Objection]:
        said = self._said
        if entry := other_entry(said):
            yield _instead(said.claim.quote(entry[0]), [entry[1].match()])
        for name in (
            name for name in names_of(said) if any(each in said.claim.quote(name) for each in self._absent)
        ):
            if other := in_its_place(said, name, [m.row for each in self._tyings for m in each.printed]):
                yield _instead(said.claim.quote(name), [other.match()])


def _instead(words: str, matches: Sequence[Match]) -> Objection:
    printed = (
        f"“{match.words}”"
        + (f" for {', '.join(label.text for label in match.labels)}" if match.labels else " there")
        for match in matches
    )
    return Objection(f"“{words}” is not borne out: the source has {' and '.join(printed)}.", tuple(matches))
