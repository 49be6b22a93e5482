"""What the stages return. Flat, with no bounds or dicts, so that every provider accepts the schemas."""

from typing import Literal

from pydantic import BaseModel, Field

Presence = Literal["present", "absent", "unreadable"]


class Observation(BaseModel):
    category: Literal["text", "number", "object", "spatial", "compare", "count", "diff", "reading"] = Field(
        description="text or number: printed characters. reading: a value judged from a needle, a level "
        "or an unlabelled bar. The others: what is seen rather than read."
    )
    text: str = Field(
        description="One visible fact. For text and number, the characters exactly as printed, with "
        "the label beside them and no words of your own."
    )
    targets: list[str] = Field(
        default_factory=list, description="For count only: each thing counted, with its place."
    )


class Step(BaseModel):
    role: Literal["E", "I", "J"] = Field(description="E restates evidence, I infers, J answers the question.")
    text: str = Field(description="One sentence.")
    cites: list[str] = Field(description="Ids of the evidence it rests on, such as e3.")
    expression: str = Field(default="", description="The arithmetic behind a computed number, else empty.")
    outside_knowledge: str = Field(
        default="", description="A law or rule that it uses and the evidence does not state, else empty."
    )
