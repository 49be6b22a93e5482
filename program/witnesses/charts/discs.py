"""Finds a round pie, and measures its slices. Angles are in degrees, clockwise from the top."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.text.colours import Colour
from ledgermind.program.witnesses.charts.colours import SAME, apart, median_colour, runs
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.pixels import Pixels

_STEPS = 1440
_MIN_RADIUS = 30
_MAX_SLICES = 30


@dataclass(frozen=True)
class Slice:
    start: float
    span: float
    error: float
    colour: Colour

    @property
    def middle(self) -> float:
        return self.start + self.span / 2


@dataclass(frozen=True)
class Disc:
    x: float
    y: float
    radius: float
    hole: float = 0
    slices: tuple[Slice, ...] = ()

    @property
    def box(self) -> Box:
        return Box(*(round(at + way * self.radius) for way in (-1, 1) for at in (self.x, self.y)))

    def angle_of(self, x: float, y: float) -> float:
        return math.degrees(math.atan2(x - self.x, self.y - y)) % 360

    def slice_at(self, angle: float) -> Slice | None:
        return next((piece for piece in self.slices if (angle - piece.start) % 360 < piece.span), None)

    def points(self, angles: Pixels, radii: Pixels) -> tuple[Pixels, Pixels]:
        turns = np.radians(angles)[:, None]
        return self.x + np.sin(turns) * radii, self.y - np.cos(turns) * radii

    def box_of(self, piece: Slice) -> Box:
        xs, ys = self.points(piece.start + np.linspace(0, piece.span, 60), np.array([self.hole, self.radius]))
        return Box(round(xs.min()), round(ys.min()), round(xs.max()) + 1, round(ys.max()) + 1)


def turn_between(a: float, b: float) -> float:
    return abs((a - b + 180) % 360 - 180)


def find_disc(picture: Picture) -> Disc | None:
    """The one large circle on the picture, if it is cut into slices of plain colour."""
    ink = (picture.strength > SAME).astype(np.uint8)
    solid = cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((4, 4), np.uint8))
    solid = cv2.morphologyEx(solid, cv2.MORPH_CLOSE, np.ones((9, 9), np.uint8))
    outlines = cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    discs = [disc for outline in outlines if len(outline) > 5 * _MIN_RADIUS and (disc := _circle(outline))]
    discs.sort(key=lambda disc: -disc.radius)
    if not discs or (discs[1:] and discs[1].radius > 0.5 * discs[0].radius):
        return None
    disc = discs[0]
    radii = np.arange(0, disc.radius - 2)
    is_bare = (picture.off_ground(_sample(picture, disc, np.arange(0, 360, 4), radii)) <= SAME).mean(axis=0)
    hole = float(radii[is_bare > 0.85].max(initial=0))
    disc = replace(disc, hole=hole if hole > 0.15 * disc.radius else 0)
    slices = _slices(picture, disc) if disc.radius - disc.hole > 10 else []
    return replace(disc, slices=tuple(slices)) if 2 <= len(slices) <= _MAX_SLICES else None


def _circle(outline: Pixels) -> Disc | None:
    """A pie drawn in depth is no circle, and nor is one with a slice pulled out."""
    points = outline.reshape(-1, 2).astype(float)
    kept = np.ones(len(points), bool)
    for _ in range(3):
        design = np.column_stack([2 * points[kept], np.ones(kept.sum())])
        x, y, rest = np.linalg.lstsq(design, (points[kept] ** 2).sum(axis=1), rcond=None)[0]
        radius = math.sqrt(rest + x * x + y * y)
        misses = np.abs(np.hypot(points[:, 0] - x, points[:, 1] - y) - radius)
        kept = misses <= max(1.5, np.quantile(misses, 0.7))
    is_round = (misses <= max(1.5, 0.012 * radius)).mean() > 0.75 and cv2.contourArea(
        outline
    ) > 2.9 * radius**2
    return Disc(float(x), float(y), radius + 0.5) if is_round and radius >= _MIN_RADIUS else None


def _sample(picture: Picture, disc: Disc, angles: Pixels, radii: Pixels) -> Pixels:
    xs, ys = (places.astype(np.float32) for places in disc.points(angles, radii))
    return np.asarray(cv2.remap(picture.pixels, xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE))


def _slices(picture: Picture, disc: Disc) -> list[Slice]:
    angles = np.arange(_STEPS) * 360 / _STEPS
    inner = max(disc.hole + 3, 0.3 * disc.radius)
    rays = _sample(picture, disc, angles, np.linspace(inner, disc.radius - 3, 24))
    ring = np.median(rays[:, 12:], axis=1)
    # A ring within a ring, or a picture, changes colour along its rays.
    if (apart(rays, ring[:, None]) <= 2 * SAME).mean() < 0.8:
        return []
    per_pixel = math.degrees(1 / (0.25 * inner + 0.75 * disc.radius))
    reach = max(1, round(0.7 * per_pixel * _STEPS / 360))
    is_even = apart(np.roll(ring, reach, axis=0), np.roll(ring, -reach, axis=0)) <= SAME * 0.7
    is_even &= picture.off_ground(ring) > SAME * 0.7
    first = int(np.argmin(is_even))
    ring, step = np.roll(ring, -first, axis=0), 360 / _STEPS
    found = [(a, b) for a, b in runs(np.roll(is_even, -first)) if (b - a) * step > 1.5 * per_pixel]
    slices = []
    for index, (a, b) in enumerate(found):
        before = (a - found[index - 1][1]) % _STEPS * step
        after = (found[(index + 1) % len(found)][0] - b) % _STEPS * step
        if max(before, after) > 12 * per_pixel:
            return []
        start, span = (first + a - 0.5) * step - before / 2, (b - a) * step + (before + after) / 2
        error = 2.2 * per_pixel + (before + after) / 4
        slices.append(Slice(start % 360, span, error, median_colour(ring[a:b])))
    return sorted(slices, key=lambda piece: piece.middle % 360)
