"""What the user chose, and what the release brought: a digest of each, so that they can change apart."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dspy

from ledgermind.program.configuration.stage import Stage, first_prompts
from ledgermind.program.settings import EVERY_REASON, RouteReason, Settings
from ledgermind.program.support.checkers import checker_digest

# Stored fingerprints cannot be worked out again, so a default always counts as what it was in the first
# release. These are its settings that followed from the preset and from a small model. Never edit them.
_FIRST_IMPLIED: dict[tuple[str, bool], dict[str, Any]] = {
    ("default", True): {
        "full_path": [],
        "escalate": False,
        "first_view": "text",
        "second_view": True,
        "re_answer": False,
        "max_pages_shown": 2,
        "max_evidence_characters": 3000,
    },
    ("paper", False): {"escalate": False},
    ("paper", True): {"escalate": False, "max_pages_shown": 2, "max_evidence_characters": 3000},
}


class _FirstSettings(Settings):
    """With the defaults that have changed since."""

    full_path: tuple[RouteReason, ...] = EVERY_REASON


def fingerprint(
    predictors: Mapping[str, dspy.Predict], settings: Settings, ocr_languages: Sequence[str] = ()
) -> str:
    """Changes only when the user changes an instruction, a demo, a setting or the language of OCR."""
    prompts = {name: prompt for name, predictor in predictors.items() if (prompt := _prompt(predictor))}
    # Setting a value to its default is a change too, where a small model's default is another.
    return _digest([prompts, [_chosen(settings, small) for small in (False, True)], *ocr_languages])


def version_of_defaults(predictors: Iterable[dspy.Predict]) -> str:
    """Changes with the checker and the default prompts, which the fingerprint leaves out."""
    defaults = {stage.name: stage.default_digests for stage in predictors if isinstance(stage, Stage)}
    return f"checker {checker_digest()}, prompts {_digest(defaults)[:12]}"


def _prompt(predictor: dspy.Predict) -> list[object] | None:
    """None for an untouched stage that the first release did not have."""
    instructions = predictor.signature.instructions
    if isinstance(predictor, Stage) and predictor.has_default_instructions:
        instructions = first_prompts().get(predictor.name, {}).get("instructions")
    demos = predictor.dump_state()["demos"] if predictor.demos else []
    return None if instructions is None and not demos else [instructions, demos]


def _chosen(settings: Settings, small: bool) -> dict[str, Any]:
    in_effect = _FirstSettings(**settings.model_dump(exclude_unset=True)).resolved(small_model=small)
    untouched = _FirstSettings(preset=settings.preset).resolved(small_model=small)
    changed = {name for name, value in in_effect if value != getattr(untouched, name)}
    first = _FIRST_IMPLIED.get((settings.preset, small), {})
    return (
        {name: value for name, value in first.items() if name not in changed}
        | in_effect.model_dump(mode="json", include=changed - first.keys())
        | in_effect.model_dump(mode="json", include=changed | {"preset"}, exclude_defaults=True)
    )


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]
