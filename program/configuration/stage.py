"""A predictor that knows its default prompt, and so can tell the user's words from the release's."""

from __future__ import annotations

import copy
import hashlib
import json
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

import dspy

# DSPy would take any key for an attribute, `lm` and `config` among them. No file chooses a model.
_LOADED = ("traces", "train", "demos", "fields")


class Stage(dspy.Predict):  # type: ignore[misc]
    """Loads by field name, where DSPy goes by position. Words that nobody changed become today's."""

    def __init__(self, name: str, signature: type[dspy.Signature]) -> None:
        super().__init__(signature)
        self.name, self.default = name, signature
        self.default_digests = " ".join(_digest(*part) for part in _wording(signature.dump_state()).items())
        """Of the instructions and of each field. They are saved, so that a later release knows them."""

    @property
    def has_default_instructions(self) -> bool:
        return bool(self.signature.instructions == self.default.instructions)

    def dump_state(self, json_mode: bool = True) -> dict[str, Any]:
        # Which model to use is said when the program is run, so no address or key is ever stored.
        bare = copy.copy(self)
        bare.lm = None
        return {**dspy.Predict.dump_state(bare, json_mode=json_mode), "defaults": self.default_digests}

    def defaults_in(self, state: Mapping[str, Any]) -> str:
        """The `default_digests` of the release that saved `state`."""
        return str(state.get("defaults", first_prompts().get(self.name, {}).get("defaults", "")))

    def load_state(self, state: Mapping[str, Any], *, allow_unsafe_lm_state: bool = False) -> Stage:
        defaults = self.defaults_in(state).split()
        own = {
            part: text
            for part, text in _wording(state["signature"]).items()
            if _digest(part, text) not in defaults
        }
        signature = self.signature.dump_state()
        wording = _wording(signature) | _wording(self.default.dump_state()) | own
        signature["instructions"] = wording[""]
        for field in signature["fields"]:
            field["description"] = wording[field["prefix"]]
        # A demo keeps a field that the stage has lost. No prompt shows it, and the fingerprint stays.
        loaded = {key: state[key] for key in _LOADED if key in state}
        lm = vars(self)["lm"]
        super().load_state({**loaded, "signature": signature, "lm": None})
        self.lm = lm
        return self


def as_stages(predictors: Mapping[str, dspy.Predict]) -> dict[str, Stage]:
    """The predictors, with what they say now as their defaults."""
    return {name: Stage(name, predictor.signature) for name, predictor in predictors.items()}


@cache
def first_prompts() -> dict[str, dict[str, str]]:
    """The first release's stages, whose files do not say which words were defaults. Never edit it."""
    return dict(json.loads(resources.files(__package__).joinpath("first_prompts.json").read_bytes()))


def _wording(signature: Mapping[str, Any]) -> dict[str, str]:
    """Descriptions by prefix, which is all that DSPy stores of a field's name. Instructions have none."""
    return {"": signature["instructions"]} | {f["prefix"]: f["description"] for f in signature["fields"]}


def _digest(part: str, text: str) -> str:
    return hashlib.sha256((part + text).encode(errors="backslashreplace")).hexdigest()[:8]
