"""Measuring and tuning an extraction on labelled documents."""

import json

import dspy
import pytest

from ledgermind import InputError
from ledgermind.cli import main
from ledgermind.metrics import Objective
from ledgermind.optimize import compare, compile_program, evaluate, rescore
from ledgermind.program.documents.tables.writing import write_csv
from ledgermind.program.models.resolve import make_lm
from support.extracting import fields_reply
from support.extraction_folders import (
    AS_PRINTED,
    ITEMS,
    LINES,
    SIMPLE,
    WITH_CUSTOMER,
    Bill,
    correct,
    extracted,
    reader,
    write_bills,
)
from support.scripted import page_with
from support.server import ChatServer
from support.tracking import mlflow_client, runs_of  # noqa: F401

ROWS = [{"name": "cake", "price": 13.8}, {"name": "Tea", "price": "4,50"}]
GOLD = {"invoice_number": "A-17", "date": "2025-03-25", "total": 18.3, "items": ROWS}


def labelled(tmp_path, *golds):
    write_bills(tmp_path / "scans", len(golds))
    lines = (json.dumps({"image": f"scans/bill-{n}.png", "fields": gold}) for n, gold in enumerate(golds))
    (tmp_path / "gold.jsonl").write_text("\n".join(lines))
    return tmp_path / "gold.jsonl"


def shares(result, part):
    return [result.summary.metrics[f"{part}/{name}"].value for name in ("right", "accepted", "error")]


def test_each_field_has_its_shares_and_rows_match_in_any_order(tmp_path):
    data = labelled(
        tmp_path, GOLD, GOLD | {"total": "81.30"}, GOLD | {"items": ROWS[:1]}, {"date": "25.03.2025"}
    )
    program = reader()
    result = evaluate(program, data, tmp_path / "run", fields=Bill)
    assert shares(result, "field/total") == pytest.approx([2 / 3, 1, 1 / 3])
    assert shares(result, "field/items.price") == pytest.approx([5 / 6, 1, 1 / 6])
    assert shares(result, "documents") == [0.5, 1, 0.5]
    assert result.summary.metrics["fields/right"].n == 22

    evaluate(program, data, tmp_path / "run", fields=Bill)
    assert shares(rescore(tmp_path / "run"), "documents") == [0.5, 1, 0.5]
    assert shares(rescore(tmp_path / "run", labelled(tmp_path, *[GOLD] * 4)), "documents") == [1, 1, 0]
    assert len(program.lm.engine.stages) == 4
    with pytest.raises(InputError, match="the fields and rules"):
        evaluate(program, data, tmp_path / "run", fields=Bill, rules=["total > 0"])


def test_a_sheet_has_a_column_for_each_field_as_a_spreadsheet_saves_it(tmp_path):
    write_bills(tmp_path, 2)
    cells = {"Invoice Number": "A-17", "Total": "18,30 €", "Customer": ""}
    dates = ("45741", "2025-03-25 00:00:00")
    sheet = write_csv(
        tmp_path / "gold.csv", [{"file": f"bill-{n}.png", "Date": d, **cells} for n, d in enumerate(dates)]
    )
    result = evaluate(reader(), sheet, fields=[*SIMPLE, "customer?"])
    assert (shares(result, "fields"), result.summary.metrics["fields/right"].n) == ([1, 1, 0], 8)


@pytest.mark.parametrize(
    ("gold", "options", "said"),
    [
        ({"total": "lots"}, {}, "total is 'lots', which is no number"),
        ({"items": "Tea"}, {}, "items is not a JSON list"),
        ({"items": [{"title": "Tea"}]}, {}, "none of: name, price"),
        ({"sum": 1}, {}, "no gold value for: invoice_number"),
        (GOLD, {"variant": "bare"}, "only answers questions"),
    ],
)
def test_what_cannot_be_scored_is_refused_before_any_call(tmp_path, gold, options, said):
    program = reader()
    with pytest.raises(InputError, match=said):
        evaluate(program, labelled(tmp_path, gold), fields=Bill, **options)
    assert program.lm.engine.stages == []


