"""Whether the operands of an expression are the values that its wording names, joined as it says."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import permutations

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.ties.fits import Fit, fits_of, names_a_label
from ledgermind.program.grounding.ties.sought import Sought
from ledgermind.program.structure.slots import Mention, Role
from ledgermind.program.text.operations import Operation, operations_in, without_operations
from ledgermind.program.text.terms import is_label_like, word_term

_MOST_PLACES = 50
_CLOSE = Decimal("1e-9")


class Operands:
    """The place of each operand that fits the wording best. `sources` has all the places of each."""

    def __init__(self, wording: str, sources: Sequence[Sequence[Mention]], evidence: Evidence) -> None:
        self._evidence = evidence
        self._sought = Sought.of(wording)
        self._pool = [
            fit
            for fit in fits_of(self._sought, evidence)
            if isinstance(fit.slot, Mention) and fit.slot.token.amount and not fit.slot.is_tick
            if not fit.slot.is_in_sentence or any(fit.slot in places for places in sources)
        ]
        self.chosen: list[Mention] = []
        for places in sources:
            unused = [mention for mention in places[:_MOST_PLACES] if mention not in self.chosen] or places
            self.chosen.append(max(unused, key=lambda mention: Fit(mention, self._sought).rank))
        self._fits = [Fit(mention, self._sought) for mention in self.chosen]
        used = {mention for places in sources for mention in places}
        self._unused = [
            fit for fit in self._pool if fit.slot not in used and not is_label_like(_mention(fit).token)
        ]

    def misplaced(self) -> tuple[Mention, Mention] | None:
        """An operand, and the value in its row or column that the wording names in its stead."""
        for fit in self._fits:
            for rival in self._unused:
                if _is_in_line(fit, rival) and _displaces(rival, fit) and not self._is_part_of_another(rival):
                    return _mention(fit), _mention(rival)
        return None

    def _is_part_of_another(self, rival: Fit) -> bool:
        """It is the total that is being worked out, or an operand has all its terms and more."""
        is_total = "@total" in rival.named and not any("@total" in _named(fit) for fit in self._fits)
        return is_total or any(_named(rival) < _named(fit) for fit in self._fits)

    @property
    def are_tied(self) -> bool:
        """Each is named, nothing that is named is left out, and no other value could stand in for one."""
        if any(mention.is_void or mention.is_doubtful for mention in self.chosen):
            return False
        if not all(fit.named for fit in self._fits) and not self._are_all_there_is():
            return False
        named = frozenset(term for fit in self._fits for term in fit.named | fit.terms_in("title"))
        left = without_operations(self._sought.terms - named)
        if any(self._may_name_another(term, left) for term in left):
            return False
        return not any(self._could_stand_in(rival) for rival in self._unused)

    def _are_all_there_is(self) -> bool:
        """For "the sum of all": every labelled figure is an operand, but for any total."""
        if self._operations.isdisjoint(("sum", "average")) or without_operations(
            set(map(word_term, self._sought.cues))
        ) - {"all"}:
            return False
        figures = (
            m
            for m in self._evidence.mentions_by_kind.get("number", ())
            if not (m.is_tick or is_label_like(m.token))
        )
        entries = [m for m in figures if "@total" not in m.label]
        return (
            all(m.key for m in entries)
            and set(entries) == set(self.chosen)
            and not any(f.named for f in self._fits)
        )

    def _may_name_another(self, term: str, left: set[str]) -> bool:
        """Any part of a label may name a term that a sum leaves out. A difference has room for no third."""
        if term[0].isdigit():
            return True
        if (
            self._operations.isdisjoint(("sum", "average"))
            and self._operations
            and all(f.wholes == 2 for f in self._fits)
        ):
            return names_a_label(term, left, self._sought, self._evidence)
        return term in self._evidence.slots_by_label

    @cached_property
    def _operations(self) -> set[Operation]:
        labels = {
            word
            for fit in self._fits
            for cover in fit.covers("key", "column")
            if cover.is_whole
            for word in cover.words
        }
        return operations_in([token.key for token in self._sought.tokens], labels)

    def _could_stand_in(self, rival: Fit) -> bool:
        is_level = any(_named(rival) >= _named(fit) and not _is_ahead(fit, rival) for fit in self._fits)
        return is_level and not self._is_other_figure_of_item(rival)

    def _is_other_figure_of_item(self, rival: Fit) -> bool:
        """A quantity, beside the price that is the operand."""
        amount = _mention(rival).token.amount
        prices = [m.token.amount for m in self.chosen if m.row is rival.slot.row and m.token.amount]
        is_count = amount is not None and amount.is_bare_integer and not rival.terms_in("column")
        return is_count and bool(prices) and all(price.digits[-3:-2] in (".", ",") for price in prices)

    def follow_wording(self, values: Sequence[Decimal], result: Decimal) -> bool:
        """Whether the result is what the wording's operation gives. True if it names none that is known."""
        operations = self._operations
        if not operations or len(values) < 2:
            return True
        pairs = list(self._pairs(values))
        results = (each for operation in operations for each in _results(operation, values, pairs))
        return any(abs(each - result) <= abs(result) * _CLOSE for each in results)

    def _pairs(self, values: Sequence[Decimal]) -> Iterator[tuple[Decimal, Decimal]]:
        """The later and the earlier, if their labels have years and the wording asks for no fall."""
        years = [
            max((term for term in m.terms if term.isdecimal() and len(term) == 4), default="")
            for m in self.chosen
        ]
        is_dated = all(years) and len(set(years)) == len(values) == 2
        for (one, later), (other, earlier) in (
            permutations(zip(values, years, strict=True), 2) if len(values) == 2 else ()
        ):
            if not is_dated or later > earlier:
                yield one, other


