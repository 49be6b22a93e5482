"""Where upright bars stand, and what each is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.text.colours import Colour
from ledgermind.program.witnesses.charts.colours import SAME, apart, median_colour, runs, which_colour
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.pixels import Pixels

_MAX_PIECES = 600
_GROUND = 10
_OUTLINE = 60
_SEAM = 5
"""The thickest outline or gap between the parts of a bar, in pixels."""


@dataclass(frozen=True)
class Segment:
    """A stretch of one colour, from its end at the base to its far end."""

    start: float
    end: float
    colour: Colour
    error: float


@dataclass(frozen=True)
class BarSlot:
    """The place of one bar, which may be stacked, or empty."""

    left: int
    right: int
    segments: tuple[Segment, ...] = ()

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    def box(self, segment: Segment) -> Box:
        top, bottom = sorted((round(segment.start), round(segment.end)))
        return Box(self.left, top, self.right, max(bottom, top + 1))


def find_pieces(picture: Picture, *, hollow: bool) -> list[Box]:
    """Rectangles of one colour. With `hollow`, also outlined ones of the ground's colour."""
    spread = cv2.morphologyEx(picture.pixels, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    flat = (apart(spread, (0, 0, 0)) <= SAME).astype(np.uint8)
    _, owner, stats, _ = cv2.connectedComponentsWithStats(flat, connectivity=4)
    pieces: list[tuple[Box, Colour]] = []
    for index in np.argsort(-stats[:, 4])[:_MAX_PIECES].tolist():
        x, y, w, h, area = stats[index].tolist()
        if not index or w < 3 or area < 8 or w > 0.5 * picture.width or area < 0.4 * w * h:
            continue
        inside, box = owner[y : y + h, x : x + w] == index, Box(x - 1, y - 1, x + w + 1, y + h + 1)
        covered = inside | picture.print_mask[y : y + h, x : x + w]
        if covered.mean() < 0.75 or (h < 30 and picture.print_mask[y : y + h, x : x + w].all()):
            continue
        is_coloured = np.median(picture.strength[y : y + h, x : x + w][inside]) > _GROUND
        if is_coloured or (hollow and _is_hollow_bar(picture, box)):
            pieces.append((box, median_colour(picture.pixels[y : y + h, x : x + w][inside][::7])))
    return _across_gridlines(pieces)


def _across_gridlines(pieces: Sequence[tuple[Box, Colour]]) -> list[Box]:
    """A gridline that is drawn over a bar cuts it into halves."""
    joined: list[tuple[Box, Colour]] = []
    for box, colour in sorted(pieces):
        for index, (left, other) in enumerate(joined):
            is_level = abs(left.y0 - box.y0) <= 2 and abs(left.y1 - box.y1) <= 2
            if is_level and 0 <= box.x0 - left.x1 <= 3 and apart(colour, other) <= 6:
                joined[index] = (Box.around([left, box]), other)
                break
        else:
            joined.append((box, colour))
    return [box for box, _ in joined]


def _is_hollow_bar(picture: Picture, box: Box) -> bool:
    """Lined at both sides, and closed at an end by a line that, unlike a gridline, goes no further."""
    if box.width < 8 or _side_lines(picture, box.x0, box.x1)[max(0, box.y0) : box.y1].mean() < 0.9:
        return False
    for y in (box.y0, box.y1):
        lined = picture.strength[max(0, y - 3) : y + 3].max(axis=0, initial=0) > _OUTLINE
        beyond = (lined[max(0, box.x0 - 12) : max(0, box.x0 - 6)], lined[box.x1 + 6 : box.x1 + 12])
        if lined[box.x0 : box.x1].all() and not all(side.all() for side in beyond):
            return True
    return False


def _side_lines(picture: Picture, left: int, right: int) -> Pixels:
    """For each row, whether there is ink at both `left` and `right`."""
    sides = [picture.strength[:, max(0, x - 3) : x + 3].max(axis=1, initial=0) for x in (left, right)]
    return np.asarray(np.minimum(*sides) > _OUTLINE)


def find_slots(pieces: Sequence[Box], zero: float | None) -> tuple[list[BarSlot], float] | None:
    """The largest set of equally wide places whose pieces stand on one line, and that line."""
    best: tuple[int, list[BarSlot], float] | None = None
    for width in sorted({piece.width for piece in pieces}):
        slack = max(3, 0.08 * width)
        stacks: list[list[Box]] = []
        for piece in sorted(piece for piece in pieces if abs(piece.width - width) <= slack):
            if stacks and piece.x0 - stacks[-1][0].x0 <= slack:
                stacks[-1].append(piece)
            else:
                stacks.append([piece])
        if len(stacks) < 2:
            continue
        base = _base(stacks, zero)
        standing = [stack for stack in stacks if _touches(stack, base)]
        slots = [BarSlot(round(median(p.x0 for p in s)), round(median(p.x1 for p in s))) for s in standing]
        area = sum(piece.area for stack in standing for piece in stack)
        are_apart = all(a.right <= b.left + 3 for a, b in pairwise(slots))
        if len(slots) > 1 and are_apart and (best is None or area > best[0]):
            best = (area, slots, base)
    return best[1:] if best else None


def _touches(stack: Sequence[Box], y: float) -> bool:
    return any(min(abs(piece.y0 - y), abs(piece.y1 - y)) <= 4 for piece in stack)


def _base(stacks: Sequence[Sequence[Box]], zero: float | None) -> float:
    def standing(y: float) -> int:
        return sum(_touches(stack, y) for stack in stacks)

    edges = [y for stack in stacks for piece in stack for y in (piece.y0, piece.y1)]
    if zero is not None and standing(zero) >= max(2, len(stacks) / 2):
        likeliest = zero
    else:
        likeliest = max(set(edges), key=lambda y: (standing(y), y))
    return median(y for y in edges if abs(y - likeliest) <= 4)


def scan(picture: Picture, slot: BarSlot, base: float, known: Sequence[Colour], *, hollow: bool) -> BarSlot:
    """`slot` with what stands on the base and what hangs from it. `known` are the colours of the series."""
    if slot.left < 0 or slot.right > picture.width:
        return slot
    profile = _profile(picture, slot)
    is_bar = picture.off_ground(profile) > _GROUND
    if hollow:
        is_bar |= _side_lines(picture, slot.left, slot.right)
    is_print = picture.print_mask[:, slot.left : slot.right].mean(axis=1) > 0.7
    row = min(max(round(base), 1), picture.height - 1)
    segments = []
    for way, rows in ((-1, slice(row - 1, None, -1)), (1, slice(row, None))):
        for start, end, colour, error in _stretches(profile[rows], is_bar[rows], is_print[rows], known):
            segments.append(Segment(row + way * start, row + way * end, colour, error))
    return BarSlot(slot.left, slot.right, tuple(segments))


def _profile(picture: Picture, slot: BarSlot) -> Pixels:
    """The colour of each row. The median sees past error bars, and print is left out."""
    inset = 1 if slot.right - slot.left < 12 else 2
    columns = slice(slot.left + inset, slot.right - inset)
    strip, hidden = picture.pixels[:, columns], picture.print_mask[:, columns].copy()
    hidden[np.ix_((~hidden).sum(axis=1) < 3, [0, -1])] = False
    ordered = np.sort(np.where(hidden[..., None], 256, strip.astype(np.int16)), axis=1)
    return np.asarray(ordered[np.arange(len(strip)), ((~hidden).sum(axis=1) - 1) // 2])


def _stretches(
    profile: Pixels, is_bar: Pixels, is_print: Pixels, known: Sequence[Colour]
) -> list[tuple[float, float, Colour, float]]:
    """The parts of one bar, in rows from its base, each with its colour and the doubt about its far end."""
    is_even = apart(profile[1:], profile[:-1]) <= SAME * 0.6
    parts: list[tuple[int, int, Colour]] = []
    for start, last in runs(is_even & is_bar[1:] & is_bar[:-1]):
        end, colour = last + 1, median_colour(profile[start : last + 1])
        reached = parts[-1][1] if parts else 0
        is_same = bool(parts) and apart(colour, parts[-1][2]) <= SAME
        is_known = any(apart(colour, other) <= 2 * SAME for other in known)
        if is_print[start:end].all() and not is_same and end - start <= _SEAM:
            continue
        if start - reached - (is_print[reached:start].sum() if is_same else 0) > _SEAM:
            break
        if is_same:
            parts[-1] = (parts[-1][0], end, parts[-1][2])
        elif (end - start > _SEAM and not is_print[start:end].all()) or (is_known and end > 2):
            parts.append((start, end, colour))
    if not parts:
        return []
    parts = _without_specks(parts, known)
    seams = [(before[1], after[0]) for before, after in pairwise(parts)]
    rim = next((count for count in range(_SEAM) if not is_bar[parts[-1][1] + count :][:1].any()), _SEAM)
    seams.append((parts[-1][1], parts[-1][1] + rim))
    edges = [0.0, *((a + b) / 2 for a, b in seams)]
    return [
        (start, end, part[2], max(1, 0.65 * (b - a)))
        for part, (start, end), (a, b) in zip(parts, pairwise(edges), seams, strict=True)
    ]


def _without_specks(
    parts: Sequence[tuple[int, int, Colour]], known: Sequence[Colour]
) -> list[tuple[int, int, Colour]]:
    """A thin part in the colour of a thicker one is an outline, since no series comes twice in a stack."""
    kept: list[tuple[int, int, Colour]] = []
    for start, end, colour in parts:
        series = which_colour(colour, known)
        is_speck = end - start <= 3 and any(
            b - a > end - start and which_colour(other, known) == series for a, b, other in parts
        )
        if kept and not is_speck and apart(colour, kept[-1][2]) <= SAME:
            kept[-1] = (kept[-1][0], end, kept[-1][2])
        elif not is_speck:
            kept.append((start, end, colour))
    return kept


def without_outlines(slots: Sequence[BarSlot]) -> list[BarSlot]:
    """Where no bar has two thick parts, nothing is stacked, and a thin part is an outline or the axis."""

    def length(segment: Segment) -> float:
        return abs(segment.end - segment.start)

    if any(sum(length(segment) > _SEAM for segment in slot.segments) > 1 for slot in slots):
        return list(slots)
    return [BarSlot(slot.left, slot.right, (max(slot.segments, key=length),)) for slot in slots]


def is_flat_chart(picture: Picture, slots: Sequence[BarSlot]) -> bool:
    """Whether the bars have ground beside them. A bar drawn in depth has its own side there."""
    flanked = []
    for slot in slots:
        box = Box.around(slot.box(segment) for segment in slot.segments)
        for x in (slot.left - 6, slot.right + 5):
            if 0 <= x < picture.width and not any(other.left - 5 <= x < other.right + 5 for other in slots):
                beside = median_colour(picture.pixels[box.y0 : box.y1, x])
                is_own = any(apart(beside, segment.colour) <= 2 * SAME for segment in slot.segments)
                flanked.append((x > slot.x, picture.off_ground(beside) > 2 * SAME and not is_own))
    sides = ([is_flanked for side, is_flanked in flanked if side == right] for right in (False, True))
    return all(sum(side) <= max(0.5 * len(side), len(side) == 1) for side in sides)
