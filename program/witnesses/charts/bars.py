"""Reads a chart of upright bars: plain, grouped or stacked. Horizontal ones are turned first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.charts import ChartKind, ChartText
from ledgermind.program.text.colours import Colour
from ledgermind.program.text.figures import quantities
from ledgermind.program.witnesses.charts.axes import Axis, find_axes, sole_axis, ticks_of
from ledgermind.program.witnesses.charts.categories import name_places
from ledgermind.program.witnesses.charts.colours import SAME, apart, which_colour
from ledgermind.program.witnesses.charts.findings import ChartFinding
from ledgermind.program.witnesses.charts.groups import Grouping, group_slots
from ledgermind.program.witnesses.charts.labels import Caption
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.charts.slots import (
    BarSlot,
    Segment,
    find_pieces,
    find_slots,
    is_flat_chart,
    scan,
    without_outlines,
)
from ledgermind.program.witnesses.charts.values import OpenMark, settle

Series = Sequence[tuple[Colour, ChartText]]


@dataclass(frozen=True)
class _Plot:
    picture: Picture
    axis: Axis | None
    base: float
    slots: Sequence[BarSlot]
    series: Series
    hollow: bool
    is_by_place: bool = False
    """Whether a part's place in its stack tells its series, as its colour does not."""

    @property
    def colours(self) -> list[Colour]:
        return [colour for colour, _ in self.series]

    @property
    def box(self) -> Box:
        return Box.around(slot.box(segment) for slot in self.slots for segment in slot.segments)

    @property
    def is_stacked(self) -> bool:
        return any(len(slot.segments) > 1 for slot in self.slots)


def read_bars(picture: Picture, series: Series) -> ChartFinding | None:
    """`series` are the colours and the names in the legend."""
    plot = _find_plot(picture, series)
    grouping = group_slots(plot.slots, plot.colours, picture.width) if plot else None
    if plot is None or grouping is None:
        return None
    names = _names(plot, grouping)
    used = [name for name in names if name]
    plot = replace(plot, picture=plot.picture.without(used))
    drafts: list[OpenMark] = []
    expected = 0
    for place, name in zip(grouping.places, names, strict=True):
        if name or plot.box.x0 < place < plot.box.x1:
            expected += len(plot.series) if plot.is_stacked else len(grouping.offsets)
            for index, offset in grouping.offsets.items():
                drafts += _drafts(plot, _slot_at(plot, place + offset), name, index)
    marks = settle(drafts, plot.picture, from_zero=True)
    if len(marks) < 2:
        return None
    if all(mark.printed for mark in marks) and len(grouping.offsets) > 1:
        expected = len(drafts)  # A zero would be printed too, so an empty place has no value.
    complete = (
        len(marks) == len(drafts) == expected >= len(plot.slots)
        and {mark.series for mark in marks} >= {name for _, name in plot.series}
        and not _has_more_bars(plot, drafts)
    )
    kind: ChartKind = "stacked_bar" if plot.is_stacked else "bar"
    return ChartFinding(kind, plot.picture, plot.box, plot.axis, used, marks, complete)


def _find_plot(picture: Picture, series: Series) -> _Plot | None:
    axes = find_axes(picture)
    zero = axes[0].place_of(0) if axes and not axes[0].is_log else None
    hollow = any(picture.off_ground(colour) <= SAME for colour, _ in series)
    found = find_slots(find_pieces(picture, hollow=hollow), zero)
    if found is None and axes and not hollow:
        hollow, found = True, find_slots(find_pieces(picture, hollow=True), zero)
        found = found if found and len(found[0]) > 2 else None  # The corners of a grid look like two.
    if found is None:
        return None
    places, base = found
    known = [colour for colour, _ in series]
    slots = [s for place in places if (s := scan(picture, place, base, known, hollow=hollow)).segments]
    if len(slots) < 2 or not is_flat_chart(picture, slots):
        return None
    slots = without_outlines(slots)
    drawn = [segment.colour for slot in slots for segment in slot.segments]
    if len(series) == 1 and 2 * sum(which_colour(colour, known) is not None for colour in drawn) < len(slots):
        series = ()  # A dash or a bullet in the text.
    plot = _Plot(picture, None, base, slots, series, hollow)
    # Numbers in a column on the bars are their values, however round.
    axes = [axis for axis in axes if not any(s.left < axis.ticks[0].x < s.right for s in slots)]
    if axes:
        axis = sole_axis(axes, picture)
        axis = axis and _on_base(axis, base)
        if axis is None:
            return None
        plot = replace(plot, axis=axis, picture=picture.without(ticks_of(axes)))
    return _with_headings(plot) if plot.is_stacked and not series else plot


