"""Runs DSPy's GEPA, MIPROv2 and BootstrapFewShot. What they try is recorded on the bench."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import dspy

from ledgermind.optimize.compiling.candidate_bench import Bench
from ledgermind.optimize.compiling.dspy_student import Student, audible, metric, numbered, optimizing
from ledgermind.optimize.compiling.report_records import Origin
from ledgermind.optimize.compiling.stage_calls import MOST_DEMOS
from ledgermind.program.models.dspy_internals import mipro_with

PATIENCE = 12
"""GEPA stops after so many rounds without a better candidate."""

_MIPRO_CANDIDATES = 4
_MIPRO_TRIALS_PER_STAGE = 10


class Proposer(Protocol):
    name: str
    refused: int

    def propose(self, stage: str, instruction: str, cases: Sequence[Mapping[str, Any]]) -> str | None:
        """A new instruction, or None. A case has `Inputs`, `Generated Outputs` and `Feedback`."""


@dataclass
class PromptSearch:
    """Works from the training questions that the starting program has been run on."""

    bench: Bench
    proposer: Proposer
    seed: int
    progress: Callable[[str], None]
    tried: set[str] = field(default_factory=set)
    """The stages for which a new prompt was made."""

    def __post_init__(self) -> None:
        trials = self.bench.base.trials
        self._surveyed = {number: trials[number] for number in self.bench.train if number in trials}
        self._random = random.Random(self.seed)
        self._rounds: Counter[str] = Counter()
        self._stage = ""
        self._best, self._stalled = self.bench.score(self.bench.base), 0
        # Weighing a proposal costs a fraction of validating it.
        self._batch = max(3, min(8, len(self.bench.validation) // 4))

    def reaching(self, stage: str) -> list[int]:
        return [number for number, trial in self._surveyed.items() if stage in trial.assessment.stages]

    def failing(self, stage: str) -> list[int]:
        return [n for n in self.reaching(stage) if not self._surveyed[n].assessment.exemplary]

    def gepa(self) -> None:
        student = self._student("gepa", self.failing)
        if not student.predictors():
            return

        def propose(candidate: Any, reflective_dataset: Any, components_to_update: Any) -> dict[str, str]:
            with student.halter.on_error():
                new = self._propose(self._stage, candidate[self._stage], reflective_dataset[self._stage])
            return {self._stage: new} if new else {}

        optimizer = dspy.GEPA(
            metric,
            # GEPA counts cached runs as well. `_is_done` and the allowance are the real limits.
            max_metric_calls=10**9,
            instruction_proposer=propose,
            component_selector=lambda *_: [self._stage],
            reflection_minibatch_size=None,
            use_merge=False,
            num_threads=self.bench.workers,
            seed=self.seed,
            gepa_kwargs={"frontier_type": "hybrid", "batch_sampler": self, "stop_callbacks": self._is_done},
        )
        with optimizing():
            optimizer.compile(
                student, trainset=numbered(self.bench.train), valset=numbered(self.bench.validation)
            )

    def next_minibatch_ids(self, loader: object, state: object) -> list[int]:
        """GEPA's sampler. A stage gets rounds as it has faults, and only questions that reach it."""
        stages = self.bench.base.program.stages
        self._stage = max(stages, key=lambda stage: self._blame(stage) / (1 + self._rounds[stage]) ** 2)
        self._rounds[self._stage] += 1
        return self._minibatch(self._stage)

    def mipro(self) -> None:
        student = self._student("mipro", self.reaching)
        if not student.predictors():
            return
        affordable = self.bench.calls_left / (len(self.bench.validation) * self.bench.calls_per_question)
        optimizer = mipro_with(
            self._instructions_to_try,
            metric,
            prompt_model=self.bench.model.lm,
            task_model=self.bench.model.lm,
            max_bootstrapped_demos=MOST_DEMOS,
            max_labeled_demos=0,
            auto=None,
            num_candidates=_MIPRO_CANDIDATES,
            num_threads=self.bench.workers,
            seed=self.seed,
        )
        self.tried |= {stage for stage, _ in student.named_predictors() if self._exemplary(stage)}
        with optimizing():
            optimizer.compile(
                student,
                trainset=numbered(self._rarest_first()),
                valset=numbered(self.bench.validation),
                # A combination that comes up again is free, so more trials than the budget pays for.
                num_trials=min(_MIPRO_TRIALS_PER_STAGE * len(student.predictors()), 2 * int(affordable) + 1),
                minibatch=False,
            )

    def bootstrap(self) -> None:
        """Stage by stage, so that one that seldom runs gets demos too. Then sets of them are validated."""
        taught = self._student("bootstrap", self._exemplary)
        self.tried |= {stage for stage, _ in taught.named_predictors()}
        with optimizing():
            for count in (MOST_DEMOS, 1, MOST_DEMOS):
                for stage, predictor in taught.named_predictors():
                    numbers = self._exemplary(stage)
                    optimizer = dspy.BootstrapFewShot(
                        metric, max_bootstrapped_demos=count, max_labeled_demos=0
                    )
                    student = optimizer.compile(
                        Student(self.bench, [stage], "bootstrap"),
                        trainset=numbered(self._random.sample(numbers, len(numbers))),
                    )
                    predictor.demos = getattr(student, stage).demos
                evaluate = dspy.Evaluate(
                    devset=numbered(self.bench.validation), metric=metric, num_threads=self.bench.workers
                )
                evaluate(taught)

    def _student(self, origin: Origin, examples_for: Callable[[str], list[int]]) -> Student:
        return Student(self.bench, filter(examples_for, self.bench.base.program.stages), origin)

    def _exemplary(self, stage: str) -> list[int]:
        return [n for n in self.reaching(stage) if self._surveyed[n].assessment.exemplary]

    def _blame(self, stage: str) -> float:
        """A fault of the stage's own counts fully. It may also have caused another stage's."""
        faults = (self._surveyed[number].assessment.faults for number in self.failing(stage))
        return sum(1 if any(fault.stage == stage for fault in found) else 0.2 for found in faults)

    def _minibatch(self, stage: str) -> list[int]:
        """Half are questions that went well, or any change at all would look like a gain."""
        failing, fine = self.failing(stage), self._exemplary(stage)
        self._random.shuffle(failing)
        self._random.shuffle(fine)
        failing = failing[: max(self._batch - len(fine), (self._batch + 1) // 2)]
        return [*failing, *fine][: self._batch]

    def _rarest_first(self) -> list[int]:
        """Bootstrapping stops at the first few questions that pass."""
        return sorted(self._surveyed, key=lambda number: -len(self._surveyed[number].assessment.stages))

    def _propose(self, stage: str, instruction: str, cases: Sequence[Mapping[str, Any]]) -> str | None:
        proposal = self.proposer.propose(stage, instruction, cases)
        if proposal:
            self.tried.add(stage)
            with audible():
                self.progress(f"Trying for {stage}: {' '.join(proposal.split())[:200]}")
        return proposal

    def _instructions_to_try(self, student: Student) -> dict[int, list[str]]:
        """MIPROv2's own proposer puts demo images into its prompts as text, and never sees the feedback."""
        with student.halter.on_error():
            return {
                index: self._alternatives(stage, predictor.signature.instructions)
                for index, (stage, predictor) in enumerate(student.named_predictors())
            }

    def _alternatives(self, stage: str, instruction: str) -> list[str]:
        found = [instruction]
        for _ in range(_MIPRO_CANDIDATES - 1 if self.failing(stage) else 0):
            cases = [
                {
                    "Inputs": {name: value for name, value in call.inputs.items() if isinstance(value, str)},
                    "Generated Outputs": call.outputs,
                    "Feedback": self._surveyed[number].assessment.feedback(stage),
                }
                for number in self._minibatch(stage)
                for call in self._surveyed[number].calls
                if call.stage == stage
            ]
            found.append(self._propose(stage, instruction, cases) or instruction)
        return list(dict.fromkeys(found))

    def _is_done(self, state: object) -> bool:
        best = max(map(self.bench.score, self.bench.validated()))
        if best > self._best:
            self._best, self._stalled = best, 0
            with audible():
                self.progress(f"Best on validation so far: {best:.3f}")
        self._stalled += 1
        # A new prompt costs a call for each validation question that reaches its stage.
        unaffordable = self.bench.calls_left < len(self.bench.validation) + self._batch
        return best == 1 or self._stalled > PATIENCE or unaffordable
