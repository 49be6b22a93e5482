"""A model grades open answers that the rules cannot match."""

from __future__ import annotations

from typing import Any

import dspy

from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.metrics.replies import is_abstention
from ledgermind.metrics.scoring import is_correct
from ledgermind.program.base.errors import InputError
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.models.usage import Meter
from ledgermind.signatures.judging import GradeAnswer

_SCORES = {"right": 1.0, "partial": 0.5, "wrong": 0.0}


class Judge:
    """Scores an answer 1, 0.5 (some parts of a many-part answer) or 0. Also a DSPy metric.

    The model sees no image, and is asked only about an open answer that `is_correct` rejects.

    Args:
        lm: A model's name or a `dspy.LM`. By default the one that `LedgerMind` would use.
    """

    def __init__(self, lm: str | dspy.BaseLM | None = None) -> None:
        self.lm = lm
        self._grade = dspy.Predict(GradeAnswer)

    def __call__(
        self,
        example: dspy.Example,
        answer: str | dspy.Prediction | None,
        trace: Any = None,
        pred_name: str | None = None,
        pred_trace: Any = None,
    ) -> float:
        given = answer.get("answer") if isinstance(answer, dspy.Example) else answer
        score = self._score(example, None if given is None else str(given))
        # Bootstrapping keeps any run with a true score as a demo, and half an answer is a bad one.
        is_bootstrapping = trace is not None and pred_name is None
        return float(score == 1) if is_bootstrapping else score

    def _score(self, example: dspy.Example, answer: str | None) -> float:
        by_rule = is_correct(example, answer)
        if by_rule is None:
            raise InputError("The judge needs a gold answer. Give the example an `answer`.")
        is_choice = example.get("options") or example.get("answer_type") == "choice"
        if by_rule or is_choice or is_unanswerable(example) or is_abstention(answer):
            return float(by_rule)
        inputs = {
            "question": str(example.get("question") or ""),
            "reference": "\n".join(" ".join(gold.split()) for gold in accepted_answers(example)),
            "reply": answer,
        }
        # The judge's own call is no step of the program that an optimizer is tracing.
        with dspy.context(trace=None):
            return _SCORES[resolve_model(self.lm).predict(self._grade, inputs, meter=Meter()).grade]
