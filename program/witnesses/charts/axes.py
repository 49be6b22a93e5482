"""The value axis: a column of round numbers, fitted to the lines that they name."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import median

import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.charts import Measurement
from ledgermind.program.text.figures import quantities
from ledgermind.program.text.numbers import DecimalMark
from ledgermind.program.witnesses.charts.colours import runs
from ledgermind.program.witnesses.charts.labels import Caption
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.pixels import Pixels

_MIN_TICKS, _MAX_TICKS = 3, 40
_MULTIPLIER = re.compile(r"[1l]e([-−]?\d{1,2})")
_OFFSET = re.compile(r".*(?:\d[eE][-−+]?\d|[x×] ?10).*")


@dataclass(frozen=True)
class Axis:
    ticks: tuple[Caption, ...]
    """From the top."""
    values: tuple[float, ...]
    is_log: bool
    slope: float
    intercept: float
    error: float
    """How far off it may be, in pixels."""
    is_ruled: bool = False
    """Whether it was fitted to gridlines or tick marks, and not just to the middles of its numbers."""
    strays: tuple[Caption, ...] = ()
    """The numbers among its ticks that do not fit."""

    @property
    def box(self) -> Box:
        return Box.around(tick.box for tick in self.ticks)

    @property
    def size(self) -> float:
        return median(tick.size for tick in self.ticks)

    @property
    def step(self) -> float:
        """Pixels from one tick to the next."""
        return float(np.median(np.diff([tick.y for tick in self.ticks])))

    def value_at(self, y: float) -> float:
        level = self.slope * y + self.intercept
        return float(10.0 ** min(level, 300)) if self.is_log else level

    def place_of(self, value: float) -> float:
        return ((math.log10(value) if self.is_log else value) - self.intercept) / self.slope

    def names(self, number: Caption, slack: float) -> bool:
        """Whether `number` stands within `slack` pixels of its place on this scale."""
        values = (found.value for found in quantities(number.text) if found.value > 0 or not self.is_log)
        return any(abs(self.place_of(value) - number.y) <= slack for value in values)

    def reaches(self, y: float) -> bool:
        """Towards a number that does not fit, the axis may be broken."""
        top, bottom = self.ticks[0].y, self.ticks[-1].y
        breaks = [stray.y for stray in self.strays if not self.names(stray, 0.4 * self.step)]
        above = 0.3 if any(row < top for row in breaks) else 2.2
        below = 1.2 if any(row > bottom for row in breaks) else 2.2
        return top - above * self.step <= y <= bottom + below * self.step

    def measure(self, y: float, error: float, start: float | None = None) -> Measurement:
        """The value at `y`, or what is gained from `start` to there. `error` is in pixels."""
        top, bottom = self.ticks[0].y, self.ticks[-1].y
        beyond = max(top - y, y - bottom, 0) / (bottom - top)
        own = self.error * (1 + 2 * beyond)
        if start is not None and not self.is_log:
            own *= min(1, 2 * abs(start - y) / (bottom - top))  # A shift of the whole axis cancels out.
        value = self.value_at(y)
        margin = self.value_at(y - error - own) - value
        if start is not None:
            value -= self.value_at(start)
            margin *= 2 if self.is_log else 1
        return Measurement(value=value, margin=margin)


def find_axes(picture: Picture) -> list[Axis]:
    """Every upright axis, the longest first."""
    numbers = [label for label in picture.labels if quantities(label.text)]
    axes = []
    while fits := [axis for column in _columns(numbers) if (axis := _fit_column(column))]:
        best = max(fits, key=lambda axis: (len(axis.ticks), -len(axis.strays)))
        axes.append(_on_rules(best, picture))
        numbers = [label for label in numbers if label not in best.ticks]
    return axes


def sole_axis(axes: Sequence[Axis], picture: Picture) -> Axis | None:
    """The axis that holds for every mark. None if there are two scales, or if one is broken or offset."""
    axis, *others = axes
    for other in others:
        # The values printed over a column of points look like an axis, and follow the real one.
        if not all(axis.names(tick, (1 if other.is_ruled else 3) * axis.size) for tick in other.ticks):
            return None
    if sum(not axis.box.y0 < stray.y < axis.box.y1 for stray in axis.strays) > 1:
        return None
    for label in picture.labels:
        if label in axis.ticks or label.distance(axis.box.x1, axis.box.y0) > axis.step + 4 * axis.size:
            continue
        if power := _MULTIPLIER.fullmatch(label.text):
            factor = 10.0 ** int(power[1].replace("−", "-"))
            values = tuple(value * factor for value in axis.values)
            return replace(axis, values=values, slope=axis.slope * factor, intercept=axis.intercept * factor)
        if not label.slant and len(label.words) < 3 and _OFFSET.fullmatch(label.text):
            return None
    return axis


def ticks_of(axes: Sequence[Axis]) -> list[Caption]:
    """The numbers of the first axis, and of any copy of it on the other side."""
    copies = [axis for axis in axes[1:] if axes[0].names(axis.ticks[0], 0.7 * axis.size) or axis.is_ruled]
    return [tick for axis in (*axes[:1], *copies) for tick in (*axis.ticks, *axis.strays)]


def _columns(numbers: Sequence[Caption]) -> Iterator[tuple[Caption, ...]]:
    seen = set()
    for edges in zip(*((label.box.x1, label.box.x0, label.x) for label in numbers), strict=True):
        for own, label in zip(edges, numbers, strict=True):
            near = (n for edge, n in zip(edges, numbers, strict=True) if abs(edge - own) <= 0.7 * label.size)
            column = tuple(sorted(near, key=lambda n: n.y))
            if _least_ticks(column) <= len(column) <= _MAX_TICKS and column not in seen:
                seen.add(column)
                yield column


def _least_ticks(column: Sequence[Caption]) -> int:
    """Two numbers fit any scale, but powers of ten say which it is."""
    return 2 if all(label.text.startswith("10^") for label in column) else _MIN_TICKS


def _fit_column(column: Sequence[Caption]) -> Axis | None:
    texts = [label.text for label in column]
    # Ticks such as 0, 1.000 and 2.000 count thousands, or the first would be 0.000.
    thousands = all(re.fullmatch(r"0|\W?[1-9]\d*(\.\d00)+\D*", text) for text in texts)
    marks: tuple[DecimalMark, ...] = (",", ".") if thousands else (".", ",")
    readings = dict.fromkeys(tuple(quantities(text, mark)[0].value for text in texts) for mark in marks)
    scales = (False, True) if len(column) >= _MIN_TICKS else (True,)
    fits = [_fit(column, np.array(values), is_log) for values in readings for is_log in scales]
    return max(filter(None, fits), key=lambda axis: len(axis.ticks), default=None)


def _fit(column: Sequence[Caption], values: Pixels, is_log: bool) -> Axis | None:
    """The scale that most of the column agrees with, so that a misread tick does no harm."""
    ys, size = np.array([label.y for label in column]), median(label.size for label in column)
    levels = np.log10(np.where(values > 0, values, np.nan)) if is_log else values
    best = np.zeros(len(column), bool)
    for i, j in combinations(range(len(column)), 2):
        if levels[i] > levels[j] and ys[j] - ys[i] > size:
            places = ys[i] + (levels - levels[i]) * (ys[j] - ys[i]) / (levels[j] - levels[i])
            best = max(best, np.abs(places - ys) <= max(2, 0.25 * size), key=np.count_nonzero)
    if best.sum() < _least_ticks(column) or not _are_round(values[best], is_log):
        return None
    ticks = tuple(label for label, fits in zip(column, best, strict=True) if fits)
    reach = 2.3 * float(np.median(np.diff(ys[best])))
    strays = tuple(n for n in column if n not in ticks and ticks[0].y - reach < n.y < ticks[-1].y + reach)
    if len(strays) > 0.7 * len(ticks):
        return None
    axis = Axis(ticks, tuple(values[best].tolist()), is_log, 0, 0, 0, strays=strays)
    return _through(axis, ys[best], levels[best], 0.5 + 0.2 * size)


def _are_round(values: Pixels, is_log: bool) -> bool:
    """Ticks go up in even steps. The values that are printed at marks seldom do."""
    if is_log:
        leading = values / 10 ** np.floor(np.log10(values) + 1e-9)
        is_plain = np.allclose(leading, np.round(leading)) or np.allclose(np.log2(values) % 1, 0)
        return bool(is_plain and values[0] >= 8 * values[-1])
    steps = -np.diff(values)
    if steps.min() <= 0:
        return False
    counts = steps / steps.min()
    return bool(np.abs(counts - np.round(counts)).max() < 0.06 and counts.sum() <= 2 * len(counts))


def _through(axis: Axis, ys: Pixels, levels: Pixels, least_error: float) -> Axis:
    per_level, origin = np.polyfit(levels - levels[0], ys, 1)
    missed = float(np.abs(per_level * (levels - levels[0]) + origin - ys).max())
    slope, intercept = float(1 / per_level), float(levels[0] - origin / per_level)
    return replace(axis, slope=slope, intercept=intercept, error=max(least_error, missed))


def ridges(picture: Picture) -> Pixels:
    """How much each pixel stands out from both the one above it and the one below, as a level line does."""
    grey = picture.pixels.astype(np.int16).sum(axis=2) // 3
    above, below = grey - np.roll(grey, 3, axis=0), grey - np.roll(grey, -3, axis=0)
    height = np.where(above * below.astype(np.int32) > 0, np.minimum(np.abs(above), np.abs(below)), 0)
    return np.where(picture.print_mask, 0, height)


def _on_rules(axis: Axis, picture: Picture) -> Axis:
    """Numbers may stand off their lines, even above them. So the lines count, where there are any."""
    ridge, box, size = ridges(picture), axis.box, axis.size
    is_left = box.x0 < picture.width / 2
    near = slice(box.x1, box.x1 + round(2.5 * size)) if is_left else slice(box.x0 - round(2.5 * size), box.x0)
    across = ridge[:, box.x1 :] if is_left else ridge[:, : box.x0]
    ys = np.array([axis.place_of(value) for value in axis.values])
    levels = np.log10(axis.values) if axis.is_log else np.array(axis.values)
    for strip, least, reach in (
        (ridge[:, near] * (ridge[:, near] > 25), 2, 0.5 * size),
        (across * (across > 4), 0.12 * across.shape[1], min(1.6 * size, 0.45 * axis.step)),
    ):
        rules = _rules(strip, least)
        if not len(rules):
            continue
        nearest = rules[np.abs(rules[None] - ys[:, None]).argmin(axis=1)]
        offsets = nearest - ys
        agreeing = (np.abs(offsets - np.median(offsets)) <= 1.5) & (np.abs(offsets) <= reach)
        if agreeing.sum() >= max(2, 0.55 * len(ys)):
            ruled = _through(axis, nearest[agreeing], levels[agreeing], 0.6 if agreeing.sum() > 2 else 1.2)
            return replace(ruled, is_ruled=True)
    return axis


def _rules(strip: Pixels, least: float) -> Pixels:
    """The middle of each line that is `least` pixels long."""
    weights = strip.sum(axis=1)
    found = runs(np.count_nonzero(strip, axis=1) >= max(least, 1))
    return np.array([np.average(np.arange(a, b) + 0.5, weights=weights[a:b]) for a, b in found])
