"""A page made level, dark on light and of one size of print, so that one set of measures fits all."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, scaled_size
from ledgermind.program.structure.readings import TextRow, Word
from ledgermind.program.witnesses.pixels import Pixels

_LINE = 30
"""The height to which a usual word's box is scaled. Its capitals are some 0.6 of that."""
_MAX_PIXELS = 4_000_000
_MAX_SIDE = 30_000
"""OpenCV warps nothing longer."""
_MAX_ENLARGEMENT = 2.5
_MAX_TILT = 10
_MIN_CONTRAST = 32


class Spot(NamedTuple):
    """A word, and its box on the sheet."""

    word: Word
    box: Box

    @property
    def text(self) -> str:
        return self.word.text

    def changed(self, **fields: object) -> Spot:
        return Spot(self.word.model_copy(update=fields), self.box)


Rows = list[list[Spot]]


class Sheet:
    """`grey` is the picture, and `line` is a usual word's height.

    `ink` is 1 where there is print. `drawn` has hairlines too, at the price that more letters touch.
    """

    def __init__(self, page: Page, rows: Sequence[TextRow], region: Box | None) -> None:
        words = [word for row in rows for word in row.words]
        height = max(1, median(min(word.box.height, 2 * word.box.width) for word in words))
        # Whether a line ends at a word shows only beyond the word.
        reach = round(4 * height)
        shown = (region or page.content_box).padded(reach, reach).intersection(page.box)
        limit = min(math.sqrt(_MAX_PIXELS / shown.area), _MAX_SIDE / max(shown.width, shown.height))
        scale = min(_LINE / height, _MAX_ENLARGEMENT, limit)
        red, green, blue = cv2.split(np.asarray(page.render(shown, scaled_size(shown, scale))))
        self.grey: Pixels = cv2.min(cv2.min(red, green), blue)  # Coloured ink is as dark as black.
        self.line = max(8.0, height * scale)
        self._page_box, self._scale, self._tilt = page.box, scale, 0.0
        self._from_page = np.array([[scale, 0, -shown.x0 * scale], [0, scale, -shown.y0 * scale]])
        if 2 * sum(self.is_inverted(self.spot(word).box) for word in words) > len(words):
            self.grey = 255 - cv2.max(cv2.max(red, green), blue)
        self.ink, self.drawn = self._find_ink()
        if abs(tilt := _tilt(self.ink)) > 0.15:
            self._level(tilt)
            self.ink, self.drawn = self._find_ink()

    def span(self, lines: float) -> int:
        """So many line heights as an odd number of pixels, which gives a kernel a centre."""
        return int(lines * self.line) | 1

    def spot(self, word: Word) -> Spot:
        """The box of a tilted word is higher and wider than the word. On the sheet it fits again."""
        cos, sin = math.cos(self._tilt), abs(math.sin(self._tilt))
        width, height = word.box.width * self._scale, word.box.height * self._scale
        across = max(width * cos - height * sin, 0.5 * width) / 2
        down = max(height * cos - width * sin, min(height, 0.8 * self.line)) / 2
        x, y = self._from_page @ (*centre(word.box), 1)
        return Spot(word, Box(round(x - across), round(y - down), round(x + across), round(y + down)))

    def on_page(self, box: Box) -> Box:
        corners = [(x, y, 1) for x in (box.x0, box.x1) for y in (box.y0, box.y1)]
        xs, ys = (
            np.rint(cv2.invertAffineTransform(self._from_page) @ np.transpose(corners)).astype(int).tolist()
        )
        return Box(min(xs), min(ys), max(xs), max(ys)).intersection(self._page_box)

    def new_spot(self, text: str, box: Box) -> Spot:
        return Spot(Word(text=text, box=self.on_page(box)), box)

    def is_inverted(self, box: Box) -> bool:
        """Whether `box` holds light print on a dark ground."""
        levels = np.sort(cut(self.grey, box)[::2, ::2], axis=None)
        dark, usual, light = (int(levels[int(share * levels.size)]) for share in (0.03, 0.5, 0.97))
        return light - usual > 1.5 * (usual - dark)

    def _find_ink(self) -> tuple[Pixels, Pixels]:
        """What is at least half as dark as the darkest thing near it, whatever the paper and the light."""
        smooth = cv2.GaussianBlur(self.grey, (3, 3), 0.6)
        depth = cv2.morphologyEx(smooth, cv2.MORPH_BLACKHAT, block(self.span(1.6), self.span(1.6)))
        deepest = cv2.dilate(depth, block(self.span(0.6), self.span(0.6)))
        ink = depth > np.maximum(deepest // 2, _MIN_CONTRAST)
        drawn, faint = ink.copy(), np.maximum(deepest // 5, _MIN_CONTRAST * 3 // 4)
        for width, height in ((1, 7), (7, 1)):
            ridge = cv2.morphologyEx(smooth, cv2.MORPH_BLACKHAT, block(width, height))
            crest = cv2.dilate(depth, block(min(width, 5), min(height, 5)))
            drawn |= (ridge > faint) & (depth > crest - crest // 4)
        return ink.astype(np.uint8), drawn.astype(np.uint8)

    def _level(self, degrees: float) -> None:
        height, width = self.grey.shape
        self._tilt = math.radians(degrees)
        more = np.array([height, width]) * abs(math.sin(self._tilt))
        turn = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, 1)
        turn[:, 2] += more / 2
        size = (round(width + more[0]), round(height + more[1]))
        self.grey = cv2.warpAffine(self.grey, turn, size, borderMode=cv2.BORDER_REPLICATE)
        self._from_page = turn @ np.vstack([self._from_page, (0, 0, 1)])


def _tilt(ink: Pixels) -> float:
    """Degrees clockwise at which the ink falls into the sharpest rows."""
    ys, xs = np.nonzero(ink[:, ::5])
    step = 1 + len(xs) // 20_000
    ys, xs = ys[::step], 5 * xs[::step]
    if not len(xs):
        return 0

    def sharpness(degrees: float) -> float:
        rows = np.rint(ys - xs * math.tan(math.radians(degrees))).astype(int)
        return float(np.square(np.bincount(rows - rows.min())).sum())

    rough = max(np.arange(-_MAX_TILT, _MAX_TILT + 0.1, 0.5).tolist(), key=sharpness)
    best: float = max((rough + np.arange(-0.4, 0.45, 0.1)).tolist(), key=sharpness)
    return best if sharpness(best) > 1.02 * sharpness(0) else 0


def block(width: int, height: int) -> Pixels:
    return np.ones((height, width), np.uint8)


def opened(mask: Pixels, width: int, height: int) -> Pixels:
    """Those parts of `mask` into which a block of that size fits."""
    kept: Pixels = cv2.morphologyEx(mask, cv2.MORPH_OPEN, block(width, height), borderValue=0)
    return kept


def cut(pixels: Pixels, box: Box) -> Pixels:
    """The pixels in `box`: at least one, and 0 where it leaves the sheet."""
    part = np.zeros((max(box.height, 1), max(box.width, 1)), pixels.dtype)
    x0, y0, x1, y1 = inside = box.intersection(Box(0, 0, pixels.shape[1], pixels.shape[0]))
    if inside.area:
        part[y0 - box.y0 : y1 - box.y0, x0 - box.x0 : x1 - box.x0] = pixels[y0:y1, x0:x1]
    return part


def parts(mask: Pixels) -> tuple[Pixels, list[Box]]:
    """The connected parts of `mask`: their pixels numbered from 1, and their boxes in that order."""
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(mask)
    return numbers, [Box(x, y, x + width, y + height) for x, y, width, height, _ in stats[1:].tolist()]


def centre(box: Box) -> tuple[float, float]:
    return (box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2
