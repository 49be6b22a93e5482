"""Which rows and columns of a grid some words name: by their labels, or on a chart by colour or place."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, cast

from ledgermind.program.structure.grids import Grid, Header, Side
from ledgermind.program.text.colours import COLOUR, colours_called
from ledgermind.program.text.relations import COUNTS, ORDINALS, PLACE, PLAIN
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.words import WORD, fold, is_function_word

_PIECE = re.compile(rf"{WORD}|\d+(?:[.,]\d+)*")
_ASIDE = re.compile(r"\(.*?\)")
_LIMITS = {"<≤": ("under", "below", "up to", "less than"), ">≥+": ("over", "above", "more than")}
_YES_AND_NO = re.compile(r"\b(?:yes|no)\W+(?:to|and|or|than)\W+(?:yes|no)\b", re.IGNORECASE)
_LONGEST = 16
_SHORT = 2


class Naming(NamedTuple):
    start: int
    end: int
    name: Header | None
    """None if the words may mean several, or a colour or a place that no mark has."""
    is_described: bool = False
    """By colour or place."""


def labels_in(text: str, grid: Grid) -> list[Naming]:
    """The longest label wins, so that "Non-moveable" does not name "Moveable"."""
    whole, partial = _index(grid)
    pieces = list(_PIECE.finditer(text))
    found: list[Naming] = []
    for length in range(min(len(pieces), _LONGEST), 0, -1):
        for first in range(len(pieces) - length + 1):
            start, end = pieces[first].start(), pieces[first + length - 1].end()
            if any(other.start < end and start < other.end for other in found):
                continue
            names = {name for key in _keys(text[start:end]) for name in whole.get(key, ())}
            if not names and _ends_phrase(text[end:]):
                names = {name for key in _keys(text[start:end]) for name in partial.get(key, ())}
            if names := {name for name in names if _is_meant(text, start, end, name)}:
                found.append(Naming(start, end, _sole(names, text[start:end])))
    return sorted(found, key=lambda naming: naming.start)


def _keys(text: str) -> set[str]:
    """However it is spaced, and however its words are inflected."""
    pieces = [fold(piece) for piece in _PIECE.findall(text)]
    return {"".join(pieces), "".join(map(word_term, pieces))} - {""}


def _index(grid: Grid) -> tuple[dict[str, set[Header]], dict[str, set[Header]]]:
    whole, partial = defaultdict(set), defaultdict(set)
    titles = {key for word in _PIECE.findall(grid.titles) for key in _keys(word)}
    for name in grid.names:
        for key in (key for spelling in _spellings(name.text) for key in _keys(spelling)):
            whole[key].add(name)
        words = _ASIDE.sub("", name.text).split()
        for opening in (" ".join(words[:count]) for count in range(1, len(words) + 1)):
            if len(opening) > 3 and fold(opening) not in PLAIN and not is_function_word(fold(opening), "en"):
                for key in _keys(opening) - titles:
                    partial[key].add(name)
    return whole, partial


def _spellings(label: str) -> Iterator[str]:
    yield label
    yield label.replace("&", " and ")
    yield re.sub(r"(?<=\d) ?- ?(?=\d)", " to ", label)
    yield re.sub(r"(?<=[a-z]) ?'(?=\d\d$)", " 20", label)
    for signs, phrases in _LIMITS.items():
        if label.startswith(tuple(signs)) or label.endswith(tuple(signs)):
            yield from (f"{phrase} {label}" for phrase in phrases)


def _ends_phrase(rest: str) -> bool:
    """ "South" may be short for "South America", but not in "South Africa"."""
    following = re.match(r"[ -]?(\w*)", rest)
    word = fold(following[1]) if following else ""
    return not word or word in PLAIN or is_function_word(word, "en")


def _is_meant(text: str, start: int, end: int, name: Header) -> bool:
    """ "A" and "US" are labels only as they are printed, and "5" is none within "-5" or "5%"."""
    said = text[start:end]
    if said in ("yes", "no") and _YES_AND_NO.search(text):
        return True
    if said[0].isdigit():
        is_signed = re.search(r"(?:^|\s)[-$€£]$", text[:start]) and name.text[0].isdigit()
        return not is_signed and (not text[end:].startswith("%") or "%" in name.text)
    if len(said) > _SHORT and not (is_function_word(fold(said), "en") and len(said) == _SHORT + 1):
        return True
    is_article = said in ("a", "A") and text[end : end + 1] == " " and (said == "a" or not start)
    return said in name.text and not is_article and text[start - 1 : start] != "'"


def _sole(names: set[Header], said: str) -> Header | None:
    exact = [name for name in names if fold(name.text) == fold(said)] or list(names)
    return exact[0] if len(exact) == 1 else None


def descriptions_in(text: str, grid: Grid) -> list[Naming]:
    """`text` is in lower case, and without its labels."""
    if not grid.is_chart:
        return []
    found = [Naming(*phrase.span(), _coloured(phrase, grid), True) for phrase in COLOUR.finditer(text)]
    for phrase in PLACE.finditer(text):
        found += (Naming(*phrase.span(), name, True) for name in _placed(phrase, grid))
    return found


def _coloured(phrase: re.Match[str], grid: Grid) -> Header | None:
    for colours in colours_called(phrase, {datum.colour for datum in grid.data if datum.colour}):
        data = [datum for datum in grid.data if datum.colour in colours]
        if name := next((name for name in grid.names if grid.under([name]) == data), None):
            return name
    return None


def _placed(phrase: re.Match[str], grid: Grid) -> list[Header | None]:
    if phrase["end"]:
        names = grid.names_on("category")[:: 1 if phrase["end"] == "first" else -1]
    else:
        side = phrase["side"] or phrase["from"] or phrase["edge"]
        names = grid.seen_from(cast(Side, {"upper": "top", "lower": "bottom"}.get(side, side)))
    first, count = ORDINALS.get(phrase["nth"], 1) - 1, COUNTS.get(phrase["count"] or phrase["several"], 1)
    return [*names[first : first + count]] if grid.complete and len(names) >= first + count else [None]
