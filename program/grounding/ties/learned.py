"""The value that learned labels name. They count to the letter, and only on a page like their own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TypeVar

from ledgermind.program.base.layouts import Layout, LearnedLabel
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.ties.bare_answer import BareAnswer
from ledgermind.program.grounding.ties.shortlist import Candidate, shortlist, values_of_type
from ledgermind.program.grounding.ties.sought import Sought, wanted_by
from ledgermind.program.grounding.ties.standings import Tie, tie
from ledgermind.program.grounding.ties.totals import is_bill
from ledgermind.program.structure.slots import Label, Slot
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.dates import DateOrder
from ledgermind.program.text.kinds import ValueType
from ledgermind.program.text.question import Question
from ledgermind.program.text.tokens import needle_of
from ledgermind.program.text.values import same_value

_T = TypeVar("_T")
_JOINT = " › "
_SHARE_OF_LAYOUT = 3 / 4
_SHARE_OF_PAGE = 1 / 3
_NEAR = 4
"""In rows. A line that changes what a label means, such as a deposit, is printed this close to it."""
_SHORTEST_CODE = 4


def spelled(wording: str) -> str:
    return _JOINT.join(needle_of(part) for part in wording.split(_JOINT.strip()))


def key_of(name: str) -> str:
    """A question is the same whatever its case and spacing."""
    return " ".join(name.casefold().split())


class LabelledPage:
    """A page by its printed labels. Each dict of labels is from their spelling to their print."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._values: dict[ValueType, dict[Candidate, object]] = {}
        self._by_label: dict[ValueType, dict[str, list[Candidate]]] = {}

    @cached_property
    def labels(self) -> dict[str, str]:
        """Without the entries of a column, which name their rows and change from page to page."""
        slots = self.evidence.slot_numbers
        entries = {slot.spelling for slot in slots if slot.key is None and _heading(slot)}
        keys = (key for slot in slots if (key := _key(slot)) and not slot.is_doubtful)
        return _by_spelling(key.text for key in keys if key.spelling not in entries) | self.headings

    @cached_property
    def headings(self) -> dict[str, str]:
        return _by_spelling(filter(None, map(_heading, self.evidence.slot_numbers)))

    def is_of(self, layout: Layout) -> bool:
        shared = sum(spelled(label) in self.labels for label in layout.has)
        needed = max(_SHARE_OF_LAYOUT * len(layout.has), _SHARE_OF_PAGE * len(self.labels))
        return not layout.has or shared >= needed

    def values(self, kind: ValueType) -> dict[Candidate, object]:
        """Those that stand under a label, each with what it amounts to."""
        if kind not in self._values:
            every = values_of_type(kind, self.evidence)
            self._values[kind] = {each: value for each, value in every.items() if wordings_of(each.slot)}
        return self._values[kind]

    def value_under(self, labels: Iterable[str], kind: ValueType) -> list[Candidate]:
        """Its places. None unless each of the labels has a value, and all are the same."""
        if kind not in self._by_label:
            index = defaultdict(list)
            for candidate in self.values(kind):
                for wording in wordings_of(candidate.slot):
                    index[spelled(wording)].append(candidate)
            self._by_label[kind] = dict(index)
        each = [self._by_label[kind].get(spelled(label), []) for label in labels]
        places = [place for own in each for place in own]
        return places if all(each) and len({self.values(kind)[place] for place in places}) == 1 else []

    def rivals(self, places: Sequence[Candidate], kind: ValueType, question: Question) -> dict[str, str]:
        """The labels of other values that could be meant: those nearby, and those that the question names."""
        values, rows = self.values(kind), self.evidence.row_numbers
        own = [rows[place.slot.row] for place in places]
        near = [
            other
            for other, value in values.items()
            if value != values[places[0]]
            and any(abs(rows[other.slot.row] - row) <= _NEAR for row in own)
            and _is_alike(other, places[0], kind)
        ]
        if kind == "money" or (kind == "number" and is_bill(self.evidence)):
            ceiling = max(self._size(each) for each in (*places, *near) if rows[each.slot.row] >= min(own))
            near = [
                other
                for other in near
                if rows[other.slot.row] >= min(own) or not self._may_be_item(other, ceiling)
            ]
        named = shortlist(Sought(question.text, wanted_by(question)), self.evidence)
        slots = {each.slot for each in named.best if named.is_settled and named.is_labelled}
        near += [
            other for other, value in values.items() if other.slot in slots and value != values[places[0]]
        ]
        return _by_spelling(wordings_of(other.slot)[0] for other in near)

    def headings_over(self, answer: BareAnswer) -> dict[str, str]:
        spelling = needle_of(answer.text)
        texts = (slot for slot in self.evidence.structure.texts if slot.spelling == spelling)
        return _by_spelling(filter(None, map(_heading, (*answer.mentions, *texts))))

    def _may_be_item(self, candidate: Candidate, ceiling: float) -> bool:
        return candidate.slot.fields <= {"@price"} and self._size(candidate) <= ceiling

    def _size(self, candidate: Candidate) -> float:
        amount = candidate.mention and candidate.mention.token.amount
        return float(self.evidence.conventions.sizes(amount)[0]) if amount else 0.0


