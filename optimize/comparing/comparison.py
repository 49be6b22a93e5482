"""Runs side by side, on the questions that they share."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from pydantic import Field, JsonValue

from ledgermind.metrics.statistics import Estimate
from ledgermind.optimize.comparing.pairing import Pair, difference, run_names, shared_rows
from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.plots import CutOffPoint, error_curve, plot_error_curves
from ledgermind.optimize.runs.records import ResultRow, RowOutcome, RunInfo
from ledgermind.optimize.runs.summary import OWN_COLUMNS, UNBOUNDED, column_value, figures_of, summarise
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.record import Record
from ledgermind.program.documents.tables.rows import column_key


class RunStanding(Record):
    """One run on a set of questions."""

    metrics: dict[str, Estimate]
    differences: dict[str, Estimate]
    """This run minus the first, paired by question. Empty for the first."""


class Change(Record):
    """A question that ended otherwise than in the first run."""

    id: str
    question: str
    gold: tuple[str, ...]
    before: str | None
    after: str | None
    outcome_before: RowOutcome
    outcome_after: RowOutcome
    gain: int
    """1 if it became correct, -1 if it ceased to be, else 0."""


class ComparedRun(RunStanding):
    name: str
    counts: dict[str, int]
    """Of each outcome."""
    setup: dict[str, JsonValue]
    """The model and the variant, and any setting or prompt in which the runs differ."""
    by: dict[str, dict[str, RunStanding]] = Field(repr=False)
    """By column, then by its value in the first run."""
    changed: tuple[Change, ...] = Field(repr=False)
    """Losses first."""
    error_curve: tuple[CutOffPoint, ...] = Field(repr=False)


class Comparison(Record):
    format: int = 1
    questions: int
    """Those that every run completed. All figures are on these."""
    runs: tuple[ComparedRun, ...]

    def plot(self, path: str | os.PathLike[str]) -> Path:
        """Draw error against share answered, as PNG, SVG or PDF."""
        if not any(run.error_curve for run in self.runs):
            raise InputError("There is no scored answer to plot. Give runs on data with gold answers.")
        return plot_error_curves({run.name: run.error_curve for run in self.runs}, path)


def compare(*run_dirs: RunFolder | str | os.PathLike[str], by: str | Sequence[str] = ()) -> Comparison:
    """Compare each run with the first. Warns about questions that had to be left out.

    Args:
        run_dirs: Folders written by `evaluate`.
        by: Columns of the data to break the figures down by.
    """
    if not run_dirs:
        raise InputError("There is nothing to compare. Give folders written by `ledgermind eval`.")
    folders = [RunFolder.open(run) for run in run_dirs]
    runs = shared_rows(folders)
    groups = {column: _groups(runs[0], column) for column in ([by] if isinstance(by, str) else by)}
    setups = _setups([folder.info for folder in folders])
    compared = []
    for name, setup, rows in zip(run_names(folders), setups, runs, strict=True):
        first = None if rows is runs[0] else runs[0]
        compared.append(
            ComparedRun(
                **dict(_standing(rows, first, range(len(rows)))),
                name=name,
                counts=summarise(rows).counts,
                setup=setup,
                by={
                    column: {value: _standing(rows, first, places) for value, places in values.items()}
                    for column, values in groups.items()
                },
                changed=_changes(runs[0], rows),
                error_curve=tuple(error_curve(rows)),
            )
        )
    return Comparison(questions=len(runs[0]), runs=tuple(compared))


def _groups(rows: Sequence[ResultRow], column: str) -> dict[str, list[int]]:
    known = dict.fromkeys([*(name for row in rows for name in row.columns), *OWN_COLUMNS])
    name = column if column in known else column_key(column)
    if name not in known:
        raise InputError(f"The data has no column {column!r}. Choose from: {', '.join(known)}.")
    places = defaultdict(list)
    for place, row in enumerate(rows):
        places[column_value(row, name)].append(place)
    return dict(sorted(places.items()))


def _standing(
    rows: Sequence[ResultRow], first: Sequence[ResultRow] | None, places: Sequence[int]
) -> RunStanding:
    own = summarise(rows[place] for place in places)
    differences = {}
    if first is not None:
        base = summarise(first[place] for place in places).metrics
        values = [(_figures(first[place]), _figures(rows[place])) for place in places]
        for name, estimate in own.metrics.items():
            pairs = [pair for before, after in values for pair in zip_longest(before[name], after[name])]
            if name in base and any(pair != (None, None) for pair in pairs):
                differences[name] = difference(_typed(name, pairs), base[name], estimate)
    return RunStanding(metrics=own.metrics, differences=differences)


def _figures(row: ResultRow) -> defaultdict[str, list[float | None]]:
    figures = defaultdict(list)
    for name, value in figures_of(row):
        figures[name].append(value)
    return figures


def _typed(name: str, pairs: Sequence[Pair]) -> Sequence[Pair]:
    """A share as booleans, which get an interval that holds up on few questions."""
    if name in UNBOUNDED or any(value not in (None, 0, 1) for pair in pairs for value in pair):
        return pairs
    return [(None if a is None else bool(a), None if b is None else bool(b)) for a, b in pairs]


def _changes(first: Sequence[ResultRow], second: Sequence[ResultRow]) -> tuple[Change, ...]:
    changes = (
        Change(
            id=before.id,
            question=before.question,
            gold=before.gold,
            before=before.answer,
            after=after.answer,
            outcome_before=before.outcome,
            outcome_after=after.outcome,
            gain=bool(after.correct) - bool(before.correct),
        )
        for before, after in zip(first, second, strict=True)
        # Without gold, another answer is all that can be seen.
        if before.outcome != after.outcome or (before.outcome == "unscored" and before.answer != after.answer)
    )
    return tuple(sorted(changes, key=lambda change: change.gain))


def _setups(infos: Sequence[RunInfo]) -> list[dict[str, JsonValue]]:
    setups: list[dict[str, JsonValue]] = [
        info.model_dump(mode="json", include={"abstain", "min_confidence", "tools", "judge"})
        | info.model_options
        | info.settings
        | {f"prompt of {stage}": text for stage, text in info.prompts.items()}
        for info in infos
    ]
    # What only another variant has is no news.
    names = dict.fromkeys(name for setup in setups for name in setup)
    optional = {name for info in infos for name in info.model_options}
    differing = [
        name
        for name in names
        if len({repr(setup.get(name)) for setup in setups if name in setup or name in optional}) > 1
    ]
    return [
        {"model": info.model, "variant": info.variant, **{name: setup.get(name) for name in differing}}
        for info, setup in zip(infos, setups, strict=True)
    ]
