"""The number that a label states."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ledgermind.program.text.numbers import NUMBER, DecimalMark, last_place, read_amount

_NUMBER = re.compile(NUMBER)
_POWER = re.compile(r"10\^(-?\d{1,2})")
_UNIT = re.compile(r" ?[^\s\d]{0,7}(?: ?\(.*\))?")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–", "0123456789---")


class Quantity(NamedTuple):
    value: float
    place: float
    """The worth of its last digit."""
    scale: float = 1
    """What a word such as "million" has multiplied it by."""


def quantities(text: str, mark: DecimalMark | None = None) -> list[Quantity]:
    """What `text` may mean, if it is one number with at most a unit. Only a form like 1.234 has two."""
    text = re.sub(r"^10(?=[⁰¹²³⁴-⁹⁻])", "10^", text).translate(_SUPERSCRIPTS)
    text = re.sub(r"(?<=\d[.,]) (?=\d)|(?<=^-) ", "", text)
    if power := _POWER.fullmatch(text):
        return [Quantity(10.0 ** int(power[1]), 0)]
    match = _NUMBER.match(text)
    amount = read_amount(match) if match and _UNIT.fullmatch(text, match.end()) else None
    if amount is None or amount.ordinal or re.search(r"(\d\.|\.\.|…)$", text):
        return []
    sign, scale = -1 if amount.sign == "minus" else 1, float(amount.scale)
    return [
        Quantity(sign * float(size) * scale, float(last_place(size)) * scale, scale)
        for size in amount.sizes(mark)
    ]


def unit_of(texts: Iterable[str]) -> str:
    """What the numbers print beside their digits, if anything."""
    units = [" ".join(re.sub(r"\(.*\)|[-−–+^]|[.,]?\d", " ", text).split()) for text in texts]
    return max(filter(None, units), key=units.count, default="")
