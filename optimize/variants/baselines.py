"""The model without LedgerMind: asked plainly, or told to reason first.

Baselines get the same pages, pictures, retries and cache as LedgerMind, so that only the method differs.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import dspy
from dspy import lm15

from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.trace import Spent, Usage
from ledgermind.program.models.dspy_internals import Prompt, build_request, response_text
from ledgermind.program.models.inputs import pictures, text_part
from ledgermind.program.models.model import Model
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.models.usage import Meter
from ledgermind.program.module import LedgerMind
from ledgermind.program.steps.prompting import options_of
from ledgermind.program.text.question import Question, understand
from ledgermind.program.tools.contents import Contents


# A signature's docstring is its prompt.
class AnswerBriefly(dspy.Signature):  # type: ignore[misc]
    """Give a very brief answer."""

    images: list[dspy.Image] = dspy.InputField()
    question: str = dspy.InputField()
    options: str = dspy.InputField()
    answer: str = dspy.OutputField()


class AnswerAfterReasoning(dspy.Signature):  # type: ignore[misc]
    """Answer the question about the images."""

    images: list[dspy.Image] = dspy.InputField()
    question: str = dspy.InputField()
    options: str = dspy.InputField(desc="Empty unless it is multiple choice.")
    reasoning: str = dspy.OutputField(desc="Think step by step, from what the images show.")
    answer: str = dspy.OutputField(desc="Very brief. For multiple choice, the letter.")


@dataclass
class Sitting:
    """One question put to a baseline."""

    model: Model
    question: Question
    pages: list[Page]
    began: float
    meter: Meter = field(default_factory=Meter)

    @cached_property
    def inputs(self) -> dict[str, Any]:
        shown = [self.model.picture(page.preview(self.model.image_side())) for page in self.pages]
        return {"images": shown, "question": self.question.text, "options": options_of(self.question)}

    def ask(self, predictor: dspy.Predict, **more: Any) -> dspy.Prediction:
        return self.model.predict(predictor, self.inputs | more, meter=self.meter)

    def usage(self) -> Usage:
        meter, seconds = self.meter, round(time.perf_counter() - self.began, 3)
        spent = Spent(
            model_calls=meter.calls, tokens=meter.tokens, cached_tokens=meter.cached_tokens, cost=meter.cost
        )
        return Usage.of({self.model.name: spent}, seconds)


class Baseline(dspy.Module):  # type: ignore[misc]
    """Takes its model, limits and tools from a `LedgerMind`, and none of its prompts."""

    def __init__(self, like: LedgerMind) -> None:
        super().__init__()
        self.lm, self.tools, self.ocr = Model(like.get_lm()).last.lm, like.tools, like.ocr
        self.settings = like.settings.resolved(small_model=resolve_model(self.lm).small)

    def forward(
        self, question: str, images: Any = None, options: Sequence[str] | None = None
    ) -> dspy.Prediction:
        began = time.perf_counter()
        asked = understand(question, options, self.settings)
        sitting = Sitting(resolve_model(self.lm), asked, self._pages(asked, images), began)
        return dspy.Prediction(**self.respond(sitting), usage=sitting.usage())

    def respond(self, sitting: Sitting) -> dspy.Prediction:
        """An `answer`, with any `reasoning` and `searches`."""
        raise NotImplementedError

    def _pages(self, question: Question, images: Any) -> list[Page]:
        wanted = " ".join([question.text, *question.options])
        contents = Contents.of(images, None, self.settings.limits, self.ocr)
        return contents.best(wanted, self.settings.max_pages_shown)


class Bare(Baseline):
    """One call with the question as a person would type it, and no format to keep to."""

    def __init__(self, like: LedgerMind) -> None:
        super().__init__(like)
        self.answer = _PlainPredict(AnswerBriefly)

    def respond(self, sitting: Sitting) -> dspy.Prediction:
        return sitting.ask(self.answer)


class ChainOfThought(Baseline):
    def __init__(self, like: LedgerMind) -> None:
        super().__init__(like)
        self.answer = dspy.Predict(AnswerAfterReasoning)

    def respond(self, sitting: Sitting) -> dspy.Prediction:
        return sitting.ask(self.answer)


class _PlainPredict(dspy.Predict):  # type: ignore[misc]
    """Goes past the adapter, whose field names and JSON would cost a bare model some of its answers."""

    def forward(self, images: list[dspy.Image], question: str, options: str) -> dspy.Prediction:
        request = "Answer with the letter." if options else self.signature.instructions
        text = "\n".join(filter(None, (question, options, request)))
        prompt = Prompt(messages=(lm15.Message.user([*pictures(images), text_part(text)]),))
        lm = dspy.settings.lm
        reply = response_text(lm(build_request(lm, prompt, {}))) or ""
        # Some servers leave a reasoning model's thoughts in the reply.
        thoughts, _, answer = reply.rpartition("</think>")
        if not answer.strip():
            raise dspy.AdapterParseError("plain text", self.signature, reply, "The reply is empty.")
        return dspy.Prediction(
            answer=answer.strip(), reasoning=thoughts.replace("<think>", "").strip() or None
        )
