from typing import Literal

import dspy
import pytest
from pydantic import BaseModel

from ledgermind import LedgerMind
from ledgermind.program.models.json_adapter import SchemaAdapter
from support.scripted import completed, stage_of

STAGES = {name: predictor.signature for name, predictor in LedgerMind().stages.items()}
WITH_TWINS = STAGES | {
    "other_words": STAGES["answer"].with_instructions("Look once more."),
    "other_input": STAGES["answer"].append("hint", dspy.InputField(), str),
    "other_output": STAGES["answer"].append("aside", dspy.OutputField(), str),
}


@pytest.mark.parametrize("stage", WITH_TWINS)
def test_every_stage_is_told_from_the_others_and_from_new_ones_that_share_its_fields(stage):
    signature = WITH_TWINS[stage]
    adapter = SchemaAdapter(pictures_first=True)
    [message] = adapter.format(signature, [], dict.fromkeys(signature.input_fields, "")).messages
    assert stage_of(signature.output_fields, message.parts[-1].text, WITH_TWINS) == stage


def test_a_reply_gains_the_required_fields_that_it_lacks():
    class Step(BaseModel):
        text: str
        labels: list[str]

    class Outputs(BaseModel):
        steps: list[Step]
        first: Step
        sure: Literal["low", "high"]
        note: str = "none"

    assert completed({"steps": [{"text": "a"}]}, Outputs.model_fields) == {
        "steps": [{"text": "a", "labels": []}],
        "first": {"text": "", "labels": []},
        "sure": "low",
    }
