"""The drawn lines of a plot, told apart by colour, and the height of each at a given place."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.text.colours import Colour
from ledgermind.program.witnesses.charts.colours import apart, common_colours, hue_angle, median_colour, runs
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.pixels import Pixels

_INK = 45
_HUE = 9
"""Degrees of `hue_angle` within which pixels are of one line."""
_MAX_COLOURS = 14
_MAX_THICKNESS = 9


@dataclass(frozen=True, eq=False)
class Track:
    """The pixels of one line."""

    colour: Colour
    mask: Pixels

    @cached_property
    def columns(self) -> dict[int, list[tuple[int, int]]]:
        """The stretches of rows that it takes in each column."""
        closed = cv2.morphologyEx(self.mask.astype(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 1), np.uint8))
        return {x: runs(closed[:, x]) for x in np.flatnonzero(self.mask.any(axis=0)).tolist()}

    @cached_property
    def path(self) -> Pixels:
        """Its middle, in the columns where it has only one."""
        found = [(x + 0.5, sum(rows[0]) / 2) for x, rows in self.columns.items() if len(rows) == 1]
        return np.array(found).reshape(-1, 2)

    @property
    def left(self) -> int:
        return min(self.columns)

    @property
    def right(self) -> int:
        return max(self.columns) + 1

    @cached_property
    def depth(self) -> Pixels:
        return np.asarray(cv2.distanceTransform(self.mask.astype(np.uint8), cv2.DIST_L2, 5))

    @cached_property
    def thickness(self) -> float:
        return max(1, 2 * float(np.median(self.depth.max(axis=0)[list(self.columns)])) - 1)

    @cached_property
    def dots(self) -> list[tuple[float, float]]:
        """The middles of its markers."""
        thick = (self.depth >= max(2, self.thickness / 2 + 1.3)).astype(np.uint8)
        return [(x + 0.5, y + 0.5) for x, y in cv2.connectedComponentsWithStats(thick)[3][1:].tolist()]

    def reaches(self, x: float, pitch: float) -> bool:
        """Its end may be hidden by its name, or by another line."""
        slack = max(4, min(14, pitch / 4))
        return self.left - slack <= x <= self.right + slack

    def height_at(self, x: float, doubt: float, pitch: float) -> tuple[float, float] | None:
        """The row at `x` and its error. `x` may be out by `doubt`, and the next point is `pitch` away."""
        sides = [side for way in (-1, 1) if (side := self._side(x, way, pitch))]
        dots = [y for at, y in self.dots if abs(at - x) <= doubt + 1.5]
        if len(dots) == 1 and any(abs(y - dots[0]) <= 2 + abs(slope) * (doubt + 1.5) for y, slope in sides):
            return dots[0], 1.2
        if len(sides) == 2:
            (first, slope), (second, next_slope) = sides
            if abs(slope - next_slope) > 0.4:
                shift = (second - first) / (slope - next_slope)
                if abs(shift) <= doubt + 1.5:
                    return first + slope * shift, 1.2 + 0.3 * min(abs(slope), abs(next_slope))
            if abs(first - second) <= 2.5:
                steepest = max(abs(slope), abs(next_slope))
                return (first + second) / 2, 0.8 + abs(first - second) / 2 + steepest * doubt
        is_end = min(abs(x - self.left), abs(x - self.right)) <= doubt + 14
        if len(sides) == 1 and is_end:
            return sides[0][0], 1.2 + abs(sides[0][1]) * doubt
        return self._within(x, doubt)

    def _side(self, x: float, way: int, pitch: float) -> tuple[float, float] | None:
        """The row at `x` and the slope of the straight stretch that leads there from one side."""
        away = (self.path[:, 0] - x) * way
        skipped = min(self.thickness + 3, 0.25 * pitch)
        for reach in (min(0.75 * pitch, 30), 0.85 * pitch):
            points = self.path[(away > skipped) & (away < reach)]
            if len(points) < max(4, 0.2 * (reach - skipped)):
                continue
            offsets, ys, half = points[:, 0] - x, points[:, 1], len(points) // 2
            slope = np.median((ys[-half:] - ys[:half]) / (offsets[-half:] - offsets[:half]))
            misses = ys - slope * offsets
            kept = np.abs(misses - np.median(misses)) <= 1 + 0.4 * abs(slope)
            if kept.mean() >= 0.8 and np.ptp(offsets[kept]) > 0.5 * np.abs(offsets[kept]).min():
                slope, y = np.polyfit(offsets[kept], ys[kept], 1)
                return float(y), float(slope)
        return None

    def _within(self, x: float, doubt: float) -> tuple[float, float] | None:
        """For a curve: all the rows that it takes near `x`."""
        near = [self.columns.get(column, []) for column in range(int(x - doubt), int(x + doubt) + 1)]
        if any(len(rows) != 1 for rows in near):
            return None
        top, bottom = min(rows[0][0] for rows in near), max(rows[0][1] for rows in near)
        return (top + bottom) / 2, max(1.5, (bottom - top) / 2 + 0.5)


def find_tracks(picture: Picture, plot: Box, hidden: Pixels) -> list[Track]:
    """The lines in `plot`, apart from what is `hidden`. None among filled shapes, such as areas."""
    ground = common_colours(picture.crop(plot)[::2, ::2], 1)[0]
    strength = np.where(picture.strength > 20, apart(picture.pixels, ground), 0).astype(np.uint8)
    free = np.zeros(strength.shape, bool)
    free[plot.y0 : plot.y1, plot.x0 : plot.x1] = True
    free &= ~hidden
    filled = cv2.erode((free & (strength > 25)).astype(np.uint8), np.ones((15, 15), np.uint8))
    if filled.sum() > 0.01 * plot.area:
        return []
    # The rim of a line is blended with the ground, and may look like a paler line.
    is_core = free & (strength > _INK) & (strength >= 0.72 * cv2.dilate(strength, np.ones((3, 3), np.uint8)))
    pixels = picture.pixels[is_core]
    colours = _palette(pixels, ground, 0.04 * plot.width)
    if not colours:
        return []
    misfits = np.array([_misfit(pixels, colour, ground) for colour in colours])
    owner = np.full(strength.shape, -1)
    owner[is_core] = np.where(misfits.min(axis=0) <= 1.5, misfits.argmin(axis=0), -1)
    tracks: list[Track] = []
    for index, colour in enumerate(colours):
        mask = _without_specks(owner == index)
        host = next((track for track in tracks if _is_shade_of(track, colour, mask, ground)), None)
        if host:
            tracks[tracks.index(host)] = Track(host.colour, host.mask | mask)
        else:
            tracks.append(Track(colour, mask))
    return [
        track for track in tracks if len(track.columns) > 0.04 * plot.width and not _is_stray(track, plot)
    ]


def _is_shade_of(track: Track, colour: Colour, mask: Pixels, ground: Colour) -> bool:
    """Compression fades a thin line more than its markers."""
    if hue_angle(colour, track.colour, ground) > 2 * _HUE or not mask.any():
        return False
    return bool(cv2.dilate(track.mask.astype(np.uint8), np.ones((11, 11), np.uint8))[mask].mean() > 0.85)


def _is_stray(track: Track, plot: Box) -> bool:
    """A grey hairline that is level or in bits: a rule, or print that OCR has missed."""
    if np.ptp(track.colour) > 28 or track.thickness > 1.5:
        return False
    is_level = np.sort(track.mask.sum(axis=1))[-3:].sum() > 0.8 * len(track.columns)
    return bool(is_level) or len(track.columns) < 0.15 * plot.width


def _misfit(pixels: Pixels, colour: Colour, ground: Colour) -> Pixels:
    """At most 1 for a pixel of a line in `colour`, which is paler where the line is thin."""
    share = apart(pixels, ground) / max(int(apart(colour, ground)), 1)
    return np.asarray(
        np.hypot(hue_angle(pixels, colour, ground) / _HUE, (share - 1) / np.where(share < 1, 0.55, 0.3))
    )


def _palette(pixels: Pixels, ground: Colour, least: float) -> list[Colour]:
    colours: list[Colour] = []
    while len(pixels) > least and len(colours) < _MAX_COLOURS:
        seed = common_colours(pixels // 16 * 16 + 8, 1)[0]
        share = apart(pixels, ground) / max(int(apart(seed, ground)), 1)
        alike = pixels[(hue_angle(pixels, seed, ground) < _HUE) & (share > 0.7) & (share < 1.6)]
        if len(alike) <= least:
            break
        strength = apart(alike, ground)
        colours.append(median_colour(alike[strength >= np.quantile(strength, 0.7)]))
        pixels = pixels[(_misfit(pixels, colours[-1], ground) > 1.2) & (apart(pixels, seed) > 8)]
    return colours


def _without_specks(mask: Pixels) -> Pixels:
    """Dots and dashes in a row are kept. A stray fleck, where two other lines cross, is not."""
    joined = cv2.dilate(mask.astype(np.uint8), np.ones((7, 7), np.uint8))
    _, owner, stats, _ = cv2.connectedComponentsWithStats(joined)
    cores = cv2.erode(mask.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0
    kept = (stats[:, 2] >= 22) | (np.bincount(owner[cores], minlength=len(stats)) > 0)
    return np.asarray(mask & kept[owner])


def is_line(track: Track) -> bool:
    """Not scattered points, a letter, or two lines in one colour."""
    span = track.right - track.left
    return (
        len(track.columns) > 0.45 * span
        and len(track.path) > 0.6 * len(track.columns)
        and track.thickness <= _MAX_THICKNESS
    )
