"""Where sentences end."""

from __future__ import annotations

import re
from itertools import pairwise

from ledgermind.program.text.lines import read_line
from ledgermind.program.text.names import find_names
from ledgermind.program.text.tokens import Scan
from ledgermind.program.text.vocabulary import NAME_TITLES, PRONOUNS
from ledgermind.program.text.words import is_function_word

_STOP = re.compile(r"""[.!?]["')\]*_]*\s|[。！？]""")
_ABBREVIATIONS = NAME_TITLES | {
    "no",
    "nr",
    "fig",
    "vs",
    "approx",
    "ca",
    "sen",
    "gov",
    "gen",
    "dept",
    "incl",
    "excl",
}


def sentences_of(text: str, scan: Scan) -> list[range]:
    """The tokens of each sentence. `scan` is that of `text`."""
    starts = [index for index in range(len(scan.tokens)) if index == 0 or opens_sentence(text, scan, index)]
    return [range(start, stop) for start, stop in pairwise([*starts, len(scan.tokens)])]


def opens_sentence(text: str, scan: Scan, index: int) -> bool:
    before, token = scan.tokens[index - 1 : index + 1]
    stop = _STOP.search(text, before.end, token.start)
    if stop is None or token.text[0].islower():
        return False
    is_initial = before.kind == "word" and (len(before.key) == 1 or "." in before.text)
    return text[before.end] != "." or not (is_initial or before.key in _ABBREVIATIONS)


def with_subject(sentence: str, earlier: str) -> str | None:
    """With a name for its opening "it", if the sentence before opens with one and has no other."""
    tokens, before = read_line(sentence).scan.tokens, read_line(earlier)
    names = list(find_names(before)) if tokens and tokens[0].key in PRONOUNS else []
    if len(names) != 1 or names[0].tokens.start > 1:
        return None
    stop = names[0].tokens.stop
    if names[0].tokens.start == 1 and stop + 1 < len(before.scan.tokens):  # "The Borvik plant"
        stop += not is_function_word(before.scan.tokens[stop].key, None) and not before.scan.tokens[
            stop
        ].key.endswith("ed")
    return earlier[slice(*before.printed(range(stop)))] + sentence[tokens[0].end :]
