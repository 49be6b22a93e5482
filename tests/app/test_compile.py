import json
import subprocess
import sys
from pathlib import Path

import pytest

from ledgermind import LedgerMind
from ledgermind.cli import main
from ledgermind.cli.options import ProgramOptions
from support.server import SERVER_ERROR
from support.tuning import ADVICE, HARD, bill_program, bill_server, bills

FIXTURE = Path(__file__).parents[1] / "fixtures" / "program-1.json"


@pytest.fixture
def command(tmp_path, monkeypatch):
    """`ledgermind compile` on ten bills, read by the scripted OCR."""
    with (tmp_path / "bills.jsonl").open("w") as file:
        for bill in bills(10):
            (tmp_path / f"{bill.id}.png").write_bytes(bill.images[0])
            print(
                json.dumps({"image": f"{bill.id}.png", "question": bill.question, "answer": bill.answer}),
                file=file,
            )
    monkeypatch.setattr(ProgramOptions, "build_without_model", lambda _: bill_program())
    monkeypatch.chdir(tmp_path)

    def run(server, *more, out="program.json"):
        model = ["--model", server.model, "--api-base", server.url, "--set", "num_retries=0"]
        return main(["compile", "bills.jsonl", "--out", out, "--no-track", *model, *more])

    return run


def test_it_prints_the_comparison_and_writes_a_file_for_a_new_process(command, capsys):
    with bill_server() as server:
        assert command(server, "--max-calls", "80") == 0
    out, err = capsys.readouterr()
    assert err.startswith("Compiling with gepa and hosted_vllm/scripted: at most 80 model calls.")
    assert "after (95%)" in out
    assert f"+Be brief. {ADVICE}" in out
    code = "import ledgermind; print(ledgermind.LedgerMind().load('program.json').fingerprint())"
    elsewhere = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (
        elsewhere.stdout.strip()
        == LedgerMind().load("program.json").fingerprint()
        != LedgerMind().fingerprint()
    )
    assert server.url not in Path("program.json").read_text()


def test_json_is_all_that_goes_to_standard_output(command, capsys):
    with bill_server() as server:
        assert command(server, "--json", "--optimizer", "bootstrap") == 0
    assert json.loads(capsys.readouterr().out)["optimizer"] == "bootstrap"


def test_it_says_when_nothing_was_better(command, capsys):
    with bill_server() as server:
        assert command(server, "--optimizer", "none") == 0
    assert "None beat the starting program" in capsys.readouterr().out
    assert LedgerMind().load("program.json").fingerprint() == bill_program().fingerprint()


def test_an_outage_writes_no_program(command, capsys):
    with bill_server() as server:
        working = server.script
        server.script = lambda request: working(request) if request.number < 11 else SERVER_ERROR
        assert command(server) == 3
    assert "the same command resumes" in capsys.readouterr().err
    assert not Path("program.json").exists()


@pytest.mark.parametrize("out", [".", "bills.jsonl", "bills.jsonl/program.json"])
def test_a_bad_place_for_the_result_is_refused_before_any_call(command, out):
    with bill_server() as server:
        assert command(server, out=out) == 2
    assert not server.requests


def test_a_program_of_format_1_still_loads_and_builds_its_prompts(recwarn):
    with bill_server() as server:
        lm = ProgramOptions(model=[server.model], api_base=server.url).build().lm
        program = bill_program(lm, escalate=True).load(FIXTURE)
        result = program(HARD, bills(1)[0].images)
    assert "24.57" in (result.answer, result.guess)
    assert ADVICE in server.requests[0].text
    assert len(server.requests[0].images) == 2
    assert (program.settings.escalate, program.calibration.max_error) == (False, 0.05)


def test_a_program_for_other_fields_loads(tmp_path):
    state = json.loads(FIXTURE.read_text())
    state["configuration"]["signatures"]["answer"] = "question -> answer"
    (tmp_path / "old.json").write_text(json.dumps(state))
    loaded, usual = LedgerMind().load(tmp_path / "old.json"), LedgerMind().load(FIXTURE)
    assert loaded.answer.signature.instructions == usual.answer.signature.instructions
