import json
import math
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import mlflow
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlflow.utils.validation import _validate_metric_name

from ledgermind import LedgerMind
from ledgermind.metrics.faithfulness import ucr
from ledgermind.optimize import log_run
from ledgermind.optimize.runs.summary import summarise
from ledgermind.optimize.tracking.store import key_for
from support import tracking
from support.run_folders import replace_rows, row, rows_ending, traced_row, write_run
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, seen, stubborn_lm
from support.tracking import runs_of

mlflow_client = tracking.mlflow_client


def traces_of(client, run_id):
    experiment = client.get_run(run_id).info.experiment_id
    found = client.search_traces(locations=[experiment], run_id=run_id)
    return sorted(found, key=lambda trace: trace.info.tags["question_id"])


def ask_total(lm, lines=RECEIPT):
    return LedgerMind(lm, ocr=ScriptedOcr(lines))(question="What is the total?", images=[page_with(lines)])


def test_a_run_has_its_setup_figures_table_and_plots(mlflow_client, tmp_path):
    result = ask_total(scripted_lm(answer={"answer": "18.37", "observations": [seen("TOTAL 18.37")]}))
    rows = [traced_row(tmp_path, "q0", result, gold=["007"]), *rows_ending("rwaf", columns={"kind": "a?/.."})]
    folder = write_run(tmp_path, rows, settings={"zoom": 2.5}, prompts={"answer": "Be brief."})
    folder.save_summary(summarise(rows, by=["kind"]))

    run = mlflow_client.get_run(log_run(folder, experiment=f"{mlflow_client.experiment} named"))

    assert mlflow_client.get_experiment(run.info.experiment_id).name.endswith(" named")
    assert (run.info.run_name, run.info.status) == (tmp_path.name, "FINISHED")
    assert run.data.params.items() >= {
        ("model", "scripted/model"),
        ("variant", "ledgermind"),
        ("setting/zoom", "2.5"),
        ("prompt/answer", "Be brief."),
        ("program_fingerprint", "program"),
    }
    assert run.data.tags["data_fingerprint"] == run.inputs.dataset_inputs[0].dataset.digest == "data"
    metrics = run.data.metrics
    assert (metrics["accuracy"], metrics["stats/accuracy/n"], metrics["count/failed"]) == (0.5, 4, 1)
    assert {name for name, figure in folder.summary().metrics.items() if figure.n} <= metrics.keys()
    assert metrics[key_for("by/kind/a?/../accuracy")] == pytest.approx(1 / 3)
    artifacts = {file.path for file in mlflow_client.list_artifacts(run.info.run_id)}
    assert artifacts == {"run.json", "summary.json", "questions.json", "error.png", "precision.png"}
    table = mlflow_client.load_table(run.info.experiment_id, "questions.json")
    assert list(table["outcome"]) == ["right", "right", "wrong", "abstained", "failed"]
    assert [trace.info.state for trace in traces_of(mlflow_client, run.info.run_id)] == ["OK"] * 4 + ["ERROR"]


def test_a_trace_has_a_span_for_each_stage_tool_and_repair_and_no_image(mlflow_client, tmp_path):
    result = ask_total(stubborn_lm({"answer": "99.99"}))
    folder = write_run(tmp_path, [traced_row(tmp_path, "q1", result, correct=False)])

    (trace,) = traces_of(mlflow_client, log_run(folder))

    events, spans = result.trace.events, trace.data.spans

    def names(kind):
        return sorted(span.name for span in spans if span.span_type == kind)

    assert names("LLM") == sorted(event.stage for event in events if event.type == "model")
    assert names("TOOL") == sorted(event.tool for event in events if event.type == "tool")
    assert names("CHAIN") == sorted(f"repair: {event.operator}" for event in events if event.type == "repair")
    kinds = {span.span_id: span.span_type for span in spans}
    parents = {span.name: kinds.get(span.parent_id) for span in spans}
    assert (parents["question"], parents["answer"], parents["decide"]) == (None, "AGENT", "CHAIN")
    first_answer = next(span for span in spans if span.name == "answer")
    assert first_answer.outputs["d1"].items() >= {("text", "99.99"), ("support", "unsupported")}
    assert trace.info.token_usage["total_tokens"] == result.usage.tokens
    scores = {assessment.name: assessment.value for assessment in trace.info.assessments}
    assert (scores["correct"], scores["ucr"], scores["gold"]) == (False, ucr(result.trace), ["4"])
    assert "base64" not in trace.to_json()


def test_questions_run_in_threads_keep_their_own_ledgers_under_the_callers_run(mlflow_client, tmp_path):
    def answered(number):
        total = f"{number}7.35"
        result = ask_total(scripted_lm(answer={"answer": total}), ["Tea 4.50", "Milk 1.20", f"TOTAL {total}"])
        return traced_row(tmp_path, f"q{number}", result)

    experiment = mlflow_client.create_experiment(mlflow_client.experiment, (tmp_path / "files").as_uri())
    with mlflow.start_run(experiment_id=experiment) as callers, mlflow.start_span("callers"):
        with ThreadPoolExecutor(4) as pool:
            run_id = log_run(write_run(tmp_path, list(pool.map(answered, range(1, 9)))))
        assert mlflow.active_run() is callers
        assert mlflow_client.get_run(callers.info.run_id).info.status == "RUNNING"

    assert mlflow_client.get_run(run_id).data.tags["mlflow.parentRunId"] == callers.info.run_id
    totals = [
        [
            fact
            for span in trace.data.spans
            if span.name == "ocr"
            for fact in span.outputs.values()
            if "TOTAL" in fact
        ]
        for trace in traces_of(mlflow_client, run_id)
    ]
    assert totals == [[f"TOTAL {number}7.35"] for number in range(1, 9)]


