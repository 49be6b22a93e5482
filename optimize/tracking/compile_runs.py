"""A compile in MLflow: a parent run, a child for each candidate, the prompts, and the program as a model."""

from __future__ import annotations

import os
import re
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ledgermind.optimize.compiling.report_records import CompilationReport
from ledgermind.optimize.tracking.store import Store, flat_metrics, logged

_MODEL_CODE = Path(__file__).with_name("served_model.py")
_MODEL_CONFIG = {"model": "", "api_base": "", "image_dir": "."}
_PROMPT_EXPERIMENTS = "_mlflow_experiment_ids"


def log_compilation(
    report: CompilationReport, program_file: str | os.PathLike[str], *, experiment: str | None = None
) -> str | None:
    """Log a finished compile, and return the id of its parent run. None, with a warning, if MLflow fails.

    The run's tag `ledgermind.model_uri` is what `mlflow.pyfunc.load_model` takes.
    """
    advice = f"The program is in {program_file}. To log it later, run the same compile again."
    return logged(partial(_log, report, Path(program_file)), experiment, advice)


def _log(report: CompilationReport, program_file: Path, store: Store) -> str:
    with store.run(f"compile {program_file.stem}", report.model_dump_json()) as run_id:
        described = report.model_dump(include={"optimizer", "model", "proposer", "seed", "max_calls"})
        store.log(
            run_id,
            params=described
            | {"data_fingerprint": report.data, "program_fingerprint": report.best.fingerprint}
            | {f"questions/{part}": size for part, size in report.sizes.items()},
            metrics=flat_metrics(report.before, "before/")
            | flat_metrics(report.after, "after/")
            | flat_metrics(report.change, "change/")
            | {"calls": report.calls, "seconds": report.seconds},
            tags={
                "ledgermind.improved": report.improved,
                "mlflow.note.content": "\n\n".join(report.notes) or None,
            },
        )
        store.client.log_dict(run_id, report.model_dump(mode="json"), "report.json")
        store.client.log_artifact(run_id, str(program_file))
        for stage, diff in report.diffs.items():
            store.client.log_text(run_id, diff, f"diffs/{stage}.txt")
        for number in range(len(report.candidates)):
            _log_candidate(store, run_id, report, number)
        _register_prompts(store, run_id, report)
        if "ledgermind.model_uri" not in store.client.get_run(run_id).data.tags:
            store.log(run_id, tags={"ledgermind.model_uri": _log_model(store, run_id, program_file)})
    return run_id


def _log_candidate(store: Store, parent: str, report: CompilationReport, number: int) -> None:
    candidate = report.candidates[number]
    with store.run(f"{number} {candidate.origin}", f"{parent} {number}", parent) as run_id:
        store.log(
            run_id,
            params={"origin": candidate.origin, "program_fingerprint": candidate.fingerprint}
            | {f"prompt/{stage}": text for stage, text in candidate.instructions.items()}
            | {f"demos/{stage}": count for stage, count in candidate.demos.items()}
            | {f"setting/{name}": value for name, value in candidate.settings.items()},
            metrics=flat_metrics(candidate.validation, "validation/"),
            tags={"ledgermind.chosen": number == report.chosen},
        )
        store.client.log_dict(run_id, candidate.instructions, "prompts.json")


def _register_prompts(store: Store, run_id: str, report: CompilationReport) -> None:
    """The starting prompt goes in first, so that the registry shows what compiling changed."""
    family = re.sub(r"[^A-Za-z0-9_.-]+", "-", store.experiment_name).strip("-") or "ledgermind"
    for stage, instructions in report.best.instructions.items():
        name = f"{family}.{stage}"
        if store.client.get_prompt(name) is None:
            store.client.create_prompt(name, tags={_PROMPT_EXPERIMENTS: f",{store.experiment_id},"})
        _version_of(store, name, report.candidates[0].instructions[stage], "The starting prompt")
        chosen = _version_of(store, name, instructions, f"Compiled by {report.optimizer} for {report.model}")
        store.client.link_prompt_version_to_run(run_id, chosen)


def _version_of(store: Store, name: str, text: str, description: str) -> Any:
    known = (prompt for prompt in store.client.search_prompt_versions(name) if prompt.template == text)
    return next(known, None) or store.client.create_prompt_version(name, text, description)


def _log_model(store: Store, run_id: str, program_file: Path) -> str:
    """From code, because MLflow's own DSPy flavour pickles the program and stores the model's key."""
    import mlflow
    from mlflow.entities import LoggedModelOutput

    model = store.client.create_logged_model(store.experiment_id, "program", source_run_id=run_id)
    with tempfile.TemporaryDirectory() as folder:
        mlflow.pyfunc.save_model(
            folder,
            mlflow_model=mlflow.models.Model(run_id=run_id, model_id=model.model_id),
            python_model=str(_MODEL_CODE),
            artifacts={"program": str(program_file.absolute())},
            model_config=_MODEL_CONFIG,
            pip_requirements=[f"ledgermind-dspy=={version('ledgermind-dspy')}"],
        )
        store.client.log_model_artifacts(model.model_id, folder)
    store.client.finalize_logged_model(model.model_id, "READY")
    store.client.log_outputs(run_id, [LoggedModelOutput(model.model_id, step=0)])
    return str(model.model_uri)
