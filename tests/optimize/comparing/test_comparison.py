import json
import random

import pytest
from PIL import Image

from ledgermind import InputError
from ledgermind.cli import main
from ledgermind.metrics.statistics import paired_difference, share
from ledgermind.optimize import compare
from ledgermind.optimize.comparing.pairing import difference
from ledgermind.optimize.runs.plots import error_curve
from support.run_folders import row, rows_ending, write_run

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def runs(tmp_path):
    def run(name, endings, **info):
        rows = rows_ending(endings)
        kinds = ["chart"] * 4 + ["receipt"] * 4
        rows = [one.model_copy(update={"columns": {"kind": k}}) for one, k in zip(rows, kinds, strict=True)]
        return str(write_run(tmp_path / name, rows, **info).path)

    return (
        run("old", "rrrwwwww", settings={"zoom": 2, "max_calls": 9}),
        run("new", "rrarrraw", settings={"zoom": 3, "max_calls": 9}, model_options={"temperature": 1}),
    )


def test_runs_are_set_against_the_first(runs):
    old, new = compare(*runs, by="Kind").runs

    assert (old.metrics["accuracy"].value, new.metrics["accuracy"].value) == (3 / 8, 5 / 8)
    pairs = [(True, True)] * 2 + [(True, False)] + [(False, True)] * 3 + [(False, False)] * 2
    assert new.differences["accuracy"] == paired_difference(pairs)
    assert new.differences["precision"].value == pytest.approx(5 / 6 - 3 / 8)
    assert {kind: group.differences["accuracy"].value for kind, group in new.by["Kind"].items()} == {
        "chart": 0,
        "receipt": 0.5,
    }
    assert [(change.id, change.gain) for change in new.changed] == [
        ("q3", -1),
        ("q7", 0),
        ("q4", 1),
        ("q5", 1),
        ("q6", 1),
    ]
    assert (old.changed, old.differences) == ((), {})
    assert new.setup == {"model": "scripted/model", "variant": "ledgermind", "zoom": 3, "temperature": 1}


def test_only_the_same_questions_are_paired_whatever_their_order(tmp_path):
    first = write_run(tmp_path / "a" / "run", rows_ending("rrrrw"))
    others = [
        row("q5", "right"),
        row("q4", "wrong", gold=["6"]),
        row("q3", "wrong", digest="another image"),
        row("q2", "wrong", question="Another question?"),
        row("q1", "right"),
    ]
    second = write_run(tmp_path / "b" / "run", others, data_fingerprint="other")
    with pytest.warns(UserWarning, match="different data.*the 2 shared"):
        comparison = compare(first, second)
    assert comparison.runs[1].differences["accuracy"].value == 0.5
    assert [run.name for run in comparison.runs] == [str(first.path), str(second.path)]


def test_failed_and_unreached_questions_count_for_neither_run(tmp_path):
    first = write_run(tmp_path / "first", rows_ending("rwrr"))
    second = write_run(tmp_path / "second", rows_ending("rwf"), questions=4)
    with (
        pytest.warns(UserWarning, match="Not every run is finished"),
        pytest.warns(match="failed in a run: 1"),
    ):
        comparison = compare(first, second)
    assert [run.metrics["accuracy"].value for run in comparison.runs] == [0.5, 0.5]
    assert comparison.runs[1].changed == ()


def test_a_plot_goes_into_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert compare(write_run(tmp_path / "run", rows_ending("rw"))).plot("~/plot.svg") == tmp_path / "plot.svg"


def test_without_gold_changed_answers_are_listed_and_there_is_no_plot(tmp_path):
    first, second = (
        write_run(tmp_path / name, rows_ending(endings, gold=[], correct=None))
        for name, endings in (("first", "rr"), ("second", "rw"))
    )
    comparison = compare(first, second)
    assert [(change.before, change.after) for change in comparison.runs[1].changed] == [("4", "5")]
    with pytest.raises(InputError, match="gold answers"):
        comparison.plot(tmp_path / "plot.png")


@pytest.mark.parametrize("n", [30, 150])
def test_the_interval_of_a_change_in_precision_holds_the_truth(n):
    """The second run keeps 90% of the right answers and 40% of the wrong ones."""
    rng, truth = random.Random(0), 0.6 * 0.9 / (0.6 * 0.9 + 0.4 * 0.4) - 0.6
    held = 0
    for _ in range(600):
        first = [rng.random() < 0.6 for _ in range(n)]
        second = [right if rng.random() < (0.9 if right else 0.4) else None for right in first]
        change = difference(list(zip(first, second, strict=True)), share(first), share(second))
        held += change.low <= truth <= change.high
    assert 0.93 <= held / 600 <= 0.99


def test_the_error_curve_takes_equal_confidences_together():
    endings = [("right", 0.9), ("wrong", 0.5), ("right", 0.5), ("abstained", 0), ("failed", None)]
    curve = error_curve(row("q", ending, confidence=confidence) for ending, confidence in endings)
    assert [(point.confidence, point.answered, point.error.value) for point in curve] == [
        (0.9, 1 / 4, 0),
        (0.5, 3 / 4, 1 / 3),
    ]


def test_the_command_prints_tables_or_json_and_draws(runs, tmp_path, capsys):
    assert main(["compare", *runs, "--by", "kind", "--plot", str(tmp_path / "error.png")]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert any(
        line.startswith("accuracy 37.5% [13.7, 69.4] n=8 62.5% [30.6, 86.3] n=8 +25.0 [") for line in lines
    )
    assert {"zoom 2 3", "kind = receipt old new difference", "5 changed in new: 3 gained, 1 lost"} <= set(
        lines
    )
    assert "lost q3 Question q3? 4 right: 4 abstained" in lines
    assert Image.open(tmp_path / "error.png").format == "PNG"

    assert main(["compare", *runs, runs[0], "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert [run["differences"]["accuracy"]["value"] for run in printed["runs"][1:]] == [0.25, 0]


def test_an_answer_cannot_drive_the_terminal_or_break_the_table(tmp_path, capsys):
    write_run(tmp_path / "first", rows_ending("r"))
    write_run(tmp_path / "second", rows_ending("w", answer="\x1b[2J\n" + "长" * 99))
    main(["compare", str(tmp_path / "first"), str(tmp_path / "second")])
    last = capsys.readouterr().out.splitlines()[-1]
    assert last.startswith("lost")
    assert "\x1b" not in last
    assert last.endswith("…")


def test_bad_input_gets_one_line(runs, tmp_path, capsys):
    apart = str(write_run(tmp_path / "apart", [row("other", "right")]).path)
    empty = str(write_run(tmp_path / "empty", []).path)
    for arguments, said in [
        ([], "nothing to compare"),
        ([runs[0], str(tmp_path)], "holds no run"),
        ([runs[0], apart], "no completed question in common"),
        ([runs[0], empty], "empty has no results"),
        ([*runs, "--by", "colour"], "Choose from: kind"),
        ([*runs, "--plot", "plot.txt"], "End its name in .png"),
    ]:
        assert main(["compare", *arguments]) == 2
        printed = capsys.readouterr()
        assert said in printed.err
        assert (printed.out, printed.err.count("\n")) == ("", 1)
