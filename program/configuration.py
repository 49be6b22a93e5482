"""What is saved with a program beside its prompts."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import dspy
from dspy.predict.parameter import Parameter
from pydantic import ValidationError

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.record import Record
from ledgermind.program.settings import Settings

FORMAT = 1


class Calibration(Record):
    """A cut-off on `confidence`, and what it was measured for."""

    min_confidence: float
    max_error: float
    model: str
    program: str
    """The fingerprint of the prompts and settings."""


@dataclass
class Configuration(Parameter):  # type: ignore[misc]
    """A `Parameter`, because that is all of a nested module that DSPy's `save` and `load` reach."""

    settings: Settings
    signatures: Mapping[str, str] = field(default_factory=dict)
    """Each stage's fields. DSPy loads descriptions by position, and would mislabel changed ones silently."""
    calibration: Calibration | None = None

    def dump_state(self, json_mode: bool = True) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "settings": self.settings.model_dump(mode="json", exclude_unset=True),
            "signatures": dict(self.signatures),
            "calibration": self.calibration and self.calibration.model_dump(mode="json"),
        }

    def load_state(self, state: Mapping[str, Any]) -> None:
        self.require_fit(state)
        try:
            self.calibration = state["calibration"] and Calibration.model_validate(state["calibration"])
        except ValidationError as error:
            raise InputError("The program's calibration is damaged. Calibrate it again.") from error
        self.settings = Settings().changed(**state["settings"])

    def require_fit(self, state: Mapping[str, Any]) -> None:
        if state.get("format") != FORMAT:
            raise InputError(
                f"The program has format {state.get('format')}, and this release reads {FORMAT}. "
                "Upgrade LedgerMind."
            )
        changed = [name for name, shape in state["signatures"].items() if self.signatures.get(name) != shape]
        if changed:
            raise InputError(
                f"The program was compiled for other fields of {', '.join(changed)}. Compile it again."
            )

    def reset(self) -> None:
        """Optimizers reset what they are about to tune, which this is not."""


def fields_of(signature: type[dspy.Signature]) -> str:
    return f"{', '.join(signature.input_fields)} -> {', '.join(signature.output_fields)}"


def fingerprint(predictors: Mapping[str, dspy.Predict], settings: Settings) -> str:
    """Changes when an instruction, a demo or a setting does."""
    prompts: dict[str, list[object]] = {
        name: [predictor.signature.instructions, predictor.dump_state()["demos"] if predictor.demos else []]
        for name, predictor in predictors.items()
    }
    # Setting a value to its default is a change too, where a small model's default is another.
    resolved = (settings.resolved(small_model=small) for small in (False, True))
    # Without the defaults, so that a release that adds a setting leaves calibrations and runs valid.
    in_effect = [each.model_dump(mode="json", exclude_defaults=True) for each in resolved]
    content = json.dumps([prompts, in_effect], sort_keys=True, default=str)
    return hashlib.sha256(content.encode()).hexdigest()[:16]
