"""A legend: swatches of colour, each before its name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.text.colours import Colour
from ledgermind.program.text.figures import quantities
from ledgermind.program.witnesses.charts.colours import SAME, apart, ink_colour, median_colour
from ledgermind.program.witnesses.charts.labels import Caption, wraps
from ledgermind.program.witnesses.charts.picture import Picture


@dataclass(frozen=True)
class Swatch:
    box: Box
    colour: Colour
    is_stroke: bool
    """Whether it is a piece of line, and not a patch."""


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    swatch: Swatch
    name: Caption


def find_legend(picture: Picture) -> list[Key]:
    words = sorted((w for label in picture.labels for w in label.words if not w.slant), key=lambda w: w.x)
    if not words:
        return []
    swatches = [*_patches(picture, words), *_strokes(picture, words)]
    swatches = [s for s in swatches if not any(_holds(other.box, s.box) for other in swatches)]
    swatches = [swatch for swatch in swatches if not _is_letter(swatch.box, words)]
    keys = [Key(swatch, name) for swatch in swatches if (name := _name(swatch, swatches, words))]
    legend = max((_company(key, keys) for key in keys), key=_count_colours, default=[])
    if len(legend) == 1 and not _may_stand_alone(legend[0].name, picture):
        return []
    named = {word for key in keys for word in key.name.words}
    spare = [label for label in picture.labels if not label.slant and named.isdisjoint(label.words)]
    # Under a lone name may stand another, whose swatch is too pale to see.
    return [_with_wrapped_lines(key, spare) for key in legend] if len(legend) > 1 else legend


def _may_stand_alone(name: Caption, picture: Picture) -> bool:
    """Not the value after a short bar, nor the rest of a sentence after a dash."""
    return len(name.text) > 1 and not quantities(name.text) and name in picture.labels


def _count_colours(keys: Sequence[Key]) -> int:
    colours = [key.swatch.colour for key in keys]
    return sum(all(apart(colour, other) > SAME for other in colours[:i]) for i, colour in enumerate(colours))


def _holds(outer: Box, inner: Box) -> bool:
    return outer.area > inner.area and outer.intersection(inner).area > 0.5 * inner.area


def _is_letter(box: Box, words: Sequence[Caption]) -> bool:
    y = (box.y0 + box.y1) / 2
    in_line = (word.box for word in words if abs(word.y - y) < 0.65 * word.size)
    return any(word.x0 < box.x0 - 2 and word.x1 > box.x0 + 2 for word in in_line)


def _patches(picture: Picture, words: Sequence[Caption]) -> Iterator[Swatch]:
    size = median(word.size for word in words)
    _, owner, stats, _ = cv2.connectedComponentsWithStats((picture.strength > 20).astype(np.uint8))
    # Compression smears colour, and joins a swatch to its name. Strong colours are looked for apart.
    _, strong, more, _ = cv2.connectedComponentsWithStats((picture.strength > 70).astype(np.uint8))
    seen: list[Box] = []
    for owners, found in ((owner, stats), (strong, more)):
        for index, (x, y, w, h, _) in enumerate(found.tolist()):
            box = Box(x, y, x + w, y + h)
            if not (max(4, 0.4 * size) <= h <= 3 * size and 0.75 * h <= w <= 6 * size) or not index:
                continue
            shape = owners[y : y + h, x : x + w] == index
            core = picture.crop(box.padded(-max(1, round(w / 4)), -max(1, round(h / 4))))
            colour = median_colour(core)
            is_framed = min(edge.mean() for edge in (shape[0], shape[-1], shape[:, 0], shape[:, -1])) > 0.85
            is_flat = (apart(core, colour) < 30).mean() > (0.6 if is_framed else 0.9)
            if is_flat and (is_framed or shape.mean() > 0.72) and not any(box.iou(b) > 0.3 for b in seen):
                seen.append(box)
                yield Swatch(box, colour, is_stroke=False)


def _strokes(picture: Picture, words: Sequence[Caption]) -> Iterator[Swatch]:
    size = median(word.size for word in words)
    ink = ((picture.strength > 35) & ~picture.print_mask).astype(np.uint8)
    frames = cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((2 * round(size) + 1, 1), np.uint8))
    dashes_joined = cv2.morphologyEx(ink - frames, cv2.MORPH_CLOSE, np.ones((1, 5), np.uint8))
    for x, y, w, h, area in cv2.connectedComponentsWithStats(dashes_joined)[2][1:].tolist():
        is_thin = h <= 0.5 * size or area < 0.72 * w * h
        if max(size, 1.4 * h) <= w <= 7 * size and h <= 1.6 * size and is_thin:
            middle = Box(x, y + max(0, h // 2 - 1), x + w, y + h // 2 + 2)
            if dashes_joined[middle.y0 : middle.y1, x : x + w].any(axis=0).mean() > 0.8:
                colour = ink_colour(picture.crop(middle), picture.grounds[0])
                yield Swatch(Box(x, y, x + w, y + h), colour, is_stroke=True)


def _name(swatch: Swatch, swatches: Sequence[Swatch], words: Sequence[Caption]) -> Caption | None:
    box = swatch.box
    y = (box.y0 + box.y1) / 2
    stop = min((s.box.x0 for s in swatches if s.box.x0 >= box.x1 and s.box.y0 <= y <= s.box.y1), default=1e9)
    in_line = [word for word in words if abs(word.y - y) < 0.65 * word.size]
    name: list[Caption] = []
    for word in (word for word in in_line if box.x1 < word.x < stop):
        gap = word.box.x0 - (name[-1].box.x1 if name else box.x1)
        if gap > (1.1 if name else 2) * word.size:
            break
        name.append(word)
    return Caption.joining(name) if name and any(c.isalnum() for word in name for c in word.text) else None


def _company(first: Key, keys: Sequence[Key]) -> list[Key]:
    """The keys that are like `first`, and stand in rows and columns with it."""
    company = [first]
    for member in company:
        a = member.swatch.box
        for key in keys:
            b = key.swatch.box
            in_line = abs(a.y0 + a.y1 - b.y0 - b.y1) <= 5
            in_column = abs(a.x0 - b.x0) <= 3 and abs(a.y0 - b.y0) < 8 * key.name.size
            is_like = key.swatch.is_stroke != member.swatch.is_stroke or abs(a.width - b.width) <= max(
                3, 0.25 * a.width
            )
            if key not in company and (in_line or in_column) and is_like:
                company.append(key)
    return company


def _with_wrapped_lines(key: Key, spare: Sequence[Caption]) -> Key:
    name = key.name
    for label in sorted(spare, key=lambda label: label.y):
        if wraps(name, label) and abs(label.box.x0 - name.box.x0) < 0.6 * name.size:
            name = Caption.joining([name, label])
    return Key(key.swatch, name)