labelled_page = lru_cache(maxsize=4)(LabelledPage)


def learned_value(layouts: Sequence[Layout], question: Question, evidence: Evidence) -> list[Candidate]:
    """The places of the value of a field or question. None where a label is in any doubt."""
    page = labelled_page(evidence)
    found: dict[Candidate, object] = {}
    for label in _labels_for(layouts, question.field or question.text, page):
        places = page.value_under(label.under, label.type)
        if places and page.rivals(places, label.type, question).keys() <= set(map(spelled, label.not_under)):
            found |= {place: page.values(label.type)[place] for place in places}
    return list(found) if len(set(found.values())) == 1 else []


def learned_meaning(layouts: Sequence[Layout], question: Question, answer: BareAnswer) -> Tie | None:
    """It yields to the question's own words, and to a label learned for this page, even one in doubt."""
    page, name = labelled_page(answer.evidence), question.field or question.text
    meanings = [meaning for layout in layouts for meaning in _named(layout.means, name) if page.is_of(layout)]
    if not meanings or _labels_for([layout for layout in layouts if layout.has], name, page):
        return None
    own = tie(Sought(question.text, wanted_by(question)), answer).shortlist
    ties = [tie_as(meaning, answer) for meaning in meanings]
    if (own.is_settled and own.is_labelled) or not all(each.shortlist.is_settled for each in ties):
        return None
    first, *rest = (each.shortlist.best[0].text for each in ties)
    return ties[0] if all(same_value(first, text) for text in rest) else None


def tie_as(meaning: str, answer: BareAnswer) -> Tie:
    return tie(Sought.of(f"What is the {meaning}?"), answer)


def learned_headings(layouts: Sequence[Layout], name: str, evidence: Evidence) -> list[str]:
    """Of a column. None on a page with a heading that it was never seen beside."""
    page = labelled_page(evidence)
    return [
        label.under[0]
        for label in _labels_for(layouts, name, page)
        if len(label.under) == 1 and page.headings.keys() <= set(map(spelled, label.under + label.not_under))
    ]


def learned_orders(layouts: Sequence[Layout], evidence: Evidence) -> set[DateOrder]:
    page = labelled_page(evidence)
    return {layout.date_order for layout in layouts if layout.date_order and page.is_of(layout)}


def learned_conventions(layouts: Sequence[Layout], evidence: Evidence) -> Conventions:
    """The page's own, with its layout's order of day and month. Where the two differ, neither counts."""
    own = evidence.conventions
    orders = {*learned_orders(layouts, evidence), own.date_order} - {None}
    return own._replace(date_order=orders.pop() if len(orders) == 1 else None)


def wordings_of(slot: Slot) -> list[str]:
    """The ways to name its place, the shortest first: by its key, by its column, and by both."""
    key, column = _key(slot), _heading(slot)
    parts = list(dict.fromkeys(filter(None, [key.text if key else "", column])))
    return [*parts, _JOINT.join(parts)] if len(parts) == 2 else parts


def _labels_for(layouts: Sequence[Layout], name: str, page: LabelledPage) -> list[LearnedLabel]:
    return [label for layout in layouts for label in _named(layout.labels, name) if page.is_of(layout)]


def _named(by_name: Mapping[str, Sequence[_T]], name: str) -> list[_T]:
    return [item for own, items in by_name.items() if key_of(own) == key_of(name) for item in items]


def _key(slot: Slot) -> Label | None:
    """A code or a figure that opens a row is data, and the words of a sentence are no label."""
    key = slot.key
    is_worded = key and not key.is_implied and any(token.kind == "word" for token in key.tokens)
    return key if is_worded and not slot.is_in_sentence else None


def _heading(slot: Slot) -> str:
    return " ".join(label.text for label in slot.labels if label.role == "column" and label.spelling)


def _by_spelling(wordings: Iterable[str]) -> dict[str, str]:
    return {spelled(wording): wording for wording in wordings}


def _is_alike(one: Candidate, other: Candidate, kind: ValueType) -> bool:
    """A count is no rival of a code, nor a figure of a name."""
    if kind == "identifier":
        return len(one.text) >= min(_SHORTEST_CODE, len(other.text))
    return one.mention is not None or any(map(str.isalpha, one.text)) == any(map(str.isalpha, other.text))
