"""Runs RapidOCR's detector and recogniser, and works out which way each line reads.

RapidOCR's own pipeline turns every tall box sideways, which garbles a lone "1", and hides which lines it
flipped, so the two models are driven from here.
"""

import math
from collections.abc import Mapping
from statistics import median
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from rapidocr import RapidOCR

from ledgermind.program.errors import InputError, UnusableError
from ledgermind.program.grounding.records import Word
from ledgermind.program.tools.ocr import Corners, Line, span_box

Pixels = NDArray[Any]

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
    # Batches and the usual width of 320 are padding to a CPU.
    "Rec.rec_batch_num": 1,
    "Rec.rec_img_shape": [3, 48, 96],
    "EngineConfig.onnxruntime.enable_cpu_mem_arena": True,
}
_DETECTION_PIXELS = 900_000
_FINE_DETECTION_PIXELS = 2_400_000
_MAX_ENLARGEMENT = 2
_SMALL_PRINT = 14
"""Boxes lower than this, in pixels of the detector's input, start to be missed and merged."""
_TALL = 1.5
_SURE = 0.93
_TURN_MARGIN = 0.05


class Models:
    def __init__(self, params: Mapping[str, object]) -> None:
        try:
            self._rapid = RapidOCR(params={**_DEFAULTS, **params})
        except (ValueError, TypeError) as error:
            raise InputError(f"RapidOCR refuses its settings: {_summary(error)} Check them.") from error

    def read(self, image: Image.Image) -> list[Line]:
        pixels = cv2.cvtColor(np.asarray(image), cv2.COLOR_RGB2BGR)
        try:
            return [self._read_any_way(pixels, corners) for corners in self._find(pixels)]
        except Exception as error:  # Loading is lazy, and RapidOCR's errors share no base class.
            raise UnusableError(
                f"OCR failed: {_summary(error)} Check the model's path, or reinstall rapidocr and onnxruntime."
            ) from error

    def _find(self, pixels: Pixels) -> list[Corners]:
        """Where text is. The detector is the costly half, so it looks closely only at small print."""
        area = pixels.shape[0] * pixels.shape[1]
        scale = min(math.sqrt(_DETECTION_PIXELS / area), _MAX_ENLARGEMENT)
        finer = min(math.sqrt(_FINE_DETECTION_PIXELS / area), _MAX_ENLARGEMENT)
        found = self._detect(pixels, scale)
        if found and finer > 1.2 * scale and median(min(_sides(c)) for c in found) * scale < _SMALL_PRINT:
            return self._detect(pixels, finer)
        return found

    def _detect(self, pixels: Pixels, scale: float) -> list[Corners]:
        height, width = pixels.shape[:2]
        size = (max(1, round(width * scale)), max(1, round(height * scale)))
        scaled = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
        # Padded, not stretched, to the multiple of 32 that the network needs.
        boxes = self._rapid(
            cv2.copyMakeBorder(scaled, 0, -size[1] % 32, 0, -size[0] % 32, cv2.BORDER_REPLICATE)
        ).boxes
        return [] if boxes is None else [tuple(map(tuple, box)) for box in (boxes / scale).tolist()]

    def _read_any_way(self, pixels: Pixels, corners: Corners) -> Line:
        """The likeliest direction first. Another must read clearly better, as 6 and 9 read well both ways."""
        width, height = _sides(corners)
        if height < _TALL * width:
            starts = [0, 2]
        else:
            starts = [0, 3, 1] if height < 2.5 * width else [3, 1, 0]
        best = self._recognise(pixels, _starting_at(corners, starts[0]))
        for start in starts[1:]:
            if best.confidence >= _SURE and (start == 2 or len(best.text) > 1):
                break
            other = self._recognise(pixels, _starting_at(corners, start))
            if _reads_better(other, best):
                best = other
        return best

    def _recognise(self, pixels: Pixels, corners: Corners) -> Line:
        width, height = (max(1, round(side)) for side in _sides(corners))
        upright = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32)
        transform = cv2.getPerspectiveTransform(np.array(corners, np.float32), upright)
        strip = cv2.warpPerspective(
            pixels, transform, (width, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
        )
        result = self._rapid.recognize_txt([strip])
        text = " ".join(result.txts[0].split())
        words = _words(text, corners, result.word_results[0])
        return Line(text=text, corners=corners, confidence=result.scores[0] if text else 0, words=words)


def _reads_better(other: Line, best: Line) -> bool:
    if len(other.text) < 2:
        return len(other.text) == 1 and other.angle // 45 in (-1, 0) and other.confidence > best.confidence
    if len(best.text) < 2 < len(other.text) and other.confidence >= _SURE:
        return True
    return other.confidence > max(best.confidence + _TURN_MARGIN, 0.8)


def _words(text: str, corners: Corners, decoded: Any) -> tuple[Word, ...]:
    """Word boxes, from the column of the recogniser's output in which each character appeared."""
    columns = [column for group in decoded.word_cols for column in group]
    if "".join(map("".join, decoded.words)) != text.replace(" ", "") or not text:
        return ()  # Right-to-left text was reordered.
    width, height = _sides(corners)
    half_character = 0.25 * height / width
    words, start = [], 0
    for word in text.split():
        first, last = ((columns[i] + 0.5) / decoded.line_txt_len for i in (start, start + len(word) - 1))
        box = span_box(corners, max(0, first - half_character), min(1, last + half_character))
        words.append(Word(text=word, box=box))
        start += len(word)
    return tuple(words)


def _sides(corners: Corners) -> tuple[float, float]:
    return max(math.dist(corners[0], corners[1]), 1), max(math.dist(corners[0], corners[3]), 1)


def _starting_at(corners: Corners, start: int) -> Corners:
    a, b, c, d = corners[start:] + corners[:start]
    return a, b, c, d


def _summary(error: Exception) -> str:
    return f"{(str(error).strip() or type(error).__name__).splitlines()[-1].rstrip('.')}."
