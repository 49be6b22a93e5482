"""What is saved with a program beside its prompts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from ledgermind.program.base.record import Record
from ledgermind.program.base.stored import FIRST_VERSION, Content, FileKind
from ledgermind.program.ledger.events import Weight
from ledgermind.program.models.dspy_internals import Parameter
from ledgermind.program.settings import Settings


class Calibration(Record):
    """A fit of `confidence`, a cut-off on it, and what they were measured for."""

    min_confidence: float
    max_error: float
    model: str
    program: str
    """The fingerprint of the prompts and settings."""
    version: str | None = None
    """Of the checker and the default prompts. By default, those of the program that is given it."""
    weights: dict[str, Weight] = Field(default_factory=dict)
    """By feature. Without any, the cut-off is on the constants."""

    def outdated_by(self, model: str, program: str, version: str) -> str | None:
        """What it was made for, if that is not what is running now."""
        if self.model != model:
            return f"the model {self.model}"
        if self.program != program:
            return "other prompts or settings"
        return "another version of the checker or the default prompts" if self.version != version else None


def _date_the_calibration(content: Content) -> Content:
    if not content.get("calibration"):
        return content
    return content | {"calibration": {**content["calibration"], "version": FIRST_VERSION}}


# The format is the configuration's, as that is all that a parent module's file has of ours.
PROGRAM = FileKind(
    "ledgermind-program",
    "a LedgerMind program",
    "Give a file written by `ledgermind compile` or `LedgerMind.save`.",
    migrations=(_date_the_calibration,),
    headed=False,
)


@dataclass
class Configuration(Parameter):  # type: ignore[misc]
    """A `Parameter`, because that is all of a nested module that DSPy's `save` and `load` reach."""

    settings: Settings
    signatures: Mapping[str, str]
    """Each stage's fields, as "inputs -> outputs"."""
    calibration: Calibration | None = None

    def dump_state(self, json_mode: bool = True) -> dict[str, Any]:
        return {
            "format": PROGRAM.format,
            "settings": self.settings.model_dump(mode="json", exclude_unset=True),
            "signatures": dict(self.signatures),
            "calibration": self.calibration and self.calibration.model_dump(mode="json"),
        }

    def load_state(self, state: Mapping[str, Any]) -> None:
        state = PROGRAM.migrated(state, "The program")
        stored = state["calibration"]
        self.calibration = stored and PROGRAM.validated(stored, Calibration, "The program's calibration")
        self.settings = Settings().changed(**state["settings"])

    def reset(self) -> None:
        """Optimizers reset what they are about to tune, which this is not."""
