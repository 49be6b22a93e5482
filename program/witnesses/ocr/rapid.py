"""Runs RapidOCR's detector and recogniser, and works out which way each line reads.

RapidOCR's own pipeline turns every tall box sideways, which garbles a lone "1", and flips lines one by one,
which can make 9009 of a smudged 50.00. So the two models are driven from here.
"""

import ctypes
import math
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from statistics import mean, median
from string import ascii_letters
from typing import Any

import cv2
import numpy as np
from PIL import Image
from rapidocr import RapidOCR

from ledgermind.program.base.errors import InputError, UnusableError
from ledgermind.program.base.geometry import Box
from ledgermind.program.base.threads import mapped
from ledgermind.program.structure.readings import Corners, Line, Word, span_box
from ledgermind.program.witnesses.pixels import Pixels

_DEFAULTS = {
    "Global.log_level": "critical",
    "Global.use_cls": False,
    "Global.use_rec": False,
    "Global.use_preprocess_img": False,
    "Global.use_vertical_padding": False,
    "Global.return_word_box": True,
    "Det.limit_type": "max",
    "Det.limit_side_len": 100_000,
    "Det.max_candidates": 5_000,
    # Lower than usual, to find lone digits and faint print.
    "Det.thresh": 0.2,
    "Det.box_thresh": 0.42,
    # On a CPU, the usual least width of 320 is only padding to compute.
    "Rec.rec_img_shape": [3, 48, 96],
    # Lines are read side by side instead. ONNX Runtime's own threads spin, and starve a local model.
    "EngineConfig.onnxruntime.intra_op_num_threads": 1,
}
_DETECTION_PIXELS, _FINE_DETECTION_PIXELS = 900_000, 2_400_000
_MAX_ENLARGEMENT = 2
_SMALL_PRINT = 12
"""Boxes lower than this, in pixels of the detector's input, start to be missed and merged."""
_BARE_SHARE = 0.985
_TALL = 1.5
_MAX_CHARACTER_ASPECT = 2.5
_CERTAIN, _LEGIBLE = 0.98, 0.85
_VOTERS = 6
_THREADS = min(os.cpu_count() or 1, 8)
_SPACE_COLUMNS = 6
"""The recogniser's columns in one line height. So wide a gap is a space, even if none was read."""

# The corner of a detected box at which reading starts.
_LEVEL, _DOWNWARDS, _UPSIDE_DOWN, _UPWARDS = range(4)


