"""`ledgermind compare`."""

from __future__ import annotations

import json as json_format
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ledgermind.cli.contrast import contrast
from ledgermind.cli.tables import table
from ledgermind.cli.terminal import note, show, show_json

if TYPE_CHECKING:
    from ledgermind.optimize.comparing.comparison import ComparedRun, Comparison

_MAIN = (
    *(
        "accuracy",
        "answered",
        "precision",
        "abstained_on_unanswerable",
        "official",
        "judge",
        "f1",
        "hps",
        "rd",
    ),
    *("share_corroborated", "precision_corroborated", "ucr", "gdr", "r4r", "wdg"),
    *("model_calls", "tokens", "cost", "seconds"),
)
_BY_GROUP = ("accuracy", "answered", "precision")
_CHANGES_SHOWN = 20


def run(
    *run_dirs: Path,
    by: list[str] | None = None,
    full: bool = False,
    json: bool = False,
    plot: Path | None = None,
) -> int:
    """Put runs side by side, each against the first, on the questions that they share.

    Args:
        run_dirs: Folders written by eval.
        by: Also break the figures down by this column of the data.
        full: Show every metric and every changed question.
        json: Print everything as JSON.
        plot: Draw error against share answered here, as .png, .svg or .pdf.
    """
    from ledgermind.optimize.comparing.comparison import compare
    from ledgermind.optimize.runs.plots import check_plot_path

    if plot:
        check_plot_path(plot)
    comparison = compare(*run_dirs, by=by or ())
    if json:
        show_json(comparison.model_dump(mode="json"))
    else:
        show("\n\n".join(_sections(comparison, full)))
    if plot:
        note(f"Drew {comparison.plot(plot)}")
    return 0


def _sections(comparison: Comparison, full: bool) -> Iterator[str]:
    runs = comparison.runs
    names = [run.name for run in runs]
    setup = [[name, *(_shown(run.setup[name]) for run in runs)] for name in runs[0].setup]
    counts = [[name, *(str(run.counts[name]) for run in runs)] for name in ("right", "wrong", "abstained")]
    yield table([[f"{comparison.questions} questions", *names], *setup, *counts])

    every = list(dict.fromkeys(name for run in runs for name in run.metrics))
    yield contrast("", names, runs, every if full else [*(name for name in every if "/" in name), *_MAIN])
    for column, groups in runs[0].by.items():
        for value in groups:
            standings = [run.by[column][value] for run in runs]
            yield contrast(f"{column} = {value}", names, standings, every if full else _BY_GROUP)
    yield "In brackets: the 95% interval." + (
        " * marks a difference whose interval leaves out 0." * (len(runs) > 1)
    )
    for later in runs[1:]:
        yield _changes(runs[0], later, None if full else _CHANGES_SHOWN)


def _changes(first: ComparedRun, later: ComparedRun, most: int | None) -> str:
    if not later.changed:
        return f"No question ended otherwise in {later.name} than in {first.name}."
    gains = [change.gain for change in later.changed]
    title = f"{len(gains)} changed in {later.name}: {gains.count(1)} gained, {gains.count(-1)} lost"
    rows = [
        [
            {-1: "lost", 0: "", 1: "gained"}[change.gain],
            change.id,
            change.question,
            " | ".join(dict.fromkeys(change.gold)),
            _ended(change.outcome_before, change.before),
            _ended(change.outcome_after, change.after),
        ]
        for change in later.changed[:most]
    ]
    shown = table([["", "id", "question", "gold", first.name, later.name], *rows], widest=28)
    more = len(gains) - len(rows)
    return f"{title}\n{shown}" + (f"\n{more} more: add --full." if more else "")


def _ended(outcome: str, answer: str | None) -> str:
    return outcome if answer is None else answer if outcome == "unscored" else f"{outcome}: {answer}"


def _shown(value: object) -> str:
    return value if isinstance(value, str) else "-" if value is None else json_format.dumps(value)
