"""What a typed value must meet beyond its type: the schema's limits, and a number's own check digits."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import regex
from stdnum import iban, luhn, vatin
from stdnum.exceptions import InvalidChecksum, ValidationError

from ledgermind.program.extraction.schema import Field

_NUMBER = (Decimal, int)
# JSON Schema's own meanings, in decimals. A validator library has binary floats, and no \p{L} in patterns.
_LIMITS: dict[str, tuple[type | tuple[type, ...], Callable[[Any, Any], object]]] = {
    "minimum": (_NUMBER, operator.ge),
    "maximum": (_NUMBER, operator.le),
    "exclusiveMinimum": (_NUMBER, operator.gt),
    "exclusiveMaximum": (_NUMBER, operator.lt),
    "multipleOf": (_NUMBER, lambda value, step: Fraction(value) % Fraction(step) == 0),
    "minLength": (str, lambda text, least: len(text) >= least),
    "maxLength": (str, lambda text, most: len(text) <= most),
    "minItems": (list, lambda rows, least: len(rows) >= least),
    "maxItems": (list, lambda rows, most: len(rows) <= most),
    "pattern": (str, lambda text, pattern: regex.search(pattern, text)),
}
_CARD = re.compile(r"\b(credit|debit|payment) card\b|^card (number|no)$")
_CARD_NUMBER = re.compile(r"\d{13,19}")
_LOOKS_LIKE_IBAN = re.compile(r"[A-Z]{2}\d\d[A-Z\d]{11,30}")


def broken_limit(field: Field, value: object) -> str | None:
    """What the schema has against a value, or against a table's list of rows."""
    for word, limit in field.limits:
        exact = Decimal(str(limit)) if isinstance(limit, float) else limit
        kind, meets = _LIMITS[word]
        if isinstance(value, kind) and not meets(value, exact):
            return f"It breaks the schema's {word}, {limit}."
    return None


def failed_check_digit(field: Field, text: str) -> str | None:
    """A valid one says nothing: the buyer's VAT number is as valid as the seller's."""
    terms, number = field.question.wanted.terms, re.sub(r"[\s.-]", "", text).upper()
    if "@IBAN" in terms or ("@account number" in terms and _LOOKS_LIKE_IBAN.fullmatch(number)):
        is_wrong = not iban.is_valid(number, check_country=False)
    elif _CARD.search(field.label.casefold()) and _CARD_NUMBER.fullmatch(number):
        is_wrong = not luhn.is_valid(number)
    else:
        is_wrong = not terms.isdisjoint(("@tax number", "@tax")) and _fails_as_vat_number(number)
    return "Its check digits do not fit, so it is misread or misprinted." if is_wrong else None


def _fails_as_vat_number(number: str) -> bool:
    """A tax number of a form that the library does not know may still be right."""
    try:
        vatin.validate(number)
    except ValidationError as error:
        # It tries without the country's letters, and then with them.
        return any(isinstance(each, InvalidChecksum) for each in (error, error.__context__))
    return False
