"""The print on a chart: words fitted to their ink, and joined into phrases."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import turn_box
from ledgermind.program.structure.readings import Word
from ledgermind.program.witnesses.charts.colours import apart, median_colour
from ledgermind.program.witnesses.pixels import Pixels

_SWATCHES = "☐☑■□▪▫●○•·◆◇▲△▼★◼◻口"
"""What OCR makes of a legend's swatch."""
_SLANTS = (0, 90, *range(15, 80, 5), *range(-15, -80, -5))
_LEVEL_ASPECT, _SLANTED_ASPECT = 0.42, 0.19
"""Print so wide for each character, in heights of its box, is sure to be level, or not to be."""
_SPACE = 0.9
"""The widest gap between the words of a phrase, in sizes of their print."""
_NUMERIC = re.compile(r"\W{0,2}\d[\d.,]*\W?")
_DIGIT_GROUP = re.compile(r"\d{3}(?:[.,]\d+)?\W?")
_SEAM = re.compile(r"(?<=[a-z])(?=[A-Z\d])|(?<=[\d%)])(?=[A-Z])")
_POWER = re.compile(r"10[-−]?\d{1,2}")


@dataclass(frozen=True)
class Caption:
    """A word, or words that belong together."""

    text: str
    box: Box
    size: float
    """The height of its capitals."""
    slant: int = 0
    """Degrees anticlockwise from level, on the upright page."""
    parts: tuple[Caption, ...] = ()

    @classmethod
    def joining(cls, labels: Sequence[Caption]) -> Caption:
        words = tuple(word for label in labels for word in label.words)
        text = " ".join(word.text for word in words)
        return cls(text, Box.around(w.box for w in words), max(w.size for w in words), words[0].slant, words)

    @property
    def words(self) -> tuple[Caption, ...]:
        return self.parts or (self,)

    @property
    def x(self) -> float:
        return (self.box.x0 + self.box.x1) / 2

    @property
    def y(self) -> float:
        return (self.box.y0 + self.box.y1) / 2

    def distance(self, x: float, y: float) -> float:
        box = self.box
        return math.hypot(max(box.x0 - x, 0, x - box.x1), max(box.y0 - y, 0, y - box.y1))


def fit_rows(rows: Sequence[Sequence[Word]], pixels: Pixels) -> list[Caption]:
    """The phrases in OCR's rows, with their slant, and with boxes that fit their ink."""
    rows = [_without_swatches(row, Box(0, 0, pixels.shape[1], pixels.shape[0])) for row in rows]
    slants = [_slant(row, pixels) for row in rows]
    if sum(len(row) for row, slant in zip(rows, slants, strict=True) if slant % 90) == 1:
        slants = [0 if slant % 90 else slant for slant in slants]  # Names slant together, or not at all.
    return [
        label for row, slant in zip(rows, slants, strict=True) for label in _join(_fit(row, slant, pixels))
    ]


def _fit(words: Sequence[Word], slant: int, pixels: Pixels) -> list[Caption]:
    if slant:
        size = median(_slanted_size(word, slant) for word in words)
        return [Caption(word.text, word.box, size, slant) for word in words]
    return [_fitted(part, pixels) for word in words for part in _cut_at_swatch(word, pixels)]


def _without_swatches(words: Sequence[Word], frame: Box) -> list[Word]:
    return [
        Word(text=text, box=box)
        for word in words
        if (text := word.text.strip(_SWATCHES + "~").lstrip("'"))
        if (box := _past_swatch(word).intersection(frame)).area
    ]


def _past_swatch(word: Word) -> Box:
    box = word.box
    is_taken_in = word.text[0] in _SWATCHES and box.width > 1.1 * box.height
    return box._replace(x0=box.x0 + round(0.7 * box.height)) if is_taken_in else box


