"""The models that the flags name, each with the options that are meant for it."""

import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ledgermind.program.base.errors import InputError
from ledgermind.program.models.connection import merged
from ledgermind.program.models.dspy_internals import CLIENT_KEYS
from ledgermind.program.models.guard import GuardedLM
from ledgermind.program.models.lineup import DEFAULT, by_stage, line_up
from ledgermind.program.models.resolve import BUILT_IN, resolve_model

EVERY_MODEL = ""


def models_of(
    named: Mapping[str, Sequence[str]], options: Mapping[str, Mapping[str, Any]], stages: Collection[str]
) -> GuardedLM:
    """`named` has the models by stage. `options` are under a model's name, a stage or `EVERY_MODEL`."""
    cascades = {DEFAULT: [None], **by_stage(named, stages)}
    unnamed = os.environ.get("LEDGERMIND_MODEL") or BUILT_IN
    names = dict.fromkeys(name or unnamed for models in cascades.values() for name in models)
    for scope in options.keys() - {EVERY_MODEL, *names, *cascades}:
        raise InputError(f"--set names “{scope}”, which is no model here. Use one of: {', '.join(names)}.")
    for scope in options.keys() - names.keys():
        reached = names if scope == EVERY_MODEL else cascades[scope]
        if len(reached) > 1 and (private := sorted(options[scope].keys() & (CLIENT_KEYS - {"timeout"}))):
            raise InputError(
                f"There are several models, and {private[0]} would reach them all. "
                f"Give it to one: --set MODEL:{private[0]}=VALUE."
            )

    def guard(name: str | None, stage: str) -> GuardedLM:
        own: dict[str, Any] = {}
        for scope in (EVERY_MODEL, name or unnamed, stage):
            own = merged(own, options.get(scope, {}))
        return resolve_model(name, options=own).lm

    return line_up(cascades, guard)
