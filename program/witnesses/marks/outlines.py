"""Finds small squares and circles, and what is in them. Which are tick boxes is decided elsewhere."""

from typing import Literal, NamedTuple

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.marks.sheet import Sheet, block, cut, opened, parts
from ledgermind.program.witnesses.pixels import Pixels

Filling = Literal["nothing", "tick", "dot", "solid"]

_SMALLEST, _LARGEST = 0.36, 1.8
"""In line heights."""
_TINT = 20


class Outline(NamedTuple):
    box: Box
    is_round: bool
    content: Filling


def find_outlines(sheet: Sheet) -> list[Outline]:
    # With its holes filled a box is a lump, and an opening trims off a tick's tail or a letter that touches.
    filled = sheet.drawn.copy()
    contours, links = cv2.findContours(sheet.drawn, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    for index, contour in enumerate(contours):
        if links[0, index, 3] >= 0 and max(cv2.boundingRect(contour)[2:]) < _LARGEST * sheet.line:
            cv2.drawContours(filled, [contour], 0, 1, cv2.FILLED)
    numbers, lumps = parts(opened(filled, sheet.span(0.25), sheet.span(0.25)))
    found = []
    for number, box in enumerate(lumps, 1):
        short, long = sorted((box.width, box.height))
        if short >= _SMALLEST * sheet.line and long <= min(_LARGEST * sheet.line, 1.5 * short):
            found.append(_outline(sheet, box, cut(numbers, box) == number))
    return [outline for outline in found if outline and not _is_in_a_grid(sheet, outline.box)]


def _outline(sheet: Sheet, box: Box, lump: Pixels) -> Outline | None:
    if _is_round(lump):
        content = _content(sheet, box, is_round=True)
        return Outline(box, True, content) if content else None
    if (square := _square(box, lump, 0.45)) and (content := _content(sheet, square, is_round=False)):
        return Outline(square, False, content)
    # A bold tick makes a bulge where it leaves its box.
    if (square := _square(box, lump, 0.65)) and _content(sheet, square, is_round=False) == "tick":
        return Outline(square, False, "tick")
    return None


def _is_round(lump: Pixels) -> bool:
    disc = _radii(lump) <= 1.03
    return bool(
        min(lump.shape) >= 0.92 * max(lump.shape) and (lump & disc).sum() > 0.92 * (lump | disc).sum()
    )


def _square(box: Box, lump: Pixels, bulge: float) -> Box | None:
    """The square within a lump, if it has straight sides and four corners, which a "D" has not."""
    rows, columns = (np.flatnonzero(sums > bulge * sums.max()) for sums in (lump.sum(1), lump.sum(0)))
    core = Box(int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1)
    inside = cut(lump, core)
    reach = max(2, round(min(inside.shape) / 5))
    corners = [inside[::down, ::across][:reach, :reach].mean() for down in (1, -1) for across in (1, -1)]
    if not 0.82 < core.width / core.height < 1.3 or inside.mean() < 0.94 or min(corners) < 0.65:
        return None
    return core.moved(box.x0, box.y0)


def _content(sheet: Sheet, box: Box, is_round: bool) -> Filling | None:
    """None for what no one puts in a tick box: a digit, the strokes of a Chinese character, a tint."""
    ink, grey = cut(sheet.drawn, box), cut(sheet.grey, box)
    radii = _radii(ink, 2 if is_round else np.inf)
    inner = radii < 0.6
    if ink.mean() > (0.7 if is_round else 0.78) and ink[inner].mean() > 0.55:
        return "solid"
    if ink[inner].mean() < 0.03:
        paper = np.quantile(cut(sheet.grey, box.padded(4, 4)), 0.8)
        outside = np.median(cut(sheet.grey, box.padded(5, 5))[[0, -1]])
        is_bare = np.median(grey[inner]) > min(paper, outside) - _TINT
        return "nothing" if is_bare and ink[radii < 0.68].mean() < 0.12 else None
    if is_round and ink[radii < 0.35].mean() > 0.95:
        return "dot"
    across, down = (cv2.Sobel(grey, cv2.CV_32F, *order)[inner] for order in ((1, 0), (0, 1)))
    slanting = np.square(2 * across * down) / (np.square(across) + np.square(down) + 1)
    is_tick = slanting.sum() > 0.5 * (np.square(across) + np.square(down)).sum()
    return "tick" if is_tick and ink[inner].mean() > 0.1 else None


def _is_in_a_grid(sheet: Sheet, box: Box) -> bool:
    """Whether its sides run on past its corners, as those of a table's cell do."""
    reach = max(4, box.height // 2)
    near = cv2.dilate(cut(sheet.drawn, box.padded(reach, reach)), block(2, 2))
    arms = [np.rot90(near, turns)[reach - 1 : -reach + 1, :reach].all(axis=1) for turns in range(4)]
    left, top, right, bottom = (arm[:4].any() or arm[-4:].any() for arm in arms)
    return bool((left or right) and (top or bottom))


def _radii(pixels: Pixels, norm: float = 2) -> Pixels:
    """How far each pixel is from the centre, with 1 at the middle of each side."""
    ys, xs = np.meshgrid(*((np.arange(size) + 0.5) * 2 / size - 1 for size in pixels.shape), indexing="ij")
    radii: Pixels = np.linalg.norm([ys, xs], norm, axis=0)
    return radii
