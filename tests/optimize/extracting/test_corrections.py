"""Corrections: what they do to a document, and what they survive."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ledgermind import InputError
from ledgermind.optimize import extract_files
from ledgermind.optimize.extracting.editing import Editor, OvertakenError
from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.program.base.threads import mapped
from ledgermind.program.text.conventions import Conventions
from support.extraction_folders import (
    ITEMS,
    SIMPLE,
    SUM,
    WITH_CUSTOMER,
    Bill,
    correct,
    edit,
    extracted,
    files_in,
    reader,
    write_bills,
)


def log_of(out):
    return [json.loads(line) for line in (out / "corrections.jsonl").read_text().splitlines()]


def test_a_correction_records_when_and_what_it_replaces_and_is_a_person_s(tmp_path):
    out = extracted(tmp_path, count=1)
    correct(out, 0, "total", "1.018,30 €")
    [line] = log_of(out)
    assert line["at"].startswith("20")
    assert line["changes"] == [
        {"field": "total", "text": "1.018,30 €", "value": "1018.30", "replaces": "18.30"}
    ]
    correct(out, 0, "date", "25/03/2025")
    values = files_in(out)[0].contents.values
    assert [values[name].support for name in ("invoice_number", "date", "total")] == [
        "corroborated",
        "person",
        "person",
    ]


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("total", "lots", "not an amount"),
        ("total", "1.234", "Write 1.2340 or 1234"),
        ("date", "03/04/2025", "Name the month"),
        ("date", "31/02/2025", "not a date"),
        pytest.param("customer", "x" * 20_000, "Shorten it", id="long"),
    ],
)
def test_a_text_that_is_not_plainly_of_the_type_is_refused(tmp_path, name, text, said):
    out = extracted(tmp_path, count=1)
    with pytest.raises(InputError, match=said):
        correct(out, 0, name, text)
    assert not (out / "corrections.jsonl").exists()


def test_a_line_that_a_kill_cut_short_costs_no_other(tmp_path):
    out = extracted(tmp_path)
    correct(out, 0, "customer", "Ada")
    with (out / "corrections.jsonl").open("a") as file:
        file.write('{"kind": "ledgermind-correction", "id": "1", "docum')
    correct(out, 1, "customer", "Grace")
    assert [file.contents.values["customer"].value for file in files_in(out)] == ["Ada", "Grace"]
    assert len(log_of(out)) == 2


def test_of_several_writers_each_sees_the_others_and_none_overwrites_unseen(tmp_path):
    out = extracted(tmp_path, count=1)
    seen = {"customer": files_in(out)[0].contents.values["customer"].stamp}

    def attempt(text):
        try:
            return edit(out, 0, lambda editor, _: editor.set(editor.change("customer", text), seen))
        except OvertakenError:
            return None

    [winner] = filter(None, mapped(attempt, "abcdef", 6))
    assert [line["id"] for line in log_of(out)] == [winner.id]


def test_corrections_survive_another_model_that_lists_the_rows_otherwise(tmp_path):
    out = extracted(tmp_path, Bill, count=1)
    correct(out, 0, "items[0].name", "Green tea")
    correct(out, 0, "invoice_number", "B-17")
    other = reader(ITEMS[::-1], settings={"zoom": 3})
    with pytest.raises(InputError, match="--redo"):
        extract_files(other, tmp_path / "scans", Bill, out)
    extract_files(other, tmp_path / "scans", Bill, out, redo=True)
    extract_files(other, tmp_path / "scans", Bill, out, redo=True, max_calls=1)
    gold = files_in(out)[0].gold()
    assert gold["invoice_number"] == "B-17"
    assert gold["items"] == [{"name": "Green tea", "price": 4.5}, {"name": "Cake", "price": 13.8}]
    assert [path.parent.name for path in out.glob("earlier/*/results.jsonl")] == ["1"]


def test_a_correction_does_not_pass_to_a_field_of_another_type(tmp_path):
    out = extracted(tmp_path, count=1)
    correct(out, 0, "customer", "Ada")
    extract_files(reader(), tmp_path / "scans", ["customer:money"], out, redo=True)
    assert files_in(out)[0].status == "review"


def test_rules_are_checked_again_with_a_person_s_values_and_rows(tmp_path):
    out = extracted(tmp_path, Bill, count=1, program=reader(ITEMS[:1]), rules=[SUM])

    def doubts():
        return [value.name for value in files_in(out)[0].contents if not value.accepted]

    assert doubts() == ["total", "items", "items[0].price"]
    edit(out, 0, lambda editor, _: editor.add_row("items", None))
    correct(out, 0, "items[1].name", "Cake")
    correct(out, 0, "items[1].price", "13.80")
    assert doubts() == ["items"]
    correct(out, 0, "items", None)
    assert files_in(out)[0].status == "reviewed"
    correct(out, 0, "total", "19.30")
    assert doubts() == ["items[0].price"]


def test_the_error_rate_is_of_the_random_sample_alone(tmp_path):
    out = extracted(tmp_path, SIMPLE, count=5)
    sample = [n for n, file in enumerate(files_in(out)) if file.sampled]
    outside = next(n for n in range(5) if n not in sample)
    assert len(sample) == len(ExtractionFolder(out).queue) == 3
    for position in (sample[0], outside):
        correct(out, position, "total", "81.30")
    correct(out, sample[1], "total", "18.3")
    for position in (*sample[:2], outside):
        edit(out, position, Editor.confirm_all)
    found = ExtractionFolder(out).spot_check()
    assert str(found) == "1 of 2 had an error: 50% (95% interval 9% to 91%); 1 to check"

    tally = extract_files(reader(), write_bills(tmp_path / "more", 8, first=5), SIMPLE, out)
    assert tally.spot_check.error.n >= 2


@pytest.fixture(scope="module")
def untouched(tmp_path_factory):
    return extracted(tmp_path_factory.mktemp("undo"), Bill, rules=[SUM], key="total")


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 4), st.integers(0, 9)), max_size=6))
def test_an_open_folder_equals_a_fresh_one_and_undo_retraces_any_actions(untouched, actions):
    (untouched / "corrections.jsonl").unlink(missing_ok=True)
    folder, steps = ExtractionFolder(untouched), []

    def state(of):
        return [list(file.contents) for file in of.files.values()], of.statuses(), list(of.queue)

    for position, action, n in actions:
        before = state(folder)
        with folder.editing():
            file = list(folder.files.values())[position]
            editor, rows = Editor(folder.log, file, Conventions()), file.contents.rows["items"]
            seen = {value.name: value.stamp for value in file.contents}
            if action == 0 and rows:
                done = editor.remove_row("items", rows[n % len(rows)], seen)
            elif action <= 1:
                done = editor.add_row("items", n)
            elif action == 2:
                done = editor.keep(bool(n % 2))
            else:
                name = f"items[{rows[0]}].price" if action == 3 and rows else "total"
                done = editor.set(editor.change(name, str(n)), seen)
        steps.append((editor, done.id, before))
        assert state(folder) == state(ExtractionFolder(untouched))
    for editor, correction, before in reversed(steps):
        with folder.editing():
            editor.undo(correction)
        assert state(folder) == before


def test_a_file_that_cannot_be_read_can_be_filled_in_or_left_out(tmp_path):
    scans, out = write_bills(tmp_path / "scans", 1), tmp_path / "out"
    for name in ("cut.pdf", "junk.pdf"):
        (scans / name).write_text(name)
    extract_files(reader(), scans, WITH_CUSTOMER[2:3], out)
    correct(out, 1, "total", "7.00")
    edit(out, 2, lambda editor, _: editor.keep(False))
    tally = extract_files(reader(), scans, WITH_CUSTOMER[2:3], out)
    assert (tally.documents, tally.first_error) == ({"accepted": 1, "reviewed": 1, "left_out": 1}, None)


def test_the_first_format_of_corrections_applies_to_a_folder_of_the_first_release(tmp_path):
    fixtures = Path(__file__).parents[2] / "fixtures"
    out = shutil.copytree(fixtures / "release-1" / "extraction", tmp_path / "out")
    shutil.copy(fixtures / "corrections-1.jsonl", out / "corrections.jsonl")
    assert files_in(out)[0].gold() == {"total": 13.87}
    assert ExtractionFolder(out).spot_check().error.value == 1
