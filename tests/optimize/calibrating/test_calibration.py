import math
import re
import runpy
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from ledgermind import LedgerMind
from ledgermind.cli import main
from ledgermind.optimize import calibrate, compile_program, evaluate
from ledgermind.optimize.calibrating.cut_off import RISK, CutOff, cut_offs, loosest_safe
from ledgermind.program.base.errors import InputError
from ledgermind.program.models.resolve import make_lm
from support.run_folders import row, write_run
from support.tuning import HARD, bill_program, bill_server, bills

SIMULATION = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "calibration.py"))


def answers(count, confidence, ending="right"):
    return [{"ending": ending, "support": "corroborated", "confidence": confidence}] * count


def run_of(path, fields, program=None):
    rows = [row(f"q{number}", digest="-", **one) for number, one in enumerate(fields)]
    return write_run(path, rows, program_fingerprint=(program or LedgerMind()).fingerprint()).path


@pytest.mark.parametrize("world", SIMULATION["WORLDS"])
def test_the_bound_holds_in_simulation(world):
    trials = 600
    broken, _ = SIMULATION["simulate"](SIMULATION["WORLDS"][world], 300, trials, SIMULATION["without_fit"])
    assert broken <= RISK + 2 * math.sqrt(RISK * (1 - RISK) / trials)


def test_a_fit_breaks_the_bound_on_its_own_rows_and_keeps_it_on_others():
    simulate, world = SIMULATION["simulate"], SIMULATION["WORLDS"]["all just over the bound"]
    assert simulate(world, 300, 10, SIMULATION["on_the_same_rows"])[0] > 5 * RISK
    assert simulate(world, 300, 40, SIMULATION["ours"])[0] <= RISK


@pytest.mark.parametrize("world", ["smooth", "a feature knows better"])
def test_answers_are_kept_whether_the_constants_or_a_feature_knows_best(world):
    assert SIMULATION["simulate"](SIMULATION["WORLDS"][world], 1000, 10, SIMULATION["ours"])[1] > 0.5


@given(st.integers(0, 12), st.integers(12, 170))
def test_one_cut_off_is_an_exact_binomial_test(wrong, accepted):
    safe = loosest_safe([CutOff(1, accepted, wrong)], 0.05)
    assert (safe is not None) == (binom.cdf(wrong, accepted, 0.05) <= RISK)


def test_ties_are_never_split():
    assert cut_offs([(0.9, True), (0.5, False), (0.9, False)]) == [CutOff(0.9, 2, 1), CutOff(0.5, 3, 2)]


def test_one_early_error_does_not_waste_a_large_sample():
    outcomes = [(1 - rank / 1000, rank != 3) for rank in range(500)]
    assert loosest_safe(cut_offs(outcomes), 0.05).accepted == 500


def test_the_command_writes_a_program_with_the_cut_off(tmp_path, capsys):
    fields = [
        *answers(60, 0.9),
        *answers(10, 0.6),
        *answers(10, 0.6, "wrong"),
        *[{"ending": "abstained"}] * 20,
    ]
    folder, out = run_of(tmp_path / "run", [*fields, {"ending": "failed"}]), tmp_path / "out.json"
    assert main(["calibrate", str(folder), "--max-error", "0.05", "--out", str(out), "--no-track"]) == 0
    assert "60.0% (60 of 100)" in capsys.readouterr().out
    calibration = LedgerMind().load(out).calibration
    assert (calibration.min_confidence, calibration.model) == (0.9, "scripted/model")


def test_too_few_labels_are_told_what_they_support_and_what_would_do(tmp_path):
    with pytest.raises(InputError) as caught:
        calibrate(run_of(tmp_path / "few", answers(20, 0.9)), 0.05)
    rate, more = re.search(r"--max-error ([\d.]+),.* About (\d+) more", str(caught.value)).groups()
    assert (float(rate), int(more)) == (0.11, pytest.approx(25, abs=1))
    assert calibrate(tmp_path / "few", float(rate)).accepted.value == 1
    assert calibrate(run_of(tmp_path / "more", answers(20 + int(more), 0.9)), 0.05).accepted.value == 1


def test_more_labels_are_not_promised_to_help_a_bad_model(tmp_path):
    with pytest.raises(InputError, match="would not help"):
        calibrate(run_of(tmp_path, [*answers(80, 0.9), *answers(20, 0.9, "wrong")]), 0.05)


def test_a_document_is_as_good_as_its_worst_field(tmp_path):
    absent = {"ending": "abstained", "support": "abstained", "reason_code": "absent", "correct": True}
    documents = [
        *[[*answers(9, 0.9), absent]] * 50,
        *[[*answers(9, 0.9), *answers(1, 0.7, "wrong")]] * 10,
        *[[*answers(9, 0.9), {"ending": "abstained"}]] * 20,
    ]
    fields = [
        {**one, "images": [f"{name}.png"]} for name, document in enumerate(documents) for one in document
    ]
    folder = run_of(tmp_path, fields)
    assert calibrate(folder, 0.05).min_confidence == 0.7
    by_document = calibrate(folder, 0.05, by="document")
    assert (by_document.min_confidence, by_document.accepted.value) == (0.9, 50 / 80)


@pytest.mark.parametrize("small", [False, True])
def test_the_program_is_rebuilt_from_the_run_and_warns_when_changed(tmp_path, small, recwarn):
    with bill_server() as server:
        program = bill_program(make_lm(server.model, server.url, small=small), first_view="image", zoom=3)
        program.answer.signature = program.answer.signature.with_instructions("Be short.")
        evaluate(program, bills(24)[::2], tmp_path / "run", track=False)
        calls = len(server.requests)
        calibrate(tmp_path / "run", 0.2).program.save(tmp_path / "out.json")
        assert len(server.requests) == calls

        loaded = bill_program(program.lm).load(tmp_path / "out.json")
        assert loaded.fingerprint() == program.fingerprint()
        result = loaded("What does the tea cost?", bills(1)[0].images)
        assert result.answer == "4.50"
        assert result.trace.started.min_confidence == result.confidence
        assert not [warning for warning in recwarn if "calibration" in str(warning.message)]
        loaded.settings = loaded.settings.changed(zoom=2)
        with pytest.warns(UserWarning, match="other prompts or settings"):
            loaded(HARD, bills(1)[0].images)


def test_a_program_with_demos_must_be_given(tmp_path):
    program = compile_program(bill_program(), bills(), optimizer="bootstrap").program
    folder = run_of(tmp_path, answers(50, 0.9), program)
    with pytest.raises(InputError, match="Give it with --program"):
        calibrate(folder, 0.05)
    with pytest.raises(InputError, match="other prompts or settings"):
        calibrate(folder, 0.05, program=LedgerMind())
    assert calibrate(folder, 0.05, program=program).program.answer.demos == program.answer.demos
    assert program.calibration is None


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        (answers(50, 0.9), {"max_error": 5}, "between 0 and 1"),
        (answers(50, 0.9), {"max_error": math.nan}, "between 0 and 1"),
        (answers(50, 0.9), {"by": "document"}, "names no image file"),
        ([{"ending": "right", "correct": None}], {}, "`answer` column"),
        ([{"ending": "right", "support": "unchecked"}], {}, "baseline"),
        ([{"ending": "right", "support": "unsupported", "confidence": 0.15}], {}, "nothing to calibrate"),
    ],
)
def test_bad_input_gets_a_clear_error(tmp_path, fields, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(run_of(tmp_path, fields), **{"max_error": 0.05} | options)
