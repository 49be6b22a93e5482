"""The little that print alone says of a chart: which numbers are ticks, and which label is under a bar."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.cells import Cell, CellLine
from ledgermind.program.structure.slots import Mention

_MIN_TICKS = 4


def mark_ticks(lines: Sequence[CellLine]) -> None:
    """Ticks are numbers in even steps: along one row, or down the start of successive rows."""
    places = {mention: box for line in lines for cell in line for mention, box in cell.places.items()}
    rows = [
        [m for cell in line for m in cell.places if m.token.amount is not None and not m.token.amount.is_year]
        for line in lines
    ]
    firsts = [along[0] for along in rows if along]
    for along in rows:
        if along and not along[0].value.label:
            _mark_even_steps(along)
    if firsts:
        edge = min(places[mention].x1 + places[mention].height for mention in firsts)
        _mark_even_steps([m for m in reversed(firsts) if places[m].x0 < edge and not m.value.label])


def label_bars(lines: Sequence[CellLine]) -> None:
    """A value with no label of its own is named by the axis under it."""
    axis: CellLine = []
    for line in reversed(lines):
        if len(line) > 1 and not any(cell.is_figure or cell.has_own_value for cell in line):
            axis = line
            continue
        for mention, place in (pair for cell in line for pair in cell.places.items()):
            is_named = mention.value.label or mention.is_tick or mention.terms_of("column")
            if axis and not is_named and (cell := _nearest(axis, place)):
                mention.labels.append(cell.label("column"))


def _nearest(axis: CellLine, place: Box) -> Cell | None:
    """The bars of a group stand either side of their label."""
    nearest = min(axis, key=lambda cell: abs(_centre(cell.box) - _centre(place)))
    spacing = min(abs(_centre(one.box) - _centre(other.box)) for one, other in pairwise(axis))
    return nearest if abs(_centre(nearest.box) - _centre(place)) <= spacing / 2 else None


def _centre(box: Box) -> float:
    return (box.x0 + box.x1) / 2


def _mark_even_steps(mentions: list[Mention]) -> None:
    sizes = [_size(mention) for mention in mentions]
    steps = [after - before for before, after in pairwise(sizes)]
    step = max(steps, key=steps[:20].count, default=Decimal(0))
    needed = _MIN_TICKS - (2 if 0 in sizes else 1)
    if step > 0 and steps.count(step) >= max(needed, len(steps) // 2):
        for mention, size in zip(mentions, sizes, strict=True):
            mention.is_tick = (size / step) == (size / step).to_integral_value()


def _size(mention: Mention) -> Decimal:
    amount = mention.token.amount
    assert amount is not None
    return amount.sizes()[0] * amount.scale * (-1 if amount.sign == "minus" else 1)
