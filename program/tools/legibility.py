"""Whether OCR read a page well enough to contradict a model."""

from collections.abc import Sequence
from typing import Literal

from PIL import Image

from ledgermind.program.tools.ocr import Line
from ledgermind.program.tools.scanning import is_flat

Legibility = Literal["clear", "blank", "unclear"]

_SURE = 0.9
_CLEAR_SHARE = 0.9


def legibility(image: Image.Image, lines: Sequence[Line]) -> Legibility:
    if not lines:
        return "blank" if is_flat(image) else "unclear"
    well_read = sum(line.length for line in lines if line.confidence >= _SURE)
    return "clear" if well_read >= _CLEAR_SHARE * sum(line.length for line in lines) else "unclear"
