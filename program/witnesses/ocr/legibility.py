"""How far to believe what OCR returned, and whether it read a page well enough to contradict a model."""

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
from PIL import Image

from ledgermind.program.structure.grouping import words_of
from ledgermind.program.structure.readings import Line

Legibility = Literal["clear", "blank", "unclear"]

SURE, DOUBTFUL = 0.9, 0.8
EAST_ASIAN = {"CJK", "HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA", "IDEOGRAPHIC"}
_NOISE, _LONE_NOISE = 0.6, 0.8
_CLEAR_SHARE = 0.8
_MAX_UNREAD = 2.0
"""In line heights, on the whole page: about one short word."""
_WORDLIKE, _DOUBTED_SHARE = 1.4, 1 / 3
_MIN_CHARACTERS = 4
_DENSE_LINES, _DENSE_CHARACTERS = 8, 100
_FLAT_COLOURS, _FLAT_SHARE = 4, 0.8


def legibility(image: Image.Image, lines: Sequence[Line]) -> Legibility:
    """Judge `lines` against a small RGB copy of what they were read from."""
    from ledgermind.program.documents.margins import is_blank  # OpenCV is slow to import.

    if not any(line.text for line in lines):
        return "blank" if is_blank(image) else "unclear"
    sure = [line for line in lines if line.confidence >= SURE]
    # OCR often misses lone letters, so a diagram that has nothing else is never clear.
    characters = sum(len(line.text) for line in sure if len(line.text) > 1)
    well_read = (
        characters >= max(_MIN_CHARACTERS, len(lines))
        and sum(map(_size, sure)) >= _CLEAR_SHARE * sum(map(_size, lines))
        and sum(map(unread_length, lines)) < _MAX_UNREAD
    )
    return "clear" if well_read and not _drops_letters(lines) and is_document(image, lines) else "unclear"


def lacks_script(image: Image.Image, lines: Sequence[Line]) -> bool:
    """Whether a document seems to be printed in letters that the engine does not know."""
    wordlike = [line for line in lines if _size(line) > _WORDLIKE and not _is_figure(line)]
    doubted = [line for line in wordlike if line.confidence < SURE or unread_length(line)]
    length = sum(map(_size, wordlike))
    # Faint print is doubted too, but seldom comes out as nothing at all, or as guesses throughout.
    is_lost = (
        sum(map(unread_length, doubted)) > _MAX_UNREAD
        or sum(_size(line) for line in doubted if line.confidence < DOUBTFUL) > length / 2
    )
    is_foreign = len(doubted) > 1 and sum(map(_size, doubted)) > _DOUBTED_SHARE * length and is_lost
    return _drops_letters(lines) or (is_foreign and is_document(image, lines))


def _is_figure(line: Line) -> bool:
    return line.confidence >= SURE and not unread_length(line) and not any(map(str.isalpha, line.text))


def _drops_letters(lines: Sequence[Line]) -> bool:
    """Vietnamese with hardly any of its stacked accents was read without the letters that bear them."""
    text = " ".join(line.text for line in lines)
    plain_horns = len(re.findall("[ơưƠƯ]", text))
    return plain_horns > 1 and len(re.findall("[\u1ea0-\u1ef9]", text)) < plain_horns / 2


def scripts(text: str) -> set[str]:
    """The scripts of the letters and non-ASCII digits in `text`, by Unicode's names: LATIN, CJK, HANGUL."""
    plain = set(unicodedata.normalize("NFKC", text))
    return {
        unicodedata.name(c, "?").split()[0] for c in plain if c.isalpha() or (c.isdigit() and not c.isascii())
    }


def is_right_to_left(text: str) -> bool:
    return any(unicodedata.bidirectional(character) in ("R", "AL") for character in text)


def is_document(image: Image.Image, lines: Sequence[Line]) -> bool:
    """Not a scene that happens to hold a sign: it is full of text, or drawn in a few flat colours."""
    sure = [line.text for line in lines if line.confidence >= SURE]
    if len(sure) >= _DENSE_LINES and sum(map(len, sure)) >= _DENSE_CHARACTERS:
        return True
    levels = np.asarray(image)[::3, ::3] // 16
    colours = np.sort(np.bincount((levels @ np.array([256, 16, 1])).ravel()))
    return bool(colours[-_FLAT_COLOURS:].sum() >= _FLAT_SHARE * colours.sum())


def without_noise(lines: Sequence[Line]) -> list[Line]:
    """`lines` less the icons, rules and smudges that were read as characters."""
    sure_scripts = scripts(" ".join(line.text for line in lines if line.confidence >= SURE and line.text[1:]))
    kept = []
    for line in lines:
        words = words_of(line)
        if sure_scripts and not sure_scripts & EAST_ASIAN and line.confidence < DOUBTFUL:
            # With thousands of characters to choose from, a row of asterisks comes out as Chinese.
            words = tuple(word for word in words if not scripts(word.text) & EAST_ASIAN)
        if words and line.confidence >= (_NOISE if len(line.text) > 1 else _LONE_NOISE):
            kept.append(line.model_copy(update={"text": " ".join(w.text for w in words), "words": words}))
    return kept


def _size(line: Line) -> float:
    return line.length / max(line.height, 1)


def unread_length(line: Line) -> float:
    """How much of a line, in its heights, gave no characters. That is how an unknown script mostly shows."""
    if not line.text:
        return _size(line) if _size(line) > _WORDLIKE else 0
    if not line.words or abs(line.angle) > 10:
        return 0
    edges = [line.box.x0, *(x for word in line.words for x in (word.box.x0, word.box.x1)), line.box.x1]
    first, *inner, last = [(end - start) / max(line.height, 1) for start, end in pairwise(edges)][::2]
    return math.fsum([*(gap for gap in (first, last) if gap > 1.5), *(gap for gap in inner if gap > 2.5)])
