"""The names of the categories, which stand along the foot of a plot."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from ledgermind.program.witnesses.charts.labels import Caption, text_lines
from ledgermind.program.witnesses.charts.picture import Picture

_MAX_DROP = 5
"""How far below the plot the names may start, in sizes of their print."""


def name_places(
    picture: Picture, places: Sequence[float], pitch: float, foot: float, taken: Sequence[int] = ()
) -> list[Caption | None]:
    """The name that stands under each of `places`, below the row `foot`. Those `taken` have a mark."""
    below = [
        label
        for label in picture.labels
        if label.y > foot and label.box.x1 > places[0] - pitch / 2 and label.box.x0 < places[-1] + pitch / 2
    ]
    if picture.is_turned:
        return _beside(below, places, pitch)
    level = _level([w for label in below if not label.slant for w in label.words], places, pitch, foot)
    hung = hanging(below, foot)
    slanted = [_nearest(hung, anchors, places, pitch) for anchors in anchorings(hung)]
    # With a mark left over at an end, all the names may be one place out.
    slanted = [names for names in slanted if all(names[index] for index in (*taken[:1], *taken[-1:]))]
    if len(slanted) > 1 and any(a and b and a != b for a, b in zip(*slanted, strict=True)):
        slanted = []
    return max([*slanted, level], key=lambda names: sum(name is not None for name in names))


def hanging(labels: Sequence[Caption], foot: float) -> list[Caption]:
    """The slanted or upright names that hang from `foot`, and the short ones among them, from the left."""
    slanted = [
        label for label in labels if label.slant and -label.size < label.box.y0 - foot < 4 * label.size
    ]
    if not slanted:
        return []
    top = median(label.box.y0 for label in slanted)
    return sorted(
        (label for label in labels if abs(label.box.y0 - top) < 1.5 * label.size), key=lambda n: n.x
    )


def anchorings(labels: Sequence[Caption]) -> list[list[float]]:
    """Slanted names point at their marks with their upper ends, or else with their middles."""
    if not labels:
        return []
    slant = median(label.slant for label in labels if label.slant)
    middles = [label.x for label in labels]
    if abs(slant) > 80:
        return [middles]
    return [[n.box.x1 - 0.6 * n.size if slant > 0 else n.box.x0 + 0.6 * n.size for n in labels], middles]


def _nearest(
    labels: Sequence[Caption], anchors: Sequence[float], places: Sequence[float], pitch: float
) -> list[Caption | None]:
    names: list[Caption | None] = []
    for place in places:
        near = [
            (abs(x - place), n) for x, n in zip(anchors, labels, strict=True) if abs(x - place) < pitch / 2
        ]
        is_clear = len(near) == 1 and near[0][0] < min(0.35 * pitch, 2.5 * near[0][1].size)
        names.append(near[0][1] if is_clear else None)
    return names


def _level(
    words: Sequence[Caption], places: Sequence[float], pitch: float, foot: float
) -> list[Caption | None]:
    names: list[Caption | None] = [None] * len(places)
    bottom = None
    for line in text_lines(words):
        size, top = median(word.size for word in line), min(word.box.y0 for word in line)
        pieces, are_all_centred = _centred(line, places, pitch)
        if bottom is None:
            if top - foot > _MAX_DROP * size:
                break
            if len(pieces) < 2:
                continue
        else:
            middle = (places[0] + places[-1]) / 2
            may_be_title = len(pieces) == 1 and abs(Caption.joining(line).x - middle) < pitch / 2
            if not are_all_centred or top - bottom > (0.55 if may_be_title else 1.1) * size:
                break
        for index, piece in pieces.items():
            before = names[index]
            names[index] = Caption.joining([before, piece]) if before else piece
        bottom = median(word.box.y1 for word in line)
    return names


def _centred(
    line: Sequence[Caption], places: Sequence[float], pitch: float
) -> tuple[dict[int, Caption], bool]:
    """The phrases of one line that are centred on a place, by its index; and whether that is all of it."""
    shares: dict[int, list[Caption]] = {}
    for word in line:
        index = int(np.abs(np.array(places) - word.x).argmin())
        if abs(places[index] - word.x) < 0.6 * pitch:
            shares.setdefault(index, []).append(word)
    pieces = {}
    for index, words in shares.items():
        piece = Caption.joining(words)
        is_whole = all(b.box.x0 - a.box.x1 < 1.1 * piece.size for a, b in pairwise(words))
        if is_whole and abs(piece.x - places[index]) <= max(0.7 * piece.size, 0.08 * pitch):
            pieces[index] = piece
    return pieces, len(pieces) == len(shares)


def _beside(labels: Sequence[Caption], places: Sequence[float], pitch: float) -> list[Caption | None]:
    """The names of horizontal bars. Once turned, their lines run upwards and follow to the right."""
    names: list[Caption | None] = []
    for place in places:
        near = [label for label in labels if not label.slant and abs(label.x - place) < pitch / 2]
        lines: list[list[Caption]] = []
        for label in sorted(near, key=lambda label: label.x):
            if lines and label.x - lines[-1][0].x < 0.7 * label.size:
                lines[-1].append(label)
            else:
                lines.append([label])
        names.append(_centred_block([_nearest_phrase(line) for line in lines], place, pitch))
    return names


def _nearest_phrase(line: Sequence[Caption]) -> Caption:
    """The end of a line that is next to the bar, as far back as the first wide gap."""
    kept: list[Caption] = []
    for label in sorted(line, key=lambda label: label.y):
        if kept and label.box.y0 - kept[-1].box.y1 > 2 * label.size:
            break
        kept.append(label)
    return Caption.joining(kept[::-1])


def _centred_block(lines: Sequence[Caption], place: float, pitch: float) -> Caption | None:
    groups: list[list[Caption]] = []
    for line in lines:
        if groups and line.box.x0 - groups[-1][-1].box.x1 < 1.2 * line.size:
            groups[-1].append(line)
        else:
            groups.append([line])
    names = [Caption.joining(group) for group in groups]
    return next((name for name in names if abs(name.x - place) <= max(0.7 * name.size, 0.15 * pitch)), None)
