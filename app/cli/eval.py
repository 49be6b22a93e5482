"""`ledgermind eval`."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ledgermind.cli.figures import describe_forecast, describe_summary
from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.progress import ProgressDisplay
from ledgermind.cli.terminal import note, show, show_json
from ledgermind.program.base.errors import BudgetExhaustedError, InputError, UnusableError

if TYPE_CHECKING:
    import dspy

    from ledgermind.optimize.evaluating.evaluation import Evaluation
    from ledgermind.optimize.runs.records import ExtractionTask


@Parameter(name="*", group="Data")
@dataclass(frozen=True)
class DataOptions:
    limit: int | None = None
    """Only the first so many questions. Raise it later to add to the same run."""
    sample: int | None = None
    """Only so many, drawn at random."""
    seed: int = 0
    """Decides the sample."""
    split: str | None = None
    """A split of the data set; in a file, a value of its split or part column."""
    config: str | None = None
    """A configuration of a Hugging Face data set."""
    column: list[str] = field(default_factory=list)
    """OURS=YOURS, such as question=query."""
    question: str | None = None
    """The question for rows that have none, such as those of a folder of images."""
    allow_urls: bool = False
    """Download images that the data names by URL."""
    fields: Annotated[list[str], Parameter(name="field")] = field(default_factory=list)
    """NAME[:TYPE], as for extract. The data is then labelled documents."""
    schema: Path | None = None
    """A JSON Schema file with the fields."""
    rule: list[str] = field(default_factory=list)
    """What must hold between the fields."""

    def load(self, source: str, task: ExtractionTask | None = None) -> Sequence[dspy.Example]:
        """Questions or, with fields or from an extraction folder, labelled documents."""
        from ledgermind.data import stream
        from ledgermind.optimize.extracting.labelled import labelled_documents, task_for

        options = asdict(self)
        declared = [*filter(None, [options.pop("schema")]), *options.pop("fields")]
        task = task_for(source, declared or None, options.pop("rule")) or task
        pairs = [assignment.partition("=") for assignment in options.pop("column")]
        if not all(ours.strip() and theirs.strip() for ours, _, theirs in pairs):
            raise InputError("A --column lacks a name. Write it as --column OURS=YOURS.")
        options["columns"] = {ours: theirs for ours, _, theirs in pairs}
        return labelled_documents(source, task, **options) if task else stream(source, **options)


@Parameter(name="*", group="Limits")
@dataclass(frozen=True)
class LimitOptions:
    workers: int | None = None
    """Questions at once. By default 8, and 1 for a built-in model."""
    max_calls: int | None = None
    """Stop before sending more requests than this."""
    max_cost: float | None = None
    """Stop before spending more US dollars than this."""
    calls_per_minute: float | None = None
    """A rate limit for all workers together."""


ALL_DATA, NO_LIMITS = DataOptions(), LimitOptions()


def run(
    data: str | None = None,
    /,
    *,
    out: Path | None = None,
    variant: str | None = None,
    by: list[str] | None = None,
    estimate: bool = False,
    rescore: bool = False,
    judge: str | None = None,
    judge_api_base: str | None = None,
    engine: Literal["threads", "ray"] = "threads",
    experiment: str | None = None,
    no_track: bool = False,
    json: bool = False,
    selection: DataOptions = ALL_DATA,
    limits: LimitOptions = NO_LIMITS,
    shared: ProgramOptions = DEFAULTS,
) -> int:
    """Run a data set and score it. The same command again goes on where it stopped.

    Args:
        data: A JSONL, JSON, CSV, TSV, Excel or Parquet file, a folder, a benchmark or a Hugging Face id.
            Or an extraction folder that has been reviewed.
        out: The run's folder. By default one under runs/, named for the data and the variant.
        variant: bare, cot, react or paper, or an ablation: no-ledger, no-typed-repair, no-checks,
            no-dual-read, no-dispatcher, no-charts, no-dials or no-objects.
        by: A column to break the figures down by. Repeat it for each.
        estimate: Only price the run, from ten of its questions.
        rescore: Score the answers in --out again, with no model. DATA, if given, supplies new gold answers.
        judge: A model that also scores open answers, as 0, 0.5 or 1.
        judge_api_base: The URL of the judge's server.
        engine: ray spreads the questions over the cluster at RAY_ADDRESS, or else a local one.
        experiment: The MLflow experiment to log to.
        no_track: Log nothing to MLflow.
        json: Print the summary as JSON.
    """
    from ledgermind.optimize.evaluating import evaluation
    from ledgermind.optimize.runs.folder import RunFolder
    from ledgermind.optimize.variants.catalogue import checked_name

    variant = checked_name(variant)
    if rescore and (estimate or out is None):
        raise InputError("--rescore needs the --out of an earlier run, and no --estimate.")
    if data is None and not rescore:
        raise InputError("No data is named. Give a file, a folder or a benchmark: ledgermind eval DATA.")
    # Bad data is refused before the model is announced or loaded.
    earlier = RunFolder.open(out).info.extraction if rescore and out else None
    questions = None if data is None else selection.load(data, earlier)
    options: dict[str, Any] = asdict(limits)
    if estimate:
        return _estimate(shared, questions, json, variant=variant, seed=selection.seed, **options)

    out = out or _default_folder(data or "", variant)
    options |= {"by": by or (), "judge": _judge(judge, judge_api_base)}
    options |= {"track": not no_track, "experiment": experiment}
    if rescore:
        return _report(evaluation.rescore(out, questions, **options), json)
    options |= {"variant": variant, "engine": engine, "data_name": data}
    # Ray and the user's tools may print, and standard output is for the figures.
    with ProgressDisplay() as display, redirect_stdout(sys.stderr):
        try:
            result = evaluation.evaluate(shared.build(), questions, out, progress=display, **options)
        except (KeyboardInterrupt, UnusableError):
            if display.last and display.last.finished:
                note(f"{display.last.finished} results are kept in {out}. Run the same command to go on.")
            raise
    status = _report(result, json)
    got_nowhere = display.first and display.last and display.first.finished == display.last.finished
    return UnusableError.exit_code if got_nowhere and result.summary.counts["failed"] else status


def _estimate(shared: ProgramOptions, questions: object, json: bool, **options: Any) -> int:
    from ledgermind.optimize.evaluating.estimate import estimate

    with ProgressDisplay() as display:
        forecast = estimate(shared.build(), questions, progress=display, **options)
    if json:
        show_json(forecast.model_dump(mode="json"))
    else:
        show(describe_forecast(forecast))
    return 0


def _judge(name: str | None, api_base: str | None) -> dspy.BaseLM | None:
    from ledgermind.program.models.resolve import make_lm

    if api_base and not name:
        raise InputError("--judge-api-base needs a model. Add --judge with the name that the server uses.")
    return make_lm(name, api_base) if name else None


def _default_folder(data: str, variant: str) -> Path:
    name = "".join(c if c.isalnum() else "-" for c in Path(data).stem or Path(data).resolve().name)
    return Path("runs", f"{name}-{variant}")


def _report(result: Evaluation, json: bool) -> int:
    if json:
        show_json(result.summary.model_dump(mode="json"))
    else:
        show(describe_summary(result.summary))
    cost = f" for ${result.cost:.4f}" if result.cost else ""
    note(f"Results are in {result.folder.path}. This time, {result.calls} model calls were made{cost}.")
    if failed := result.summary.counts["failed"]:
        first = next(row for row in result.folder.rows() if row.error)
        note(f"{failed} failed and are not scored. Run again to retry them. {first.id}: {first.error}")
    if result.stopped:
        raise BudgetExhaustedError(result.stopped)
    return 0
