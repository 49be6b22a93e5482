"""Searches the settings that change answers, one at a time and cheapest first."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ledgermind.optimize.compiling.candidate_bench import Bench, Entrant, variant
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.settings import Settings

# Loosening one of these makes any claim look better grounded. So only better answers can justify a change.
_THRESHOLDS = {
    "claim_coverage": (0.4, 0.6, 0.8),
    "decision_coverage": (0.05, 0.15, 0.3),
    "reading_tolerance": (0.05, 0.15, 0.25),
}


@dataclass
class GridSearch:
    bench: Bench
    best: Entrant
    progress: Callable[[str], None]
    unpaid: list[str] = field(default_factory=list)
    """The changes that the budget did not cover. One that needs only cached replies always is."""

    def run(self) -> None:
        """Each change is made to the best so far. One that no validation question could feel is skipped."""
        trials = [self.bench.start.trials[number] for number in self.bench.validation]
        reasons = sorted({reason for trial in trials for reason in trial.routed_for})
        start = self._settings
        for name, values in _THRESHOLDS.items():
            for value in values:
                if value != getattr(start, name) and (name != "reading_tolerance" or "reading" in reasons):
                    self._try(name, value)
        # The paper's method has no OCR, and so only one view.
        if start.preset != "paper" and any("answer" in trial.assessment.stages for trial in trials):
            self._try("second_view", not start.second_view)
            self._try("first_view", "image" if start.first_view == "text" else "text")
        if "dispatcher" not in start.without:
            for reason in reasons:
                self._try("full_path", sorted({*self._settings.full_path} ^ {reason}))

    @property
    def _settings(self) -> Settings:
        return self.best.program.settings.resolved(small_model=self.bench.model.at("answer").small)

    def _try(self, name: str, value: object) -> None:
        bench = self.bench
        if bench.score(self.best) == 1:
            return
        entrant = bench.enter(variant(self.best.program, settings={name: value}), "grid")
        try:
            bench.run(entrant, bench.validation)
        except BudgetExhaustedError:
            self.unpaid.append(f"{name}={value}")
            return
        self.progress(f"With {name}={value}: {bench.score(entrant):.3f}")
        earned = name not in _THRESHOLDS or self._success(entrant) > self._success(self.best)
        if earned and bench.score(entrant) > bench.score(self.best):
            self.best = entrant

    def _success(self, entrant: Entrant) -> float:
        return round(sum(entrant.trials[number].assessment.success for number in self.bench.validation), 9)
