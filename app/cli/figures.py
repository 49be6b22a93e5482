"""A run's summary and a forecast, as text."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING

from ledgermind.cli.tables import table

if TYPE_CHECKING:
    from ledgermind.metrics.statistics import Estimate
    from ledgermind.optimize.evaluating.estimate import Forecast
    from ledgermind.optimize.runs.records import Summary

_NUMBERS = {
    "rc": "{:.2f}",
    "se": "{:.2f}",
    "rd": "{:.2f}",
    "model_calls": "{:.2f}",
    "tokens": "{:,.0f}",
    "cost": "${:.4f}",
    "seconds": "{:.2f}",
    "median_seconds": "{:.2f}",
}
_IN_GROUPS = ("accuracy", "answered", "precision", "official", "judge", "fields/right", "fields/accepted")
_TOTALS = {"documents": "Whole documents", "fields": "All fields and cells"}


def describe_summary(summary: Summary) -> str:
    counts = summary.counts
    abstained = f"{counts['abstained']} abstained ({counts['rightly_abstained']} rightly)"
    parts = [f"{counts['right']} right", f"{counts['wrong']} wrong", abstained, f"{counts['failed']} failed"]
    if counts["unscored"]:
        parts.append(f"{counts['unscored']} answered with no gold")
    if summary.pending:
        parts.append(f"{summary.pending} not run")
    figures = [
        [name, *_cells(estimate, _NUMBERS.get(name, "{:.1%}")), str(estimate.n)]
        for name, estimate in summary.metrics.items()
        if estimate.n and "/" not in name
    ]
    blocks = [f"{counts['questions'] + summary.pending} questions: {', '.join(parts)}"]
    if "documents/accepted" in summary.metrics:
        blocks = _extraction(summary)
        figures = [row for row in figures if row[0] in _NUMBERS]
    if figures:
        blocks.append(table([["", "value", "95% interval", "n"], *figures], right_aligned=True))
    if len(summary.by_model) > 1:
        blocks.append(_by_model(summary))
    shown = [name for name in _IN_GROUPS if name in summary.metrics and summary.metrics[name].n]
    for column, groups in summary.by.items():
        rows = [
            [value, str(group.counts["questions"])]
            + [_with_interval(group.metrics.get(name), "{:.0%}") for name in shown]
            for value, group in groups.items()
        ]
        blocks.append(table([[column, "questions", *shown], *rows], right_aligned=True))
    return "\n\n".join(blocks)


def _by_model(summary: Summary) -> str:
    rows = []
    for model, own in summary.by_model.items():
        counts = (f"{count:,}" for count in (own.questions, own.model_calls, own.tokens, own.cached_tokens))
        rows.append([model, *counts, "unknown" if own.cost is None else f"${own.cost:.4f}"])
    return table([["model", "questions", "calls", "tokens", "cached", "cost"], *rows], right_aligned=True)


def _extraction(summary: Summary) -> list[str]:
    counts, metrics = summary.counts, summary.metrics
    accepted = counts["right"] + counts["wrong"] + counts["unscored"]
    head = (
        f"{counts['questions'] + summary.pending} documents: {accepted} accepted whole ({counts['wrong']} of "
        f"them wrong), {counts['abstained']} to review, {counts['failed']} failed"
    ) + (f", {summary.pending} not run" if summary.pending else "")
    rows = [
        [
            _TOTALS.get(part) or part.removeprefix("field/"),
            *(_with_interval(metrics[f"{part}/{name}"], "{:.0%}") for name in ("right", "accepted", "error")),
            f"{metrics[f'{part}/right'].n} of {metrics[f'{part}/accepted'].n}",
        ]
        for part in (name.removesuffix("/right") for name in metrics if name.endswith("/right"))
    ]
    titles = ["(95% intervals)", "right", "accepted", "errors in those", "with gold"]
    return [head, table([titles, *rows], right_aligned=True)]


def describe_forecast(forecast: Forecast) -> str:
    cost = _with_interval(forecast.cost, "${:,.2f}" if (forecast.cost.value or 0) >= 1 else "${:.4f}")
    if forecast.cost.value is None:
        cost = "unknown. Give dollars per million tokens: --set input_price=... --set output_price=..."
    work = timedelta(seconds=round(forecast.seconds.value or 0))
    return "\n".join(
        [
            f"Estimate for {forecast.questions:,} questions, from {forecast.sampled} (95% intervals):",
            f"Model calls  {_with_interval(forecast.model_calls, '{:,.0f}')}",
            f"Tokens       {_with_interval(forecast.tokens, '{:,.0f}')}",
            f"Cost         {cost}",
            f"Time         {work} for one worker",
        ]
    )


def _cells(estimate: Estimate, form: str) -> tuple[str, str]:
    if estimate.low is None:
        return form.format(estimate.value), ""
    end = "or more" if estimate.high is None else f"to {form.format(estimate.high)}"
    return form.format(estimate.value), f"{form.format(estimate.low)} {end}"


def _with_interval(estimate: Estimate | None, form: str) -> str:
    if estimate is None or estimate.value is None:
        return "-"
    value, interval = _cells(estimate, form)
    return f"{value} ({interval})" if interval else value
