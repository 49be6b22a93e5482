"""Plots, drawn without pyplot so that the caller's backend and figures are left alone."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from ledgermind.metrics.statistics import Estimate, wilson
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.base.errors import InputError, require
from ledgermind.program.base.record import Record
from ledgermind.program.base.storage import write_atomically

_FORMATS = (".png", ".svg", ".pdf")
_MARKERS = "osD^v"


class CutOffPoint(Record):
    """What a run gives if it answers only at or above a confidence."""

    confidence: float
    answered: float
    error: Estimate


def error_curve(rows: Iterable[ResultRow]) -> list[CutOffPoint]:
    """A point for each confidence, highest first. A baseline has no confidence, and so one point."""
    counts = Counter(
        (None if row.answer is None else row.confidence or 0.0, row.correct)
        for row in rows
        if row.correct is not None
    )
    points, given, wrong = [], 0, 0
    for confidence in sorted({level for level, _ in counts if level is not None}, reverse=True):
        given += counts[confidence, True] + counts[confidence, False]
        wrong += counts[confidence, False]
        points.append(
            CutOffPoint(confidence=confidence, answered=given / counts.total(), error=wilson(wrong, given))
        )
    return points


def check_plot_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot draw a plot as {Path(path).name}. End its name in {', '.join(_FORMATS)}.")


def plot_error_curves(
    curves: Mapping[str, Sequence[CutOffPoint]],
    path: str | os.PathLike[str],
    chosen: tuple[float, float] | None = None,
) -> Path:
    """Error against share answered, a line for each run, with the 95% interval at each line's end.

    `chosen` is the share that a cut-off answers, and the bound on its error.
    """
    figure = _figure(6.4, 4.2)
    axes = figure.add_subplot()
    lines = []
    for points, marker in zip(curves.values(), cycle(_MARKERS)):
        shares, errors = [point.answered for point in points], [point.error.value for point in points]
        (line,) = axes.plot(shares, errors, marker=marker, markersize=5, markevery=max(1, len(points) // 20))
        if points:
            last = points[-1]
            axes.vlines(last.answered, last.error.low, last.error.high, color=line.get_color(), alpha=0.5)
        lines.append(line)
    names = list(curves)
    if chosen:
        lines += [
            axes.axvline(chosen[0], color="black", ls="--"),
            axes.axhline(chosen[1], color="C3", ls=":"),
        ]
        names += ["cut-off", "bound"]
    axes.set(xlabel="Share answered", ylabel="Error among the answers given", xlim=(0, 1.02))
    axes.set_ylim(bottom=-0.01, top=max(axes.get_ylim()[1], 0.1))
    _as_percent(axes.xaxis, axes.yaxis)
    axes.grid(alpha=0.3)
    _legend(figure, lines, names)
    return _save(figure, path)


def plot_precision(by_support: Mapping[str, Estimate], path: str | os.PathLike[str]) -> Path:
    """How often the answers of each support level were right."""
    figure = _figure(6.4, 1.2 + 0.5 * len(by_support))
    axes = figure.add_subplot()
    for place, estimate in enumerate(by_support.values()):
        axes.barh(place, estimate.value, height=0.6, color="C0", alpha=0.6)
        axes.hlines(place, estimate.low, estimate.high, color="black")
    axes.set_yticks(range(len(by_support)), [f"{name} (n={e.n})" for name, e in by_support.items()])
    axes.invert_yaxis()
    axes.set(xlabel="Share right, with its 95% interval", xlim=(0, 1))
    _as_percent(axes.xaxis)
    return _save(figure, path)


def plot_radar(runs: Mapping[str, Mapping[str, float | None]], path: str | os.PathLike[str]) -> Path:
    """A polygon for each run, over the same axes from 0 to 1. A figure that is None leaves a gap."""
    figure = _figure(5.6, 5.4)
    axes = figure.add_subplot(projection="polar", theta_offset=math.pi / 2, theta_direction=-1)
    names = list(next(iter(runs.values())))
    angles = [math.tau * place / len(names) for place in range(len(names))]
    lines = []
    for figures, marker in zip(runs.values(), cycle(_MARKERS)):
        values = [math.nan if (value := figures[name]) is None else value for name in names]
        (line,) = axes.plot([*angles, angles[0]], [*values, values[0]], marker=marker, clip_on=False)
        if None not in figures.values():
            axes.fill(angles, values, color=line.get_color(), alpha=0.12)
        lines.append(line)
    axes.set_xticks(angles, names)
    axes.tick_params(axis="x", pad=18)
    axes.set_ylim(0, 1)
    axes.set_rlabel_position(180)
    _as_percent(axes.yaxis)
    _legend(figure, lines, runs)
    return _save(figure, path)


def _figure(width: float, height: float) -> Any:
    return require("matplotlib.figure", "eval").Figure(figsize=(width, height), layout="constrained")


def _as_percent(*scales: Any) -> None:
    for scale in scales:
        scale.set_major_formatter(lambda value, _: f"{value:.0%}")


def _legend(figure: Any, lines: list[Any], names: Iterable[str]) -> None:
    legend = figure.legend(lines, list(names), loc="outside lower center", ncols=2, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)  # A run's name may hold dollar signs.


def _save(figure: Any, path: str | os.PathLike[str]) -> Path:
    check_plot_path(path)
    drawn = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # One for each letter of a Chinese name.
        figure.savefig(drawn, format=Path(path).suffix[1:].lower(), dpi=130)
    return write_atomically(path, drawn.getvalue())
