"""Many documents: the sheets, resuming, and the way back to labelled data."""

from pathlib import Path

import pytest

from ledgermind import InputError, LedgerMind
from ledgermind.data import load
from ledgermind.optimize import evaluate, extract_files
from ledgermind.optimize.extracting.job import Job
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.documents.tables.reading import read_table
from ledgermind.program.documents.tables.writing import write_csv
from ledgermind.program.extraction.declarations import read_fields
from ledgermind.program.support.verifying.verification import verify
from support.extracting import fields_reply
from support.scripted import ScriptedOcr, page_with, scripted_lm

LINES = ["Corner Cafe", "Phone: 020 7946 0958", "Date: 25/03/2025", "Tea 4.50", "Cake 13.87", "TOTAL 18.37"]
FIELDS = ["total:money", "fax:phone?", "customer"]
REPLY = fields_reply(total="18.37", fax=None, customer="=HYPERLINK(1)")


@pytest.fixture
def scans(tmp_path):
    for level, name in enumerate(("a.png", "more/a.png")):
        (path := tmp_path / "scans" / name).parent.mkdir(exist_ok=True)
        page_with(LINES).save(path, compress_level=level)
    return tmp_path / "scans"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def mind(**program):
    lm = scripted_lm(extract_fields=REPLY, answer={"answer": "18.37"})
    return LedgerMind(lm, ocr=ScriptedOcr(LINES), **program)


def write_doubts(trace, pages, out, *, review):
    write_atomically(out, " ".join(review))


def rows(path):
    return [dict(row.cells) for row in read_table(path)]


def test_fields_are_split_between_the_sheets(scans, out):
    tally = extract_files(mind(), scans, FIELDS, out, report=write_doubts)
    assert (tally.documents, tally.accepted_fields, tally.review_fields) == ({"review": 2}, 4, 2)
    accepted = [(row["field"], row["answer"], row["status"]) for row in rows(out / "accepted.csv")]
    assert accepted == [("total", "18.37", "found"), ("fax", "unanswerable", "absent")] * 2
    first, second = rows(out / "review.csv")
    assert (first["guess"], first["answer"]) == ("=HYPERLINK(1)", "")
    assert '"\'=HYPERLINK(1)"' in (out / "review.csv").read_text()
    assert first["report"] != second["report"]
    assert (out / first["report"]).read_text() == "customer"
    assert [(row["total"], row["customer"]) for row in rows(out / "documents.csv")] == [("18.37", "")] * 2
    assert [verify(trace).problems for trace in (out / "traces").iterdir()] == [(), ()]


def test_corrected_sheets_are_labelled_data_and_uncorrected_rows_have_no_gold(scans, out):
    extract_files(mind(), scans, FIELDS, out)
    review = rows(out / "review.csv")
    review[0]["answer"] = "Ada Byron"
    labelled = load(write_csv(out / "all.csv", rows(out / "accepted.csv") + review))
    assert [example.answer for example in labelled] == [*["18.37", "unanswerable"] * 2, "Ada Byron", None]
    assert (labelled[0].question, labelled[0].images) == ("What is the total?", [str(scans / "a.png")])
    assert evaluate(mind(), labelled[:1], track=False).accuracy == 1


def test_a_bad_file_stops_nothing_and_goes_to_review(scans, out):
    (scans / "0-broken.pdf").write_bytes(b"%PDF-1.4 cut")
    (scans / "notes.docx").write_text("-")
    with pytest.warns(UserWarning, match="notes.docx"):
        tally = extract_files(mind(), scans, ["total:money"], out)
    assert tally.documents == {"accepted": 2, "failed": 1}
    [row] = rows(out / "review.csv")
    assert (row["status"], row["field"]) == ("failed", "total")
    assert "0-broken.pdf" in row["reason"]


def test_a_stopped_run_keeps_its_results_and_only_new_or_changed_files_are_done_again(scans, out):
    program = mind()
    with pytest.raises(BudgetExhaustedError):
        extract_files(program, scans, ["total:money"], out, max_calls=1)
    assert len(rows(out / "accepted.csv")) == 1
    for _ in range(2):
        assert extract_files(program, scans, ["total:money"], out).documents == {"accepted": 2}
        assert len(program.lm.engine.stages) == 2
    page_with([line.upper() for line in LINES]).save(scans / "a.png")
    assert extract_files(program, scans, ["total:money"], out).documents == {"accepted": 2}
    assert len(program.lm.engine.stages) == 3


def test_another_job_s_results_are_not_mixed_in(scans, out):
    extract_files(mind(), scans, FIELDS, out)
    with pytest.raises(InputError, match="something else: fields"):
        extract_files(mind(), scans, FIELDS[:1], out)
    with pytest.raises(InputError, match="something else: prompts or settings"):
        extract_files(mind(settings={"zoom": 3}), scans, FIELDS, out)


def test_each_cell_of_a_table_is_a_row_and_so_is_a_missing_item(scans, out):
    schema = {"properties": {"name": {"type": "string"}, "price": {"type": "number"}}}
    fields = {"properties": {"items": {"type": "array", "items": schema}}}
    lm = scripted_lm(extract_fields=fields_reply([{"name": "Tea", "price": "4.50"}]))
    extract_files(LedgerMind(lm, ocr=ScriptedOcr(LINES)), scans / "a.png", fields, out)
    assert [row["field"] for row in rows(out / "accepted.csv")] == ["items[0].name", "items[0].price"]
    assert [row["reason_code"] for row in rows(out / "review.csv")] == ["incomplete_table"]
    assert [verify(trace).problems for trace in (out / "traces").iterdir()] == [()]


def test_the_first_stored_format_still_loads():
    job = Job.model_validate_json((Path(__file__).parents[2] / "fixtures" / "extraction-1.json").read_bytes())
    assert job.fields == read_fields(FIELDS)
