"""`ledgermind extract` as a user runs it: real OCR, and a model on a loopback server."""

import os

import pytest

from ledgermind.cli import main
from ledgermind.program.documents.tables.reading import read_table
from support.extracting import fields_reply
from support.scripted import page_with
from support.server import ChatServer, wrong_key

SUMS = ["--field", "subtotal:money", "--field", "tax:money", "--field", "total:money"]


@pytest.fixture
def extract(capsys, tmp_path):
    (tmp_path / "scans").mkdir()
    (tmp_path / "empty").mkdir()
    page_with(["Subtotal 10.00", "Tax 2.00", "Total 13.00"]).save(tmp_path / "scans" / "bill.png")

    def run(script, place, *arguments):
        with ChatServer(script) as server:
            model = ["--model", server.model, "--api-base", server.url]
            code = main(
                ["extract", str(tmp_path / place), *arguments, "--out", str(tmp_path / "out"), *model]
            )
        return code, *capsys.readouterr(), server

    return run


def test_a_broken_rule_links_to_a_report_with_every_field(extract, tmp_path):
    reply = fields_reply(subtotal="10.00", tax="2.00", total="13.00")
    code, out, _, server = extract([reply], "scans", *SUMS, "--rule", "subtotal + tax = total")
    assert (code, len(server.requests)) == (0, 1)
    assert "0 accepted, 1 to review, 0 failed" in out
    review = [row.cells for row in read_table(tmp_path / "out" / "review.csv")]
    assert [row["reason_code"] for row in review] == ["broken_rule"] * 3
    page = (tmp_path / "out" / review[0]["report"]).read_text()
    assert all(row["field"] in page and row["guess"] in page for row in review)
    assert "is broken" in page


@pytest.mark.parametrize(
    ("place", "arguments", "said"),
    [
        ("scans", ["--field", "total:cash"], "unknown type “cash”"),
        ("scans", [*SUMS, "--rule", "tip < total"], "“tip”, which is no field"),
        ("scans", [], "No field"),
        ("scans", [*SUMS, "--pages", "x"], "Cannot read the pages"),
        ("empty", SUMS, "holds no image or PDF"),
        ("nowhere", SUMS, "does not exist"),
    ],
)
def test_bad_input_is_one_line_before_any_call(extract, tmp_path, place, arguments, said):
    code, _, err, server = extract([{}], place, *arguments)
    [line] = err.splitlines()
    assert (code, server.requests, (tmp_path / "out").exists()) == (2, [], False)
    assert said in line


def test_a_model_that_refuses_everything_is_exit_3(extract):
    assert extract(wrong_key, "scans", *SUMS)[0] == 3


def test_nothing_but_bad_files_is_exit_2(extract, tmp_path):
    (tmp_path / "empty" / "scan.png").write_text("not a picture")
    code, _, err, _ = extract([{}], "empty", *SUMS)
    assert code == 2
    assert "scan.png is not an image" in err


def test_a_dangling_link_and_a_name_that_is_not_utf_8_go_to_review_and_the_rest_go_on(extract, tmp_path):
    scans = tmp_path / "scans"
    (scans / "gone.png").symlink_to(tmp_path / "nowhere.png")
    (scans / "loop.png").symlink_to(scans / "loop.png")
    page_with(["Total 13.00"]).save(os.fsdecode(os.fsencode(scans) + b"/caf\xe9.png"))
    for _ in range(2):
        code, out, _, _ = extract([fields_reply(total="13.00")], "scans", "--field", "total:money")
        assert (code, "1 accepted, 1 to review, 2 failed" in out) == (0, True)
    reasons = [row.cells["reason"] for row in read_table(tmp_path / "out" / "review.csv")]
    assert ["not UTF-8" in reasons[0], *("leads to no file" in reason for reason in reasons[1:])] == [
        True
    ] * 3
    for suffix in (".xlsx", ".csv", ".jsonl"):
        assert main(["export", str(tmp_path / "out"), "--out", str(tmp_path / f"all{suffix}")]) == 0
