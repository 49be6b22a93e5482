"""The commands as a user runs them: real OCR, and a model on a loopback server."""

import json
import subprocess
import sys

import pytest

from ledgermind import InputError, Trace, check
from ledgermind.cli import main
from support.scripted import RECEIPT, page_with, seen
from support.server import NO_IMAGES, ChatServer, wrong_key

TOTAL = ["-q", "What is the total?"]


@pytest.fixture
def receipt(tmp_path):
    path = tmp_path / "a café receipt.png"
    page_with(RECEIPT).save(path)
    return str(path)


@pytest.fixture
def ask(capsys):
    def run(script, *arguments):
        with ChatServer(script) as server:
            code = main(["ask", *arguments, "--model", server.model, "--api-base", server.url])
        return code, *capsys.readouterr(), server

    return run


def test_ask_shows_the_stages_then_the_answer_and_its_evidence(ask, receipt):
    code, out, err, _ = ask([{"answer": "18.37"}], receipt, *TOTAL)
    assert code == 0
    assert err.splitlines() == ["  reading the text ...", "  answering ..."]
    assert (
        "18.37" in out
        and "corroborated" in out
        and "TOTAL 18.37  (ocr, a café receipt.png, page 1, box [" in out
    )


def test_ask_as_json_with_a_trace(ask, receipt, tmp_path):
    _, out, _, server = ask(
        [{"answer": "18.37"}], receipt, *TOTAL, "--json", "--trace", str(tmp_path / "t.json")
    )
    result = json.loads(out)
    assert {"answer", "support", "confidence", "reason", "guess", "evidence", "usage"} <= result.keys()
    assert result["usage"].keys() == {"model_calls", "tokens", "cached_tokens", "cost", "seconds", "by_model"}
    assert len(result["evidence"][0]["box"]) == 4
    assert Trace.load(tmp_path / "t.json").outcome.answer == "18.37"
    assert "answer" in server.requests[0].fields


def test_an_abstention_exits_with_1(ask, receipt):
    code, out, _, _ = ask([{"answer": "", "presence": "absent"}], receipt, "-q", "What is the fax number?")
    assert code == 1 and "abstained" in out


def test_settings_options_and_prompts_reach_the_model(ask, receipt, tmp_path):
    (tmp_path / "prompt.txt").write_text("Answer like a clerk.")
    flags = [
        "--set",
        "first_view=text",
        "--set",
        "temperature=0.3",
        "--prompt",
        f"answer={tmp_path}/prompt.txt",
    ]
    [request] = ask([{"answer": "18.37"}], receipt, *TOTAL, *flags)[3].requests
    assert "Answer like a clerk." in request.text and "Cake 13.87" in request.text
    assert request.body["temperature"] == 0.3


def test_control_codes_never_reach_the_terminal(ask, receipt):
    loud = "red\x1b[2J\x9b\x07"
    _, out, _, _ = ask(
        [{"answer": loud, "observations": [seen(loud, "object")]}], receipt, "-q", "What colour is it?"
    )
    assert "red" in out and not set(out) & set("\x1b\x9b\x07")


@pytest.mark.parametrize("script", [[NO_IMAGES], wrong_key])
def test_an_unusable_model_exits_with_3_and_keeps_the_partial_trace(ask, receipt, tmp_path, script):
    code, out, err, _ = ask(script, receipt, *TOTAL, "--trace", str(tmp_path / "t.json"))
    assert (code, out) == (3, "") and err.splitlines()[-1].startswith("ledgermind: ")
    assert Trace.load(tmp_path / "t.json").outcome is None


@pytest.mark.parametrize(
    ("arguments", "code", "says"),
    [
        (["ask", "missing.png", *TOTAL], 2, "missing.png"),
        (["ask", __file__, *TOTAL], 2, "test_ask_and_check.py"),
        (["ask", "{receipt}", "-q", " "], 2, "empty"),
        (["ask", "{receipt}"], 2, "--question"),
        (["ask", "{receipt}", *TOTAL, "--model", "nonsense"], 3, "unknown"),
        (["ask", "{receipt}", *TOTAL, "--set", "zoom=99"], 2, "zoom"),
        (["ask", "{receipt}", *TOTAL, "--prompt", "dream=x"], 2, "no stage"),
        (["ask", "{receipt}", *TOTAL, "--program", "missing.json"], 2, "missing.json"),
        (["check", "{receipt}", "-c", ""], 2, "empty"),
        (["check", "-c", "Tea costs 4.50"], 2, "no file"),
    ],
)
def test_bad_input_gets_one_line(capsys, receipt, arguments, code, says):
    assert main([argument.replace("{receipt}", receipt) for argument in arguments]) == code
    [line] = capsys.readouterr().err.splitlines()
    assert says in line


