"""`ledgermind eval` as a user runs it, against a model on a loopback server."""

import json
import signal
import subprocess
import threading

import pytest

from ledgermind.cli import main
from ledgermind.cli.progress import describe
from ledgermind.optimize.jobs.batch import Progress
from support.quiz import eval_command, knows_all, lines_of, number_of, write_quiz
from support.server import HANG, POLICY_REFUSAL, ChatServer, wrong_key
from support.tracking import mlflow_client, runs_of  # noqa: F401


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_quiz(tmp_path, 6, q1={"answer": "1", "kind": "\x1b[2Jodd"})
    with ChatServer(knows_all) as server:

        def run(*arguments, data="quiz.jsonl", variant="bare", track=False):
            model = ["--model", server.model, "--api-base", server.url, "--variant", variant]
            code = main(["eval", data, *arguments, *model, *([] if track else ["--no-track"])])
            return code, *capsys.readouterr()

        run.server = server
        yield run


def test_figures_go_to_standard_output_and_the_rest_to_standard_error(command, tmp_path):
    code, out, err = command("--by", "kind")
    assert code == 0
    assert out.startswith("6 questions: 5 right, 1 wrong, 0 abstained (0 rightly), 0 failed")
    assert " ".join(out.splitlines()[3].split()) == "accuracy 83.3% 43.6% to 97.0% 6"
    assert "even" in out
    assert "\x1b" not in out
    assert "left" in err
    assert len(lines_of(tmp_path / "runs" / "quiz-bare")) == 6
    assert not (tmp_path / "mlflow.db").exists()


def test_it_tracks_by_default(command, mlflow_client):  # noqa: F811
    assert command("--limit", "2", "--experiment", "eval command", track=True)[0] == 0
    [run] = runs_of(mlflow_client, "eval command")
    assert run.data.metrics["accuracy"] == 0.5


def test_columns_samples_and_json(command, tmp_path):
    (tmp_path / "mine.csv").write_text("query;truth\nOrder 0: ?;4.50\nOrder 1: ?;13.87\nOrder 2: ?;6.20\n")
    mapping = ["--column", "question=query", "--column", "answer=truth"]
    code, out, _ = command(*mapping, "--sample", "2", "--json", data="mine.csv")
    assert (code, json.loads(out)["counts"]["right"]) == (0, 2)


def test_a_limit_prints_what_there_is_and_the_same_command_goes_on(command):
    code, out, err = command("--out", "run", "--max-calls", "4")
    assert (code, "2 not run" in out, "Raise --max-calls" in err) == (3, True, True)
    code, _, err = command("--out", "run", "--max-calls", "4")
    assert (code, "Resuming: 4 of 6" in err, len(command.server.requests)) == (0, True, 6)


def test_a_model_that_cannot_be_used_is_exit_3_and_shows_no_key(command, tmp_path):
    command.server.script = wrong_key
    code, out, err = command("--out", "run", "--set", "api_key=very-secret-key")
    assert (code, out, "refused the key" in err) == (3, "", True)
    assert "very-secret" not in err + "".join(p.read_text() for p in (tmp_path / "run").glob("*.json*"))


def test_a_failed_question_is_named_and_a_run_that_gets_nowhere_is_exit_3(command):
    command.server.script = lambda request: POLICY_REFUSAL if number_of(request) == 2 else knows_all(request)
    code, out, err = command()
    assert (code, "1 failed" in out, "q2: The model" in err) == (0, True, True)
    assert command()[0] == 3


def test_an_estimate_writes_no_folder(command, tmp_path):
    code, out, _ = command("--estimate", "--set", "input_price=10000", "--set", "output_price=0")
    assert (code, "$6.00" in out, (tmp_path / "runs").exists()) == (0, True, False)


def test_rescoring_needs_no_model(command, capsys):
    command("--out", "run")
    assert main(["eval", "--rescore", "--out", "run", "--by", "kind", "--no-track"]) == 0
    assert "even" in capsys.readouterr().out
    assert len(command.server.requests) == 6


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ([], {"data": "missing.jsonl"}),
        ([], {"variant": "best"}),
        (["--column", "question"], {}),
        (["--limit", "0"], {}),
        (["--rescore"], {}),
        (["--rescore", "--out", "."], {}),
        (["--out", "quiz.jsonl"], {}),
        (["--judge-api-base", "http://127.0.0.1:1/v1"], {}),
    ],
)
def test_bad_input_is_one_line_and_exit_2(command, arguments, options):
    code, out, err = command(*arguments, **options)
    assert (code, out, len(err.splitlines()), command.server.requests) == (2, "", 1, [])


def test_the_time_left_goes_by_this_runs_pace():
    assert (
        describe(Progress(total=100, finished=60, failed=1), 10, 20.0)
        == "60/100 done, 1 failed, 0:01:20 left"
    )


def test_ctrl_c_ends_a_hung_run_and_a_second_run_is_kept_out_meanwhile(command, tmp_path):
    hung = threading.Semaphore(0)

    def script(request):
        if number_of(request) < 4:
            return knows_all(request)
        hung.release()
        return HANG

    command.server.script = script
    arguments = [*eval_command("quiz.jsonl", "run", command.server, 2), "--variant", "bare"]
    with subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        text=True,
        # A shell has its background jobs ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert all(hung.acquire(timeout=60) for _ in range(2))
            code, _, err = command("--out", "run")
            assert (code, "Another run" in err) == (2, True)
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert (process.returncode, "4 results are kept" in said, "Traceback" in said) == (130, True, False)
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["pending"] == 2
