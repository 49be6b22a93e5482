"""Reads a pie or a donut."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ledgermind.program.structure.charts import Measurement
from ledgermind.program.text.figures import quantities
from ledgermind.program.witnesses.charts.colours import SAME, which_colour
from ledgermind.program.witnesses.charts.discs import Disc, Slice, find_disc, turn_between
from ledgermind.program.witnesses.charts.findings import ChartFinding
from ledgermind.program.witnesses.charts.labels import Caption, wraps
from ledgermind.program.witnesses.charts.legends import Key
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.charts.values import OpenMark, agrees, is_borne_out, settle

_Caption = tuple[Caption | None, Caption | None]
"""A name and a number."""


def read_pie(picture: Picture, legend: Sequence[Key]) -> ChartFinding | None:
    disc = find_disc(picture)
    if disc is None:
        return None
    legend = [key for key in legend if not key.swatch.is_stroke]
    keyed = [which_colour(piece.colour, [key.swatch.colour for key in legend]) for piece in disc.slices]
    if len(set(keyed) - {None}) < 2:
        legend, keyed = [], [None] * len(keyed)
    picture = picture.without(key.name for key in legend)
    captions = _captions(picture, disc)
    drafts, used = [], []
    for piece, index in zip(disc.slices, keyed, strict=True):
        found = _without_notes([_parted(label) for label in captions.get(piece, [])], disc)
        if index is not None:
            name, number = _parted(legend[index].name)
            found = [(name, number) if name else (number, None), *((None, value) for _, value in found)]
        names, numbers = (
            [label for label in labels if label] for labels in zip((None, None), *found, strict=True)
        )
        used += names + numbers
        share = Measurement(value=100 * piece.span / 360, margin=100 * piece.error / 360)
        own = max(numbers, key=lambda label: ("%" in label.text, agrees(label, share)), default=None)
        category = picture.cite(names[0]) if len(names) == 1 else None
        box = disc.box_of(piece)
        drafts.append(
            OpenMark(category, None, box, piece.colour, piece.span, piece.error, share, own, (*numbers,))
        )
    if sum(draft.own is not None for draft in drafts) < 2:
        return None
    if not is_borne_out(drafts):
        drafts = [replace(draft, measured=None) for draft in drafts]
    marks = settle(drafts, picture, from_zero=True)
    if not marks:
        return None
    spare = picture.without(used)
    # A slice may be too thin to see, and still have its number or its key.
    unplaced = [label for label in spare.labels if "%" in label.text and _is_near(label, disc)]
    complete = len(marks) == len(disc.slices) >= len(legend) and not unplaced
    return ChartFinding("pie", spare, disc.box, None, (), marks, complete)


def _parted(label: Caption) -> _Caption:
    """A caption's name, and the number after it or before it."""
    words = [word for word in label.words if any(map(str.isalnum, word.text)) or word.text in "%&<>+"]
    if not words:
        return None, None
    if _is_value(Caption.joining(words)):
        return None, Caption.joining(words)
    for cut in range(1, len(words)):
        head, tail = Caption.joining(words[:cut]), Caption.joining(words[cut:])
        if _is_value(tail):
            return replace(head, text=head.text.rstrip(",;:")), tail
    first = words[0]
    if first.text.endswith("%") and _is_value(first):
        return Caption.joining(words[1:]), first
    return Caption.joining(words), None


def _without_notes(captions: Sequence[_Caption], disc: Disc) -> list[_Caption]:
    """A title or a note may face a slice too, from further off."""
    nearest = min((name.distance(disc.x, disc.y) for name, _ in captions if name), default=0)
    return [
        (name, number)
        for name, number in captions
        if number or (name and name.distance(disc.x, disc.y) < nearest + name.size)
    ]


def _is_value(label: Caption) -> bool:
    return bool(quantities(label.text)) and not re.search(r"[^\W\d]{3}$|%.*[^\W\d]", label.text)


def _is_near(label: Caption, disc: Disc) -> bool:
    return label.distance(disc.x, disc.y) < 1.45 * disc.radius + 2 * label.size


