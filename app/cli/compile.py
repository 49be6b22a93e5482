"""`ledgermind compile`."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Literal

from ledgermind.cli.compiled import describe
from ledgermind.cli.eval import ALL_DATA, DataOptions
from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.outputs import require_free
from ledgermind.cli.terminal import note, show, show_json
from ledgermind.program.base.errors import BudgetExhaustedError, InputError, ModelError


def run(
    data: str,
    /,
    *,
    out: Path,
    optimizer: Literal["gepa", "mipro", "bootstrap", "none"] = "gepa",
    max_calls: int | None = None,
    reflection_model: str | None = None,
    reflection_api_base: str | None = None,
    shares: tuple[float, float, float] = (0.4, 0.3, 0.3),
    test: str | None = None,
    ucr_limit: float = 0.1,
    price: float = 0.0,
    cost: Literal["calls", "tokens", "dollars"] = "calls",
    workers: int | None = None,
    experiment: str | None = None,
    no_track: bool = False,
    json: bool = False,
    selection: DataOptions = ALL_DATA,
    shared: ProgramOptions = DEFAULTS,
) -> None:
    """Learn labels, prompts, settings and effort from labelled data. Run it again to resume.

    ledgermind compile dev.jsonl --out program.json --max-calls 1000

    Args:
        data: Questions with gold answers, labelled documents, or a reviewed folder. 50 to 200 work well.
        out: The program file to write. Use it with --program.
        optimizer: For the prompts. With none, all else is still learned.
        max_calls: A hard limit on model calls. By default 12 for each question.
        reflection_model: Writes new instructions. By default --model or, if that is small, rules.
        reflection_api_base: The URL of its server, if that is your own.
        shares: Of training, validation and test.
        test: The test part, if you keep one apart. The first two shares then divide all the data.
        ucr_limit: The share of ungrounded claims above which a right answer scores less.
        price: What one unit of cost takes off a score of 1, such as 0.02 for a call.
        cost: That unit.
        workers: Questions asked at once. By default 4, or 1 for the built-in model.
        experiment: The MLflow experiment.
        no_track: Log nothing to MLflow.
        json: Print the whole report as JSON.
    """
    from ledgermind.metrics.objective import Objective
    from ledgermind.optimize.compiling import compile_program
    from ledgermind.program.models.resolve import make_lm

    _require_writable(out, data)
    if test:
        require_free(out, test)
    if reflection_api_base and not reflection_model:
        raise InputError("--reflection-api-base needs a model. Add --reflection-model.")
    questions = selection.load(data)
    try:
        compiled = compile_program(
            shared.build(),
            questions,
            optimizer=optimizer,
            max_calls=max_calls,
            reflection_model=make_lm(reflection_model, reflection_api_base) if reflection_model else None,
            objective=Objective(ucr_limit=ucr_limit, price=price, cost=cost),
            shares=shares,
            test=replace(selection, limit=None, sample=None, split=None).load(test) if test else None,
            seed=selection.seed,
            workers=workers,
            progress=note,
        )
    except (KeyboardInterrupt, ModelError, BudgetExhaustedError):
        note("No program was written. The replies so far are cached, so the same command resumes.")
        raise
    compiled.program.save(out)
    if json:
        show_json(compiled.report.model_dump(mode="json"))
    else:
        show("\n".join(describe(compiled, cost, out)))
    if not no_track:
        from ledgermind.optimize.tracking import log_compilation

        if run_id := log_compilation(compiled.report, out, experiment=experiment):
            note(f"Logged to MLflow as run {run_id}.")


def _require_writable(out: Path, data: str) -> None:
    """Before the calls are paid for."""
    require_free(out, data)
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write into {folder}. Choose another place for --out.")