class Models:
    """Not thread-safe."""

    def __init__(self, params: Mapping[str, object]) -> None:
        try:
            self._rapid = RapidOCR(params={**_DEFAULTS, **params})
        except (ValueError, TypeError) as error:
            raise InputError(f"RapidOCR refuses its settings: {_summary(error)}. Check them.") from error

    def read(self, image: Image.Image) -> list[Line]:
        pixels = cv2.cvtColor(np.asarray(image), cv2.COLOR_RGB2BGR)
        try:
            boxes = self._find(pixels)
            wide = [box for box in boxes if _tallness(box) < _TALL]
            tall = [box for box in boxes if _tallness(box) >= _TALL]
            lines = self._read_wide(pixels, wide)
            for line in _in_parallel(lambda box: self._read_tall(pixels, box), tall):
                lines.extend(
                    [self._recognise(pixels, box, _LEVEL) for box in _stacked_digits(line)] or [line]
                )
            return lines
        except Exception as error:  # Models load on first use, and RapidOCR's errors share no base class.
            raise UnusableError(
                f"OCR failed: {_summary(error)}. Check its settings, or reinstall rapidocr and onnxruntime."
            ) from error

    def _find(self, pixels: Pixels) -> list[Corners]:
        """Where text is. The cost grows with the pixels, so only small print gets a closer look."""
        area = pixels.shape[0] * pixels.shape[1]
        scale = min(math.sqrt(_DETECTION_PIXELS / area), _MAX_ENLARGEMENT)
        finer = min(math.sqrt(_FINE_DETECTION_PIXELS / area), _MAX_ENLARGEMENT)
        found = self._detect(pixels, scale)
        if scale > 1.2 or not _may_hide_print(pixels, found, scale):
            return found
        # A close look misses large print and cuts vertical lines, so those are kept from the first.
        large = [box for box in found if _sides(box)[1] * scale > 3 * _SMALL_PRINT]
        fine = _apart_from(large, self._detect_in_bands(pixels, finer))
        return fine + _apart_from(fine, [box for box in found if box not in large]) + large

    def _detect_in_bands(self, pixels: Pixels, scale: float) -> list[Corners]:
        """The detector needs 350 bytes for each pixel, so it gets a large image in overlapping bands."""
        height, width = pixels.shape[:2]
        overlap = round(2 * _SMALL_PRINT / scale)
        count = math.ceil(1.15 * width * height * scale**2 / _DETECTION_PIXELS)
        found = []
        for top, bottom in pairwise(sorted({height * index // count for index in range(count + 1)})):
            start = max(0, top - overlap)
            for box in self._detect(pixels[start : bottom + overlap], scale):
                a, b, c, d = ((x, y + start) for x, y in box)
                if top <= (a[1] + c[1]) / 2 < bottom:
                    found.append((a, b, c, d))
        return found

    def _detect(self, pixels: Pixels, scale: float) -> list[Corners]:
        height, width = pixels.shape[:2]
        size = (max(1, round(width * scale)), max(1, round(height * scale)))
        scaled = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
        # Padded, not stretched, to the multiple of 32 that the network needs.
        padded = cv2.copyMakeBorder(scaled, 0, -size[1] % 32, 0, -size[0] % 32, cv2.BORDER_REPLICATE)
        _release_freed_memory()
        boxes = self._rapid(padded).boxes
        quads = [] if boxes is None else (boxes / scale).tolist()
        return [(tuple(a), tuple(b), tuple(c), tuple(d)) for a, b, c, d in quads]

    def _read_wide(self, pixels: Pixels, boxes: Sequence[Corners]) -> list[Line]:
        """All the same way up, which the longest lines decide."""

        def read(some: Sequence[Corners], start: int) -> list[Line]:
            return _in_parallel(lambda box: self._recognise(pixels, box, start), some)

        boxes = sorted(boxes, key=_tallness)
        voters, others = boxes[:_VOTERS], boxes[_VOTERS:]
        level = read(voters, _LEVEL)
        if level and mean(line.confidence for line in level) < _CERTAIN:
            flipped = read(voters, _UPSIDE_DOWN)
            if _yield(flipped) > max(1.05 * _yield(level) + 1, _LEGIBLE**2 * _characters(flipped)):
                return flipped + read(others, _UPSIDE_DOWN)
        return level + read(others, _LEVEL)

    def _read_tall(self, pixels: Pixels, box: Corners) -> Line:
        """A tall box is vertical text, or a narrow character that stands upright."""
        upward = self._recognise(pixels, box, _UPWARDS)
        if upward.confidence >= _CERTAIN and len(upward.text) > 3:
            return upward
        vertical = max(upward, self._recognise(pixels, box, _DOWNWARDS), key=lambda line: _yield([line]))
        if len(vertical.text) > 1 and _tallness(box) > _MAX_CHARACTER_ASPECT:
            return vertical
        level = self._recognise(pixels, box, _LEVEL)
        if len(vertical.text) > 1 and vertical.confidence > level.confidence - 0.02:
            return vertical
        return level if level.text or len(vertical.text) < 2 else vertical

    def _recognise(self, pixels: Pixels, box: Corners, start: int) -> Line:
        a, b, c, d = box[start:] + box[:start]
        corners = (a, b, c, d)
        width, height = (round(side) for side in _sides(corners))
        upright = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32)
        transform = cv2.getPerspectiveTransform(np.array(corners, np.float32), upright)
        strip = cv2.warpPerspective(
            pixels, transform, (width, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
        )
        result = self._rapid.recognize_txt([strip])
        words = _words(result.txts[0], corners, result.word_results[0])
        text = " ".join([word.text for word in words] or result.txts[0].split())
        return Line(text=text, corners=corners, confidence=result.scores[0] if text else 0, words=words)


def _release_freed_memory() -> None:
    """glibc keeps the detector's freed buffers, which fit no later image: 200 MB more after twenty pages."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _in_parallel(read: Callable[[Corners], Line], boxes: Sequence[Corners]) -> list[Line]:
    return list(mapped(read, boxes, _THREADS))


def _may_hide_print(pixels: Pixels, found: Sequence[Corners], scale: float) -> bool:
    """The detector overlooks small print, and a few words on much bare paper."""
    sample = pixels[::8, ::8, 1]
    if scale < 0.8 and np.mean(np.abs(sample - np.median(sample)) < 16) > _BARE_SHARE:
        return True
    if not found:
        return False
    heights, lengths = zip(*(sorted(_sides(box)) for box in found), strict=True)
    return bool(np.quantile(heights, 0.5, weights=lengths, method="inverted_cdf") * scale < _SMALL_PRINT)


def _apart_from(taken: Sequence[Corners], boxes: Sequence[Corners]) -> list[Corners]:
    """Those of `boxes` that show something which `taken` do not."""
    covered = [span_box(box, 0, 1) for box in taken]

    def is_new(box: Box) -> bool:
        return all(box.intersection(other).area <= 0.5 * min(box.area, other.area) for other in covered)

    return [box for box in boxes if is_new(span_box(box, 0, 1))]


def _stacked_digits(line: Line) -> list[Corners]:
    """A box for each digit, if `line` is really a column of them: the ticks 4 and 2 must not make 42."""
    if (
        line.angle < 45
        or len(line.words) < 2
        or not all(w.text.isdigit() and len(w.text) == 1 for w in line.words)
    ):
        return []
    boxes = [word.box.padded(0, round(0.35 * line.height)) for word in line.words]
    return [((x0, y0), (x1, y0), (x1, y1), (x0, y1)) for x0, y0, x1, y1 in boxes]


def _words(text: str, corners: Corners, decoded: Any) -> tuple[Word, ...]:
    """Words and their boxes, from the column of the recogniser's output in which each character appeared."""
    letters = "".join(text.split())
    if not letters or letters != "".join(map("".join, decoded.words)):
        return ()  # Nothing was read, or right-to-left text was reordered.
    columns = [column for group in decoded.word_cols for column in group]
    steps = [after - before for before, after in pairwise(columns)]
    wide = max(_SPACE_COLUMNS, 2.5 * median(steps or [0]))
    breaks = {0, *np.cumsum([len(word) for word in text.split()]).tolist()}
    # Between digits it may be a faded point, and Chinese has no spaces.
    breaks.update(i for i, step in enumerate(steps, 1) if step >= wide and letters[i] in ascii_letters)
    runs_down = corners[1][1] - corners[0][1] > abs(corners[1][0] - corners[0][0])
    if runs_down and letters.isdigit() and min(steps, default=0) >= _SPACE_COLUMNS - 1:
        breaks.update(range(len(letters)))  # Too far apart for one number on its side.
    half_character = 0.25 * _tallness(corners)
    words = []
    for start, end in pairwise(sorted(breaks)):
        first, last = ((columns[i] + 0.5) / decoded.line_txt_len for i in (start, end - 1))
        box = span_box(corners, min(max(0, first - half_character), 1), min(1, last + half_character))
        words.append(Word(text=letters[start:end], box=box))
    return tuple(words)


def _yield(lines: Sequence[Line]) -> float:
    """Read the wrong way up, a line loses both characters and confidence."""
    return sum(len(line.text) * line.confidence**2 for line in lines)


def _characters(lines: Sequence[Line]) -> int:
    return sum(len(line.text) for line in lines)


def _sides(corners: Corners) -> tuple[float, float]:
    return max(math.dist(corners[0], corners[1]), 1), max(math.dist(corners[0], corners[3]), 1)


def _tallness(corners: Corners) -> float:
    width, height = _sides(corners)
    return height / width


def _summary(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[-1].rstrip(".")
