"""Searches the settings that change answers, and then how much effort pays. One change at a time."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile

from ledgermind.optimize.compiling.candidate_bench import Bench, Entrant, Trial, variant
from ledgermind.optimize.compiling.report_records import Origin
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.models.lineup import cascades_of
from ledgermind.program.models.model import Model
from ledgermind.program.settings import Settings

# Loosening one of these makes any claim look better grounded. So only better answers can justify a change.
_THRESHOLDS = {
    "claim_coverage": (0.4, 0.6, 0.8),
    "decision_coverage": (0.05, 0.15, 0.3),
    "reading_tolerance": (0.05, 0.15, 0.25),
}
_SECOND_TRIES = ("escalate", "re_answer")
_FURTHER_CALLS = (*_SECOND_TRIES, "pick_label")

Tweak = tuple[str, object]


@dataclass
class GridSearch:
    """Each change is made to the best so far. One that no validation question could feel is skipped."""

    bench: Bench
    best: Entrant
    progress: Callable[[str], None]
    unpaid: list[str] = field(default_factory=list)
    """The changes that the budget did not cover. One that needs only cached replies always is."""

    def settings(self) -> Entrant:
        start = self._settings
        for name, values in _THRESHOLDS.items():
            for value in values:
                if value != getattr(start, name) and (
                    name != "reading_tolerance" or "reading" in self._reasons
                ):
                    self._try("grid", name, value)
        if self._has_two_views:
            self._try("grid", "first_view", "image" if start.first_view == "text" else "text")
        return self.best

    def effort(self) -> Entrant:
        for name, value in self._efforts():
            self._try("effort", name, value)
        return self.best

    def _efforts(self) -> Iterator[Tweak]:
        start = self._settings
        for name in dict.fromkeys(
            lm.model for lms in cascades_of(self.bench.model.lm).values() for lm in lms
        ):
            if self._may_skip(name):
                yield "skip_models", (*self._settings.skip_models, name)
        if any((trial.measures["model_calls"] or 0) > 1 for trial in self._trials):
            yield from ((name, False) for name in _FURTHER_CALLS if getattr(self._settings, name))
        gives_up = any(trial.answer is None and trial.assessment.success < 1 for trial in self._trials)
        if gives_up and not self.bench.task:
            yield from ((name, True) for name in _SECOND_TRIES if not getattr(start, name))
        if self._has_two_views:
            yield "second_view", not self._settings.second_view
        if "dispatcher" not in self._settings.without:
            for reason in self._reasons:
                yield "full_path", sorted({*self._settings.full_path} ^ {reason})

    def _may_skip(self, name: str) -> bool:
        cascades = ({lm.model for lm in lms} for lms in cascades_of(self.bench.model.lm).values())
        return any(name in names and names - {name, *self._settings.skip_models} for names in cascades)

    @property
    def _trials(self) -> list[Trial]:
        return [self.best.trials[number] for number in self.bench.validation]

    @property
    def _reasons(self) -> list[str]:
        return sorted({reason for trial in self._trials for reason in trial.routed_for})

    @property
    def _has_two_views(self) -> bool:
        """The paper's method has no OCR."""
        return self._settings.preset != "paper" and any("answer" in t.assessment.stages for t in self._trials)

    @property
    def _settings(self) -> Settings:
        program = self.best.program
        return program.settings.resolved(small_model=Model(program.get_lm()).at("answer").small)

    def _try(self, origin: Origin, name: str, value: object) -> None:
        bench = self.bench
        if bench.score(self.best) == 1:
            return
        change = f"{name}={json.dumps(value)}"
        entrant = bench.enter(variant(self.best.program, settings={name: value}), origin, change)
        try:
            bench.run(entrant, bench.validation)
        except BudgetExhaustedError:
            self.unpaid.append(change)
            return
        self.progress(f"With {change}: {bench.score(entrant):.3f}")
        earned = name not in _THRESHOLDS or self._success(entrant) > self._success(self.best)
        if earned and bench.score(entrant) > bench.score(self.best) and self._holds_in_training(entrant):
            self.best = entrant

    def _holds_in_training(self, entrant: Entrant) -> bool:
        """Of many changes, some win on a few questions by chance. So a winner must stay ahead with these."""
        bench, pair = self.bench, (self.best, entrant)
        with suppress(BudgetExhaustedError):
            for own in pair:
                bench.run(own, bench.train)
        both = [*bench.validation, *takewhile(lambda n: all(n in own.trials for own in pair), bench.train)]
        old, new = (round(sum(own.trials[n].assessment.score for n in both), 9) for own in pair)
        return new > old

    def _success(self, entrant: Entrant) -> float:
        return round(sum(entrant.trials[number].assessment.success for number in self.bench.validation), 9)
