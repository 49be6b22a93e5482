"""Where a compile's candidates are run: each on each question once, within the budget.

The bench keeps the record, not the optimizer. So an optimizer can be stopped at any call and nothing is lost.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import dspy

from ledgermind.metrics.objective import Assessment, Objective
from ledgermind.optimize.compiling.measures import Measures, failure_measures, measures_of
from ledgermind.optimize.compiling.report_records import Origin
from ledgermind.optimize.compiling.stage_calls import StageCall, stage_calls
from ledgermind.optimize.runs.records import ExtractionTask
from ledgermind.program.base.errors import InputError, ReplyError
from ledgermind.program.base.threads import mapped
from ledgermind.program.extraction.results import Extraction
from ledgermind.program.ledger.events import Routed
from ledgermind.program.models.allowance import Allowance
from ledgermind.program.models.model import Model
from ledgermind.program.module import LedgerMind
from ledgermind.program.result import Result

_SUSPICIOUS_STREAK = 5


@dataclass(frozen=True)
class Trial:
    """One program on one question."""

    assessment: Assessment
    measures: Measures
    answer: str | None = None
    routed_for: tuple[str, ...] = ()
    """The dispatcher's reasons."""
    calls: tuple[StageCall, ...] = ()
    """Kept for training questions only."""
    error: str | None = None
    """Why the model, although it is up, gave no usable reply."""


@dataclass(eq=False)
class Entrant:
    """A program, and its trials by the question's number."""

    program: LedgerMind
    origin: Origin
    change: str = ""
    """The one setting by which it differs from the best before it."""
    trials: dict[int, Trial] = field(default_factory=dict)

    def has_run(self, numbers: Iterable[int]) -> bool:
        return all(number in self.trials for number in numbers)


class Bench:
    """Questions are known by number: `train`, `validation` and `test` are ranges of `examples`."""

    def __init__(
        self,
        start: LedgerMind,
        parts: Sequence[Sequence[dspy.Example]],
        objective: Objective,
        allowance: Allowance,
        workers: int,
        task: ExtractionTask | None = None,
    ) -> None:
        self.task = task
        self.examples = [example for part in parts for example in part]
        self.train = range(len(parts[0]))
        self.validation = range(self.train.stop, self.train.stop + len(parts[1]))
        self.test = range(self.validation.stop, len(self.examples))
        self.objective, self.allowance, self.workers = objective, allowance, workers
        self.model = Model(start.get_lm())
        self.keeps_pictures = False
        """Whether trials keep small pictures, for demos."""
        self._failures_in_a_row = 0
        self._entrants: dict[str, Entrant] = {}
        self.start = self.enter(start, "start")
        self.base = self.start
        """That whose prompts are searched: the starting program, with any labels that were learned."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Bench:
        return self

    @property
    def calls_left(self) -> int:
        return (self.allowance.max_calls or 0) - self.allowance.calls

    def enter(self, program: LedgerMind, origin: Origin, change: str = "") -> Entrant:
        """The entrant with these prompts and settings. `program` must not be changed afterwards."""
        return self._entrants.setdefault(program.fingerprint(), Entrant(program, origin, change))

    def validated(self) -> list[Entrant]:
        """Those measured on the whole validation part, in the order entered."""
        return [entrant for entrant in list(self._entrants.values()) if entrant.has_run(self.validation)]

    def score(self, entrant: Entrant) -> float:
        """The objective on the validation part, rounded so that equal scores compare as equal."""
        scores = [entrant.trials[number].assessment.score for number in self.validation]
        return round(sum(scores) / len(scores), 9)

    @property
    def calls_per_question(self) -> float:
        """Of the starting program on the validation part, cached or not."""
        calls = [self.start.trials[number].measures["model_calls"] or 1 for number in self.validation]
        return sum(calls) / len(calls)

    def run(self, entrant: Entrant, numbers: Iterable[int]) -> list[Trial]:
        return list(mapped(partial(self.trial, entrant), numbers, self.workers))

    def trial(self, entrant: Entrant, number: int) -> Trial:
        if number not in entrant.trials:
            entrant.trials[number] = self._try(entrant, number)
        return entrant.trials[number]

    def _try(self, entrant: Entrant, number: int) -> Trial:
        example, program = self.examples[number], entrant.program
        traced: list[Any] = []
        try:
            with dspy.context(trace=traced):
                result = self._ask(program, example)
        except ReplyError as error:
            self._failures_in_a_row += 1
            if self._failures_in_a_row % _SUSPICIOUS_STREAK == 0:
                self._require_model_works()
            return Trial(Assessment.of_failure(str(error)), failure_measures(), error=str(error))
        except InputError as error:
            raise InputError(f"Question {example.get('id') or example.question}: {error}") from error
        self._failures_in_a_row = 0
        assessment = self.objective.assess(example, result)
        # A small model's prompt shows a demo's text alone.
        pictured = self.keeps_pictures and entrant is self.base and not self.model.small
        side = self.model.image_side("low") if pictured and assessment.exemplary else None
        return Trial(
            assessment,
            measures_of(assessment, result),
            None if isinstance(result, Extraction) else result.answer,
            () if self.task else result.trace.of(Routed)[0].reasons,
            stage_calls(traced, program.stages, side) if number in self.train else (),
        )

    def _require_model_works(self) -> None:
        """Tells a bad candidate from a model that has stopped making sense, by asking what once worked."""
        worked = next((number for number, trial in list(self.start.trials.items()) if not trial.error), None)
        if worked is not None:
            uncached = variant(self.start.program)
            uncached.lm = self.model.lm.copy(cache=False)
            self._ask(uncached, self.examples[worked])

    def _ask(self, program: LedgerMind, example: dspy.Example) -> Result | Extraction:
        if self.task:
            return self.task.extract(program, example.images)
        result: Result = program(example.question, example.get("images"), example.get("options"))
        return result


def variant(
    program: LedgerMind, predictors: Mapping[str, dspy.Predict] = {}, settings: Mapping[str, Any] = {}
) -> LedgerMind:
    """`program` with other prompts or settings, and no calibration. The model and tools are shared."""
    changed = copy.copy(program)
    changed.configuration = copy.copy(program.configuration)
    changed.settings, changed.calibration = program.settings.changed(**settings), None
    for name, predictor in (program.stages | dict(predictors)).items():
        own = copy.copy(predictor)
        own.demos = list(predictor.demos)
        setattr(changed, name, own)
    return changed
