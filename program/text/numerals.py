"""Numbers written in words."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from text_to_num import alpha2digit

from ledgermind.program.text.numbers import Amount

_JOINERS = frozenset({"and", "point", "et", "virgule", "y", "coma", "komma", "e"})
_COLLECTIVES = {"dozen": 12, "pair": 2, "twice": 2, "duo": 2, "trio": 3}
_DENOMINATORS = {"half": 2, "third": 3, "quarter": 4, "fifth": 5, "tenth": 10}
_CONVERTED = re.compile(r"(\d+(?:[.,]\d+)?)(?: (10{3,}))?(st|nd|rd|th|\.|[ºª]|er|ère|ème|e)?")

_HAN_DIGITS = {
    character: value
    for value, characters in enumerate(
        ["零〇", "一壹", "二两兩贰", "三叁", "四肆", "五伍", "六陆", "七柒", "八捌", "九玖"]
    )
    for character in characters
}
_HAN_PLACES = {"十": 10, "拾": 10, "百": 100, "佰": 100, "千": 1000, "仟": 1000}
_HAN_GROUPS = {"万": 10**4, "萬": 10**4, "亿": 10**8, "億": 10**8}
_DIGIT, _PLACE = "".join(_HAN_DIGITS), "".join(_HAN_PLACES | _HAN_GROUPS)
# A lone numeral is part of many ordinary words, so it counts only before a measure word.
HAN_NUMERAL = (
    rf"(?:[{_DIGIT}][{_PLACE}]|[十拾][{_DIGIT}])[{_DIGIT}{_PLACE}]{{0,20}}(?![月{_DIGIT}{_PLACE}])"
    rf"|[{_DIGIT}十](?=[个只件元人次张条位名本台辆天岁]|$)"
)


def read_han(text: str) -> Amount:
    total = group = digit = 0
    for character in text:
        if character in _HAN_DIGITS:
            digit = _HAN_DIGITS[character]
        elif character in _HAN_PLACES:
            group, digit = group + (digit or 1) * _HAN_PLACES[character], 0
        else:
            size = _HAN_GROUPS[character]
            total = total + (group + digit) * size if total > size else (total + group + digit) * size
            group = digit = 0
    return Amount.exact(Decimal(total + group + digit), spelled=True)


@lru_cache(maxsize=65536)
def read_spelled(phrase: str, language: str) -> Amount | None:
    """The number that a whole lower-case phrase spells, if it spells one."""
    if phrase in _COLLECTIVES and language == "en":
        return Amount.exact(Decimal(_COLLECTIVES[phrase]), spelled=True)
    if not phrase.replace(" ", "").isalpha() or phrase.endswith(
        ("illions", "ands", "dreds", "tens", "ties", "dozens")
    ):
        return None
    match = _CONVERTED.fullmatch(alpha2digit(phrase, language, 0))
    if match is None:
        return None
    amount = Amount.exact(Decimal(match[1].replace(",", ".")), ordinal=bool(match[3]), spelled=True)
    return amount._replace(scale=Decimal(match[2])) if match[2] else amount


def leading_number(words: Sequence[str], language: str) -> tuple[int, Amount] | None:
    """How many of these adjacent lower-case words spell one number, and that number."""
    length = 0
    for word in words:
        if word not in _JOINERS and read_spelled(word, language) is None:
            break
        length += 1
    for count in range(length, 0, -1):
        if amount := read_spelled(" ".join(words[:count]), language):
            return _with_what_follows(count, amount, words[count:])
    return None


def _with_what_follows(count: int, amount: Amount, rest: Sequence[str]) -> tuple[int, Amount]:
    if "".join(rest[:2]).startswith("percent"):
        return count + (2 if rest[0] == "per" else 1), amount._replace(percent=True)
    denominator = _DENOMINATORS.get(rest[0].removesuffix("s"), 0) if rest else 0
    if amount.sizes()[0] < denominator and rest[0].endswith("s") == (amount.sizes()[0] > 1):
        return count + 1, Amount.exact(amount.sizes()[0] / denominator, spelled=True)
    return count, amount
