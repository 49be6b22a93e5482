"""Single values: reading them, and telling whether two are the same."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, time
from decimal import Decimal

from rapidfuzz.distance import OSA

from ledgermind.program.base.errors import InputError
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.kinds import KINDS_OF_TYPE, ValueType
from ledgermind.program.text.numbers import Amount
from ledgermind.program.text.numerals import read_spelled
from ledgermind.program.text.tokens import Token, needle_of, scan
from ledgermind.program.text.units import unit_names
from ledgermind.program.text.vocabulary import FUNCTION_WORDS
from ledgermind.program.text.words import squash

_NO_CONVENTIONS = Conventions()
_LIMITS = re.compile("[<>≤≥]")
_PHONE_DIGITS = range(5, 21)
_LONG_TEXT = 12


class AmbiguousValueError(InputError):
    """A value can be read in two ways, and the document does not say which."""


def bare(text: str) -> str:
    """Without the quotes, emphasis and full stop that a model puts around an answer."""
    return text.strip().lstrip("\"'`*“").rstrip("\"'`*”.。!;, \n")


def sole_value(text: str) -> Token | None:
    """The value that a text consists of, give or take a unit."""
    text = bare(text)
    tokens = scan(text).tokens
    if tokens and tokens[0].kind != "word" and not _LIMITS.search(text):
        rest = text[tokens[0].end :].strip(" °").lower()
        return tokens[0] if not squash(rest) or rest in unit_names() or f"°{rest}" in unit_names() else None
    for language in FUNCTION_WORDS:
        if len(text) < 60 and (amount := read_spelled(text.lower().replace("-", " "), language)):
            return Token("number", 0, len(text), text, squash(text), amount)
    return None


def signed_value(amount: Amount, conventions: Conventions = _NO_CONVENTIONS) -> Decimal:
    """The likeliest reading of a number that stands alone."""
    return conventions.sizes(amount)[0] * amount.scale * (1 if amount.sign == "none" else -1)


def numbers_in(text: str) -> list[Decimal]:
    """The likeliest reading of each number, in figures or in words. Dates and codes are not numbers."""
    amounts = [token.amount for token in scan(text).tokens if token.amount is not None]
    if len(amounts) == 1 and sole_value(text):
        return [signed_value(amounts[0])]
    return [abs(signed_value(amount)) * _NO_CONVENTIONS.signs(amount)[0] for amount in amounts]


def same_value(a: str, b: str) -> bool:
    """Equal but for spelling: case, accents, spacing, a currency mark, the format of a number or a date."""
    one, other = sole_value(a), sole_value(b)
    if one is None or other is None or one.kind != other.kind:
        return _spelling(a) == _spelling(b)
    if one.amount is not None and other.amount is not None:
        return _same_amount(one.amount, other.amount) and len({_unit(a), _unit(b)} - {None}) < 2
    if one.days:
        days, other_days = _NO_CONVENTIONS.days(one), _NO_CONVENTIONS.days(other)
        if len(days) > 1 and len(other_days) > 1:  # 03/04 is not 04/03
            return days[0] == other_days[0]
        return not set(days).isdisjoint(other_days)
    return one.clock == other.clock if one.kind == "time" else one.key == other.key


def _spelling(text: str) -> str:
    """Letters and digits, and the symbols that change what they say."""
    minuses = sum(token.amount is not None and token.amount.sign == "minus" for token in scan(text).tokens)
    return "-" * minuses + "".join(_LIMITS.findall(text)) + needle_of(text) or text.strip()


def _unit(text: str) -> str | None:
    return unit_names().get(scan(bare(text)).tokens[-1].key)


def _same_amount(one: Amount, other: Amount) -> bool:
    if one.currency and other.currency and one.currency != other.currency:
        return False
    if one.digits == other.digits and one.scale == other.scale:
        return (one.sign == "none") == (other.sign == "none")
    return not _respellings(one).isdisjoint(_respellings(other)) and (
        len(one.sizes()) == 1 or len(other.sizes()) == 1 or one.scale != other.scale
    )


def _respellings(amount: Amount) -> set[Decimal]:
    sign = 1 if amount.sign == "none" else -1
    return {sign * size * amount.scale for size in amount.sizes() if amount.may_be_respelled(size)}


def is_near_miss(a: str, b: str) -> bool:
    """Different, but by no more than a misread character (two, in a long text), a sign or a separator."""
    if same_value(a, b):
        return False
    one, other = needle_of(a), needle_of(b)
    if not one or not other:
        return False
    if squash(one) == squash(other):
        return True
    allowed = 2 if min(len(one), len(other)) >= _LONG_TEXT else 1
    return max(len(one), len(other)) > 2 and OSA.distance(one, other, score_cutoff=allowed) <= allowed


def parse_value(
    text: str, kind: ValueType, conventions: Conventions = _NO_CONVENTIONS
) -> Decimal | date | time | str | None:
    """Read a text by the document's conventions. None if it does not hold exactly one value of that kind."""
    if kind in ("text", "name", "identifier"):
        return (text.strip() if kind == "text" else bare(text)) or None
    if kind == "phone":
        return bare(text) if looks_like_phone(text) else None
    sole = sole_value(text)
    tokens = [token for token in ([sole] if sole else scan(text).tokens) if token.kind in KINDS_OF_TYPE[kind]]
    if len(tokens) != 1:
        return None
    token = tokens[0]
    if token.amount is not None:
        return _settled_number(token, token.amount, conventions, is_money=kind == "money")
    if token.days:
        return _settled_date(token, conventions)
    return token.clock if kind == "time" else token.text


def looks_like_phone(text: str) -> bool:
    digits = sum(character.isdecimal() for character in text)
    return digits in _PHONE_DIGITS and not any(map(_is_no_phone, scan(text).tokens))


def _is_no_phone(token: Token) -> bool:
    if token.amount is not None:
        return bool(token.amount.currency) or "," in token.amount.digits or token.amount.digits[-3:-2] == "."
    return token.kind in ("email", "url", "time") or (token.kind == "date" and "/" in token.text)


def _ambiguous(text: str, readings: Sequence[object]) -> AmbiguousValueError:
    either = f"{text} may be {readings[0]} or {readings[1]}"
    return AmbiguousValueError(f"{either}, and the document does not show which. Read it as text.")


def _settled_number(token: Token, amount: Amount, conventions: Conventions, *, is_money: bool) -> Decimal:
    if is_money and not amount.currency:
        amount = amount._replace(currency="¤")
    sizes = conventions.sizes(amount)
    if len(sizes) > 1:
        raise _ambiguous(token.text, sizes)
    return signed_value(amount, conventions)


def _settled_date(token: Token, conventions: Conventions) -> date | None:
    dates = [day.as_date() for day in conventions.days(token)]
    if len(dates) > 1:
        raise _ambiguous(token.text, dates)
    return dates[0]
