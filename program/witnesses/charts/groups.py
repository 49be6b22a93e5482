"""Which bars stand together under one category."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from ledgermind.program.text.colours import Colour
from ledgermind.program.witnesses.charts.colours import which_colour
from ledgermind.program.witnesses.charts.slots import BarSlot


@dataclass(frozen=True)
class Grouping:
    places: list[float]
    """The middle of each category, with or without bars."""
    pitch: float
    offsets: dict[int | None, float]
    """Where each series stands from the middle, by its index in the legend. Lone bars are under None."""


def group_slots(slots: Sequence[BarSlot], colours: Sequence[Colour], width: int) -> Grouping | None:
    """The categories of `slots`, and the places that the same pattern has elsewhere in `width`."""
    series = [which_colour(slot.segments[0].colour, colours) for slot in slots]
    offsets = _offsets(slots, series) if all(len(slot.segments) == 1 for slot in slots) else {}
    middles = [slot.x for slot in slots]
    if offsets:
        middles = sorted(s.x - offsets[i] for s, i in zip(slots, series, strict=True) if i in offsets)
    slack = max(3, 0.3 * (slots[0].right - slots[0].left))
    places = [median(group) for group in _split(middles, lambda group, x: x - group[-1] > slack)]
    if len(places) < 2:
        return None
    pitch = min(b - a for a, b in pairwise(places))
    if offsets and pitch < max(offsets.values()) - min(offsets.values()):
        return None
    return Grouping(_with_empty_places(places, pitch, width), pitch, offsets or {None: 0})


def _split(items: Sequence[float], is_break: Callable[[list[float], float], bool]) -> list[list[float]]:
    groups: list[list[float]] = []
    for item in items:
        if not groups or is_break(groups[-1], item):
            groups.append([])
        groups[-1].append(item)
    return groups


def _offsets(slots: Sequence[BarSlot], series: Sequence[int | None]) -> dict[int | None, float]:
    """The pattern of the fullest group. Empty if bars stand alone, even in several colours."""
    index_at = {slot.x: index for slot, index in zip(slots, series, strict=True)}
    inner = min(b - a for a, b in pairwise(index_at))

    def is_break(group: list[float], x: float) -> bool:
        return x - group[-1] > inner + max(3, 0.1 * inner) or index_at[x] in [index_at[o] for o in group]

    fullest = max(_split(list(index_at), is_break), key=len)
    are_even = all(b - a <= inner + max(3, 0.1 * inner) for a, b in pairwise(index_at))
    repeats = all(a == b for a, b in zip(series, series[len(fullest) :], strict=False))
    if len(fullest) in (1, len(slots)) or (are_even and not repeats):
        return {}
    middle = (fullest[0] + fullest[-1]) / 2
    return {index_at[x]: x - middle for x in fullest if index_at[x] is not None}


def _with_empty_places(places: Sequence[float], pitch: float, width: int) -> list[float]:
    """A bar may be too short to see, and its category still be named."""
    filled = [places[0]]
    for before, after in pairwise(places):
        count = round((after - before) / pitch)
        filled += [before + (after - before) * (step + 1) / count for step in range(count)]
    step = (filled[-1] - filled[0]) / (len(filled) - 1)
    earlier = [filled[0] - step * count for count in range(int(filled[0] / step), 0, -1)]
    later = [filled[-1] + step * (count + 1) for count in range(int((width - filled[-1]) / step))]
    return [*earlier, *filled, *later]
