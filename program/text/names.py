"""Finding the names in a claim."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ledgermind.program.text.known_fields import BY_SPELLING
from ledgermind.program.text.lines import ParsedLine, read_line
from ledgermind.program.text.tokens import Scan, Token
from ledgermind.program.text.units import CURRENCY_WORDS, unit_names
from ledgermind.program.text.vocabulary import FRAME_WORDS, INDIRECT, NAME_TITLES
from ledgermind.program.text.words import is_function_word

_SENTENCE_START = re.compile(r"""[.!?:]["')]* +["'(]*$|["•*\n] *$""")
_ORDINARY_ENDING = re.compile(r"(s|ing|ed|ly|er|al|ion|ive|ent|ist|ic|ful|ce)$")
_VERBS = ("is", "was", "has", "had", "will", "said", "s", "and", "cost", "kostet", "coute", "cuesta")
_WITHIN_NAME = (" ", "-", "'", " & ", "&", "/", "")


class Name(NamedTuple):
    tokens: range
    doubtful: bool
    """Its first word would be capitalised anyway: it opens a sentence, or is a German noun."""


def names_in(text: str) -> list[str]:
    """The names in a text, as written. A lone opening word counts only if it is the whole text."""
    line = read_line(text)
    return [
        text[slice(*line.printed(name.tokens))]
        for name in find_names(line)
        if not name.doubtful or len(name.tokens) > 1 or len(line.scan.tokens) == 1
    ]


def find_names(line: ParsedLine) -> Iterator[Name]:
    scan = line.scan
    start = None
    for index in range(len(scan.tokens) + 1):
        is_part = index < len(scan.tokens) and (
            _is_name_word(scan, index) or _is_drawn_into_name(scan, index)
        )
        if start is not None and not (is_part and _continues(scan, index)):
            if index - start > 1 or len(scan.tokens[start].key) > 1:
                yield Name(range(start, index), _is_doubtful(scan, start))
            start = None
        if is_part and start is None:
            start = index


def reads_as_name(scan: Scan, index: int) -> bool:
    """Whether a word that opens a sentence is its subject, in the singular and without an article."""
    token = scan.tokens[index]
    if (
        token.text.isupper()
        or _ORDINARY_ENDING.search(token.key)
        or token.key in INDIRECT
        or token.key in BY_SPELLING
        or (scan.language == "de" and index > 0)
    ):
        return False
    if index + 1 == len(scan.tokens):
        return True
    after = scan.tokens[index + 1]
    is_verb = after.key in _VERBS or (
        after.key.endswith(("ed", "s")) and not is_function_word(after.key, scan.language)
    )
    return scan.gap_before(index + 1) in (" ", "'") and (is_verb or not after.text.islower())


def _is_name_word(scan: Scan, index: int) -> bool:
    token = scan.tokens[index]
    if token.kind != "word" or token.text == token.text.lower():
        return False
    if token.key in NAME_TITLES or token.key in FRAME_WORDS or token.key in CURRENCY_WORDS:
        return False
    if index and scan.tokens[index - 1].kind == "number" and token.key in unit_names():
        return False
    if len(token.key) == 1:
        return is_initial(scan, index) or _is_letter_of_name(scan, index)
    return not is_function_word(token.key, scan.language) or token.text == "US"


def _is_drawn_into_name(scan: Scan, index: int) -> bool:
    """An ordinary word is part of a name if it is capitalised with one: Bill Gates, SEA AND SKY."""
    token = scan.tokens[index]
    if token.kind != "word" or len(token.key) < 2 or token.key in NAME_TITLES or _is_doubtful(scan, index):
        return False
    if not (token.text.isupper() or (token.text.istitle() and token.key in FRAME_WORDS)):
        return False
    neighbours = [(index + 1, index + 1), *([(index - 1, index)] if token.text.isupper() else [])]
    return any(
        0 <= other < len(scan.tokens)
        and scan.gap_before(gap) == " "
        and scan.tokens[other].text.isupper() == token.text.isupper()
        and scan.tokens[other].key not in BY_SPELLING
        and len(scan.tokens[other].key) > 1
        and _is_name_word(scan, other)
        and not _is_doubtful(scan, other)
        for other, gap in neighbours
    )


def is_initial(scan: Scan, index: int) -> bool:
    follows = scan.tokens[index + 1 : index + 2]
    return scan.gap_before(index + 1) in (".", ". ", "'") and any(
        token.text[0].isupper() for token in follows
    )


def _is_letter_of_name(scan: Scan, index: int) -> bool:
    """As in "Block C", "A/S" and "Acme (M) Ltd". A capital on its own is more likely a variable or a word."""
    if _is_bracketed_letter(scan, index):
        return True
    if "/" in (scan.gap_before(index), scan.gap_before(index + 1)):
        return index == 0 or scan.tokens[index - 1].kind == "word" or scan.gap_before(index) == " "
    after_name = index > 1 and scan.gap_before(index) == " " and len(scan.tokens[index - 1].key) > 1
    return after_name and scan.tokens[index].text not in "AI" and _is_name_word(scan, index - 1)


def _continues(scan: Scan, index: int) -> bool:
    if _is_bracketed_letter(scan, index) or _is_bracketed_letter(scan, index - 1):
        return True
    gap = scan.gap_before(index)
    return gap in _WITHIN_NAME or (gap in (". ", ".") and len(scan.tokens[index - 1].key) == 1)


def _is_bracketed_letter(scan: Scan, index: int) -> bool:
    if not 0 < index < len(scan.tokens) - 1 or len(scan.tokens[index].key) > 1:
        return False
    return (scan.gap_before(index).strip(". "), scan.gap_before(index + 1).strip(" ")) == ("(", ")")


def _is_doubtful(scan: Scan, index: int) -> bool:
    token = scan.tokens[index]
    if not _is_plainly_capitalised(token):
        return scan.text.isupper() or (index == 0 and len(token.text) > 4 and token.text.isupper())
    if index and scan.tokens[index - 1].key in NAME_TITLES:
        return False
    return index == 0 or scan.language == "de" or _SENTENCE_START.search(scan.gap_before(index)) is not None


def _is_plainly_capitalised(token: Token) -> bool:
    return len(token.text) > 1 and token.text[1:].islower()
