import base64
import io
import pickletools
from pathlib import Path

import mlflow
import pytest

from ledgermind import InputError, LedgerMind
from ledgermind.metrics.statistics import wilson
from ledgermind.optimize.compiling.report_records import CandidateReport, CompilationReport
from ledgermind.optimize.tracking import log_compilation
from ledgermind.program.models.resolve import make_lm
from support import tracking
from support.scripted import RECEIPT, page_with, seen
from support.server import ChatServer
from support.tracking import runs_of

mlflow_client = tracking.mlflow_client

KEY = "sk-never-stored-4711"
TUNED = "Copy the amount beside the label."


def candidate(program, origin, right):
    return CandidateReport(
        origin=origin,
        instructions={name: stage.signature.instructions for name, stage in program.stages.items()},
        demos={},
        settings={"max_calls": 9},
        fingerprint=program.fingerprint(),
        validation={"accuracy": wilson(right, 10), "ucr": wilson(0, 0)},
    )


@pytest.fixture
def compiled(tmp_path):
    program = LedgerMind(make_lm("hosted_vllm/m", "http://127.0.0.1:1/v1", api_key=KEY))
    start = candidate(program, "start", 4)
    program.answer.signature = program.answer.signature.with_instructions(TUNED)
    program.save(tmp_path / "tuned.json")
    report = CompilationReport(
        optimizer="gepa",
        model="hosted_vllm/m",
        proposer=None,
        seed=0,
        data="abc",
        sizes={"train": 10, "validation": 10, "test": 20},
        max_calls=100,
        calls=80,
        seconds=2,
        candidates=(start, candidate(program, "gepa", 7)),
        chosen=1,
        before={"accuracy": wilson(8, 20)},
        after={"accuracy": wilson(15, 20)},
        change={"accuracy": wilson(7, 20)},
        diffs={"answer": f"+{TUNED}"},
        not_tuned={},
    )
    return report, tmp_path / "tuned.json"


def test_a_compile_is_a_parent_with_a_child_for_each_candidate_logged_once(mlflow_client, compiled):
    run_id = log_compilation(*compiled)
    assert log_compilation(*compiled) == run_id

    parent, start, tuned = runs_of(mlflow_client)
    assert (parent.info.run_id, parent.info.status) == (run_id, "FINISHED")
    assert (parent.data.metrics["before/accuracy"], parent.data.metrics["after/accuracy"]) == (0.4, 0.75)
    assert parent.data.metrics["stats/after/accuracy/n"] == 20
    assert {run.data.tags["mlflow.parentRunId"] for run in (start, tuned)} == {run_id}
    assert [run.data.metrics["validation/accuracy"] for run in (start, tuned)] == [0.4, 0.7]
    assert [run.data.tags["ledgermind.chosen"] for run in (start, tuned)] == ["false", "true"]
    assert tuned.data.params["prompt/answer"] == TUNED
    assert len(mlflow_client.search_logged_models([parent.info.experiment_id])) == 1

    family = mlflow_client.experiment.replace(" ", "-")
    templates = [version.template for version in mlflow_client.search_prompt_versions(f"{family}.answer")]
    assert templates == [TUNED, compiled[0].candidates[0].instructions["answer"]]
    assert len(mlflow_client.search_prompt_versions(f"{family}.plan")) == 1
    assert f'{family}.answer", "version": "2"' in parent.data.tags["mlflow.linkedPrompts"]
    assert mlflow.active_run() is None


def is_pickle(file):
    try:
        return bool(list(pickletools.genops(file.read_bytes())))
    except ValueError:
        return False


def test_the_logged_model_answers_with_its_prompts_and_holds_no_pickle_or_key(
    mlflow_client, compiled, tmp_path, monkeypatch
):
    monkeypatch.setenv("HOSTED_VLLM_API_KEY", KEY)
    uri = mlflow_client.get_run(log_compilation(*compiled)).data.tags["ledgermind.model_uri"]
    compiled[1].unlink()

    store = Path(mlflow_client.tracking_uri.removeprefix("sqlite:///")).parent
    files = [file for file in store.rglob("*") if file.is_file()]
    assert {"MLmodel", "tuned.json", "mlflow.db"} <= {file.name for file in files}
    assert not [file for file in files if KEY.encode() in file.read_bytes() or is_pickle(file)]

    png = io.BytesIO()
    page_with(RECEIPT).save(png, "PNG")
    (tmp_path / "receipt.png").write_bytes(png.getvalue())
    images = ["receipt.png", f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"]
    with ChatServer([{"answer": "18.37", "observations": [seen("TOTAL 18.37")]}]) as server:
        config = {"model": server.model, "api_base": server.url, "image_dir": str(tmp_path)}
        model = mlflow.pyfunc.load_model(uri, model_config=config)
        results = model.predict([{"question": "What is the total?", "images": [image]} for image in images])
        assert [result["answer"] for result in results] == ["18.37", "18.37"]
        assert results[0]["evidence"]
        assert TUNED in server.requests[0].text

        asked = len(server.requests)
        for outside in ("../receipt.png", f"{server.url}/receipt.png"):
            with pytest.raises(InputError, match="inside image_dir"):
                model.predict([{"question": "What is the total?", "images": [outside]}])
        assert len(server.requests) == asked