def test_a_reviewed_folder_is_gold_only_where_a_person_has_been(tmp_path):
    out = extracted(tmp_path, WITH_CUSTOMER, count=3)
    with pytest.raises(InputError, match="Nobody has reviewed"):
        evaluate(reader(), out)
    correct(out, 0, "customer", "Ada")
    correct(out, 1, "total", "81.30")
    with pytest.warns(UserWarning, match="Nobody has reviewed 1 of the 3"):
        metrics = evaluate(reader(), out).summary.metrics
    assert (metrics["field/total/error"].value, metrics["field/total/error"].n) == (0.5, 2)
    assert (metrics["field/customer/right"].value, metrics["field/customer/right"].n) == (0, 1)
    assert metrics["field/total/accepted"].n == 3


def test_two_runs_are_compared_cell_by_cell(tmp_path, capsys):
    data = labelled(tmp_path, GOLD, GOLD)
    for name, items in (("all", ITEMS), ("half", ITEMS[:1])):
        evaluate(reader(items), data, tmp_path / name, fields=Bill)
    change = compare(tmp_path / "all", tmp_path / "half").runs[1].differences
    assert (change["field/items.price/right"].value, change["field/items.price/right"].n) == (-0.5, 4)
    assert (change["documents/accepted"].value, change["field/total/right"].value) == (-1, 0)
    assert main(["compare", str(tmp_path / "all"), str(tmp_path / "half")]) == 0
    assert "field/items.price/right" in capsys.readouterr().out
    assert main(["report", str(tmp_path / "half"), "--out", str(tmp_path / "run.html")]) == 0


def test_the_command_prints_each_field_and_logs_it(tmp_path, capsys, mlflow_client):  # noqa: F811
    data = labelled(tmp_path, {"total": 18.3, "Größe (cm)": None})
    with ChatServer([fields_reply(total="18.30")]) as server:
        model = ["--model", server.model, "--api-base", server.url]
        fields = ["--field", "total:money", "--field", "Größe (cm)?"]
        assert main(["eval", str(data), *fields, "--out", str(tmp_path / "run"), *model]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("1 documents:") and "\ntotal  " in printed
    [run] = runs_of(mlflow_client)
    assert (run.data.metrics["field/total/right"], run.data.metrics["field/total/error"]) == (1, 0)


def test_the_objective_ranks_an_extraction_by_what_it_costs_a_user():
    def score(gold, **said):
        extraction = reader(**said).extract(page_with(LINES), ["total:money", "customer"])
        held = dspy.Prediction(bill=extraction)
        direct = Objective()(dspy.Example(fields=gold), extraction)
        assert Objective(result="bill")(dspy.Example(**gold), held).score == direct.score
        return direct

    ranked = [
        score({"total": 18.3}),
        score({"customer": None}),
        score({"customer": "Ada"}),
        score({"total": 1}),
    ]
    assert [round(verdict.score, 2) for verdict in ranked] == [1, 0.7, 0.2, 0]
    assert "total was given as “18.30”, but it is “1”" in ranked[-1].feedback
    with pytest.raises(InputError, match="no gold value"):
        score({"tax": 1})


@pytest.mark.parametrize("optimizer", ["gepa", "bootstrap"])
def test_compiling_tunes_the_stage_that_extracts(tmp_path, optimizer):
    def reply(prompt):
        is_taught = "year last" in prompt or optimizer == "bootstrap"
        return fields_reply(**AS_PRINTED | ({} if is_taught else {"date": None}))

    program = reader()
    program.lm.engine.script["extract_fields"] = reply
    with ChatServer([{"new_instruction": "Copy each value. A date has its year last."}]) as server:
        teacher = make_lm(server.model, server.url)
        options = {"optimizer": optimizer, "reflection_model": teacher, "workers": 1}
        compiled = compile_program(program, labelled(tmp_path, *[GOLD] * 10), fields=SIMPLE, **options)
    assert compiled.report.after["accuracy"].value == 1
    if optimizer == "gepa":
        assert (compiled.report.before["accuracy"].value, list(compiled.report.diffs)) == (
            0,
            ["extract_fields"],
        )
    else:
        assert any(candidate.demos.get("extract_fields") for candidate in compiled.report.candidates)
