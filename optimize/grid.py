"""Searches the settings that change answers, one at a time and cheapest first."""

from collections.abc import Callable, Iterator
from typing import Any

from ledgermind.optimize.bench import Bench, Entrant, variant
from ledgermind.program.errors import BudgetExhaustedError
from ledgermind.program.settings import Settings

# Loosening one of these makes any claim look better grounded. So only better answers can justify a change.
_THRESHOLDS = {
    "claim_coverage": (0.3, 0.5, 0.7),
    "decision_coverage": (0.05, 0.15, 0.3),
    "reading_tolerance": (0.05, 0.15, 0.25),
}


def search_settings(
    bench: Bench, best: Entrant, progress: Callable[[str], None]
) -> tuple[Entrant, list[str]]:
    """The best entrant found, and the changes that the budget did not cover.

    A change that needs only cached replies is still measured when no calls are left.
    """
    unpaid = []
    for name, value in _changes(bench, lambda: _settings_of(bench, best)):
        if bench.score(best) == 1:
            break
        entrant = bench.enter(variant(best.program, **{name: value}), "grid")
        label = f"{name}={list(value) if isinstance(value, tuple) else value}"
        try:
            bench.run(entrant, bench.validation)
        except BudgetExhaustedError:
            unpaid.append(label)
            continue
        progress(f"With {label}: {bench.score(entrant):.3f}")
        earned = name not in _THRESHOLDS or _success(bench, entrant) > _success(bench, best)
        if earned and bench.score(entrant) > bench.score(best):
            best = entrant
    return best, unpaid


def _changes(bench: Bench, current: Callable[[], Settings]) -> Iterator[tuple[str, Any]]:
    """Each is made to the best settings so far. Those that no validation question could feel are left out."""
    trials = [bench.start.trials[number] for number in bench.validation]
    reasons = sorted({reason for trial in trials for reason in trial.routed_for})
    for name, values in _THRESHOLDS.items():
        if name != "reading_tolerance" or "reading" in reasons:
            before = getattr(current(), name)
            yield from ((name, value) for value in values if value != before)
    # The paper's method has no OCR, and so only one view.
    if current().preset != "paper" and any("answer" in trial.assessment.stages for trial in trials):
        yield "second_view", not current().second_view
        yield "first_view", "image" if current().first_view == "text" else "text"
    if "dispatcher" not in current().without:
        for reason in reasons:
            yield "full_path", tuple(sorted({*current().full_path} ^ {reason}))


def _settings_of(bench: Bench, entrant: Entrant) -> Settings:
    return entrant.program.settings.resolved(small_model=bench.model.small)


def _success(bench: Bench, entrant: Entrant) -> float:
    return round(sum(entrant.trials[number].assessment.success for number in bench.validation), 9)
