"""Turns a scored run into a program that abstains enough to keep its error rate under a bound."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from ledgermind.metrics.statistics import Estimate, wilson
from ledgermind.optimize.calibrating.cut_off import (
    CutOff,
    cut_offs,
    growth_needed,
    loosest_safe,
    lowest_supported_rate,
)
from ledgermind.optimize.compiling.candidate_bench import variant
from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.records import ResultRow, RunInfo
from ledgermind.program.base.errors import InputError
from ledgermind.program.configuration import Calibration
from ledgermind.program.module import LedgerMind
from ledgermind.program.settings import Settings

Unit = Literal["answer", "document"]

_HOLDING = ("corroborated", "observed", "reasoned")


@dataclass(frozen=True)
class Calibrated:
    program: LedgerMind
    """With the cut-off. Save it, and load it wherever the same model is used."""
    min_confidence: float
    accepted: Estimate
    """The share of the labelled questions, or documents, that is still answered."""
    error: Estimate
    """The share of those that was wrong in this run."""


def calibrate(
    run_dir: str | os.PathLike[str],
    max_error: float,
    *,
    program: LedgerMind | None = None,
    by: Unit = "answer",
) -> Calibrated:
    """Pick the cut-off on `confidence` at which the error rate stays under `max_error`, with 90% confidence.

    No model is called. The run's questions must be like those to come, and not those compiled on.

    Args:
        run_dir: A folder written by `evaluate`, with gold answers.
        program: The program that was run. Needed only if it has demos, which a run does not record.
        by: `document` bounds the share of accepted documents with any wrong field. Questions with the
            same images are one document, which is accepted when all of them are.
    """
    if not 0 < max_error < 1:
        raise InputError(f"The error rate is {max_error}. Give a share between 0 and 1, such as 0.05.")
    if by not in ("answer", "document"):
        raise InputError(f"Cannot calibrate by {by!r}. Use answer or document.")
    folder = RunFolder.open(run_dir)
    folder.require_questions("calibrate")
    outcomes, labelled = _outcomes(folder, by)
    calibrated = _program_of(folder, program)
    candidates = cut_offs(outcomes)
    chosen = loosest_safe(candidates, max_error)
    if chosen is None:
        raise InputError(_why_none(candidates, max_error, labelled, by))
    calibrated.calibration = Calibration(
        min_confidence=chosen.min_confidence,
        max_error=max_error,
        model=folder.info.model,
        program=folder.info.program_fingerprint,
    )
    return Calibrated(
        calibrated,
        chosen.min_confidence,
        wilson(chosen.accepted, labelled),
        wilson(chosen.wrong, chosen.accepted),
    )


def _outcomes(folder: RunFolder, by: Unit) -> tuple[list[tuple[float, bool]], int]:
    """The confidence and rightness of each unit that a cut-off could accept, and how many have labels."""
    units: dict[object, list[tuple[float | None, bool | None]]] = defaultdict(list)
    for row in _checked_rows(folder, by):
        units[row.images if by == "document" else row.id].append((_confidence(row, by), row.correct))
    labelled = [fields for fields in units.values() if all(right is not None for _, right in fields)]
    if not labelled:
        raise InputError(
            f"{folder.path} has no {by} that was run and has gold answers throughout. "
            "Run `ledgermind eval` on data with an `answer` column."
        )
    outcomes = []
    for fields in labelled:
        confidences = [confidence for confidence, _ in fields if confidence is not None]
        # A document in which nothing was found has no confidence to cut on.
        if len(confidences) == len(fields) and math.isfinite(min(confidences)):
            outcomes.append((min(confidences), all(right for _, right in fields)))
    return outcomes, len(labelled)


def _checked_rows(folder: RunFolder, by: Unit) -> Iterator[ResultRow]:
    for row in folder.rows():
        if row.support == "unchecked":
            raise InputError(
                f"{folder.path} is a baseline's run, with no confidences. Use one of LedgerMind."
            )
        if by == "document" and not row.images:
            raise InputError(f"The result {row.id} names no image file, so no document. Calibrate by answer.")
        yield row


def _confidence(row: ResultRow, by: Unit) -> float | None:
    """None if no cut-off would accept it. A field that was found to be absent holds no document back."""
    if row.support in _HOLDING:
        return row.confidence
    return math.inf if by == "document" and row.answer is None and row.reason_code == "absent" else None


def _why_none(candidates: Sequence[CutOff], max_error: float, labelled: int, by: Unit) -> str:
    if not candidates:
        return f"No {by} in this run was accepted, so there is nothing to calibrate. Try a stronger model."
    everything = candidates[-1]
    rate, factor = lowest_supported_rate(candidates, max_error), growth_needed(candidates, max_error)
    steps = []
    if rate and (cut_off := loosest_safe(candidates, rate)):
        steps.append(f"They support --max-error {rate:g}, accepting {cut_off.accepted / labelled:.0%}.")
    if factor:
        more = math.ceil(labelled * (factor - 1))
        noun = "questions" if by == "answer" else "documents"
        steps.append(f"About {more} more labelled {noun} like these would do for {100 * max_error:g}%.")
    else:
        steps.append("More labels like these would not help: compile the program, or use a stronger model.")
    return (
        f"These labels cannot show an error rate under {100 * max_error:g}% at any cut-off "
        f"({everything.wrong} of {everything.accepted} {by}s are wrong). {' '.join(steps)}"
    )


def _program_of(folder: RunFolder, given: LedgerMind | None) -> LedgerMind:
    """The program that made the run, known by its fingerprint."""
    for program in [variant(given)] if given else _rebuilt(folder.info):
        if program.fingerprint() == folder.info.program_fingerprint:
            return program
    if given:
        raise InputError(
            f"{folder.path} was run with other prompts or settings than this program's. "
            "Run `ledgermind eval` with it, or leave --program out."
        )
    raise InputError(
        f"{folder.path} was run with demos, a module of your own or another release, so its program cannot "
        "be rebuilt. Give it with --program, or run `ledgermind eval` again."
    )


def _rebuilt(info: RunInfo) -> Iterator[LedgerMind]:
    """A run records its settings as they took effect, not which were left to follow the model's size."""
    program = LedgerMind()
    for name, predictor in program.stages.items():
        predictor.signature = predictor.signature.with_instructions(
            info.prompts.get(name, predictor.signature.instructions)
        )
    implied = Settings().resolved(small_model=True).model_fields_set & info.settings.keys()
    defaults = Settings().model_dump(mode="json")
    fixed = [
        name for name, value in info.settings.items() if name not in implied and value != defaults.get(name)
    ]
    for chosen in _subsets(sorted(implied)):
        program.settings = Settings().changed(**{name: info.settings[name] for name in (*fixed, *chosen)})
        yield program


def _subsets(names: Sequence[str]) -> Iterable[tuple[str, ...]]:
    return (subset for size in range(len(names) + 1) for subset in combinations(names, size))
