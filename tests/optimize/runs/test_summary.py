from pathlib import Path

import pytest

from ledgermind import InputError
from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.optimize.runs.summary import median, summarise
from ledgermind.program.ledger.trace import Usage

FIXTURE = Path(__file__).parents[2] / "fixtures" / "run-format-1"


def row(support, correct, seconds=1.0, kind="a", **more):
    return ResultRow(
        id="q",
        question="?",
        gold=("1",),
        answer=None if support in ("abstained", None) else "1",
        support=support,
        correct=correct,
        trace="traces/q.json",
        usage=Usage(model_calls=2, tokens=10, cost=None, seconds=seconds),
        columns={"kind": kind},
        **more,
    )


ROWS = [
    row("corroborated", True, 1, metrics={"ucr": 0.0}),
    row("corroborated", True, 2, metrics={"ucr": 0.5}),
    row("corroborated", False, 3, metrics={"ucr": None}),
    row("observed", False, 4, kind="b", answerable=False),
    row("abstained", True, 5, kind="b", answerable=False),
    row("abstained", False, 45, kind=None),
    row(None, None, 900, error="down"),
]


def test_figures_worked_out_by_hand_leave_the_failed_question_out():
    summary = summarise(ROWS, expected=10)
    counts = {"right": 2, "wrong": 2, "abstained": 2, "rightly_abstained": 1, "failed": 1, "unscored": 0}
    assert (summary.counts, summary.pending) == ({"questions": 7, **counts}, 3)
    wanted = {
        "accuracy": (3 / 6, 6),
        "answered": (4 / 6, 6),
        "precision": (2 / 4, 4),
        "abstained_on_unanswerable": (1 / 2, 2),
        "abstained_on_answerable": (1 / 4, 4),
        "share_corroborated": (3 / 6, 6),
        "precision_corroborated": (2 / 3, 3),
        "precision_observed": (0, 1),
        "precision_reasoned": (None, 0),
        "ucr": (0.25, 2),
        "cost": (None, 0),
        "seconds": (10, 6),
        "median_seconds": (3.5, 6),
    }
    assert {name: (summary.metrics[name].value, summary.metrics[name].n) for name in wanted} == wanted
    assert summary.metrics["ucr"].left_out == 1
    accuracy = summary.metrics["accuracy"]
    assert (accuracy.low, accuracy.high) == pytest.approx((0.1876, 0.8124), abs=1e-4)


def test_figures_by_a_column_of_the_data_or_of_the_result():
    by = summarise(ROWS, ["kind", "answerable"]).by
    accuracy = {value: group.metrics["accuracy"].value for value, group in by["kind"].items()}
    assert accuracy == {"(none)": 0, "a": 2 / 3, "b": 0.5}
    assert by["answerable"]["false"].counts["questions"] == 2


def test_no_rows_give_no_figures_and_no_nan():
    summary = summarise([])
    assert summary.metrics["accuracy"].value is None
    assert "NaN" not in summary.model_dump_json()


# The ranks are those of the published tables for the sign test.
@pytest.mark.parametrize(("n", "ranks"), [(5, (None, None)), (6, (1, 6)), (20, (6, 15)), (100, (40, 61))])
def test_the_medians_interval(n, ranks):
    estimate = median(range(n, 0, -1))
    assert (estimate.value, estimate.low, estimate.high) == ((n + 1) / 2, *ranks)


def test_a_folder_of_format_1_is_still_read():
    folder = RunFolder.open(FIXTURE)
    right, failed = folder.rows()
    assert (folder.info.variant, right.outcome, failed.outcome) == ("ledgermind", "right", "failed")
    assert folder.trace(right).outcome.answer == right.answer == "4.50"
    assert folder.summary().counts == summarise(folder.rows()).counts


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "holds no run"),
        ("{", "damaged"),
        ('{"format": 2}', "Upgrade"),
        ("[]", "not part of a run"),
        ("{}", "not as"),
    ],
)
def test_what_is_no_run_is_refused_in_words(tmp_path, content, words):
    if content:
        (tmp_path / "run.json").write_text(content)
    with pytest.raises(InputError, match=words):
        RunFolder.open(tmp_path)
