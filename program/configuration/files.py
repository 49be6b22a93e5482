"""Writing a program to a file, and reading it back."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any

import dspy

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.configuration.nesting import LATER_STAGES
from ledgermind.program.configuration.parameter import PROGRAM


def save(program: dspy.Module, path: str | os.PathLike[str]) -> None:
    write_atomically(path, json.dumps(PROGRAM.head | program.dump_state(), ensure_ascii=False, indent=1))


def load(program: dspy.Module, path: str | os.PathLike[str]) -> None:
    state = PROGRAM.read(path)
    try:
        program.load_state(state)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise PROGRAM.refusal(path, "is not a whole LedgerMind program") from error


def load_state(program: dspy.Module, state: Mapping[str, Any]) -> None:
    """A stage that was added since the program was saved keeps its own prompt."""
    PROGRAM.migrated(state["configuration"], "The program")  # A newer format is named before a stage fails.
    whole = {**program.dump_state(), **state}
    # A predictor that a subclass adds is no `Stage`, and its file may not choose a model either.
    whole |= {name: {**whole[name], "lm": None} for name, _ in program.named_predictors()}
    dspy.Module.load_state(
        program, whole | {"configuration": {**whole["configuration"], LATER_STAGES: whole}}
    )


def dump_state(program: dspy.Module, json_mode: bool) -> dict[str, Any]:
    state: dict[str, Any] = dspy.Module.dump_state(program, json_mode=json_mode)
    state |= state["configuration"].pop(LATER_STAGES)  # In its own file, all stages stand side by side.
    return state | {name: {**state[name], "lm": None} for name, _ in program.named_predictors()}
