"""Several models for one program: one for each stage, and cascades."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeAlias

import dspy

from ledgermind.program.base.errors import InputError
from ledgermind.program.models.guard import GuardedLM

DEFAULT = "default"

Cascade: TypeAlias = str | dspy.BaseLM | Sequence[str | dspy.BaseLM]
Choice: TypeAlias = Cascade | Mapping[str, Cascade] | None
"""What `lm=` takes."""


class Lineup(GuardedLM):
    """An LM too, so that it goes wherever DSPy takes one. Called as one, it is the last default model."""

    def __init__(self, cascades: Mapping[str, Sequence[GuardedLM]]) -> None:
        self.__dict__.update(vars(cascades[DEFAULT][-1].copy()))
        self.cascades = cascades
        """By stage."""

    def copy(self, **changes: Any) -> "Lineup":
        return Lineup({stage: [lm.copy(**changes) for lm in lms] for stage, lms in self.cascades.items()})

    def __repr__(self) -> str:
        return f"Lineup({name_of(self)!r})"


def cascades_of(lm: GuardedLM) -> Mapping[str, Sequence[GuardedLM]]:
    return lm.cascades if isinstance(lm, Lineup) else {DEFAULT: [lm]}


def name_of(lm: GuardedLM) -> str:
    """Such as `ollama/qwen2.5vl > openai/gpt-5, plan=openai/gpt-5-mini`."""
    names = {stage: " > ".join(member.model for member in lms) for stage, lms in cascades_of(lm).items()}
    default = names.pop(DEFAULT)
    return ", ".join([default, *(f"{stage}={names[stage]}" for stage in sorted(names))])


def without(lm: GuardedLM, names: Collection[str]) -> GuardedLM:
    """Less the named steps of its cascades. One that would lose them all stays whole."""
    kept = {
        stage: [own for own in lms if own.model not in names] or lms for stage, lms in cascades_of(lm).items()
    }
    return line_up(kept, lambda own, _: own) if names else lm


def by_stage(choice: Choice, stages: Collection[str]) -> dict[str, list[Any]]:
    """`choice` as a list of models for each stage that it names."""
    if isinstance(choice, Lineup):
        choice = choice.cascades
    elif not isinstance(choice, Mapping):
        choice = {} if choice is None else {DEFAULT: choice}
    cascades = {}
    for key, value in choice.items():
        stage = str(key).replace("-", "_")
        if stage != DEFAULT and stage not in stages:
            raise InputError(f"There is no stage “{key}”. Use one of: {', '.join([DEFAULT, *stages])}.")
        cascades[stage] = list(value) if isinstance(value, list | tuple) else [value]
        if not cascades[stage] or any(lm is None for lm in cascades[stage]):
            raise InputError(f"No model is given for {stage}. Give a name or a dspy.LM, or a list of them.")
    return cascades


def line_up(cascades: Mapping[str, Sequence[Any]], guard: Callable[[Any, str], GuardedLM]) -> GuardedLM:
    """One LM for all of them. `guard` is given each model with its stage."""
    guarded = {stage: [guard(lm, stage) for lm in lms] for stage, lms in cascades.items()}
    return Lineup(guarded) if sum(map(len, guarded.values())) > 1 else guarded[DEFAULT][0]
