"""A field's or a cell's value as it stands: the program's, or a person's."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal

from ledgermind.optimize.extracting.corrections import Amendment, Place, Plain
from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.constraints import broken_limit
from ledgermind.program.extraction.results import plain_value
from ledgermind.program.extraction.schema import Field
from ledgermind.program.extraction.values import TypedValue, WrongTypeError, typed_value
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.values import AmbiguousValueError, sole_value

PERSON = "person"
"""The support of a person's value. It is never `corroborated`, which says that an instrument confirms it."""
MOST_CHARACTERS = 10_000

ValueKind = Literal["number", "date", "time", "boolean", "text", "table"]


@dataclass(frozen=True)
class SettledValue:
    """That of a table says only whether its rows are all there."""

    name: str
    field: Field
    reason: str
    reason_code: str
    status: str = "uncertain"
    accepted: bool = False
    value: Plain = None
    text: str | None = None
    guess: str | None = None
    support: str | None = None
    confidence: float | None = None
    question: str = ""
    places: tuple[Place, ...] = ()

    @classmethod
    def of_result(cls, field: Field, result: Mapping[str, Any]) -> SettledValue:
        """From what `FieldResult.to_dict` gave."""
        said = (
            "name",
            "reason",
            "reason_code",
            "status",
            "text",
            "guess",
            "support",
            "confidence",
            "question",
        )
        return cls(
            field=field,
            # A table that is in doubt only through its cells leaves the doubt to them.
            accepted=result["accepted"] or result["reason_code"] == "table",
            value=None if field.columns else result["value"],
            places=tuple(Place(page=e["page"], box=e["box"]) for e in result["evidence"] if e["box"]),
            **{name: result[name] for name in said},
        )

    def as_result(self) -> dict[str, Any]:
        """What `of_result` reads."""
        own = {name: value for name, value in vars(self).items() if name not in ("field", "places")}
        return own | {"evidence": [place.model_dump() for place in self.places]}

    @property
    def by_person(self) -> bool:
        return self.support == PERSON

    @property
    def offered(self) -> str | None:
        """The text that a person is asked about."""
        return self.text or self.guess

    @property
    def seems_absent(self) -> bool:
        return self.status == "absent" or (self.reason_code == "absent" and not self.offered)

    @property
    def typed(self) -> TypedValue | None:
        read = _READERS.get(kind_of(self.field))
        return read(self.value) if read and isinstance(self.value, str) else self.value

    @property
    def stamp(self) -> str:
        """Differs once the value does, so that an edit can say what it meant to replace."""
        return hashlib.sha256(ascii((self.offered, self.value, self.by_person)).encode()).hexdigest()[:12]

    def corrected(self, change: Amendment) -> SettledValue:
        is_absent = change.text is None and not self.field.columns
        if change.value == change.replaces or self.field.columns:
            reason = "A person confirmed it."
        else:
            reason = (
                f"A person entered {_quoted(change.value)}."
                if change.replaces is None
                else f"A person replaced {_quoted(change.replaces)} by {_quoted(change.value)}."
            )
        return replace(
            self,
            status="absent" if is_absent else "found",
            accepted=True,
            value=change.value,
            text=change.text,
            guess=None,
            support=PERSON,
            confidence=None,
            reason=reason,
            reason_code=PERSON,
            places=change.places,
        )

    def change_to(
        self, text: str | None, conventions: Conventions, places: tuple[Place, ...] = ()
    ) -> Amendment:
        """Raises `InputError` if `text` is no value of the field's type."""
        text = None if self.field.columns else (text or "").strip() or None
        unchanged = text == self.offered
        if text is None:
            value = None
        else:
            value = (
                self.value if unchanged and self.value is not None else read(self.field, text, conventions)
            )
        return Amendment(
            field=self.name,
            text=text,
            value=value,
            replaces=self.offered if self.value is None else self.value,
            places=places or (self.places if unchanged else ()),
        )


_READERS: dict[str, Any] = {"number": Decimal, "date": date.fromisoformat, "time": time.fromisoformat}


def _quoted(value: Plain) -> str:
    return "nothing" if value is None else f"“{value}”"


@lru_cache(maxsize=4096)
def kind_of(field: Field) -> ValueKind:
    """What its values are in Python, and in a workbook."""
    if field.columns:
        return "table"
    if field.type == "boolean":
        return "boolean"
    if field.choices or field.type == "text":
        return "text"
    kinds: dict[str, ValueKind] = {"money": "number", "number": "number", "date": "date", "time": "time"}
    return kinds.get(field.value_type, "text")


def type_of(field: Field) -> str:
    """The same for two declarations of which one can take the other's values."""
    return ", ".join(f"{column.name}: {kind_of(column)}" for column in field.columns) or kind_of(field)


def read(field: Field, text: str, conventions: Conventions) -> Plain:
    """A person's text as a value. One that could mean two things is refused, since they can say which."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The value has over {MOST_CHARACTERS:,} characters. Shorten it.")
    token = sole_value(text) if kind_of(field) == "number" else None
    if token and token.amount and len(sizes := conventions.sizes(token.amount)) > 1:
        raise InputError(
            f"“{text}” may be {min(sizes)} or {max(sizes)}. Write {min(sizes)}0 or {max(sizes)}."
        )
    try:
        typed = typed_value(field, text, conventions)
    except AmbiguousValueError as error:
        advice = "Name the month, as in 3 Apr 2025." if kind_of(field) == "date" else "Write it otherwise."
        raise InputError(f"“{text}” can be read in two ways. {advice}") from error
    except WrongTypeError as error:
        if field.choices:
            raise
        raise InputError(
            f"“{text[:80]}” is not {_EXAMPLES.get(field.type.partition('-')[0], 'a value')}."
        ) from error
    if objection := broken_limit(field, typed):
        raise InputError(f"{objection} Enter another value.")
    value: Plain = plain_value(typed)
    return value


_EXAMPLES = {
    "money": "an amount, such as 1250.00",
    "number": "a number, such as 12.5",
    "integer": "a whole number",
    "date": "a date, such as 3 Apr 2025",
    "time": "a time, such as 14:30",
    "boolean": "yes or no",
    "email": "an email address",
    "url": "a web address",
    "phone": "a phone number",
}
