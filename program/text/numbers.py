"""Numbers as people write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from ledgermind.program.text.units import CURRENCY_MARKS, CURRENCY_WORDS, SCALE_WORDS
from ledgermind.program.text.words import LETTER

DecimalMark = Literal[".", ","]
Sign = Literal["none", "minus", "dash", "brackets", "credit"]
"""A dash stands apart from the number and may only be a separator. Brackets may only be an aside. "CR" takes
from a bill, and adds to an account."""

ONE = Decimal(1)


class Amount(NamedTuple):
    """A number, before the document has settled how to read it."""

    digits: str
    """As printed, without sign, currency or scale."""
    with_point: Decimal | None
    """Its size if the decimal mark is a point. None if it cannot be read that way."""
    with_comma: Decimal | None
    sign: Sign = "none"
    scale: Decimal = ONE
    currency: str | None = None
    percent: bool = False
    ordinal: bool = False
    spelled: bool = False

    @classmethod
    def exact(cls, value: Decimal, *, ordinal: bool = False, spelled: bool = False) -> Amount:
        return cls(str(value), value, value, ordinal=ordinal, spelled=spelled)

    def sizes(self, mark: DecimalMark | None = None) -> tuple[Decimal, ...]:
        """Without sign and scale. Two, the likelier first, when nothing settles a form like 1.234."""
        point, comma = self.with_point, self.with_comma
        if point is None or comma is None or point == comma:
            return tuple(size for size in (point, comma) if size is not None)[:1]
        if mark is not None:
            return (point if mark == "." else comma,)
        if self.currency and self.scale == 1:  # money has no three decimals
            return (max(point, comma),)
        return (point, comma)

    def may_be_respelled(self, size: Decimal, mark: DecimalMark | None = None) -> bool:
        """Whether a reading may be written with other digits. 60.000 may be 60000, but is never 60."""
        sizes = self.sizes(mark)
        return (
            len(sizes) == 1 or size == max(sizes) or (size == sizes[0] and size != size.to_integral_value())
        )

    @property
    def proven_mark(self) -> DecimalMark | None:
        """The decimal mark that this number alone shows."""
        if (self.with_point is None) == (self.with_comma is None):
            return None
        return "." if self.with_comma is None else ","

    @property
    def is_bare_integer(self) -> bool:
        return self.digits.isdecimal() and not (self.currency or self.percent) and self.scale == 1

    @property
    def is_year(self) -> bool:
        return len(self.digits) == 4 and "1500" <= self.digits < "2200" and self.is_bare_integer


def _either(words: Iterable[str]) -> str:
    return "|".join(re.escape(word) for word in sorted(words, key=len, reverse=True))


_LEADING = _either(mark for mark in CURRENCY_MARKS if not (mark.islower() and len(mark) > 2))
_CURRENCY = rf"(?:{_LEADING}|rm|Rm)\.? ?"
_SCALE = _either(word for word in SCALE_WORDS if word not in ("m", "b", "k"))
_DIGITS = (
    r"[1-9]\d{0,2}(?:[ ']\d{3}){1,5}(?![\d/:-])(?:[.,]\d{1,2}(?!\d))?(?![.,]\d)"
    r"|\d+(?:[.,]\d+)*|(?<![\w.])\.\d+"
)
NUMBER = (
    rf"(?P<open>\()?(?:(?<![\w%)/.-])(?P<minus>[-–] ?|\+))?(?P<before>{_CURRENCY})?"
    rf"(?(before)(?P<inner>-|\()?)(?P<digits>{_DIGITS})"
    r"(?:(?P<exponent>[eE][+-]?\d{1,2})(?!\w)|(?: ?(?P<vulgar>[¼-¾⅐-⅞]))"
    rf"|(?P<ordinal>(?i:st|nd|rd|th)|er|ème|[ºª])(?!{LETTER}))?"
    rf"(?:(?P<scale>[ -]?(?i:{_SCALE})|[kKMB]|(?(before) ?[mbMB]|(?!)))(?!{LETTER}))?"
    rf"(?: ?(?P<percent>%|(?i:per ?cent|prozent|pour cent|por ciento|pct)(?!{LETTER}))"
    rf"|(?(before)(?!)| ?(?P<after>(?i:{_either(CURRENCY_MARKS)}))(?!{LETTER}| ?\d)))?"
    r"(?P<trailing>(?<=[.,]\d\d)-(?![\w-]| \d)|(?<=[.,]\d\d) ?C[Rr]\b)?"
    r"(?(open)(?: ?\)))(?P<close>(?(inner)\)?))"
)

_WITH_POINT = re.compile(r"(?:[1-9]\d{0,2}(?:(?:,\d\d)*(?:,\d{3})+|(?:[ ']\d{3})+)|\d*)(?:\.\d+)?")
_WITH_COMMA = re.compile(r"(?:[1-9]\d{0,2}(?:[. ']\d{3})+|\d+)(?:,\d+)?")
_GROUPING = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_FRACTION = re.compile(r"(?:([1-9]\d?) )?([1-9]\d?)/([2-68]|1[06]|32)(?![\w/]|[.,-]\d)")
MAX_DIGITS = 40


def read_digits(digits: str) -> Amount | None:
    """None for what is no number under either convention, such as 1.2.3."""
    if len(digits) > MAX_DIGITS:
        return None
    if digits.isdecimal():
        return Amount(digits, Decimal(digits), Decimal(digits))
    point = Decimal(digits.translate(_GROUPING["."])) if _WITH_POINT.fullmatch(digits) else None
    comma = Decimal(digits.translate(_GROUPING[","])) if _WITH_COMMA.fullmatch(digits) else None
    return None if point is None and comma is None else Amount(digits, point, comma)


def read_amount(match: re.Match[str]) -> Amount | None:
    """The amount in a match of `NUMBER`."""
    amount = read_digits(match["digits"])
    if amount is None or match[0] == amount.digits:
        return amount
    if match["exponent"]:
        amount = Amount.exact(amount.sizes()[0].scaleb(int(match["exponent"][1:])))
    elif match["vulgar"]:
        amount = Amount.exact(amount.sizes()[0] + vulgar_fraction(match["vulgar"]))
    mark = (match["before"] or match["after"] or "").rstrip(". ")
    return amount._replace(
        sign=_sign(match),
        scale=SCALE_WORDS.get((match["scale"] or "").strip(" -").lower(), ONE),
        currency=CURRENCY_MARKS.get(mark) or CURRENCY_WORDS.get(mark.lower()),
        percent=bool(match["percent"]),
        ordinal=bool(match["ordinal"]),
    )


def match_fraction(text: str, start: int) -> tuple[int, Amount] | None:
    """Where a proper fraction such as 3/4 or 1 1/2 ends, and its amount."""
    match = _FRACTION.match(text, start)
    if match is None or int(match[2]) >= int(match[3]) or text[start - 1 : start] == "/":
        return None
    size = int(match[1] or 0) + Decimal(match[2]) / Decimal(match[3])
    return match.end(), Amount(match[0], size, size)


def vulgar_fraction(character: str) -> Decimal:
    numerator, denominator = unicodedata.normalize("NFKC", character).split("⁄")
    return Decimal(numerator) / Decimal(denominator)


def _sign(match: re.Match[str]) -> Sign:
    if match["trailing"] and match["trailing"] != "-":
        return "credit"
    if match["minus"] in ("-", "–") or match["inner"] == "-" or match["trailing"]:
        return "minus"
    if match["minus"] in ("- ", "– "):
        return "dash"
    return "brackets" if match["open"] or match["close"] else "none"


def last_place(value: Decimal) -> Decimal:
    """The worth of the last digit shown: 0.01 for 4.50."""
    return ONE.scaleb(int(value.as_tuple().exponent))


def rounds_to(exact: Decimal, shown: Decimal, place: Decimal) -> bool:
    return abs(exact - shown) * 2 <= place