def test_a_resumed_folder_continues_its_run_and_a_new_one_does_not(mlflow_client, tmp_path):
    folder = write_run(tmp_path, rows_ending("rf"), questions=3)
    run_id = log_run(folder)
    kept = traces_of(mlflow_client, run_id)[0].info

    replace_rows(folder, rows_ending("rwa"))
    assert log_run(tmp_path) == run_id

    (run,) = runs_of(mlflow_client)
    assert (run.data.metrics["count/failed"], run.data.metrics["count/pending"]) == (0, 0)
    traces = traces_of(mlflow_client, run_id)
    assert [trace.info.tags["outcome"] for trace in traces] == ["right", "wrong", "abstained"]
    assert traces[0].info == kept
    assert len(mlflow_client.load_table(run.info.experiment_id, "questions.json")) == 3

    replace_rows(folder, rows_ending("aaa"))
    assert math.isnan(mlflow_client.get_run(log_run(folder)).data.metrics["precision"])
    assert log_run(write_run(tmp_path, rows_ending("r"))) != run_id


def test_a_store_that_cannot_take_spans_gets_them_as_files(mlflow_client, tmp_path, monkeypatch):
    def refuse(*_):
        raise NotImplementedError

    monkeypatch.setattr("mlflow.tracing.client.TracingClient.log_spans", refuse)
    (trace,) = traces_of(mlflow_client, log_run(write_run(tmp_path, rows_ending("r"))))
    assert trace.data.spans[0].outputs["answer"] == "4"


def test_traces_that_an_outage_cut_short_are_sent_again(mlflow_client, tmp_path, monkeypatch):
    def drop(*_):
        raise ConnectionError("gone")

    folder = write_run(tmp_path, rows_ending("rw"))
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="did not arrive"):
        patch.setattr("mlflow.tracing.client.TracingClient.log_spans", drop)
        patch.setattr("mlflow.tracing.client.TracingClient._upload_trace_data", drop)
        assert log_run(folder) is None
    assert runs_of(mlflow_client)[0].info.status == "FAILED"

    traces = traces_of(mlflow_client, log_run(folder))
    assert [(len(trace.data.spans), len(trace.info.assessments)) for trace in traces] == [(1, 3), (1, 3)]
    assert [run.info.status for run in runs_of(mlflow_client)] == ["FINISHED"]


def test_odd_text_is_logged(mlflow_client, tmp_path):
    odd = "合计 $\\x{ \x00 '\"`% " * 800
    folder = write_run(tmp_path / "$合计\\x$", [row(odd, "right", answer=odd)], prompts={"answer": odd})
    (trace,) = traces_of(mlflow_client, log_run(folder))
    assert trace.data.spans[0].outputs["answer"] == odd


@given(st.text(), st.text())
def test_any_name_becomes_a_key_of_its_own(first, second):
    _validate_metric_name(key_for(first))
    assert (key_for(first) == key_for(second)) == (first == second)


def test_a_server_that_is_down_costs_one_line_and_can_be_made_up_for(mlflow_client, tmp_path, monkeypatch):
    folder = write_run(tmp_path, rows_ending("rw"))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    connections = []

    def hang_up(listener):
        with suppress(OSError):
            while True:
                connections.append(listener.accept()[0])
                connections[-1].close()

    with socket.create_server(("127.0.0.1", 0)) as listener, monkeypatch.context() as patch:
        threading.Thread(target=hang_up, args=(listener,), daemon=True).start()
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        patch.setenv("MLFLOW_TRACKING_URI", f"http://me:hunter2@{address}")
        with pytest.warns(UserWarning, match="Not logged to MLflow") as caught:
            assert log_run(folder) is None

    (message,) = [str(warning.message) for warning in caught if warning.category is UserWarning]
    assert f"http://{address} does not answer" in message
    assert f"log_run({str(tmp_path)!r})" in message
    assert "\n" not in message
    assert "hunter2" not in message
    assert len(connections) == 1
    assert before == {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert len(traces_of(mlflow_client, log_run(folder))) == 2


_IN_A_NEW_PROCESS = """
import json, logging, os, sys
import alembic, dspy, matplotlib
from ledgermind.optimize import log_run

attempts = []
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        attempts.append(repr(arguments))
        raise OSError("refused")
sys.addaudithook(refuse)

def settings():
    loggers = [logging.getLogger(name) for name in ("", "sqlalchemy.engine", "alembic", "dspy")]
    logs = [(logger.level, len(logger.handlers), logger.propagate) for logger in loggers]
    return dict(os.environ), logs, dict(dspy.settings.config), dict(dict.items(matplotlib.rcParams))

before = settings()
run_id = log_run(sys.argv[1])
changed = [repr(new) for old, new in zip(before, settings()) if old != new]
import mlflow.telemetry
telemetry = mlflow.telemetry.get_telemetry_client() is not None
print(json.dumps([bool(run_id), attempts, changed, telemetry]))
"""


@pytest.mark.slow
def test_logging_connects_nowhere_prints_nothing_and_changes_no_setting(mlflow_client, tmp_path):
    write_run(tmp_path / "run", rows_ending("rw"))
    # Without the variables by which MLflow knows a test or CI, and keeps quiet of its own accord.
    environment = {name: os.environ[name] for name in ("PATH", "HOME", "MLFLOW_TRACKING_URI")}
    command = [sys.executable, "-c", _IN_A_NEW_PROCESS, "run"]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == [True, [], [], False]
    assert done.stderr == ""
    assert [file.name for file in tmp_path.iterdir()] == ["run"]