def _mention(fit: Fit) -> Mention:
    assert isinstance(fit.slot, Mention)
    return fit.slot


def _named(fit: Fit) -> frozenset[str]:
    """The "average" that is asked for is not that of "Weighted average price"."""
    wholes = {term for cover in fit.covers("key", "column") if cover.is_whole for term in cover.terms}
    return frozenset(without_operations(fit.named) | wholes)


def _is_ahead(fit: Fit, rival: Fit) -> bool:
    """With the same terms, by more of its labels or of their words."""
    return _named(fit) == _named(rival) and (fit.wholes, len(fit.words)) > (rival.wholes, len(rival.words))


def _is_in_line(one: Fit, other: Fit) -> bool:
    def columns(fit: Fit) -> list[object]:
        return [label.parts for label in fit.slot.labels if label.role == "column"]

    return one.slot.row is other.slot.row or columns(one) == columns(other)


def _displaces(rival: Fit, fit: Fit) -> bool:
    """The wording has the whole of a label in which they differ, and the operand's is another."""
    if rival.slot.is_doubtful or fit.slot.is_in_sentence or not _named(rival) > _named(fit):
        return False
    role: Role = "column" if rival.slot.row is fit.slot.row else "key"
    is_named = any(cover.is_whole and cover.terms - fit.named for cover in rival.covers(role))
    own = fit.covers(role)
    return is_named and bool(own) and not all(cover.is_whole for cover in own)


def _results(
    operation: Operation, values: Sequence[Decimal], pairs: Sequence[tuple[Decimal, Decimal]]
) -> Iterator[Decimal]:
    total = sum(values, Decimal(0))
    match operation:
        case "sum":
            yield total
        case "average":
            yield total / len(values)
        case "difference":
            for one, other in pairs:
                yield from (one - other, abs(one - other))
        case "relative change":
            for change in ((one - other) / other for one, other in pairs if other):
                yield from (change, change * 100, abs(change), abs(change) * 100)
        case "ratio":
            for one, other in permutations([*values, total], 2):
                yield from (one / other, one / other * 100) if other else ()
