"""What extraction returns."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from typing import Any, Literal

from pydantic import BaseModel

from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.user_model import build, name_of
from ledgermind.program.ledger.claims import Cited, ReasonCode, Support
from ledgermind.program.ledger.trace import Trace, Usage

FieldStatus = Literal["found", "absent", "uncertain"]
FieldCode = (
    ReasonCode
    | Literal[
        "ambiguous", "broken_rule", "check_digit", "incomplete_table", "invalid", "several_documents", "table"
    ]
)


@dataclass(frozen=True)
class FieldResult:
    """A field, a cell or a table, with what it rests on."""

    name: str
    """For a cell, as in `items[0].amount`."""
    question: str
    status: FieldStatus
    accepted: bool
    """False if a person should look at it."""
    support: Support
    confidence: float
    reason: str
    reason_code: FieldCode
    value: Any = None
    """Of the field's type; for a table, a list of dicts. None if no value passed the checks."""
    text: str | None = None
    """The value as printed."""
    guess: str | None = None
    """A text that was rejected."""
    evidence: tuple[Cited, ...] = ()
    rows: tuple[Mapping[str, FieldResult], ...] = ()
    """A table's cells, by row and column."""

    @property
    def cells(self) -> list[FieldResult]:
        return [cell for row in self.rows for cell in row.values()]

    def doubted(self, code: FieldCode, reason: str) -> FieldResult:
        return replace(self, status="uncertain", accepted=False, reason_code=code, reason=reason)

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON. Decimals are strings, so that none is rounded."""
        return {
            **vars(self),
            "value": plain_value(self.value),
            "evidence": [cited.model_dump(mode="json") for cited in self.evidence],
            "rows": [{column: cell.to_dict() for column, cell in row.items()} for row in self.rows],
        }


class Extraction(Mapping[str, FieldResult]):
    """The fields of one document, by name."""

    def __init__(
        self, fields: Iterable[FieldResult], trace: Trace, model: type[BaseModel] | None = None
    ) -> None:
        self._fields = {field.name: field for field in fields}
        self.trace = trace
        self._model = model

    def __getitem__(self, name: str) -> FieldResult:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __repr__(self) -> str:
        values = {name: field.value for name, field in self.items()}
        return f"Extraction({values}, review={list(self.review)})"

    @property
    def accepted(self) -> bool:
        """Whether every field is."""
        return all(field.accepted for field in self.values())

    @property
    def review(self) -> dict[str, str]:
        """The reason for each field, table and cell that is not accepted."""
        return reasons_for_review(self.values())

    @property
    def usage(self) -> Usage:
        return self.trace.usage

    def to_model(self) -> Any:
        """The values as an object of the pydantic model that declared them. It warns of any in review.

        Raises:
            InputError: The fields came from no model, or it refuses the values.
        """
        if self._model is None:
            raise InputError(
                "These fields came from no pydantic model. Pass one to extract, or use to_dict()."
            )
        built = build(self._model, {name: field.value for name, field in self.items()})
        if isinstance(built, list):
            name = name_of(built[0]["loc"])
            raise InputError(
                f"The values make no {self._model.__name__}. {name or 'As a whole'}: "
                f"{self.review.get(name) or built[0]['msg'] + '.'} See .review, and each field's .guess."
            )
        if doubtful := [name for name, field in self.items() if not field.accepted]:
            warnings.warn(
                f"These values still need review: {', '.join(doubtful)}. See .review.", stacklevel=2
            )
        return built

    def to_dict(self) -> dict[str, Any]:
        """Everything but the trace, ready for JSON."""
        return {
            "accepted": self.accepted,
            "fields": {name: field.to_dict() for name, field in self.items()},
            "usage": self.usage.model_dump(mode="json"),
        }


def reasons_for_review(fields: Iterable[FieldResult]) -> dict[str, str]:
    parts = (part for field in fields for part in (field, *field.cells))
    return {part.name: part.reason for part in parts if not part.accepted}


def plain_value(value: object) -> Any:
    """A typed value as JSON holds it."""
    if isinstance(value, list):
        return [{column: plain_value(cell) for column, cell in row.items()} for row in value]
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.isoformat() if isinstance(value, date | time) else value
