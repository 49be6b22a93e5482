"""`ledgermind factcheck`."""

import json
import re

from ledgermind.cli import main
from ledgermind.program.factcheck.checking import FactChecker
from support.server import ChatServer


def run(tmp_path, capsys, text, *flags):
    (source := tmp_path / "bill.csv").write_text("Item,Price\nTea,4.50\nCake,13.87\n")
    (summary := tmp_path / "summary.md").write_text(text)
    code = main(["factcheck", str(summary), str(source), *map(str, flags)])
    return code, capsys.readouterr().out


def test_it_exits_with_0_only_if_every_statement_is_confirmed(tmp_path, capsys):
    assert run(tmp_path, capsys, "Tea costs 4.50.")[0] == 0
    code, out = run(tmp_path, capsys, "Tea costs 4.50. Cake costs 4.50. All were happy.")
    assert (
        code == 1
        and "13.87  (bill.csv)" in out
        and out.endswith("1 confirmed, 1 contradicted, 1 unverified.\n")
    )


def test_json_and_the_report_have_each_statement_as_text(tmp_path, capsys):
    report = tmp_path / "report.html"
    _, out = run(
        tmp_path, capsys, "Cake costs 4.50. Then <script>alert(1)</script> ran.", "--json", "--report", report
    )
    first = json.loads(out)["statements"][0]
    assert (first["span"], first["status"], first["instead"]) == ([0, 16], "contradicted", "13.87")
    page = report.read_text()
    assert "1 contradicted" in page and "&lt;script&gt;" in page and "<script" not in page


def test_the_report_leads_with_what_is_false_and_marks_the_source_s_words(tmp_path, capsys):
    report = tmp_path / "report.html"
    run(tmp_path, capsys, "Tea costs 4.50.\n\n| Item | Price |\n|--|--|\n| Cake | 4.50 |", "--report", report)
    page = report.read_text()
    assert re.findall(r'class="said"[^>]*>(.*?)<', page) == ["Cake: 4.50", "Tea costs 4.50."]
    assert re.findall(r"<blockquote.*?<b>(.*?)</b>", page) == ["13.87", "4.50"]


def test_a_flag_that_names_no_model_brings_none_in(tmp_path, capsys, monkeypatch):
    models = []
    monkeypatch.setattr(FactChecker, "_revised", lambda own, _, found, *__: models.append(own.model) or found)
    assert run(tmp_path, capsys, "Tea costs 4.50.", "--set", "claim_coverage=0.5")[0] == 0
    with ChatServer({}) as server:
        run(tmp_path, capsys, "Tea costs 4.50.", "--model", server.model, "--api-base", server.url)
    assert [model and model.name for model in models] == [None, server.model]