def _on_base(axis: Axis, base: float) -> Axis | None:
    """The axis, if the bars start from its zero or from its foot."""
    if not axis.is_log and abs(off := base - axis.place_of(0)) <= 1.6 * axis.size:
        if axis.is_ruled:
            return axis if abs(off) <= 4 or axis.values[-1] > 0 else None
        return replace(axis, intercept=axis.intercept - axis.slope * off, error=max(1.5, axis.error / 2))
    if 1900 < axis.values[-1] < axis.values[0] < 2100:
        return None  # Years are categories.
    is_at_foot = base > axis.ticks[-1].y - axis.size and axis.reaches(base) and axis.value_at(base) > 0
    return axis if is_at_foot else None


def _with_headings(plot: _Plot) -> _Plot:
    """Horizontal stacks without a legend may have the names of their parts above the first."""
    first, picture = plot.slots[0], plot.picture
    above = [
        word
        for label in picture.labels
        for word in label.words
        if picture.is_turned and 0 < first.left - word.x < 4 * word.size
    ]
    nearest = max((word.x for word in above), default=0)
    series: list[tuple[Colour, ChartText]] = []
    for segment in first.segments:
        box = first.box(segment)
        words = [w for w in above if box.y0 - w.size < w.y < box.y1 + w.size and nearest - w.x < 2 * w.size]
        words.sort(key=lambda word: (round((word.x - nearest) / word.size / 1.4), -word.y))
        phrases = {label for label in picture.labels if set(label.words) & set(words)}
        if not words or any(word not in words for label in phrases for word in label.words):
            return plot
        series.append((segment.colour, picture.cite(Caption.joining(words))))
    if any(len(slot.segments) != len(series) for slot in plot.slots):
        return replace(plot, series=series)
    return replace(plot, series=series, is_by_place=True)


def _names(plot: _Plot, grouping: Grouping) -> list[Caption | None]:
    """Names stand below everything, or else at the base, among the bars that hang from it."""
    feet = [plot.box.y1]
    if plot.box.y1 > plot.base + 4:
        feet = [round(plot.base), *feet, *([round(plot.axis.ticks[-1].y)] if plot.axis else [])]
    boxes = [slot.box(segment) for slot in plot.slots for segment in slot.segments]
    on_bars = [
        n
        for n in plot.picture.labels
        if quantities(n.text) and any(2 * b.intersection(n.box).area > n.box.area for b in boxes)
    ]
    picture = plot.picture.without(on_bars)
    inside = [i for i, place in enumerate(grouping.places) if plot.box.x0 - 1 < place < plot.box.x1 + 1]
    options = [name_places(picture, grouping.places, grouping.pitch, foot, inside) for foot in reversed(feet)]
    names = max(options, key=lambda names: sum(name is not None for name in names))
    # Beyond the bars, a name counts only while the row of names goes on unbroken.
    for outward in (range(min(inside, default=0), -1, -1), range(max(inside, default=0), len(names))):
        for before, index in pairwise(outward):
            name, neighbour = names[index], names[before]
            if not (name and neighbour and _is_in_line(name, neighbour)):
                names[index] = None
    return names


def _is_in_line(a: Caption, b: Caption) -> bool:
    slack = (1.5 if a.slant else 0.6) * a.size
    return min(abs(a.box.y0 - b.box.y0), abs(a.box.y1 - b.box.y1)) < slack and a.size < 1.4 * b.size


