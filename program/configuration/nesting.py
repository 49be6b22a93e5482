"""How a program looks from a module that holds it.

DSPy's `load` demands a stored state for every parameter, so a stage that a release adds would lock users out
of their files. Such stages are therefore saved within the configuration, where they may be missing.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ledgermind.program.configuration.parameter import Configuration
from ledgermind.program.configuration.stage import Stage, first_prompts
from ledgermind.program.models.dspy_internals import Parameter

LATER_STAGES = "later_stages"


@dataclass
class _WithLaterStages(Parameter):  # type: ignore[misc]
    configuration: Configuration
    stages: Mapping[str, Stage]

    def dump_state(self, json_mode: bool = True) -> dict[str, Any]:
        stages = {name: stage.dump_state(json_mode) for name, stage in self.stages.items()}
        return self.configuration.dump_state(json_mode) | {LATER_STAGES: stages}

    def load_state(self, state: Mapping[str, Any]) -> None:
        self.configuration.load_state(state)
        stored = state.get(LATER_STAGES, {})
        for name in self.stages.keys() & stored.keys():
            self.stages[name].load_state(stored[name])

    def reset(self) -> None:
        for stage in self.stages.values():
            stage.reset()


def as_first_released(parameters: Iterable[tuple[str, Parameter]]) -> list[tuple[str, Parameter]]:
    own = dict(parameters)
    later = {name: own.pop(name) for name, each in list(own.items()) if is_later(each)}
    return [
        (name, _WithLaterStages(each, later) if isinstance(each, Configuration) else each)
        for name, each in own.items()
    ]


def is_later(parameter: Parameter) -> bool:
    return isinstance(parameter, Stage) and parameter.name not in first_prompts()
