"""What a question returns."""

from __future__ import annotations

import importlib
from typing import Any

import dspy

from ledgermind.program.ledger.claims import Cited, Outcome, Part, ReasonCode, Support
from ledgermind.program.ledger.trace import Trace, Usage
from ledgermind.program.support.conclusion import parts_told


class Result(dspy.Prediction):  # type: ignore[misc]
    """An answer and what it rests on."""

    answer: str | None
    """None when it abstains. For multiple choice, the option's letter."""
    support: Support
    confidence: float
    """From 0 to 1, higher when more likely right. A probability only once `calibrate` has fitted it."""
    reason: str
    reason_code: ReasonCode
    guess: str | None
    """An answer that was rejected."""
    replaced: str | None
    """The model's first answer, where another took its place."""
    evidence: list[Cited]
    parts: list[Part]
    """Each thing that was asked for, with its own support. The whole is as weak as the weakest."""
    pages_unread: list[int]
    """Of a long document, the pages that were left out."""
    usage: Usage
    trace: Trace

    @classmethod
    def of(cls, outcome: Outcome, trace: Trace, images: Any = None) -> Result:
        fields = {name: value for name, value in outcome if name != "decision"}
        lists = {"evidence": list(outcome.evidence), "pages_unread": list(outcome.pages_unread)}
        result = cls(**fields | lists | {"parts": parts_told(outcome)}, usage=trace.usage, trace=trace)
        # As the caller gave them, not decoded: optimizers keep many results.
        result._images = images
        return result

    def to_dict(self) -> dict[str, Any]:
        """Everything but the trace, ready for JSON."""
        plain = ("answer", "support", "confidence", "reason", "reason_code", "guess", "replaced")
        return {
            **{name: self[name] for name in plain},
            "evidence": [cited.model_dump(mode="json") for cited in self.evidence],
            "parts": [part.model_dump(mode="json") for part in self.parts],
            "pages_unread": self.pages_unread,
            "usage": self.usage.model_dump(mode="json"),
        }

    def toDict(self) -> dict[str, Any]:
        """DSPy's name for it. `dspy.Evaluate` saves this as JSON."""
        return self.to_dict()

    def _repr_html_(self) -> str:
        # Notebooks look for this name here, but the report lies in the layer above, so it is found by name.
        report = importlib.import_module("ledgermind.report.notebook")
        return str(report.notebook_view(self.trace, getattr(self, "_images", None)))
