"""`ledgermind export`."""

import json
from datetime import datetime

import openpyxl
import pytest

from ledgermind.cli import main
from support.extraction_folders import ITEMS, Bill, correct, edit, extracted, reader, rows, type_into


@pytest.fixture
def out(tmp_path):
    """Three bills with the first row left out: one mended, one in review, one left out."""
    out = extracted(tmp_path, Bill, count=3, program=reader(ITEMS[1:]))
    edit(out, 0, lambda editor, _: editor.add_row("items", None))
    correct(out, 0, "items[1].name", "=1+1\x07")
    correct(out, 0, "items[1].price", "4,50")
    correct(out, 0, "invoice_number", "007")
    edit(out, 2, lambda editor, _: editor.keep(False))
    type_into(out / "review.csv", {0: "yes"})
    return out


def export(out, name):
    assert main(["export", str(out), "--out", str(out.parent / name)]) == 0
    return out.parent / name


def test_a_workbook_has_real_dates_and_numbers_and_text_that_stays_text(out):
    book = openpyxl.load_workbook(export(out, "all.xlsx"))
    assert book.sheetnames == ["documents", "items"]
    assert [row[1:7] for row in book["documents"].values] == [
        ("_status", "invoice_number", "date", "total", "_review", "_by_person"),
        ("reviewed", "007", datetime(2025, 3, 25), 18.3, None, "invoice_number, items"),
        ("review", "A-17", datetime(2025, 3, 25), 18.3, "items", None),
        ("left_out", None, None, None, None, None),
    ]
    assert [row[2:5] for row in book["items"].values][1:] == [
        (1, "Cake", 13.8),
        (2, "=1+1\ufffd", 4.5),
        (1, "Cake", 13.8),
    ]
    assert (book["items"]["D3"].data_type, book["items"]["E3"].number_format) == ("s", "0.00")


def test_a_value_in_review_is_coloured(tmp_path):
    out = extracted(tmp_path, ["total:money", "date:date", "customer"], count=1)
    sheet = openpyxl.load_workbook(export(out, "all.xlsx"))["documents"]
    assert [sheet[cell].fill.fill_type for cell in ("C2", "D2", "E2")] == [None, None, "solid"]


def test_csv_has_a_file_for_each_table(out):
    documents = rows(export(out, "all.csv"))
    assert [(row["date"], row["_review"]) for row in documents] == [
        ("2025-03-25", ""),
        ("2025-03-25", "items"),
        ("", ""),
    ]
    assert [row["price"] for row in rows(out.parent / "all-items.csv")] == ["13.80", "4.50", "13.80"]


def test_jsonl_counts_rows_as_it_lists_them(out):
    edit(out, 0, lambda editor, seen: editor.remove_row("items", 0, seen))
    first, second, _ = map(json.loads, export(out, "all.jsonl").read_text().splitlines())
    assert first["fields"]["items"] == [{"name": "=1+1\x07", "price": "4.50"}]
    assert first["by_person"] == ["invoice_number", "items", "items[0].name", "items[0].price"]
    assert "Tea 4.50" in second["review"]["items"]


@pytest.mark.parametrize(
    ("folder", "name", "said"),
    [
        ("out", "all.pdf", ".xlsx, .csv"),
        ("out", "out/corrections.jsonl", "own files"),
        ("scans", "a.csv", "no extraction"),
    ],
)
def test_bad_input_is_refused(tmp_path, capsys, folder, name, said):
    extracted(tmp_path, count=1)
    assert main(["export", str(tmp_path / folder), "--out", str(tmp_path / name)]) == 2
    assert said in capsys.readouterr().err
