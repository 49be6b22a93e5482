"""Programs that DSPy pickles whole, which name our classes by path and hold the attributes of their day."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

import dspy
from pydantic import BaseModel

from ledgermind.program.configuration.parameter import PROGRAM, Configuration
from ledgermind.program.configuration.stage import Stage

_MOVED = {
    "documents.limits": "base.limits",
    "tools.ocr": "witnesses.ocr.engine",
}


def allow_old_paths() -> None:
    """Let a pickle find the modules that have moved since it was written."""
    for old, new in _MOVED.items():
        sys.modules[f"ledgermind.program.{old}"] = import_module(f"ledgermind.program.{new}")


def save(program: dspy.Module, path: object, modules_to_serialize: Any) -> None:
    copied = program.deepcopy()
    copied.set_lm(None)
    dspy.Module.save(copied, path, True, modules_to_serialize)


def brought_up_to_date(state: dict[str, Any], fresh: dspy.Module) -> dict[str, Any]:
    """Another release's attributes, with the stages and settings that a `fresh` program has gained."""
    stages = {name: stage for name, stage in fresh.named_predictors() if isinstance(stage, Stage)}
    for name in stages.keys() & state.keys():
        _take_over(stages[name], state[name])
    old = vars(state["configuration"])
    calibration = old["calibration"] and _as_given(old["calibration"])
    configuration: Configuration = fresh.configuration
    configuration.load_state(
        {
            "format": PROGRAM.format if "version" in (calibration or ()) else 1,
            "settings": _as_given(old["settings"]),
            "calibration": calibration,
        }
    )
    return {**vars(fresh), **state, **stages, "configuration": configuration, "version": fresh.version}


def _take_over(stage: Stage, pickled: dspy.Predict) -> None:
    stored = pickled.dump_state(json_mode=False)
    if pickled.signature is stage.default:  # It was pickled by name, so it is today's already.
        stored["defaults"] = stage.default_digests
    elif stage.defaults_in(stored) == stage.default_digests:
        stage.signature = pickled.signature  # Any other field in it is the user's.
    stage.config = pickled.config
    stage.load_state(stored)


def _as_given(value: Any) -> Any:
    """An unpickled record lacks the fields that were added since, so it cannot dump itself."""
    if isinstance(value, BaseModel):
        return {name: _as_given(vars(value)[name]) for name in value.model_fields_set}
    return value
