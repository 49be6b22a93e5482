"""What stands beside a number: a currency, a scale word or a unit."""

from __future__ import annotations

import re
from decimal import Decimal
from functools import cache
from typing import Literal

from babel.units import format_unit

from ledgermind.program.text.words import fold

# Marks that may mean the same money share a family: "$" can be any dollar or peso.
_CURRENCIES = {
    "$": "$ US$ A$ AU$ C$ CA$ S$ HK$ NZ$ NT$ USD AUD CAD SGD HKD NZD TWD MXN CLP COP dollar dollars pesos",
    "€": "€ EUR euro euros 欧元",
    "£": "£ GBP",
    "¥": "¥ JPY CNY RMB yen yuan 元 円",
    "₹": "₹ INR Rs PKR LKR rupee rupees",
    "₩": "₩ KRW 원",
    "₽": "₽ RUB руб",
    "₺": "₺ TL",
    "₫": "₫ VND",
    "฿": "฿ THB baht",
    "₱": "₱ PHP",
    "₪": "₪ ILS",
    "₦": "₦ NGN",
    "R$": "R$ BRL reais",
    "RM": "RM MYR ringgit",
    "Rp": "Rp IDR rupiah",
    "kr": "kr SEK NOK DKK",
    "zł": "zł PLN",
    "Kč": "Kč CZK",
    "CHF": "CHF francs",
    **{code: code for code in ("HUF", "RON", "ZAR", "AED", "SAR", "EGP", "KES", "UAH")},
}
CURRENCY_MARKS = {mark: family for family, marks in _CURRENCIES.items() for mark in marks.split()}
CURRENCY_WORDS = {fold(mark): family for mark, family in CURRENCY_MARKS.items()}

_SCALES = {
    2: "hundred 百",
    3: "k thousand thousands tsd tausend mil mille 千",
    4: "万 萬",
    5: "lakh lakhs",
    6: "m mn mln million millions mio millionen millon millón millones milioni milhões miljoen 百万",
    7: "crore crores 千万",
    8: "亿 億",
    9: "b bn billion billions mrd milliarde milliarden milliard milliards miliardi miljard",
    12: "tn trillion trillions billionen 万亿",
}
SCALE_WORDS = {word: Decimal(10) ** power for power, words in _SCALES.items() for word in words.split()}

_SCALE_NOTE = re.compile(
    r"(?:\b(?:in|en|of|us|usd|eur|gbp)\b|[$€£¥(]|^) ?(?P<word>[^\W\d]{2,12})\b"
    r"|(?:[$€£¥]|\b(?:usd|eur|gbp) ) ?'?(?P<letter>[kmb])\b"
    r"|(?P<noughts>(?:^|[$€£¥(' ])000(?:'?s)?(?![\d,.])|\b[tk] ?(?:eur|usd|€))"
    r"|(?P<han>[百千]?[万萬亿億]|千)[元円]"
)


def scale_in(heading: str) -> Decimal | None:
    """What a heading such as "in thousands", "£m" or "$000" multiplies its figures by."""
    text, position = fold(heading), 0
    while note := _SCALE_NOTE.search(text, position):
        word = "thousand" if note["noughts"] else note["word"] or note["letter"] or note["han"]
        if word in SCALE_WORDS:
            return SCALE_WORDS[word]
        position = note.start() + 1
    return None


_UNITS = """
    length-kilometer length-meter length-centimeter length-millimeter length-mile length-foot length-inch
    length-yard mass-tonne mass-kilogram mass-gram mass-milligram mass-microgram mass-pound mass-ounce
    volume-liter volume-milliliter volume-gallon duration-year duration-month duration-week duration-day
    duration-hour duration-minute duration-second duration-millisecond temperature-celsius
    temperature-fahrenheit energy-kilowatt-hour energy-kilocalorie power-watt power-kilowatt power-megawatt
    digital-kilobyte digital-megabyte digital-gigabyte digital-terabyte pressure-bar pressure-kilopascal
    pressure-pound-force-per-square-inch electric-volt electric-ampere electric-milliampere"""
_LENGTHS: tuple[Literal["long", "short"], ...] = ("long", "short")


@cache
def unit_names() -> dict[str, str]:
    """From each one-word spelling, folded, to its unit. The spellings are CLDR's."""
    names: dict[str, str] = {}
    for unit in _UNITS.split():
        for locale in ("en", "en_GB"):
            for length in _LENGTHS:
                for count in (1, 2):
                    name = fold(format_unit(count, unit, length, locale=locale)).strip("12 \u00a0\u202f")
                    names.setdefault(name, unit)
    return {name: unit for name, unit in names.items() if " " not in name and name not in ("in", "a", "s")}
