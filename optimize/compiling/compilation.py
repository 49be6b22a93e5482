"""Learns labels, prompts, settings and effort from labelled data, and measures what each gained."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, get_args

import dspy

from ledgermind.data.loading import load
from ledgermind.data.splits import fingerprint, shares_an_image, split_by_image
from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.metrics.objective import Objective
from ledgermind.optimize.compiling import reporting
from ledgermind.optimize.compiling.candidate_bench import Bench, variant
from ledgermind.optimize.compiling.label_search import search_labels
from ledgermind.optimize.compiling.prompt_search import PromptSearch, Proposer
from ledgermind.optimize.compiling.reflective_proposer import ReflectiveProposer
from ledgermind.optimize.compiling.report_records import CompilationReport, Optimizer
from ledgermind.optimize.compiling.rule_proposer import RuleProposer
from ledgermind.optimize.compiling.settings_search import GridSearch
from ledgermind.optimize.extracting.labelled import labelled_documents, task_for
from ledgermind.optimize.runs.records import ExtractionTask
from ledgermind.program.base.errors import BudgetExhaustedError, InputError, ModelError, require
from ledgermind.program.extraction.declarations import Fields, labels_in
from ledgermind.program.models.allowance import Allowance, spending
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.module import LedgerMind

if TYPE_CHECKING:
    from ledgermind.data.sources import DataSource

FEWEST_QUESTIONS = 10
CALLS_PER_QUESTION = 12
"""The budget, unless one is given."""

_WORKERS = 4
_TEST_MARGIN = 1.15  # The chosen program may need more calls than the starting one.
_SURVEY_SHARE = 0.25
_GRID_SHARE = 0.1


@dataclass(frozen=True)
class Compilation:
    program: LedgerMind
    """The best on validation. With nothing better, a copy of the starting program."""
    report: CompilationReport


def compile_program(
    program: LedgerMind,
    data: DataSource | Sequence[dspy.Example],
    *,
    fields: Fields | None = None,
    rules: Sequence[str] = (),
    optimizer: Optimizer = "gepa",
    max_calls: int | None = None,
    reflection_model: str | dspy.BaseLM | None = None,
    objective: Objective | None = None,
    shares: Sequence[float] = (0.4, 0.3, 0.3),
    test: DataSource | Sequence[dspy.Example] | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Compilation:
    """Tune a copy of `program`. Replies are cached, so the same call resumes one that was interrupted.

    Args:
        data: Examples with gold answers, or anything that `ledgermind.data.load` reads.
        fields, rules: Tune the extraction of these on labelled documents, as `evaluate` takes them.
        optimizer: For the prompts. With `none`, all else is still learned.
        max_calls: A hard limit on requests to all models together. By default 12 for each question.
        reflection_model: Writes new instructions. By default the program's model or, if that is small, rules.
        shares: Of training, validation and test. No image is in two parts.
        test: The test part, if you keep one apart. The first two shares then divide all of `data`.
        workers: Questions asked at once. By default 4, or 1 for the built-in model.
        progress: Is given a line at each step.
    """
    began = time.monotonic()
    task = task_for(data, fields, rules)
    examples, apart = _labelled(data, task), [] if test is None else _labelled(test, task)
    parts = _split(examples, apart, shares, seed)
    examples += apart
    max_calls = CALLS_PER_QUESTION * len(examples) if max_calls is None else max_calls
    _check(optimizer, max_calls, workers, parts)
    start = variant(program)
    declared = labels_in([field.labelled(start.settings.labels) for field in task.fields]) if task else {}
    if labels := {name: own for name, own in declared.items() if own}:
        start.settings = start.settings.changed(labels=start.settings.labels | labels)
    start.lm = lm = program.get_lm()
    workers = workers or (1 if lm.endpoint.built_in else _WORKERS)
    bench = Bench(start, parts, objective or Objective(), Allowance(max_calls), workers, task)
    bench.keeps_pictures = optimizer in ("mipro", "bootstrap")
    proposer = _proposer(bench, reflection_model)
    sizes = dict(zip(("train", "validation", "test"), map(len, parts), strict=True))
    progress(
        f"Compiling with {optimizer} and {bench.model.name}: at most {max_calls} model calls. Questions: "
        + ", ".join(f"{size} {part}" for part, size in sizes.items())
        + "."
    )

    # DSPy would otherwise keep every prompt, with its images.
    with spending(bench.allowance), dspy.context(trace=None, disable_history=True):
        _measure_start(bench, progress)
        with _keeping(bench, len(bench.test) * bench.calls_per_question * _TEST_MARGIN):
            search_labels(bench, progress)
            search = _search_prompts(bench, optimizer, proposer, seed, progress)
            grid = GridSearch(bench, max([bench.base, *bench.validated()], key=bench.score), progress)
            steps = {"labels": bench.base, "prompts": grid.best}
            steps |= {"settings": grid.settings(), "effort": grid.effort()}
        best = grid.best
        progress(f"Best on validation: {bench.score(best):.3f}. Measuring it on the test part.")
        for entrant in reversed(steps.values()):
            with suppress(BudgetExhaustedError):  # The report then covers the questions that were reached.
                bench.run(entrant, bench.test)

    compiled = variant(best.program)
    compiled.lm = program.lm
    if best is bench.start:
        compiled.calibration = program.calibration
    report = CompilationReport(
        optimizer=optimizer,
        model=bench.model.name,
        proposer=proposer.name if optimizer in ("gepa", "mipro") else None,
        seed=seed,
        data=fingerprint(examples),
        sizes=sizes,
        max_calls=max_calls,
        calls=bench.allowance.calls,
        seconds=round(time.monotonic() - began, 1),
        **reporting.comparison(bench, steps),
        not_tuned=reporting.not_tuned(bench, best, search),
        notes=reporting.notes(bench, best, proposer.refused, grid.unpaid, program.calibration is not None),
    )
    return Compilation(compiled, report)


def _labelled(data: DataSource | Sequence[dspy.Example], task: ExtractionTask | None) -> list[dspy.Example]:
    if task:
        examples = [document for document in labelled_documents(data, task) if document["fields"]]
    elif isinstance(data, Sequence) and data and isinstance(data[0], dspy.Example):
        examples = list(data)
    else:
        examples = load(data)
    if not all(example.get("question") for example in examples):
        raise InputError("An example has no `question`. Read the data with ledgermind.data.load.")
    lacking = [e for e in examples if not accepted_answers(e) and not is_unanswerable(e)]
    if lacking:
        first = lacking[0].get("id") or lacking[0].question
        raise InputError(
            f"The data has no gold answer for {len(lacking)} of {len(examples)} questions, such as {first}. "
            "Give each an `answer`, or `unanswerable`, or leave it out."
        )
    return examples


def _split(
    examples: list[dspy.Example], test: list[dspy.Example], shares: Sequence[float], seed: int
) -> list[list[dspy.Example]]:
    if len(examples) < FEWEST_QUESTIONS:
        raise InputError(
            f"The data has {len(examples)} questions, too few to tune on and test. "
            f"Give at least {FEWEST_QUESTIONS}; 50 to 200 work well."
        )
    if len(shares) != 3 or not all(share > 0 for share in shares):
        raise InputError("Give three shares above 0, for training, validation and test: 0.4 0.3 0.3.")
    if test and shares_an_image(examples, test):
        raise InputError("An image of the test data is also in the data to compile on. Take it out of one.")
    if test:
        parts = [*split_by_image(examples, [share / sum(shares[:2]) for share in shares[:2]], seed), test]
    else:
        parts = split_by_image(examples, shares, seed)
    # So that the first few of a part are a fair sample of it.
    return [random.Random(seed).sample(part, len(part)) for part in parts]


def _check(optimizer: str, max_calls: int, workers: int | None, parts: list[list[dspy.Example]]) -> None:
    if optimizer not in get_args(Optimizer):
        raise InputError(
            f"There is no optimizer {optimizer!r}. Use one of: {', '.join(get_args(Optimizer))}."
        )
    if optimizer == "mipro":
        require("optuna", "eval")  # MIPROv2 would find out only after spending most of the budget.
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    fewest = len(parts[1]) + 2 * len(parts[2])
    if max_calls < fewest:
        raise InputError(
            f"Measuring alone takes at least {fewest} model calls here, and the limit is {max_calls}. "
            f"Raise --max-calls to {3 * fewest} or more, or use fewer questions."
        )


def _proposer(bench: Bench, reflection_model: str | dspy.BaseLM | None) -> Proposer:
    if reflection_model is None and bench.model.small:
        return RuleProposer()
    model = bench.model.last if reflection_model is None else resolve_model(reflection_model)
    return ReflectiveProposer(model, bench.start.program, [bench.examples[number] for number in bench.train])


def _measure_start(bench: Bench, progress: Callable[[str], None]) -> None:
    """On the test part too, so that the rest of the budget is known. No choice looks at those results."""
    errors = [trial.error for trial in bench.run(bench.start, bench.validation) if trial.error]
    if 2 * len(errors) > len(bench.validation):
        raise ModelError(f"{len(errors)} of {len(bench.validation)} questions failed. {errors[0]}")
    progress(f"The starting program scores {bench.score(bench.start):.3f} on validation.")
    bench.run(bench.start, bench.test)


@contextmanager
def _keeping(bench: Bench, calls: float) -> Iterator[None]:
    """Hold some of the budget back for later."""
    limit = bench.allowance.max_calls or 0
    bench.allowance.max_calls = max(0, limit - math.ceil(calls))
    try:
        yield
    finally:
        bench.allowance.max_calls = limit


def _search_prompts(
    bench: Bench, optimizer: Optimizer, proposer: Proposer, seed: int, progress: Callable[[str], None]
) -> PromptSearch | None:
    if optimizer == "none":
        return None
    progress(f"Running the training questions. {max(bench.calls_left, 0)} calls are left to search with.")
    with _keeping(bench, bench.calls_left * (1 - _SURVEY_SHARE)), suppress(BudgetExhaustedError):
        bench.run(bench.base, bench.train)
    search = PromptSearch(bench, proposer, seed, progress)
    with _keeping(bench, bench.calls_left * _GRID_SHARE):
        {"gepa": search.gepa, "mipro": search.mipro, "bootstrap": search.bootstrap}[optimizer]()
    return search