def test_a_missing_extra_is_named(capsys, monkeypatch, receipt):
    monkeypatch.setitem(sys.modules, "llguidance", None)
    assert main(["ask", receipt, *TOTAL, "--model", "local/someone/some-model"]) == 3
    assert "[local]" in capsys.readouterr().err.splitlines()[-1]


def test_check_gives_boxes_and_says_what_stands_in_a_failed_value_s_place(capsys, receipt):
    assert main(["check", receipt, "-c", "Cake costs 13.87.", "--json"]) == 0
    verdict = json.loads(capsys.readouterr().out)
    assert verdict["grounded"] and not verdict["failures"] and verdict["evidence"][0]["box"][1] > 90
    assert main(["check", receipt, "-c", "Cake costs 4.50."]) == 1
    assert "13.87" in capsys.readouterr().out


def test_check_from_python():
    sales = ["2023 sales: 80", "2024 sales: 100"]
    assert check("Sales rose 25%.", sales, expression="(100 - 80) / 80 * 100").grounded
    assert [failure.words for failure in check("Sales rose 25%.", sales).failures] == ["25%"]
    with pytest.raises(InputError, match="images="):
        check("Sales rose.", [page_with(sales)])


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stderr.split()
    )


def test_help_and_check_load_nothing_heavy():
    assert not {"dspy", "pydantic", "PIL"} & loaded_by("from ledgermind.cli import main; main(['--help'])")
    assert "dspy" not in loaded_by("from ledgermind import check; check('Tea costs 4.50', ['Tea 4.50'])")


def test_ask_loads_neither_mlflow_nor_datasets(receipt):
    with ChatServer([{"answer": "18.37"}]) as server:
        arguments = ["ask", receipt, *TOTAL, "--model", server.model, "--api-base", server.url]
        modules = loaded_by(f"from ledgermind.cli import main; assert main({arguments!r}) == 0")
    assert "dspy" in modules and not {"mlflow", "datasets", "torch"} & modules


def test_importing_changes_no_global_setting():
    assert "ledgermind.optimize" in loaded_by(
        "import dspy, logging\n"
        "snapshot = lambda: (dict(dspy.settings.config), logging.root.level, list(logging.root.handlers))\n"
        "before = snapshot()\n"
        "from ledgermind import *\n"
        "from ledgermind.data import *\n"
        "from ledgermind.metrics import *\n"
        "from ledgermind.optimize import *\n"
        "LedgerMind()\n"
        "assert snapshot() == before"
    )


def test_several_questions_get_a_line_a_trace_and_a_report_each(ask, receipt, tmp_path):
    script = [{"answer": "", "presence": "absent"}, {"answer": "18.37"}]
    outputs = ["--json", "--trace", str(tmp_path / "out"), "--report", str(tmp_path / "out")]
    code, out, _, _ = ask(script, receipt, "-q", "What is the fax number?", *TOTAL, *outputs)
    fax, total = map(json.loads, out.splitlines())
    assert (code, fax["answer"], total["question"], total["answer"]) == (1, None, TOTAL[1], "18.37")
    assert {file.name for file in (tmp_path / "out").iterdir()} == {"1.json", "2.json", "1.html", "2.html"}
    assert Trace.load(tmp_path / "out" / "2.json").outcome.answer == "18.37"


def test_several_questions_refuse_options_and_a_file_for_their_traces(ask, receipt):
    for flag, advice in [(["--option", "a"], "Ask it alone"), (["--trace", receipt], "name a folder")]:
        code, _, err, server = ask([], receipt, *TOTAL, *TOTAL, *flag)
        assert (code, advice in err, server.requests) == (2, True, [])
