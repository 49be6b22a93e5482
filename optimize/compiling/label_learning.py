"""Learns under which printed labels the gold values stand. It reads the pages, and asks no model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ledgermind.optimize.compiling.leaks import states
from ledgermind.optimize.compiling.solved_pages import GoldPlace, SolvedPage
from ledgermind.program.base.layouts import Layout, LearnedLabel
from ledgermind.program.grounding.ties.learned import spelled
from ledgermind.program.text.known_fields import FIELDS

FEWEST_PAGES = 2
FEWEST_LAYOUTS = 5
"""What holds on so many, and fails on none, is taken to hold on any page."""

_SHARE_IN_COMMON = 1 / 2
_MEANINGS = {field.name: field.type or "text" for field in FIELDS} | {
    "seller name": "name",
    "buyer name": "name",
}
_KINDS = {"money": "number", "name": "text"}

Group = list[SolvedPage]


def learn_layouts(
    known: Sequence[Layout], train: Sequence[SolvedPage], others: Sequence[SolvedPage], secrets: set[str]
) -> tuple[Layout, ...]:
    """The `known` layouts and what `train` adds, less all that any page speaks against.

    Args:
        others: Pages that teach nothing, but can strike a label out.
        secrets: The gold values, which no label may hold.
    """
    groups = _by_layout(train)
    learned = [_layout(_labels_in_common(group), [[page] for page in group]) for group in groups]
    learned = [*(layout for layout in learned if layout.has), _layout((), groups)]
    layouts = [*known, *(_discreet(layout, secrets) for layout in learned)]
    borne_out = [_borne_out(layout, [*train, *others]) for layout in layouts if layout]
    borne_out = [layout for number, layout in enumerate(borne_out) if layout not in borne_out[:number]]
    return tuple(layout for layout in borne_out if layout.labels or layout.means or layout.date_order)


def _by_layout(pages: Sequence[SolvedPage]) -> list[Group]:
    groups: list[Group] = []
    for page in pages:
        own = page.printed.labels.keys()
        for group in groups:
            common = set(map(spelled, _labels_in_common(group)))
            if len(common & own) >= _SHARE_IN_COMMON * len(common | own):
                group.append(page)
                break
        else:
            groups.append([page])
    return groups


def _labels_in_common(group: Group) -> tuple[str, ...]:
    first = group[0].printed.labels
    return tuple(text for key, text in first.items() if all(key in page.printed.labels for page in group))


def _layout(has: tuple[str, ...], witnesses: Sequence[Group]) -> Layout:
    """What enough of the `witnesses` show. Each is one page of a layout, or all the pages of one."""
    fewest = FEWEST_PAGES if has else FEWEST_LAYOUTS
    names = dict.fromkeys(name for group in witnesses for page in group for name in page.places)
    labels = {
        name: tuple(_labels([[p.places[name] for p in own if name in p.places] for own in witnesses], fewest))
        for name in names
    }
    pages = [page for group in witnesses for page in group]
    orders = {order for page in pages for order in page.orders}
    is_shown = sum(any(page.orders for page in group) for group in witnesses) >= fewest
    is_news = any(not page.knows_its_order for page in pages)
    order = orders.pop() if len(orders) == 1 and is_shown and is_news else None
    means = {} if has else {name: tuple(_meanings(name, witnesses)) for name in names}
    return Layout(has=has, labels=labels, means=means, date_order=order)


def _meanings(name: str, groups: Sequence[Group]) -> Iterator[str]:
    """Shops word a total in countless ways, and the checker knows them all as one field."""
    places = [page.places[name] for group in groups for page in group if name in page.places]
    kinds = {_KINDS.get(place.type, place.type) for place in places if place.value and not place.is_confirmed}
    for meaning in (meaning for meaning, kind in _MEANINGS.items() if _KINDS.get(kind, kind) in kinds):
        if sum(any(page.bears_out(name, meaning) for page in group) for group in groups) >= FEWEST_LAYOUTS:
            yield meaning


def _labels(witnesses: Sequence[Sequence[GoldPlace]], fewest: int) -> Iterator[LearnedLabel]:
    """Labels that have only been seen together stay together, as either may be the one that is meant."""
    places = [place for own in witnesses for place in own if place.under]
    taken: list[GoldPlace] = []
    for model in sorted(places, key=lambda place: len(place.under)):
        showing = [place for place in places if place.includes(model)]
        is_shown = sum(any(place.includes(model) for place in own) for own in witnesses) >= fewest
        # An amount that never changes, such as 0.00, agrees with any label by chance.
        varies = model.type not in ("money", "number") or len({place.value for place in showing}) > 1
        is_news = not all(place.is_confirmed for place in showing)
        if is_shown and varies and is_news and not any(map(model.includes, taken)):
            taken.append(model)
            rivals = {key: text for place in showing for key, text in place.rivals.items()}
            yield LearnedLabel(
                under=tuple(model.under.values()), not_under=tuple(rivals.values()), type=model.type
            )


def _discreet(layout: Layout, secrets: set[str]) -> Layout | None:
    """None if nothing is left to know its pages by."""

    def told(labels: Sequence[str]) -> tuple[str, ...]:
        return tuple(label for label in labels if not any(states(label, secret) for secret in secrets))

    labels = {
        name: tuple(
            label.model_copy(update={"not_under": told(label.not_under)})
            for label in own
            if told(label.under) == label.under
        )
        for name, own in layout.labels.items()
    }
    has = told(layout.has)
    return layout.model_copy(update={"has": has, "labels": labels}) if has or not layout.has else None


def _borne_out(layout: Layout, pages: Sequence[SolvedPage]) -> Layout:
    own = [page for page in pages if page.printed.is_of(layout)]
    labels = {
        name: kept
        for name, labels in layout.labels.items()
        if (kept := tuple(label for label in labels if not any(p.refutes(name, label) for p in own)))
    }
    means = {
        name: left
        for name, meanings in layout.means.items()
        if (
            left := tuple(each for each in meanings if all(p.bears_out(name, each) is not False for p in own))
        )
    }
    holds = all(page.orders <= {layout.date_order} for page in own)
    return Layout(has=layout.has, labels=labels, means=means, date_order=layout.date_order if holds else None)
