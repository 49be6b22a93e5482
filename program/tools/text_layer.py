"""Takes a PDF's exact characters in place of OCR's, wherever the two show the same thing."""

import re
import unicodedata
from collections.abc import Sequence

from rapidfuzz import fuzz

from ledgermind.program.documents.page import Page, turn_box
from ledgermind.program.documents.pdf import PdfPage
from ledgermind.program.documents.pdf_words import LayerWord, painted_words
from ledgermind.program.geometry import Box
from ledgermind.program.grounding.records import Word
from ledgermind.program.tools.legibility import SURE, scripts
from ledgermind.program.tools.ocr import Line

_LOOKALIKES = str.maketrans("oil|", "0111")
_MIN_SIMILARITY = 75
_NOT_TEXT = ("Cc", "Cn", "Co", "Cs")


def with_text_layer(page: Page, lines: Sequence[Line], ocr_is_clear: bool) -> list[Line]:
    """`lines`, corrected and completed by the words that the PDF paints. OCR wins where they disagree."""
    if not isinstance(page.source, PdfPage):
        return list(lines)
    words = [
        LayerWord(text, turn_box(box, page.source.size, page.turn), round(direction - page.turn) % 360)
        for text, box, direction in painted_words(page.source)
    ]
    under: list[list[LayerWord]] = [[] for _ in lines]
    boxes = [line.box for line in lines]
    missed = []
    for word in words:
        shares = [box.intersection(word.box).area for box in boxes]
        if shares and max(shares) > 0.3 * word.box.area:
            under[shares.index(max(shares))].append(word)
        elif _is_text(word) and not any(
            share > 0.5 * box.area for share, box in zip(shares, boxes, strict=True)
        ):
            missed.append(word)
    agreed = [_agrees(line, own, ocr_is_clear) for line, own in zip(lines, under, strict=True)]
    taken = [_line(own) for own, agrees in zip(under, agreed, strict=True) if agrees]
    # What OCR missed cannot be compared, so it counts only if the layer is right elsewhere.
    if 2 * len(taken) >= sum(map(bool, under)):
        taken.extend(_line([word]) for word in missed)
    rest = [line for line, agrees in zip(lines, agreed, strict=True) if not agrees]
    return taken + [line for line in rest if not _is_covered(line.box, taken)]


def _agrees(line: Line, words: Sequence[LayerWord], ocr_is_clear: bool) -> bool:
    if not words or not all(map(_is_text, words)):
        return False
    seen = _folded(line.text)
    claimed = _line(words).text
    if scripts(claimed) <= scripts(line.text) | {"LATIN"} and line.text:
        alike = fuzz.ratio(seen, _folded(claimed)) >= _MIN_SIMILARITY or line.confidence < SURE
        return alike and _shows_numbers(claimed, seen) and _shows_numbers(line.text, _folded(claimed))
    # A script that OCR lacks, or a font whose characters are mapped wrongly. The second reads clearly.
    return not (ocr_is_clear and fuzz.ratio(seen, _folded(claimed)) == 0) and _shows_numbers(claimed, seen)


def _shows_numbers(text: str, other: str) -> bool:
    """Whether each number in `text`, with its separators, is in `other`, which is folded."""
    return all(number.replace(",", ".") in other for number in re.findall(r"[0-9]+(?:[.,][0-9]+)*", text))


def _folded(text: str) -> str:
    """Without what OCR gets wrong on clean print: spaces, accents, case and lookalikes."""
    plain = unicodedata.normalize("NFKD", text).casefold().replace(",", ".")
    return "".join(c for c in plain if not c.isspace() and not unicodedata.combining(c)).translate(
        _LOOKALIKES
    )


def _is_text(word: LayerWord) -> bool:
    return all(c != "\ufffd" and unicodedata.category(c) not in _NOT_TEXT for c in word.text)


def _is_covered(box: Box, lines: Sequence[Line]) -> bool:
    """OCR may find two lines in what the layer has as one word."""
    return any(line.box.intersection(box).area > 0.7 * box.area for line in lines)


def _line(words: Sequence[LayerWord]) -> Line:
    """The words in the layer's own order if they are written from right to left, else as they stand."""
    quarter = words[0].direction // 90
    if not any(unicodedata.bidirectional(c) in ("R", "AL") for word in words for c in word.text):
        words = sorted(words, key=lambda word: word.box[quarter] * (1 if quarter < 2 else -1))
    x0, y0, x1, y1 = Box.around(word.box for word in words)
    corners = ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
    a, b, c, d = corners[quarter:] + corners[:quarter]
    return Line(
        text=" ".join(word.text for word in words),
        corners=(a, b, c, d),
        confidence=1,
        words=tuple(Word(text=word.text, box=word.box) for word in words),
    )
