"""Tables that set runs against the first, for `compare` and `audit`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ledgermind.cli.tables import table

if TYPE_CHECKING:
    from ledgermind.metrics.statistics import Estimate
    from ledgermind.optimize.comparing.comparison import RunStanding

# The others are shares, shown in percent.
_DECIMALS = {
    "rc": 2,
    "rd": 2,
    "se": 2,
    "model_calls": 1,
    "tokens": 0,
    "cost": 4,
    "seconds": 1,
    "median_seconds": 1,
    "claims": 1,
}


def contrast(title: str, names: Sequence[str], runs: Sequence[RunStanding], metrics: Iterable[str]) -> str:
    """A line for each of `metrics` that any run has: every run's figure, then each later run's difference."""
    rows = [[title, *names, *(["difference"] if len(names) == 2 else [f"Δ {name}" for name in names[1:]])]]
    for metric in metrics:
        figures = [_figure(metric, run.metrics.get(metric)) for run in runs]
        if set(figures) != {"-"}:
            rows.append(
                [metric, *figures, *(_change(metric, run.differences.get(metric)) for run in runs[1:])]
            )
    return table(rows)


def _figure(metric: str, estimate: Estimate | None) -> str:
    if estimate is None or estimate.value is None:
        return "-"
    return f"{_written(metric, estimate, '', '' if metric in _DECIMALS else '%')} n={estimate.n}"


def _change(metric: str, estimate: Estimate | None) -> str:
    if estimate is None or estimate.value is None:
        return "-"
    is_clear = (estimate.low or 0) > 0 or (estimate.high or 0) < 0
    return _written(metric, estimate, "+", "") + " *" * is_clear


def _written(metric: str, estimate: Estimate, sign: str, unit: str) -> str:
    scale, decimals = (1, _DECIMALS[metric]) if metric in _DECIMALS else (100, 1)
    value, *bounds = (
        f"{number * scale:{sign}z.{decimals}f}"
        for number in (estimate.value, estimate.low, estimate.high)
        if number is not None
    )
    return f"{value}{unit} [{', '.join(bounds)}]" if bounds else f"{value}{unit}"
