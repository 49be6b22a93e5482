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

_DIGIT, _PLACE = "零〇一壹二两兩贰三叁四肆五伍六陆七柒八捌九玖", "十拾百佰千仟万萬亿億"
# A lone numeral is part of many ordinary words, so it counts only before a measure word.
HAN_NUMERAL = (
    rf"(?:[{_DIGIT}][{_PLACE}]|[十拾][{_DIGIT}])[{_DIGIT}{_PLACE}]{{0,20}}(?![月{_DIGIT}{_PLACE}])"
    rf"|[{_DIGIT}十](?=[个只件元人次张条位名本台辆天岁]|$)"
)


def read_han(text: str) -> Amount | None:
    """None for what is no one number, such as 十二三, "twelve or thirteen"."""
    from cn2an import cn2an  # Slow to import, and most texts never need it.

    try:
        return Amount.exact(Decimal(cn2an(text, "normal")), spelled=True)
    except (ValueError, LookupError):  # It raises KeyError on 两十〇.
        return None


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
