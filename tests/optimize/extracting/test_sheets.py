"""The sheets as people treat them: answered, saved again, cut short."""

import csv

import pytest

from ledgermind.optimize import extract_files
from ledgermind.optimize.extracting.kept_sheet import is_respelled
from support.extraction_folders import (
    WITH_CUSTOMER,
    correct,
    extracted,
    files_in,
    reader,
    rows,
    type_into,
    write_bills,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def again(out, fields=WITH_CUSTOMER):
    return extract_files(reader(), write_bills(out.parent / "scans", 3), fields, out)


def test_answers_in_the_sheet_become_corrections_once(tmp_path):
    out = extracted(tmp_path)
    type_into(out / "review.csv", {0: "=Ada", 1: "Unanswerable"})
    still_open = (out / "review.csv").read_bytes()
    assert again(out).documents == {"reviewed": 2, "review": 1}
    customers = [(r["answer"], r["support"]) for r in rows(out / "accepted.csv") if r["field"] == "customer"]
    assert customers == [("=Ada", "person"), ("unanswerable", "person")]

    correct(out, 0, "customer", "Ada Byron")
    (out / "review.csv").write_bytes(still_open)
    again(out)
    assert files_in(out)[0].gold()["customer"] == "Ada Byron"
    assert len((out / "corrections.jsonl").read_text().splitlines()) == 3
    assert len(rows(out / "review.csv")) == 1


def test_an_answer_does_not_replace_what_the_page_was_told_later(tmp_path):
    out = extracted(tmp_path)
    type_into(out / "review.csv", {0: "Ada"})
    correct(out, 0, "customer", "Grace")
    with pytest.warns(UserWarning, match="review-edited-1.csv|on the review page"):
        again(out)
    assert files_in(out)[0].gold()["customer"] == "Grace"
    assert rows(out / "review-edited-1.csv")[0]["answer"] == "Ada"


def test_an_answer_of_the_wrong_type_stays_in_its_place_with_the_reason(tmp_path):
    out = extracted(tmp_path, ["tax:money"])
    type_into(out / "review.csv", {0: "none at all", 1: "2,50"})
    for _ in range(2):
        with pytest.warns(UserWarning, match="not applied: 1.*not an amount"):
            again(out, ["tax:money"])
    first, _ = rows(out / "review.csv")
    assert first["answer"] == "none at all" and "not an amount" in first["reason"]
    assert files_in(out)[1].gold() == {"tax": 2.5}


@pytest.mark.parametrize("share", [0, 0.05, 0.5, 0.98])
def test_sheets_that_a_kill_cut_short_are_rebuilt(tmp_path, share):
    out = extracted(tmp_path, count=3)
    whole = {sheet: sheet.read_bytes() for sheet in out.glob("*.csv")}
    for sheet, content in whole.items():
        sheet.write_bytes(content[: int(len(content) * share)])
    again(out)
    assert {sheet: sheet.read_bytes() for sheet in out.glob("*.csv")} == whole


@pytest.mark.parametrize(
    ("delimiter", "encoding", "amount"), [(",", "utf-8", "18.3"), (";", "cp1252", "18,3")]
)
def test_sheets_that_were_only_opened_sorted_and_saved_are_not_taken_for_edited(
    tmp_path, delimiter, encoding, amount
):
    out = extracted(tmp_path)
    respelled = {"18.30": amount, "2025-03-25": "3/25/2025", "25/03/2025": "25.03.2025"}
    for sheet in out.glob("*.csv"):
        table = rows(sheet)
        with sheet.open("w", encoding=encoding, newline="") as file:
            cells = ([respelled.get(cell, cell) for cell in row.values()] for row in reversed(table))
            csv.writer(file, delimiter=delimiter).writerows([list(table[0]), *cells])
    again(out)
    assert sorted(path.name for path in out.glob("*.csv")) == ["accepted.csv", "documents.csv", "review.csv"]
    assert not (out / "corrections.jsonl").exists()


def test_any_other_edit_is_put_aside_and_not_applied(tmp_path):
    out = extracted(tmp_path)
    type_into(out / "accepted.csv", {2: "81.30"})
    with pytest.warns(UserWarning, match="accepted-edited-1.csv"):
        again(out)
    assert rows(out / "accepted-edited-1.csv")[2]["answer"] == "81.30"
    assert files_in(out)[0].gold()["total"] == 18.3


@pytest.mark.parametrize(
    ("written", "found", "same"),
    [
        ("007", "7", True),
        ("4006381333931", "4.00638E+12", True),
        ("0.9712345678901234", "0.971234568", True),
        ("true", "WAHR", True),
        ("Łódź", "?ód?", True),
        ("1037.39", "1037.93", False),
        ("Ada", "ada", False),
        ("true", "FALSE", False),
        ("", "0", False),
    ],
)
def test_a_spreadsheet_s_own_spelling_is_told_from_an_edit(written, found, same):
    assert is_respelled(written, found) is same
