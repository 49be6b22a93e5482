"""A stage's inputs and outputs as optimizers get them: with small pictures for a demo, else with none."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dspy
from PIL import Image

from ledgermind.program.models.inputs import image_fields

MOST_DEMOS = 2
"""For each stage. Every demo's pictures are sent again with every question."""

_JPEG_QUALITY = 70


@dataclass(frozen=True)
class StageCall:
    stage: str
    inputs: dict[str, Any]
    outputs: dict[str, Any]


def stage_calls(
    traced: Sequence[tuple[dspy.Predict, Mapping[str, Any], dspy.Prediction]],
    stages: Mapping[str, dspy.Predict],
    side: int | None,
) -> tuple[StageCall, ...]:
    """The calls in a DSPy trace, their pictures shrunk to `side` pixels or, without one, left out."""
    names = {id(predictor): name for name, predictor in stages.items()}
    calls = []
    for predictor, inputs, outputs in traced:
        if id(predictor) not in names:  # A user's tool may have predictors of its own.
            continue
        pictured = image_fields(predictor.signature)
        kept = {name: inputs[name] for name in predictor.signature.input_fields if name not in pictured}
        if side:
            kept |= {name: [_shrunk(picture, side) for picture in inputs[name]] for name in pictured}
        calls.append(StageCall(names[id(predictor)], kept, dict(outputs.items())))
    return tuple(calls)


def _shrunk(picture: dspy.Image, side: int) -> dspy.Image:
    image = Image.open(io.BytesIO(base64.b64decode(picture.url.partition(",")[2])))
    image.thumbnail((side, side), Image.Resampling.LANCZOS)
    encoded = io.BytesIO()
    image.save(encoded, "JPEG", quality=_JPEG_QUALITY)
    return dspy.Image(f"data:image/jpeg;base64,{base64.b64encode(encoded.getvalue()).decode()}")
