"""What the stages return. Flat, with no bounds or dicts, so that every provider accepts the schemas."""

from typing import Literal

from pydantic import BaseModel, Field

Presence = Literal["present", "absent", "unreadable"]
Category = Literal["text", "number", "object", "spatial", "compare", "count", "diff", "reading"]
Region = Literal[
    "top-left", "top", "top-right", "left", "centre", "right", "bottom-left", "bottom", "bottom-right"
]


class Observation(BaseModel):
    category: Category = Field(
        description="text or number: printed characters. reading: a value judged from a needle, a level, "
        "an unlabelled bar or handwriting. The others: what is seen rather than read."
    )
    text: str = Field(
        description="One visible fact. For text and number, the characters exactly as printed, with "
        "the label beside them and no words of your own."
    )
    targets: list[str] = Field(
        default_factory=list, description="For count only: one item for each thing counted, with its place."
    )


class PointedObservation(Observation):
    category: Category = Field(
        description="text, number: printed. reading: judged from a scale or handwriting."
    )
    text: str = Field(description="One value alone, as printed, or one fact.")
    targets: list[str] = Field(default_factory=list, description="For count: each thing's place.")
    labels: list[str] = Field(
        default_factory=list, description="Its printed key, or row and column, verbatim."
    )


class Inference(BaseModel):
    text: str
    cites: list[int] = Field(description="Observations, from 1.")


class Step(BaseModel):
    role: Literal["E", "I", "J"] = Field(description="E restates evidence, I infers, J answers the question.")
    text: str = Field(description="One sentence, in the words of the evidence.")
    cites: list[str] = Field(description="Ids of the evidence and earlier steps it rests on, such as e3, c1.")
    expression: str = Field(
        default="", description="For a computed number, the arithmetic in plain numbers. Else empty."
    )
    outside_knowledge: str = Field(
        default="",
        description="A law, rule or general fact that it needs and the evidence does not state, with any "
        "constants. Else empty.",
    )


class Approach(BaseModel):
    look_for: str = Field(description="What to find in the images.")
    method: str = Field(description="How to get from there to the answer.")
    test: str = Field(description="What would confirm or refute an answer.")
    answer_form: str = Field(description="The kind of answer, with its unit.")
    granularity: str = Field(description="How precise it must be.")
