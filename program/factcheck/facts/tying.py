"""Which place the words around a value name, and whether the value is the one printed there."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from rapidfuzz.distance import OSA

from ledgermind.program.factcheck.facts.clauses import Said, SaidValue
from ledgermind.program.factcheck.facts.places import SourceValue, is_all
from ledgermind.program.grounding.claims.figures import stated_number
from ledgermind.program.grounding.claims.rivals import is_comparable
from ledgermind.program.grounding.matching import exact_figures, rounded_figures, same_mentions
from ledgermind.program.grounding.ties.bare_answer import BareAnswer
from ledgermind.program.grounding.ties.fits import Fit
from ledgermind.program.grounding.ties.shortlist import Candidate, Shortlist
from ledgermind.program.grounding.ties.standings import Tie
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.terms import fields_in
from ledgermind.program.text.units import CURRENCY_MARKS, CURRENCY_WORDS

EACH = frozenset({"each", "apiece", "per", "unit", "je", "pro", "chacun", "cada"})


def places_named(said: Said) -> Iterable[SourceValue]:
    index = said.places.by_sense
    return {
        place: None for senses in said.senses.values() for s in sorted(senses) for place in index.get(s, ())
    }


def is_named(said: Said, place: SourceValue) -> bool:
    """Part of its key will do, if the rest does not make it another thing. A total needs no name."""
    key = [word for word in place.key if not (is_all([word]) or "@date" in word)]
    if place.years and not any(said.names(frozenset({f"#{year}"})) for year in place.years):
        return False
    if key and all(map(said.names, key)) and all(map(said.names, place.column)):
        return True
    return (not key or any(map(said.names, key))) and not Fit(place.mention, said.sought).says_more()


def standing(said: Said, place: SourceValue, clause: range, run: int = 0) -> tuple[int, ...]:
    """Larger is better: the clause's own words first, then the statement's, then a label with no others."""
    own = said.matched(place.own).intersection(clause)
    matched = said.matched(place.wide)
    return (
        said.count(own),
        said.count(matched.intersection(clause)),
        said.count(matched),
        run,
        sum(bool(said.senses[index] & place.own - fields_in(place.own)) for index in own),
        bool(place.key) and all(said.names(word) or is_all([word]) for word in place.key),
        bool(place.column) and all(map(said.names, place.column)),
        is_all(place.column),
    )


@dataclass(eq=False)
class Tying:
    said: Said
    fact: SaidValue

    @cached_property
    def printed(self) -> list[Mention]:
        """Where the source has the value, whatever its sign."""
        token, evidence = self.fact.value.token, self.said.places.evidence
        if token.amount is None:
            return list(same_mentions(token, evidence))
        stated = stated_number(self.said.claim, self.fact.value)._replace(signs=(1, -1), may_drop_scale=False)
        exact = [] if stated.hedge in ("over", "under") else list(exact_figures(stated, evidence))
        near = rounded_figures(stated, evidence) if stated.hedge or not exact else ()
        scaled = (
            figure for figure in near if figure.amount.scale == (figure.mention.scale or figure.amount.scale)
        )
        return [figure.mention for figure in (*exact, *scaled) if not figure.is_part]

    @cached_property
    def own(self) -> SourceValue | None:
        places = filter(None, map(self.said.places.of_mention.get, self.printed))
        return max(places, key=lambda place: (is_named(self.said, place), self.rank(place)), default=None)

    @cached_property
    def rivals(self) -> list[SourceValue]:
        """Other values that could stand there, the best first."""
        token, places = self.fact.value.token, self.said.places
        alike = places.evidence.mentions_by_kind.get(token.kind, ()) if token.amount is None else ()
        known = dict.fromkeys([*places_named(self.said), *filter(None, map(places.of_mention.get, alike))])
        like = self.own.mention.token if self.own else token
        others = (
            place
            for place in known
            if place.mention not in self.printed and not place.mention.is_bound
            if (is_comparable(like, other := place.mention.token) and is_comparable(other, like))
            or (self.own is None and is_comparable(token, other))
        )
        return sorted(others, key=self.rank, reverse=True)

    def rank(self, place: SourceValue) -> tuple[int, ...]:
        said, index = self.said, self.fact.value.index
        words = [
            i
            for i in said.senses
            if i in self.fact.clause and (i in said.weighty or said.senses[i] & place.own)
        ]
        sides = ([i for i in reversed(words) if i < index], [i for i in words if i > index])
        run = max(len(list(takewhile(lambda i: said.senses[i] & place.own, side))) for side in sides)
        return (*standing(said, place, self.fact.clause, run), self._is_the_price_meant(place))

    def _is_the_price_meant(self, place: SourceValue) -> bool:
        """Of an item on a bill: what it comes to, unless the price of each is spoken of."""
        if not place.mention.token.amount or place.mention.fields:
            return False
        is_last = place.mention.value is place.mention.row.line.values[-1]
        keys = self.said.wording.keys[self.fact.clause.start : self.fact.clause.stop]
        return self.said.places.is_bill and is_last == EACH.isdisjoint(keys)

    @cached_property
    def is_held(self) -> bool:
        """The words name its place, and no other as well."""
        own = self.own
        if own is None or any(
            self._unseats(rival, own)
            for rival in takewhile(lambda p: self.rank(p) >= self.rank(own), self.rivals)
        ):
            return False
        is_tied = self.said.matched(own.own) or own.is_total or own.mention.token.amount is None
        return (
            bool(is_tied) and not own.mention.is_bound and is_named(self.said, own) and self._is_faithful(own)
        )

    def _unseats(self, rival: SourceValue, own: SourceValue) -> bool:
        """One that another clause states must have more of this clause's words."""
        others = (Tying(self.said, fact) for fact in self.said.facts if fact.clause != self.fact.clause)
        return self.rank(rival)[0] > self.rank(own)[0] or not any(
            rival.mention in each.printed for each in others
        )

    def _is_faithful(self, place: SourceValue) -> bool:
        mention, token, evidence = place.mention, self.fact.value.token, self.said.places.evidence
        tie = Tie(self.said.sought, BareAnswer(token.text, None, evidence), Shortlist())
        if not tie.is_faithful_to(Candidate(mention, mention.stretch)):
            return False
        stated, printed = token.amount, mention.token.amount
        if stated is None or printed is None:
            return True
        rows = (row for row in evidence.rows if row.passage.page == mention.row.passage.page)
        is_other_money = (
            stated.currency
            and not printed.currency
            and not any(
                any(mark in row.text for mark, family in CURRENCY_MARKS.items() if family == stated.currency)
                or any(CURRENCY_WORDS.get(word.key) == stated.currency for word in row.line.scan.tokens)
                for row in rows
            )
        )
        return not is_other_money and stated.percent >= printed.percent

    def better(self, taken: Iterable[SourceValue]) -> SourceValue | None:
        """A place with all the words of the value's own, and more. None if the value may be in prose."""
        said, own = self.said, self.own
        if len(self.printed) > sum(mention in said.places.of_mention for mention in self.printed):
            return None
        best = next((rival for rival in self.rivals if rival not in taken), None)
        is_bound = self.fact.value.token.amount and stated_number(said.claim, self.fact.value).hedge in (
            "over",
            "under",
        )
        if (
            best is None
            or is_bound
            or 2 * sum(map(said.names, best.key)) < len(best.key)
            or best.mention.is_doubtful
            or not is_named(said, best)
        ):
            return None
        if own is None:
            is_alone = (
                len({each.mention.token.key for each in self.rivals if self.rank(each) == self.rank(best)})
                == 1
            )
            return best if is_alone and (said.matched(best.own) or best.mention.token.days) else None
        mine, theirs = said.matched(own.wide), said.matched(best.wide)
        is_more = mine & said.weighty < theirs & said.weighty and (theirs - mine) & said.matched(best.own)
        has_another_name = not all(said.names(frozenset({sense})) for sense in own.own - best.own)
        is_meant = any(index in self.fact.clause for index in said.matched(best.own))
        return best if is_more and has_another_name and is_meant else None

    def is_like(self, place: SourceValue) -> bool:
        """But for a figure or two, or one part of a date."""
        stated, printed = self.fact.value.token, place.mention.token
        if stated.amount and printed.amount:
            digits = stated.amount.digits
            return OSA.distance(digits, printed.amount.digits) <= min(2, len(digits) // 3)
        days = self.said.places.evidence.conventions.days(printed) if printed.days else ()
        return any(
            sum(mine not in (None, theirs) for mine, theirs in zip(one[:3], other[:3], strict=True)) == 1
            for one in stated.days[:1]
            for other in days
        )
