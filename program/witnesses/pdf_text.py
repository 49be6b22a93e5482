"""Takes a PDF's exact characters in place of OCR's, wherever the two show the same thing."""

import re
import unicodedata
from collections.abc import Sequence

from rapidfuzz.distance import Levenshtein

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, turn_box
from ledgermind.program.documents.pdf import PdfPage
from ledgermind.program.documents.pdf_words import LayerWord, painted_words
from ledgermind.program.structure.readings import Line, Word
from ledgermind.program.witnesses.ocr.legibility import DOUBTFUL, EAST_ASIAN, is_right_to_left, scripts

_LOOKALIKES = str.maketrans("oil|,", "0111.")
_FOREIGN_LOOKALIKES = set("abcehkmnprtuxy01346")
"""What Cyrillic and Greek letters fold to when they are read as Latin."""
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)*")
_CERTAIN = 0.97
_SLIP_SHARE = 0.25
_NOT_TEXT = ("Cc", "Cn", "Co", "Cs")


def layer_words(page: Page) -> list[LayerWord]:
    """The words that a PDF paints, on the page as it is turned. Any other page has none."""
    if not isinstance(page.source, PdfPage):
        return []
    return [
        LayerWord(text, turn_box(box, page.source.size, page.turn), round(direction - page.turn) % 360)
        for text, box, direction in painted_words(page.source)
    ]


def with_text_layer(lines: Sequence[Line], words: Sequence[LayerWord], ocr_is_clear: bool) -> list[Line]:
    """`lines`, corrected and completed by the words that the PDF paints. OCR wins where they disagree."""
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
    if not words or not all(map(_is_text, words)) or not _accounts_for(words, line):
        return False
    if line.confidence < DOUBTFUL:
        return True  # OCR could not read it, so it has nothing to object.
    text = _line(words).text
    seen, claimed = _folded(line.text), _folded(text)
    # OCR drops or mistakes the letters that it lacks, and may take them for digits.
    exotic = sum(c.isalpha() and not c.isascii() and not scripts(c) & EAST_ASIAN for c in text)
    is_foreign = bool(scripts(text) - EAST_ASIAN - {"LATIN"})
    if not _shows_numbers(text, line.text) or not (is_foreign or _shows_numbers(line.text, text)):
        return False
    if is_foreign and ocr_is_clear and set(seen) - set(claimed) - _FOREIGN_LOOKALIKES:
        return False  # Plain text, which its font maps to the wrong script.
    if is_right_to_left(text):
        seen, claimed = "".join(sorted(seen)), "".join(sorted(claimed))
    slips = 0 if line.confidence >= _CERTAIN else _SLIP_SHARE * len(claimed)
    return Levenshtein.distance(seen, claimed) <= exotic + slips


def _accounts_for(words: Sequence[LayerWord], line: Line) -> bool:
    """Not if the line goes on in a picture or a form field, which the layer does not hold."""
    return all(
        any(seen.box.intersection(word.box).area for word in words)
        for seen in line.words
        if any(map(str.isalnum, seen.text))
    )


def _shows_numbers(text: str, other: str) -> bool:
    """Whether each number in `text`, with its separators, is also in `other`."""
    shown = "".join(other.casefold().split()).translate(_LOOKALIKES)
    return all(number.translate(_LOOKALIKES) in shown for number in _NUMBER.findall(text))


def _folded(text: str) -> str:
    """Letters, digits and currency signs, less what OCR mistakes in print: accents, case, lookalikes."""
    plain = unicodedata.normalize("NFKD", text).casefold().translate(_LOOKALIKES)
    return "".join(c for c in plain if c.isalnum() or unicodedata.category(c) == "Sc")


def _is_text(word: LayerWord) -> bool:
    return all(c != "\ufffd" and unicodedata.category(c) not in _NOT_TEXT for c in word.text)


def _is_covered(box: Box, lines: Sequence[Line]) -> bool:
    """OCR may find two lines in what the layer has as one word."""
    return any(line.box.intersection(box).area > 0.7 * box.area for line in lines)


def _line(words: Sequence[LayerWord]) -> Line:
    """The words in the layer's own order if they are written from right to left, else as they stand."""
    quarter = words[0].direction // 90
    if not any(is_right_to_left(word.text) for word in words):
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