def _captions(picture: Picture, disc: Disc) -> dict[Slice, list[Caption]]:
    """The print on or beside each slice."""
    leaders = _leaders(picture, disc)
    captions: dict[Slice, list[Caption]] = {}
    for label in _whole_captions([label for label in picture.labels if any(map(str.isalnum, label.text))]):
        if piece := _slice_of(label, disc, leaders):
            captions.setdefault(piece, []).append(label)
    return captions


def _whole_captions(labels: Sequence[Caption]) -> list[Caption]:
    """A caption goes on in the next line, unless it has ended with its number."""
    joined: list[Caption] = []
    for label in sorted(labels, key=lambda label: label.y):
        for index, above in enumerate(joined):
            (name, number), (next_name, next_number) = _parted(above), _parted(label)
            if wraps(above, label) and not (number and (name or next_number or not next_name)):
                joined[index] = Caption.joining([above, label])
                break
        else:
            joined.append(label)
    return joined


def _slice_of(label: Caption, disc: Disc, leaders: Sequence[tuple[float, float, float]]) -> Slice | None:
    reach = np.hypot(label.x - disc.x, label.y - disc.y)
    if reach < disc.hole:
        return None
    if reach < disc.radius:
        return disc.slice_at(disc.angle_of(label.x, label.y))
    led = sorted((label.distance(x, y) + abs(y - label.y) / 3, angle) for x, y, angle in leaders)
    if led and led[0][0] < 3.5 * label.size and all(gap > led[0][0] + 0.2 * label.size for gap, _ in led[1:]):
        if not (number := _parted(label)[1]) or "%" not in number.text:
            return disc.slice_at(led[0][1]) if led[0][0] < 2.5 * label.size or len(led) > 2 else None
        if (piece := disc.slice_at(led[0][1])) and _has_share(number, piece):
            return piece
    return _slice_facing(label, disc) if _is_near(label, disc) else None


def _has_share(number: Caption, piece: Slice) -> bool:
    return agrees(number, Measurement(value=piece.span / 3.6, margin=piece.error / 3.6))


def _slice_facing(label: Caption, disc: Disc) -> Slice | None:
    """A caption faces the middle of its slice, with its own middle or with its inner end."""
    inner = label.box.x0 if label.x > disc.x else label.box.x1
    angles = (disc.angle_of(inner, label.y), disc.angle_of(label.x, label.y))
    ranked = sorted(
        ((min(turn_between(angle, piece.middle) for angle in angles), piece) for piece in disc.slices),
        key=lambda found: found[0],
    )
    number = _parted(label)[1]
    if number and (
        fitting := [(off, p) for off, p in ranked if off < 20 + p.span / 2 and _has_share(number, p)]
    ):
        return fitting[0][1] if len(fitting) == 1 or fitting[1][0] > 2 * fitting[0][0] + 3 else None
    (off, piece), (next_off, _) = ranked[:2]
    return piece if off < min(15, 4 + piece.span / 3) and next_off > 2 * off + 2 else None


def _leaders(picture: Picture, disc: Disc) -> list[tuple[float, float, float]]:
    """The far end of each thin line that leaves the rim, and the angle at which it does."""
    ys, xs = np.ogrid[: picture.height, : picture.width]
    reach = np.hypot(xs - disc.x, ys - disc.y)
    outside = (picture.strength > SAME) & ~picture.print_mask & (reach > disc.radius + 2.5)
    _, owner, stats, _ = cv2.connectedComponentsWithStats(outside.astype(np.uint8))
    leaders = []
    for index in np.unique(owner[outside & (reach < disc.radius + 7)]).tolist():
        if stats[index, 4] >= 6:
            rows, columns = np.nonzero(owner == index)
            root = int(reach[rows, columns].argmin())
            tip = int(np.hypot(rows - rows[root], columns - columns[root]).argmax())
            leaders.append((float(columns[tip]), float(rows[tip]), disc.angle_of(columns[root], rows[root])))
    return leaders
