"""`ledgermind verify` and `ledgermind report` as a user runs them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from ledgermind.cli import main
from ledgermind.program.documents.loading import load_pages
from support.pdf_files import pdf, text
from support.run_folders import row, traced_row, write_run
from support.scripted import scripted_lm, stubborn_lm
from support.traces import RECEIPT_PNG, ask, last, reseal, saved, says, stored

PICTURE = "data:image/jpeg"


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return lambda *arguments: (main([str(argument) for argument in arguments]), *capsys.readouterr())


@pytest.fixture
def receipt(tmp_path):
    (tmp_path / "receipt.png").write_bytes(RECEIPT_PNG)
    return tmp_path / "receipt.png"


@pytest.fixture
def result(receipt):
    return ask(scripted_lm(answer=says("18.37")), images=receipt)


@pytest.fixture
def trace(result, tmp_path):
    return result.trace.save(tmp_path / "trace.json")


def written():
    return Path("out.html").read_text(encoding="utf-8")


class TestVerify:
    def test_it_says_what_was_checked(self, cli, trace, receipt):
        code, out, _ = cli("verify", trace)
        assert code == 0 and out.startswith("Verified.") and "not checked: receipt.png" in out
        assert "receipt.png matches" in cli("verify", trace, receipt)[1]

    def test_an_edit_is_named_and_fails(self, cli, trace):
        trace.write_text(trace.read_text("utf-8").replace('"answer": "18.37"', '"answer": "99"'), "utf-8")
        code, out, _ = cli("verify", trace)
        assert code == 1 and "altered" in out and "The answer is “99”" in out
        found = json.loads(cli("verify", trace, "--json")[1])
        assert (found["verified"], [p["subject"] for p in found["problems"]]) == (False, ["event", "answer"])

    def test_it_loads_no_model_and_no_image_library(self, trace):
        script = "import sys; from ledgermind.cli import main; main(sys.argv[1:]); print(*sys.modules)"
        ran = subprocess.run([sys.executable, "-c", script, "verify", trace], capture_output=True, text=True)
        assert ran.stdout.startswith("Verified")
        assert {"dspy", "torch", "PIL", "numpy", "httpx"}.isdisjoint(ran.stdout.split())


@pytest.mark.parametrize("command", [["verify"], ["report", "--out", "out.html"]])
def test_another_kind_of_file_gets_one_line(cli, receipt, command):
    code, out, err = cli(*command, receipt)
    assert (code, out, err.count("\n")) == (2, "", 1) and "is not a trace" in err


class TestReportOfATrace:
    @pytest.mark.parametrize("moved_to", ["receipt.png", "here/receipt.png"])
    def test_the_file_is_found_beside_it_or_in_the_working_directory(self, cli, trace, receipt, moved_to):
        receipt.rename(receipt.parent / moved_to)
        assert cli("report", trace, "--out", "out.html") == (0, "out.html\n", "")
        assert PICTURE in written()

    def test_a_renamed_file_can_be_given(self, cli, trace, receipt):
        cli("report", trace, receipt.rename("scan.png"), "--out", "out.html")
        assert PICTURE in written()

    def test_a_changed_file_is_passed_over_and_refused_if_given(self, cli, trace, receipt):
        receipt.write_bytes(RECEIPT_PNG + b" ")
        code, _, err = cli("report", trace, "--out", "out.html")
        assert code == 0 and "no unchanged copy of receipt.png" in err and PICTURE not in written()
        assert cli("report", trace, receipt, "--out", "out.html")[0] == 2

    def test_only_the_pages_that_were_asked_about_are_shown(self, cli, tmp_path):
        (file := tmp_path / "long.pdf").write_bytes(pdf(*(text(10, 40, f"Page {n}") for n in range(1, 5))))
        pages = load_pages(file, pages="2,4")
        result = ask(stubborn_lm(says("18.37")), images=pages, settings={"preset": "paper"})
        cli("report", result.trace.save(tmp_path / "trace.json"), "--out", "out.html")
        assert written().count(PICTURE) == 2 and "long.pdf, page 4" in written()

    def test_an_altered_trace_is_not_shown_as_sound(self, cli, tmp_path):
        document = stored("direct")
        last(document, "concluded")["outcome"]["answer"] = "99.00"
        _, _, err = cli("report", saved(reseal(document), tmp_path), "--out", "out.html")
        assert "was altered" in err and "This record was altered" in written()

    def test_one_that_cannot_be_followed_is_refused(self, cli, tmp_path):
        document = stored("direct")
        last(document, "witnessed")["entry"] = "e99"
        code, _, err = cli("report", saved(document, tmp_path), "--out", "out.html")
        assert code == 2 and "too damaged" in err

    def test_it_never_overwrites_its_input(self, cli, trace):
        assert cli("report", trace, "--out", trace)[0] == 2
        assert cli("verify", trace)[0] == 0


class TestReportOfARun:
    def test_a_small_run_is_one_file_with_its_pictures(self, cli, result, receipt, tmp_path):
        path, images = tmp_path / "run", [str(receipt)]
        write_run(path, [traced_row(path, "a", result, images=images), row("b", "wrong", images=images)])
        assert cli("report", path, "--out", "out.html")[0] == 0
        assert written().count(PICTURE) == 2 and [file.name for file in Path().iterdir()] == ["out.html"]

    def test_a_lost_trace_and_a_lost_image_cost_only_themselves(self, cli, tmp_path):
        lost = row(
            "a", "right", support="observed", trace="traces/gone.json", images=["gone.png"], digest="x"
        )
        write_run(tmp_path / "run", [lost], questions=5)
        assert cli("report", tmp_path / "run", "--out", "out.html")[0] == 0
        assert "Cannot read" in written() and "4 not run yet" in written()

    def test_each_kind_of_edit_is_flagged_and_costs_only_its_row(self, cli, result, tmp_path):
        path = tmp_path / "run"
        rows = [traced_row(path, name, result) for name in ("sound", "resealed", "broken")]
        forged, broken = stored("direct"), stored("direct")
        last(forged, "concluded")["outcome"]["confidence"] = 1.0
        last(broken, "witnessed")["entry"] = "e99"
        (path / "traces" / "resealed.json").write_text(json.dumps(reseal(forged)))
        (path / "traces" / "broken.json").write_text(json.dumps(broken))
        write_run(path, [*rows, traced_row(path, "row", result, answer="99.00")])
        code, _, err = cli("report", path, "--out", "out.html")
        assert code == 0 and "3 traces cannot be trusted" in err and written().count("Record altered") == 3

    def test_a_run_with_no_result_yet(self, cli, tmp_path):
        write_run(tmp_path / "run", [])
        assert cli("report", tmp_path / "run", "--out", "out.html")[0] == 0

    def test_another_folder_is_refused(self, cli, tmp_path):
        code, _, err = cli("report", tmp_path, "--out", "out.html")
        assert code == 2 and "holds no run" in err
