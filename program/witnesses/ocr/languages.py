"""The engine for scripts that the bundled one lacks.

Alone, Tesseract loses the cells of tables and drops digits: in Hindi it makes 43.58 of 143.58. So the bundled
engine finds the lines and reads the figures, and Tesseract reads the words.
"""

import re
import unicodedata
from collections.abc import Sequence

from PIL import Image, ImageOps, ImageStat

from ledgermind.program.base.errors import InputError
from ledgermind.program.structure.readings import Line, Word, span_box
from ledgermind.program.witnesses.ocr.engine import RapidOcr
from ledgermind.program.witnesses.ocr.legibility import DOUBTFUL, SURE, scripts, unread_length
from ledgermind.program.witnesses.ocr.tesseract import (
    ONE_LINE,
    RAW_LINE,
    LineWord,
    installed_version,
    read_strips,
)

_STRIP_HEIGHT, _STRIP_MARGIN, _MAX_STRIP_WIDTH = 56, 12, 8000
_CERTAIN = 0.97
_FIGURE = re.compile(r"[(+-]?[0-9][0-9.,:/-]*[0-9][%)]?")
_LOOKALIKES = set("ABCEHKMOPTXYabcekmnoprtuxy")
"""What Cyrillic and Greek letters are taken for."""


class Tesseract:
    """Reads Cyrillic, Korean, Arabic, Thai, Devanagari and more, with the Tesseract that is installed.

    `languages` are ISO 639 codes, as in `Tesseract("ru")` or `Tesseract("rus+ukr")`.
    """

    def __init__(self, *languages: str) -> None:
        self.languages = [_code(name) for name in re.findall(r"[^\s,+]+", " ".join(languages))]
        if not self.languages:
            raise InputError("No OCR language is named. Give a code such as ru, ko, ar, th, hi or vi.")
        self._finder = RapidOcr()
        self.name = f"{installed_version(self.languages)} {'+'.join(self.languages)} {self._finder.name}"

    def read(self, image: Image.Image) -> list[Line]:
        found, grey = self._finder.read(image), image.convert("L")
        strips = [_strip(grey, line) for line in found]
        own = self.languages
        readings = read_strips(strips, own, ONE_LINE)
        # English comes last, as it also makes Latin words of foreign ones.
        for languages, mode in ((own, RAW_LINE), ([*own, "eng"], ONE_LINE)):
            unsure = [index for index, pieces in enumerate(readings) if _needs_more(found[index], pieces)]
            again = read_strips([strips[index] for index in unsure], languages, mode)
            for index, pieces in zip(unsure, again, strict=True):
                readings[index] = _mended(readings[index], pieces)
        return [
            _better(line, _placed(pieces, line, strip.width))
            for line, pieces, strip in zip(found, readings, strips, strict=True)
        ]


def _code(name: str) -> str:
    from pycountry import languages

    known = languages.get(alpha_2=name) if len(name) == 2 else None
    return str(known.alpha_3) if known else name


def _strip(grey: Image.Image, line: Line) -> Image.Image:
    """The line, level and dark on white."""
    width = min(max(1, round(_STRIP_HEIGHT * line.length / max(line.height, 1))), _MAX_STRIP_WIDTH)
    box = line.box.padded(1, 1)
    part = grey.crop(box)
    a, b, c, d = ((x - box.x0, y - box.y0) for x, y in line.corners)
    paper = int(ImageStat.Stat(part).median[0])
    size, quad = (width, _STRIP_HEIGHT), (*a, *d, *c, *b)
    strip = part.transform(size, Image.Transform.QUAD, quad, Image.Resampling.BICUBIC, fillcolor=paper)
    strip = ImageOps.expand(strip, _STRIP_MARGIN, paper)
    return ImageOps.invert(strip) if ImageStat.Stat(part).mean[0] > paper else strip


def _confidence(pieces: Sequence[LineWord]) -> float:
    characters = sum(len(piece.text) for piece in pieces)
    return sum(piece.confidence * len(piece.text) for piece in pieces) / max(characters, 1)


def _mended(first: list[LineWord], second: list[LineWord]) -> list[LineWord]:
    """The sure words of `first` stay: with English at hand, "Чай" comes out as "Yan"."""
    if not any(piece.confidence >= SURE and piece.text[1:].isalpha() for piece in first):
        return max(first, second, key=_confidence)
    words = []
    for piece in first:
        others = [other for other in second if piece.left <= (other.left + other.right) / 2 < piece.right]
        words += [piece] if piece.confidence >= DOUBTFUL else max([piece], others, key=_confidence)
    return words


def _placed(pieces: Sequence[LineWord], found: Line, strip_width: int) -> Line:
    def share(x: int) -> float:
        return min(max((x - _STRIP_MARGIN) / (strip_width - 2 * _STRIP_MARGIN), 0), 1)

    words = [
        Word(text=_cleaned(piece.text), box=span_box(found.corners, share(piece.left), share(piece.right)))
        for piece in pieces
    ]
    kept = tuple(_with_figure(word, found) for word in words if word.text)
    text = " ".join(word.text for word in kept)
    return Line(text=text, corners=found.corners, confidence=_confidence(pieces), words=kept)


def _cleaned(text: str) -> str:
    """Without marks of direction, and with the Thai vowel that Tesseract writes in two parts made one."""
    return unicodedata.normalize("NFC", re.sub("[\u200e\u200f]", "", text).replace("\u0e4d\u0e32", "\u0e33"))


def _with_figure(word: Word, found: Line) -> Word:
    """Where both engines see a figure, the bundled one has its digits right."""
    if re.search("[0-9]", word.text) and not any(map(str.isalpha, word.text)):
        for other in found.words:
            if _FIGURE.fullmatch(other.text) and other.box.intersection(word.box).area > word.box.area / 2:
                return other
    return word


def _is_read(line: Line) -> bool:
    """Whether the bundled engine is sure of all of it."""
    return line.confidence >= _CERTAIN and len(line.text) > 1 and not unread_length(line)


def _needs_more(found: Line, pieces: Sequence[LineWord]) -> bool:
    is_figure = _is_read(found) and len(pieces) <= len(found.words) and not scripts(found.text)
    return not is_figure and min((piece.confidence for piece in pieces), default=0) < DOUBTFUL


def _better(found: Line, theirs: Line) -> Line:
    """With no loss of confidence, the bundled engine skips what it lacks, and takes "Сахар" for "Caxap"."""
    if not _is_read(found):
        return theirs
    letters, their_letters = ("".join(filter(str.isalpha, line.text)) for line in (found, theirs))
    has_more = len(their_letters) > len(letters) and len("".join(theirs.text.split())) > len(
        "".join(found.text.split())
    )
    is_accented = scripts(their_letters) == {"LATIN"}
    is_lookalike = bool(letters) and set(letters) <= _LOOKALIKES
    is_fuller = not their_letters.isascii() and (has_more or is_accented or is_lookalike)
    return theirs if is_fuller and theirs.confidence >= DOUBTFUL else found
