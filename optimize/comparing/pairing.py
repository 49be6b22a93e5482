"""The questions that several runs share, and the differences between runs on them."""

from __future__ import annotations

import math
import os
import warnings
from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from ledgermind.metrics.statistics import Estimate, joined_interval, paired_difference
from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.questions import digest_of
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.base.errors import InputError

Pair = tuple[float | None, float | None]
QuestionKey = tuple[str, str, str]


def run_names(folders: Sequence[RunFolder]) -> list[str]:
    """Each folder's own name, or as much more as tells it from the others."""
    short = [folder.path.resolve().name for folder in folders]
    names = short if len(set(short)) == len(short) else [str(folder.path) for folder in folders]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({place})" for place, name in enumerate(names, 1)]


def question_key(row: ResultRow) -> QuestionKey:
    """An id alone is not enough: every file without ids has a `row-1`."""
    return row.id, row.question, row.digest


def has_its_images(row: ResultRow) -> bool:
    """Whether the row's paths still give the images that were asked about. One given in memory has none."""
    return all(map(os.path.isfile, row.images)) and digest_of(row.example()) == row.digest


def shared_rows(folders: Sequence[RunFolder]) -> list[list[ResultRow]]:
    """For each run, its rows of the questions that all runs completed, in one order. Warns about the rest."""
    runs = [
        {(question_key(row), row.gold): row.model_copy(update={"evidence": ()}) for row in folder.rows()}
        for folder in folders
    ]
    names = run_names(folders)
    for name, rows in zip(names, runs, strict=True):
        if all(row.error for row in rows.values()):
            raise InputError(f"{name} has no results yet. Run its `ledgermind eval` command again.")
    common = [key for key in runs[0] if all(key in rows for rows in runs)]
    completed = [key for key in common if not any(rows[key].error for rows in runs)]
    if not completed:
        raise InputError(
            "The runs have no completed question in common (same id, text, images and gold answer). "
            "Give runs on the same data."
        )
    sizes = ", ".join(f"{name} has {len(rows)}" for name, rows in zip(names, runs, strict=True))
    if len({folder.info.data_fingerprint for folder in folders}) > 1:
        _warn(f"The runs are on different data ({sizes}). Only the {len(common)} shared questions count.")
    elif any(len(rows) < folder.info.questions for rows, folder in zip(runs, folders, strict=True)):
        _warn(f"Not every run is finished ({sizes}). Only the {len(common)} shared questions count.")
    if failed := len(common) - len(completed):
        _warn(f"Left out of every figure, because they failed in a run: {failed} of {len(common)} questions.")
    return [[rows[key] for key in completed] for rows in runs]


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)


def difference(pairs: Sequence[Pair], first: Estimate, second: Estimate) -> Estimate:
    """`second` minus `first`, given each question's values in the two runs. Give shares as booleans.

    A figure such as precision counts other questions in each run, and keeping only those that both
    count would hide what abstaining buys. Its interval joins the two runs' own intervals through their
    correlation (MOVER, of which Newcombe's interval is the case with nothing missing).
    """
    if all((a is None) == (b is None) for a, b in pairs):
        return paired_difference(pairs)
    n = sum(pair != (None, None) for pair in pairs)
    if first.value is None or second.value is None:
        return Estimate(value=None, low=None, high=None, n=0, left_out=len(pairs))
    low, high = joined_interval(first, second, _correlation(pairs))
    return Estimate(value=second.value - first.value, low=low, high=high, n=n, left_out=len(pairs) - n)


def _correlation(pairs: Sequence[Pair]) -> float:
    """Between the two runs' means. A missing value moves no mean, so it counts as no deviation."""
    deviations = []
    for values in zip(*pairs, strict=True):
        mean = fmean(value for value in values if value is not None)
        deviations.append([0.0 if value is None else value - mean for value in values])
    spread = math.hypot(*deviations[0]) * math.hypot(*deviations[1])
    together = sum(a * b for a, b in zip(*deviations, strict=True))
    if together > 0 and all(isinstance(value, bool | None) for pair in pairs for value in pair):
        together = max(together - 0.5, 0)  # Newcombe's correction for continuity.
    return together / spread if spread else 0.0
