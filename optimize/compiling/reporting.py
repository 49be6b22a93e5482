"""Reads a compile's report off its bench."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

from ledgermind.optimize.compiling.candidate_bench import Bench, Entrant
from ledgermind.optimize.compiling.measures import Measures, changes, estimates
from ledgermind.optimize.compiling.prompt_search import PromptSearch
from ledgermind.optimize.compiling.report_records import CandidateReport, Gain


def comparison(bench: Bench, parts: Mapping[str, Entrant]) -> dict[str, Any]:
    """The report's fields that compare the candidates. `parts` has the best program after each search."""
    entrants, best = bench.validated(), list(parts.values())[-1]
    tested = _tested(bench, best)
    before, after = _measures(bench.start, tested), _measures(best, tested)
    old, new = _instructions(bench.start), _instructions(best)
    return {
        "candidates": tuple(_candidate(bench, entrant) for entrant in entrants),
        "chosen": entrants.index(best),
        "before": estimates(before),
        "after": estimates(after),
        "change": changes(before, after),
        "gains": tuple(_gains(bench, parts)),
        "diffs": {stage: _diff(stage, old[stage], new[stage]) for stage in old if old[stage] != new[stage]},
    }


def _gains(bench: Bench, parts: Mapping[str, Entrant]) -> Iterator[Gain]:
    for (part, new), old in zip(parts.items(), [bench.start, *parts.values()], strict=False):
        if new is not old:
            tested = min(_tested(bench, old), _tested(bench, new), key=len)
            change = changes(_measures(old, tested), _measures(new, tested))
            yield Gain(part=part, candidate=bench.validated().index(new), change=change)


def not_tuned(bench: Bench, best: Entrant, search: PromptSearch | None) -> dict[str, str]:
    def why(stage: str) -> str:
        if search is None:
            return "no optimizer was asked for"
        if not search.reaching(stage):
            return "no training question that was run reached it"
        if stage in search.tried:
            return "nothing tried for it was better"
        if not search.failing(stage):
            return "it made no mistake on the training questions"
        return "no new prompt was made for it before the search ended"

    start = bench.start.program.stages
    return {
        stage: why(stage)
        for stage, predictor in best.program.stages.items()
        if predictor.signature.instructions == start[stage].signature.instructions
        and predictor.demos == start[stage].demos
    }


def notes(
    bench: Bench, best: Entrant, refused: int, unpaid: Sequence[str], was_calibrated: bool
) -> tuple[str, ...]:
    found = []
    if (surveyed := sum(number in bench.base.trials for number in bench.train)) and surveyed < len(
        bench.train
    ):
        found.append(f"The budget covered {surveyed} of {len(bench.train)} training questions.")
    if refused:
        found.append(f"Proposals refused as unusable, too long or holding a training answer: {refused}.")
    if unpaid:
        found.append(f"The budget did not cover these settings: {'; '.join(unpaid)}.")
    if (tested := len(_tested(bench, best))) < len(bench.test):
        found.append(f"The budget covered {tested} of {len(bench.test)} test questions.")
    errors = [
        trial.error for entrant in bench.validated() for trial in entrant.trials.values() if trial.error
    ]
    if errors:
        found.append(f"Runs that got no usable reply, and score 0: {len(errors)}. The first: {errors[0]}")
    if was_calibrated and best is not bench.start:
        found.append("The calibration was made for the old program and is left out. Calibrate again.")
    return tuple(found)


def _tested(bench: Bench, best: Entrant) -> list[int]:
    """Up to the first gap: those beyond it would be the cached ones, which are no fair sample."""
    return list(takewhile(best.trials.__contains__, bench.test))


def _measures(entrant: Entrant, numbers: Iterable[int]) -> list[Measures]:
    return [entrant.trials[number].measures for number in numbers]


def _instructions(entrant: Entrant) -> dict[str, str]:
    return {stage: predictor.signature.instructions for stage, predictor in entrant.program.stages.items()}


def _candidate(bench: Bench, entrant: Entrant) -> CandidateReport:
    program = entrant.program
    return CandidateReport(
        origin=entrant.origin,
        change=entrant.change,
        instructions=_instructions(entrant),
        demos={stage: len(predictor.demos) for stage, predictor in program.stages.items() if predictor.demos},
        settings=program.settings.model_dump(mode="json", exclude_unset=True),
        fingerprint=program.fingerprint(),
        validation=estimates(_measures(entrant, bench.validation)),
    )


def _diff(stage: str, old: str, new: str) -> str:
    names = (f"{stage}, before", f"{stage}, after")
    return "\n".join(difflib.unified_diff(old.splitlines(), new.splitlines(), *names, lineterm=""))
