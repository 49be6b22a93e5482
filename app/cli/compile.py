"""`ledgermind compile`."""

from __future__ import annotations

import os
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ledgermind.cli.eval import DataOptions
from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.outputs import require_free
from ledgermind.cli.tables import table
from ledgermind.cli.terminal import note, show, show_json
from ledgermind.program.base.errors import BudgetExhaustedError, InputError, ModelError

if TYPE_CHECKING:
    from ledgermind.metrics.statistics import Estimate
    from ledgermind.optimize.compiling.report_records import CompilationReport

_ALL_DATA = DataOptions()
_SHOWN = ("objective", "accuracy", "answered", "precision", "ucr", "model_calls")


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
    ucr_limit: float = 0.1,
    workers: int | None = None,
    experiment: str | None = None,
    no_track: bool = False,
    json: bool = False,
    selection: DataOptions = _ALL_DATA,
    shared: ProgramOptions = DEFAULTS,
) -> None:
    """Tune the prompts and settings on labelled questions. Run it again to resume.

    ledgermind compile dev.jsonl --out program.json --max-calls 1000

    Args:
        data: Questions with gold answers. 50 to 200 work well.
        out: The program file to write. Use it with --program.
        optimizer: For the prompts. none tunes only the settings.
        max_calls: A hard limit on model calls. By default 12 for each question.
        reflection_model: Writes new instructions. By default --model or, if that is small, rules.
        reflection_api_base: The URL of its server, if that is your own.
        shares: Of training, validation and test.
        ucr_limit: The share of ungrounded claims above which a right answer scores less.
        workers: Questions asked at once. By default 4, or 1 for the built-in model.
        experiment: The MLflow experiment.
        no_track: Log nothing to MLflow.
        json: Print the whole report as JSON.
    """
    from ledgermind.metrics.objective import Objective
    from ledgermind.optimize.compiling import compile_program
    from ledgermind.program.models.resolve import make_lm

    _require_writable(out, data)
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
            objective=Objective(ucr_limit=ucr_limit),
            shares=shares,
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
        show("\n".join(_describe(compiled.report, out)))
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


def _describe(report: CompilationReport, out: Path) -> list[str]:
    start, best = (c.validation["objective"].value for c in (report.candidates[0], report.best))
    tried = f"Candidates validated: {len(report.candidates) - 1}."
    if report.improved:
        verdict = f"{tried} The best scores {best:.3f} there, against {start:.3f} at the start."
    else:
        verdict = f"{tried} None beat the starting program ({start:.3f}), so it is kept."
    return [
        verdict,
        "",
        *_table(report),
        "",
        *_changes(report),
        *_not_tuned(report),
        *report.notes,
        f"Made {report.calls} of at most {report.max_calls} model calls. Wrote {out}.",
    ]


def _table(report: CompilationReport) -> list[str]:
    columns = {"before": report.before}
    if report.improved:
        columns |= {"after": report.after, "change": report.change}
    rows = [[f"Test, n={report.before['objective'].n}", *(f"{title} (95%)" for title in columns)]]
    for name in _SHOWN:
        rows.append([name, *(_figure(found[name], title == "change") for title, found in columns.items())])
    lines = [table(rows)]
    low = report.change["objective"].low
    if report.improved and (low is None or low <= 0):
        lines.append("The test part does not show a gain beyond chance.")
    return lines


def _figure(estimate: Estimate, signed: bool) -> str:
    form = "+.3f" if signed else ".3f"
    if estimate.value is None:
        return "-"
    if estimate.low is None:
        return f"{estimate.value:{form}}"
    return f"{estimate.value:{form}} ({estimate.low:{form}}, {estimate.high:{form}})"


def _changes(report: CompilationReport) -> list[str]:
    start, best = report.candidates[0], report.best
    return [
        *(f"{diff}\n" for diff in report.diffs.values()),
        *(f"Demos for {stage}: {count}" for stage, count in best.demos.items()),
        *(
            f"Set {name} to {value}"
            for name, value in best.settings.items()
            if start.settings.get(name) != value
        ),
    ]


def _not_tuned(report: CompilationReport) -> list[str]:
    stages = defaultdict(list)
    for stage, why in report.not_tuned.items():
        stages[why].append(stage)
    return [f"Not tuned, as {why}: {', '.join(names)}." for why, names in stages.items()]
