"""The agent baseline: `dspy.ReAct` with LedgerMind's tools and its cap on calls, and no ledger.

The loop is DSPy's. Each turn is asked through LedgerMind's model layer in three flat fields, because
ReAct's own open-ended tool calls fit neither a strict JSON schema nor a small model's grammar.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import dspy

from ledgermind.metrics.replies import is_abstention
from ledgermind.optimize.variants.baselines import Baseline, Sitting
from ledgermind.program.base.errors import UnusableError
from ledgermind.program.ledger.outputs import ToolFailure
from ledgermind.program.module import LedgerMind
from ledgermind.program.text.calculator import ExpressionError, calculate, format_result
from ledgermind.program.tools.crop import GRID, crop, grid_cell
from ledgermind.program.tools.protocol import Query, Tool
from ledgermind.program.witnesses.page_text import read_page

_DESCRIPTIONS = {
    "ocr": "reads all the text in the images. No argument.",
    "crop": f"enlarges a region and adds it to the images. Argument: one of {', '.join(GRID)}; "
    "after the image's number if there are several.",
    "calculator": "computes exactly. Argument: an expression, such as (12.5 - 10) / 10 * 100.",
    "search": "looks up what the images do not show. Argument: the search words.",
    "submit": "ends the task. Argument: a very brief answer; for multiple choice, the letter.",
}


# A signature's docstring is its prompt.
class TakeTurn(dspy.Signature):  # type: ignore[misc]
    """Answer the question about the images. Use a tool where it would help, and submit once you know."""

    images: list[dspy.Image] = dspy.InputField()
    question: str = dspy.InputField()
    options: str = dspy.InputField(desc="Empty unless it is multiple choice.")
    toolbox: str = dspy.InputField()
    steps_so_far: str = dspy.InputField()
    thought: str = dspy.OutputField(desc="What you know, and what to do next.")
    tool: str = dspy.OutputField()
    argument: str = dspy.OutputField()


class Conclude(dspy.Signature):  # type: ignore[misc]
    """Give a very brief answer."""

    images: list[dspy.Image] = dspy.InputField()
    question: str = dspy.InputField()
    options: str = dspy.InputField(desc="For multiple choice, answer with the letter.")
    steps_so_far: str = dspy.InputField()
    answer: str = dspy.OutputField()


class ReAct(Baseline):
    def __init__(self, like: LedgerMind) -> None:
        super().__init__(like)
        self.names = tuple(name for name in _DESCRIPTIONS if self.tools or name != "search")
        self.turn = dspy.Predict(TakeTurn.with_updated_fields("tool", type_=Literal[self.names]))
        self.conclude = dspy.Predict(Conclude)

    def respond(self, sitting: Sitting) -> dspy.Prediction:
        episode = _Episode(self, sitting)
        tools = [episode.tool(name) for name in self.names if name != "submit"]
        agent = dspy.ReAct("question -> answer", tools, max_iters=self.settings.max_calls)
        episode.signature, agent.react = agent.react.signature, episode
        answer = agent(question=sitting.question.text).answer
        if episode.outage and is_abstention(answer):
            raise UnusableError(f"No answer was found, and a tool could not be used. {episode.outage}")
        return dspy.Prediction(
            answer=answer, reasoning="\n".join(episode.thoughts), searches=episode.searches
        )


class _Episode:
    """Stands in for ReAct's predictor during one question, and holds the tools that act on its pages."""

    signature: type[dspy.Signature]

    def __init__(self, agent: ReAct, sitting: Sitting) -> None:
        self._agent, self._sitting = agent, sitting
        self._images = list(sitting.inputs["images"])
        self._steps: list[str] = []
        self.thoughts: list[str] = []
        self.searches: list[list[str]] = []
        self.outage = ""

    def tool(self, name: str) -> dspy.Tool:
        actions = {"ocr": self._ocr, "crop": self._crop, "calculator": _calculator, "search": self._search}
        use = partial(self._use, name, actions[name])
        return dspy.Tool(use, name, _DESCRIPTIONS[name], {"argument": {"type": "string"}}, {"argument": str})

    def __call__(self, config: object = None, **_: Any) -> dspy.Prediction:
        """The next tool call. ReAct passes a `config` when that must be `submit`."""
        sitting = self._sitting
        seen = {"images": self._images, "steps_so_far": "\n".join(self._steps)}
        turn_costs = len(TakeTurn.output_fields) if sitting.model.small else 1
        # One call is always left for the answer, so running out of them never costs the baseline a question.
        if config is None and sitting.meter.calls + turn_costs < self._agent.settings.max_calls:
            toolbox = "\n".join(f"{name}: {_DESCRIPTIONS[name]}" for name in self._agent.names)
            turn = sitting.ask(self._agent.turn, toolbox=toolbox, **seen)
            self.thoughts.append(turn.thought)
            self._steps.append(f"Thought: {turn.thought}")
            if turn.tool != "submit":
                return _call(turn.tool, argument=turn.argument)
            # A small model asked for an "argument" does not answer the question, so it is asked for that.
            if turn.argument.strip() and not sitting.model.small:
                return _call("submit", answer=turn.argument)
        return _call("submit", answer=sitting.ask(self._agent.conclude, **seen).answer)

    def _use(self, name: str, action: Callable[[str], str], argument: str) -> str:
        try:
            result = action(argument)
        except UnusableError as error:
            result = self.outage = str(error)
        step = f"{name}({argument}) gave: {result[: self._agent.settings.max_evidence_characters]}"
        # Repeating a page's whole text would only fill the context.
        self._steps.append(f"{name} gave the same as before." if step in self._steps else step)
        return result

    def _ocr(self, _: str) -> str:
        readings = [read_page(page, self._agent.ocr)[1] for page in self._sitting.pages]
        return "\n".join(row.text for reading in readings for row in reading.rows) or "no text"

    def _crop(self, argument: str) -> str:
        pages, words = self._sitting.pages, _letters(argument)
        number = int(found[0]) if len(pages) > 1 and (found := re.search(r"\d{1,4}", argument)) else 1
        cell = max((name for name in GRID if _letters(name) in words), key=len, default=None)
        if cell is None or not 1 <= number <= len(pages):
            return f"nothing. The tool {_DESCRIPTIONS['crop']}"
        view = crop(pages[number - 1], grid_cell(pages[number - 1], cell), self._agent.settings.zoom)
        if isinstance(view, ToolFailure):
            return view.message
        if (picture := self._sitting.model.picture(view.image)) not in self._images:
            self._images.append(picture)
        return f"image {self._images.index(picture) + 1}"

    def _search(self, words: str) -> str:
        images = [page.image() for page in self._sitting.pages]
        query = Query(text=words, question=self._sitting.question.text, images=images)
        return "\n".join(self._found(source, query) for source in self._agent.tools)

    def _found(self, source: Tool, query: Query) -> str:
        result = source(query)
        if isinstance(result, ToolFailure):
            self.outage = self.outage if result.cause == "bad_arguments" else result.message
            return result.message
        self.searches.append([hit.origin for hit in result.hits if hit.origin])
        return "\n".join(hit.text for hit in result.hits) or "nothing"


def _calculator(expression: str) -> str:
    try:
        return format_result(calculate(expression))
    except ExpressionError as error:
        return str(error)


def _call(name: str, **arguments: str) -> dspy.Prediction:
    return dspy.Prediction(tool_calls=dspy.ToolCalls.from_dict_list([{"name": name, "args": arguments}]))


def _letters(text: str) -> str:
    return re.sub(r"[^a-z]", "", text.casefold().replace("center", "centre"))
