"""What an extraction folder says that it was made with."""

from __future__ import annotations

from functools import cached_property
from typing import Literal

from pydantic import JsonValue

from ledgermind.optimize.jobs.resuming import Identity
from ledgermind.program.base.stored import FileKind, Stored
from ledgermind.program.extraction.rules import FieldRule, read_rules
from ledgermind.program.extraction.schema import Field

EXTRACTION = FileKind(
    "ledgermind-extraction", "an extraction's job", "Use another --out; nothing was changed."
)
INFO, REPORTS = "extraction.json", "reports"


class Job(Stored):
    """Only the same job may add to a folder's results."""

    kind: Literal["ledgermind-extraction"] = "ledgermind-extraction"
    format: int = EXTRACTION.format
    fields: tuple[Field, ...]
    rules: tuple[str, ...]
    pages: str | None
    model: str
    model_options: dict[str, JsonValue]
    prompts_or_settings: str
    abstain: bool
    calibration: float | None
    key: tuple[str, ...] = ()
    """The fields that no two documents should share. They change no result, so any run may change them."""

    @cached_property
    def field_rules(self) -> tuple[FieldRule, ...]:
        return read_rules(self.rules, self.fields)

    def identity(self) -> Identity:
        names = (name for name in type(self).model_fields if name != "key")
        return {name.replace("_", " "): getattr(self, name) for name in names}

    def as_resumed_by(self, later: Job) -> Job:
        """The first release did not store a schema's limits, so its folders cannot differ in them."""
        is_first = not any("limits" in field.model_fields_set for field in self.fields)
        is_same = is_first and self.fields == _without_limits(later.fields)
        return self.model_copy(update={"fields": later.fields}) if is_same else self


def _without_limits(fields: tuple[Field, ...]) -> tuple[Field, ...]:
    return tuple(
        field.model_copy(update={"limits": (), "columns": _without_limits(field.columns)}) for field in fields
    )
