"""A document is known by its content: moves, copies and keys."""

import shutil

import pytest

from ledgermind import InputError
from ledgermind.optimize import extract_files
from support.extraction_folders import (
    SIMPLE,
    WITH_CUSTOMER,
    correct,
    edit,
    extracted,
    files_in,
    reader,
    rows,
    type_into,
    write_bills,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_a_moved_folder_doubles_nothing_costs_nothing_and_keeps_its_corrections(tmp_path):
    out, program = extracted(tmp_path), reader()
    correct(out, 0, "customer", "Ada")
    moved = (tmp_path / "scans").rename(tmp_path / "archive")
    tally = extract_files(program, moved, WITH_CUSTOMER, out)
    assert (tally.documents, program.lm.engine.stages) == ({"reviewed": 1, "review": 1}, [])
    assert [(row["_file"], row["customer"]) for row in rows(out / "documents.csv")] == [
        (str(moved / "bill-0.png"), "Ada"),
        (str(moved / "bill-1.png"), ""),
    ]


def test_two_files_that_swap_names_take_their_results_along(tmp_path):
    out, scans, program = extracted(tmp_path), tmp_path / "scans", reader()
    correct(out, 0, "customer", "Ada")
    spare = (scans / "bill-0.png").rename(tmp_path / "spare")
    (scans / "bill-1.png").rename(scans / "bill-0.png")
    spare.rename(scans / "bill-1.png")
    extract_files(program, scans, WITH_CUSTOMER, out)
    assert [row["_file"] for row in rows(out / "documents.csv") if row["customer"]] == [
        str(scans / "bill-1.png")
    ]
    assert program.lm.engine.stages == []


def test_the_same_file_twice_is_read_once_flagged_and_counted_once(tmp_path):
    scans, out, program = write_bills(tmp_path / "march", 1), tmp_path / "out", reader()
    shutil.copy(scans / "bill-0.png", scans / "copy.png")
    extract_files(program, scans, SIMPLE, out)
    again = shutil.copy(scans / "bill-0.png", tmp_path / "again.png")
    for given in (again, scans, again):
        assert extract_files(program, given, SIMPLE, out).documents == {"accepted": 1, "duplicate": 2}
    assert program.lm.engine.stages == ["extract_fields"]
    first = str(scans / "bill-0.png")
    flags = [(row["total"], row["_duplicate_of"]) for row in rows(out / "documents.csv")]
    assert flags == [("18.30", ""), ("", first), ("", first)]


def test_a_second_document_with_the_same_key_waits_for_a_person(tmp_path):
    out = extracted(tmp_path, SIMPLE, count=4, key=["invoice_number", "total"])
    assert [file.status for file in files_in(out)] == ["accepted", "review", "review", "review"]
    assert "same invoice_number and total as" in rows(out / "review.csv")[0]["reason"]
    type_into(out / "review.csv", {0: "no", 1: "yes"})
    correct(out, 3, "invoice_number", "A-18")
    extract_files(reader(), tmp_path / "scans", SIMPLE, out, key=["invoice_number", "total"])
    assert [file.status for file in files_in(out)] == ["accepted", "duplicate", "reviewed", "reviewed"]


def test_a_key_is_compared_as_corrected_and_whatever_its_spelling(tmp_path):
    out = extracted(tmp_path, key="customer")
    correct(out, 1, "customer", "ada  BYRON")
    assert files_in(out)[1].status == "reviewed"
    correct(out, 0, "customer", "Ada Byron")
    assert files_in(out)[1].status == "review"
    edit(out, 0, lambda editor, _: editor.keep(False))
    assert [file.status for file in files_in(out)] == ["duplicate", "reviewed"]


def test_a_key_that_is_no_field_is_refused_before_any_call(tmp_path):
    with pytest.raises(InputError, match="“number” is no single field"):
        extracted(tmp_path, key="number")
    assert not (tmp_path / "out").exists()
