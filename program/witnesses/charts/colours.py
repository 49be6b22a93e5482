"""Colours: what is ground, and which of a few another one is."""

from collections.abc import Sequence

import numpy as np

from ledgermind.program.text.colours import Colour
from ledgermind.program.witnesses.pixels import Pixels

SAME = 14
"""Colours that differ by no more than this in any channel are one."""
_ALIKE = 45
_TINT = 45
"""How far the panel behind a plot may be from the colour of the paper."""


def apart(a: Pixels | Colour, b: Pixels | Colour) -> Pixels:
    """The greatest difference in any channel."""
    difference = np.abs(np.asarray(a, np.int16) - np.asarray(b, np.int16))
    return np.asarray(np.maximum(np.maximum(difference[..., 0], difference[..., 1]), difference[..., 2]))


def median_colour(pixels: Pixels) -> Colour:
    red, green, blue = np.median(pixels.reshape(-1, 3), axis=0)
    return int(red), int(green), int(blue)


def common_colours(pixels: Pixels, least_share: float) -> list[Colour]:
    """The commonest colour, and then all others that have `least_share` of the pixels."""
    flat = pixels.reshape(-1, 3)
    bins = (flat // 8).astype(np.int32) @ np.array([1024, 32, 1])
    counts = np.bincount(bins)
    order = np.argsort(-counts)[: max(1, int((counts >= least_share * len(flat)).sum()))]
    return [median_colour(flat[bins == index]) for index in order]


def find_grounds(pixels: Pixels) -> tuple[Colour, ...]:
    """The paper's colour, and those of the panels that lie on it. The commonest comes first."""
    sample = pixels[::2, ::2]
    rim = max(2, min(sample.shape[:2]) // 25)
    edges = (sample[:rim], sample[-rim:], sample[:, :rim], sample[:, -rim:])
    paper = common_colours(np.concatenate([edge.reshape(-1, 3) for edge in edges]), 1)[0]
    grounds = [
        colour
        for colour in common_colours(sample, 0.05)
        if apart(colour, paper) <= 4 or (apart(colour, paper) <= _TINT and _is_panel(sample, colour))
    ]
    return tuple(dict.fromkeys([*grounds, paper]))


def _is_panel(sample: Pixels, colour: Colour) -> bool:
    """Pale bars have gaps between them, and a panel has none."""
    mask = apart(sample, colour) <= 4
    for present in (mask.mean(axis=0) > 0.02, mask.mean(axis=1) > 0.02):
        across_grid = present | np.roll(present, 1)
        if max((end - start for start, end in runs(across_grid)), default=0) < 0.4 * len(present):
            return False
    return True


def runs(flags: Pixels) -> list[tuple[int, int]]:
    """The start and the end of each stretch of true flags."""
    edges = np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def which_colour(colour: Colour, choices: Sequence[Colour]) -> int | None:
    """The index of the one choice that `colour` is clearly most like."""
    ranked = sorted((int(apart(colour, choice)), index) for index, choice in enumerate(choices))
    if not ranked or ranked[0][0] > _ALIKE or (ranked[1:] and ranked[1][0] < 2 * ranked[0][0] + 6):
        return None
    return ranked[0][1]


def ink_colour(pixels: Pixels, ground: Colour) -> Colour:
    """The colour of thin strokes, most of whose pixels are blended with the ground."""
    flat = pixels.reshape(-1, 3)
    strength = apart(flat, ground)
    return median_colour(flat[strength >= 0.85 * np.quantile(strength, 0.98)])


def hue_angle(a: Pixels | Colour, b: Colour, ground: Colour) -> Pixels:
    """In degrees, as seen from the ground's colour. Blending with the ground leaves it as it is."""
    first, second = np.asarray(a, np.float32) - ground, np.asarray(b, np.float32) - ground
    lengths = np.linalg.norm(first, axis=-1) * np.linalg.norm(second)
    return np.asarray(np.degrees(np.arccos(np.clip(first @ second / np.maximum(lengths, 1), -1, 1))))
