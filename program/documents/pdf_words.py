"""The words of a PDF's text layer that really put ink on the page."""

import ctypes
import math
import unicodedata
from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from pypdfium2 import raw

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import scaled_size
from ledgermind.program.documents.pdf import PdfPage, draw

_INK_CONTRAST = 32
_MAX_PIXELS = 4_000_000
_MIN_HEIGHT = 7
"""In pixels of the page. Smaller print cannot be seen."""
_WITHOUT_WIDTH = ("Mn", "Cf")
_UNPAINTED = (raw.FPDF_TEXTRENDERMODE_INVISIBLE, raw.FPDF_TEXTRENDERMODE_CLIP)


class LayerWord(NamedTuple):
    text: str
    box: Box
    direction: int
    """Degrees clockwise from level as displayed: 0, 90, 180 or 270."""


def painted_words(page: PdfPage) -> list[LayerWord]:
    """Left out is whatever is invisible, covered, in the colour of its background, tiny or off the page.

    The page is drawn with and without its text, and a word counts if that makes a difference at each of
    its characters. Whether the shapes are the characters that they claim to be is for OCR to say.
    """
    whole = Box(0, 0, *page.size)
    scale = min(1, math.sqrt(_MAX_PIXELS / whole.area))
    with page.reader.flattened(page.index) as opened:
        with closing(opened.get_textpage()) as layer:
            words = list(_words(opened, layer, page.size))
        if not words:
            return []
        shown = np.asarray(draw(opened, page.size, whole, scaled_size(whole, scale)))
        for text in opened.get_objects([raw.FPDF_PAGEOBJ_TEXT]):
            raw.FPDFPageObj_SetIsActive(text, False)
        bare = np.asarray(draw(opened, page.size, whole, scaled_size(whole, scale)))
    inked = np.maximum(shown, bare) - np.minimum(shown, bare) > _INK_CONTRAST

    def is_painted(character: LayerWord) -> bool:
        x0, y0, x1, y1 = (max(0, round(side * scale)) for side in character.box)
        return unicodedata.category(character.text) in _WITHOUT_WIDTH or bool(inked[y0:y1, x0:x1].any())

    return [
        _joined(word, whole)
        for word in words
        if max(word[0].box.width, word[0].box.height) >= _MIN_HEIGHT and all(map(is_painted, word))
    ]


def _joined(characters: list[LayerWord], whole: Box) -> LayerWord:
    # PDFium counts in UTF-16 on some systems.
    text = "".join(c.text for c in characters).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    box = Box.around(character.box for character in characters).intersection(whole)
    return LayerWord(unicodedata.normalize("NFC", text), box, characters[0].direction)


def _words(page: Any, layer: Any, size: tuple[int, int]) -> Iterator[list[LayerWord]]:
    """Each word as its characters."""
    word: list[LayerWord] = []
    rotation = page.get_rotation()
    for index in range(layer.count_chars()):
        character = _character(page, layer, index, size, rotation)
        if word and (character is None or not _follows(word[-1], character)):
            yield word
            word = []
        if character:
            word.append(character)
    if word:
        yield word


def _character(page: Any, layer: Any, index: int, size: tuple[int, int], rotation: int) -> LayerWord | None:
    """None for a space, or a character that is not drawn."""
    text = chr(min(raw.FPDFText_GetUnicode(layer, index), 0x10FFFF))
    owner = raw.FPDFText_GetTextObject(layer, index)
    if text.isspace() or not owner or raw.FPDFTextObj_GetTextRenderMode(owner) in _UNPAINTED:
        return None
    left, bottom, right, top = layer.get_charbox(index, loose=True)
    xs, ys = zip(_to_pixels(page, size, left, top), _to_pixels(page, size, right, bottom), strict=True)
    direction = round((math.degrees(raw.FPDFText_GetCharAngle(layer, index)) + rotation) / 90) % 4 * 90
    text = "-" if raw.FPDFText_IsHyphen(layer, index) == 1 else text
    return LayerWord(text, Box(min(xs), min(ys), max(xs), max(ys)), direction)


def _to_pixels(page: Any, size: tuple[int, int], x: float, y: float) -> tuple[int, int]:
    across, down = ctypes.c_int(), ctypes.c_int()
    raw.FPDF_PageToDevice(page, 0, 0, *size, 0, x, y, across, down)
    return across.value, down.value


def _follows(before: LayerWord, after: LayerWord) -> bool:
    """Table cells, and the halves of a hyphenated word, may come with no space between them."""
    reach = max(before.box.width, before.box.height) // 3
    near = before.box.padded(*((0, reach) if before.direction % 180 else (reach, 0)))
    return before.direction == after.direction and near.padded(1, 1).intersection(after.box).area > 0
