"""From a field's printed text to its typed value."""

from datetime import date, time
from decimal import Decimal

from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.schema import Field
from ledgermind.program.support.decisions import truth_of
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.dates import Day
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.values import AmbiguousValueError, parse_value, same_value

TypedValue = Decimal | date | time | str | int | float | bool


class WrongTypeError(InputError):
    """A text is no value of its field's type."""


def typed_value(field: Field, text: str, conventions: Conventions) -> TypedValue:
    """Read by the document's conventions. Raises `WrongTypeError` or `AmbiguousValueError`."""
    if field.choices:
        for choice in field.choices:
            if same_value(str(choice), text):
                return choice
        raise WrongTypeError(f"“{text}” is none of the choices: {', '.join(map(str, field.choices))}.")
    value = _parsed(field, text, conventions)
    if value is None:
        raise WrongTypeError(f"“{text}” is not a whole value of the type {field.type}.")
    return _as_birth(value, text) if isinstance(value, date) and field.is_birth else value


def _as_birth(day: date, text: str) -> date:
    """Only a year of two figures leaves the century open."""
    born = Day(day.year, day.month, day.day).as_birth().as_date()
    return day if born is None or str(day.year) in text else born


def _parsed(field: Field, text: str, conventions: Conventions) -> TypedValue | None:
    if field.type == "text":
        return text
    if field.type == "boolean":
        return truth_of(text)
    try:
        value = parse_value(text, field.value_type, conventions)
    except AmbiguousValueError:
        for day in (day for token in scan(text).tokens for day in token.days):
            if field.type == f"date-{day.order}":
                return day.as_date()
        raise
    if field.type == "integer" and isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else None
    return value