def _slot_at(plot: _Plot, x: float) -> BarSlot:
    width = median(slot.right - slot.left for slot in plot.slots)
    if found := next((slot for slot in plot.slots if abs(slot.x - x) < width / 2), None):
        return found
    known = [segment.colour for slot in plot.slots for segment in slot.segments]
    place = BarSlot(round(x - width / 2), round(x + width / 2))
    return scan(plot.picture, place, plot.base, known, hollow=plot.hollow)


def _drafts(plot: _Plot, slot: BarSlot, name: Caption | None, index: int | None) -> list[OpenMark]:
    """`index` is the series that the bar's place in its group calls for."""
    numbers = [n for n in plot.picture.labels if slot.left <= n.x <= slot.right and quantities(n.text)]
    colours = plot.colours
    unseen = Segment(plot.base, plot.base - 1, colours[index] if index is not None else (0, 0, 0), 3)
    drafts = []
    for place, segment in enumerate(slot.segments or (unseen,)):
        own, near = _numbers_at(plot, segment, numbers)
        if segment is unseen and (own is None or plot.is_stacked):
            continue  # It may be zero, or not known.
        if segment is unseen and index is None:
            segment = replace(unseen, colour=plot.slots[0].segments[0].colour)
        is_placed = plot.is_by_place and len(slot.segments) == len(colours)
        found = place if is_placed else which_colour(segment.colour, colours)
        is_lone = not plot.is_stacked and len(colours) < 2
        is_named = is_lone or (found is not None and index in (None, found))
        is_first = abs(segment.start - plot.base) <= 1
        error = segment.error + (0 if is_first else max(s.error for s in slot.segments))
        axis = plot.axis
        draft = OpenMark(
            category=plot.picture.cite(name) if name and is_named else None,
            series=None if found is None else plot.series[found][1],
            box=slot.box(segment),
            colour=segment.colour,
            extent=_extent(plot, segment, own),
            error=error + 1,
            measured=axis.measure(segment.end, error, None if is_first else segment.start) if axis else None,
            own=own,
            near=near,
        )
        is_cut = min(segment.end, plot.picture.height - segment.end) < 1
        drafts.append(
            replace(draft, category=None) if axis and (is_cut or not axis.reaches(segment.end)) else draft
        )
    return drafts


def _extent(plot: _Plot, segment: Segment, own: Caption | None) -> float:
    """Stacks may spread to both sides of a line, and still count upwards on both."""
    length = segment.start - segment.end
    is_negative = own is not None and quantities(own.text)[0].value < 0
    return abs(length) if plot.is_stacked and not is_negative else length


def _numbers_at(
    plot: _Plot, segment: Segment, numbers: Sequence[Caption]
) -> tuple[Caption | None, tuple[Caption, ...]]:
    """The number that stands where the value of `segment` would, and all that may be its value."""
    top, bottom = sorted((segment.start, segment.end))
    inside = [label for label in numbers if top <= label.y <= bottom]

    def gap(label: Caption) -> float:
        return label.distance(label.x, segment.end)

    if plot.is_stacked:
        near = [label for label in numbers if label in inside or gap(label) < label.size]
        return (inside[0] if len(inside) == 1 else None), tuple(near)
    near = sorted((n for n in numbers if n in inside or gap(n) < 4 * n.size), key=gap)
    return next((n for n in near if n in inside or gap(n) < 2 * n.size), None), tuple(near)


def _has_more_bars(plot: _Plot, drafts: Sequence[OpenMark]) -> bool:
    """Whether a patch in a colour of the bars, or one as wide as they are, is left unexplained."""
    width = median(slot.right - slot.left for slot in plot.slots)
    colours = {draft.colour for draft in drafts}
    for piece in find_pieces(plot.picture, hollow=False):
        x, y = (piece.x0 + piece.x1) // 2, (piece.y0 + piece.y1) // 2
        if any(draft.box.padded(3, 3).intersection(piece).area > 0.5 * piece.area for draft in drafts):
            continue
        is_like = any(apart(plot.picture.pixels[y, x], colour) <= SAME for colour in colours)
        stands = min(abs(piece.y0 - plot.base), abs(piece.y1 - plot.base)) <= 4
        floats = is_like and abs(piece.width - width) <= 3 and piece.area > 500
        if floats or (stands and piece.width > width / 2 and piece.height > 4):
            return True
    return False