def _cut_at_swatch(word: Word, pixels: Pixels) -> list[Word]:
    """OCR may run two names of a legend together, across the swatch between them: "years35-54"."""
    box, seams = word.box, [match.start() for match in _SEAM.finditer(word.text)]
    if not seams:
        return [word]
    crop = pixels[box.y0 : box.y1, box.x0 : box.x1]
    ink = (apart(crop, median_colour(crop)) > 45).astype(np.uint8)
    for x, y, w, h, _ in cv2.connectedComponentsWithStats(ink)[2][1:].tolist():
        if x > 0 and 0.8 * box.height < w < box.width - x and ink[y + h // 2, x : x + w].all():
            place = len(word.text) * x / (box.width - w)
            cut = min(seams, key=lambda seam: abs(seam - place))
            if abs(cut - place) < 1.5:
                return [
                    Word(text=word.text[:cut], box=Box(box.x0, box.y0, box.x0 + x - 2, box.y1)),
                    Word(text=word.text[cut:], box=Box(box.x0 + x + w + 2, box.y0, box.x1, box.y1)),
                ]
    return [word]


def _ink(crop: Pixels) -> Pixels:
    strength = apart(crop, median_colour(crop))
    return np.asarray(strength > max(25, 0.4 * int(strength.max())))


def _slant(words: Sequence[Word], pixels: Pixels) -> int:
    """The direction along which the ink lines up best."""
    telling = [word for word in words if len(word.text) > 1]
    longest = max(telling, key=lambda word: len(word.text), default=None)
    if longest is None or longest.box.width > _LEVEL_ASPECT * longest.box.height * len(longest.text):
        return 0
    scores = np.zeros(len(_SLANTS))
    for word in telling:
        ys, xs = np.nonzero(_ink(pixels[word.box.y0 : word.box.y1, word.box.x0 : word.box.x1]))
        for index, angle in enumerate(np.radians(_SLANTS) if len(xs) else ()):
            across = xs * np.sin(angle) + ys * np.cos(angle)
            counts = np.bincount((across - across.min()).astype(int))
            scores[index] += (np.convolve(counts, np.ones(5)) ** 2).sum()
    scores[0] *= 0 if longest.box.width < _SLANTED_ASPECT * longest.box.height * len(longest.text) else 1.1
    return _SLANTS[int(scores.argmax())]


def _slanted_size(word: Word, slant: int) -> float:
    if slant == 90:
        return 0.6 * word.box.width
    sin, cos = abs(math.sin(math.radians(slant))), math.cos(math.radians(slant))
    return 0.6 * word.box.height / (0.4 * len(word.text) * sin + cos)


def _fitted(word: Word, pixels: Pixels) -> Caption:
    box = word.box
    around = box.padded(box.height // 2, 1).intersection(Box(0, 0, pixels.shape[1], pixels.shape[0]))
    ink = _ink(pixels[around.y0 : around.y1, around.x0 : around.x1]).astype(np.uint8)
    found = (
        Box(x, y, x + w, y + h) for x, y, w, h, _ in cv2.connectedComponentsWithStats(ink)[2][1:].tolist()
    )
    # What reaches the edge is a line that passes through, or a neighbour.
    inner = [g.moved(around.x0, around.y0) for g in found if g.y0 > 0 and g.y1 < around.height]
    glyphs = sorted(g for g in inner if box.x0 <= (g.x0 + g.x1) / 2 <= box.x1 and g.width < 1.3 * box.width)
    tallest = max((glyph.height for glyph in glyphs), default=0)
    if tallest < 0.3 * box.height or Box.around(glyphs).width < 0.55 * box.width:
        return Caption(word.text, box.padded(0, -round(0.18 * box.height)), 0.6 * box.height)
    whole, tall = Box.around(glyphs), [glyph for glyph in glyphs if glyph.height >= 0.5 * tallest]
    body = Box.around(tall)
    is_raised = tall[-1].y1 < tall[0].y1 - 0.2 * tallest
    text = f"10^{word.text[2:]}" if is_raised and _POWER.fullmatch(word.text) else word.text
    return Caption(text, Box(whole.x0, body.y0, whole.x1, body.y1), max(tallest, 0.5 * box.height))


def _join(words: Sequence[Caption]) -> list[Caption]:
    """The phrases of one row."""
    phrases: list[list[Caption]] = []
    for word in words:
        if phrases and _continues(phrases[-1][-1], word):
            phrases[-1].append(word)
        else:
            phrases.append([word])
    return [Caption.joining(phrase) for phrase in phrases]


def _continues(before: Caption, after: Caption) -> bool:
    size = max(before.size, after.size)
    if before.slant:
        sin, cos = math.sin(math.radians(before.slant)), math.cos(math.radians(before.slant))
        return abs((after.x - before.x) * sin + (after.y - before.y) * cos) < 0.7 * size
    if after.box.x0 - before.box.x1 > _SPACE * size or abs(after.y - before.y) > 0.6 * size:
        return False
    if _NUMERIC.fullmatch(before.text) and _NUMERIC.fullmatch(after.text):
        grouped = re.fullmatch(r"\W?\d{1,3}", before.text) and _DIGIT_GROUP.fullmatch(after.text)
        return bool(grouped) or before.text[-1] in ".,"
    return True


def text_lines(labels: Sequence[Caption]) -> list[list[Caption]]:
    """Level labels as lines from the top, each from the left."""
    lines: list[list[Caption]] = []
    for label in sorted(labels, key=lambda label: label.y):
        if lines and label.y - lines[-1][0].y < 0.7 * max(label.size, lines[-1][0].size):
            lines[-1].append(label)
        else:
            lines.append([label])
    return [sorted(line, key=lambda label: label.x) for line in lines]


def wraps(above: Caption, below: Caption) -> bool:
    """Whether `below` stands where the next line of `above` would."""
    size = max(above.size, below.size)
    offsets = (above.x - below.x, above.box.x0 - below.box.x0, above.box.x1 - below.box.x1)
    close = below.y > above.box.y1 and below.box.y0 - above.box.y1 < 0.95 * size
    return close and min(map(abs, offsets)) < 0.6 * size


def blocks(labels: Sequence[Caption]) -> list[Caption]:
    """Level labels, with the lines of each wrapped one joined."""
    joined: list[Caption] = []
    for label in sorted(labels, key=lambda label: label.y):
        index = next((i for i, block in enumerate(joined) if wraps(block, label)), None)
        if index is None:
            joined.append(label)
        else:
            joined[index] = Caption.joining([joined[index], label])
    return joined


def turned_label(label: Caption, size: tuple[int, int]) -> Caption:
    """`label` after its picture, of `size`, is turned a quarter anticlockwise."""
    parts = tuple(turned_label(part, size) for part in label.parts)
    return replace(label, box=turn_box(label.box, size, 90), parts=parts)
