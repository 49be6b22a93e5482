"""Fitting confidence, on simulated answers and on the traces of scripted extractions."""

import json
import random
import shutil
from pathlib import Path

import pytest

from ledgermind import InputError, LedgerMind, verify
from ledgermind.cli import main
from ledgermind.optimize import calibrate, evaluate
from ledgermind.optimize.calibrating.choosing import outcomes, scorings
from ledgermind.optimize.calibrating.quality import calibration_error, ranking
from ledgermind.optimize.calibrating.units import ScoredValue, Unit, labelled_units
from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.program.support.confidence import scale_of
from support.extraction_folders import ITEMS, LINES, Bill, reader, write_bills
from support.run_folders import replace_rows
from support.scripted import page_with
from support.tracking import mlflow_client, runs_of  # noqa: F401

FIELDS = ["invoice_number:identifier", "total:money"]


def unit(confidence, right, image):
    return Unit((ScoredValue(confidence, scale_of(confidence), right),), right, (str(image),))


def run_on(folder, golds, program=None, **task):
    scans = write_bills(folder / "scans", len(golds))
    lines = (json.dumps({"image": f"{scans}/bill-{n}.png", "fields": gold}) for n, gold in enumerate(golds))
    (folder / "gold.jsonl").write_text("\n".join(lines))
    evaluate(program or reader(), folder / "gold.jsonl", folder / "run", track=False, **task)
    return folder / "run"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Both fields stand with their labels, but two totals in three are not the gold ones."""
    golds = [{"invoice_number": "A-17", "total": "99" if n % 3 else "18.30"} for n in range(40)]
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("labelled")
        patch.setenv("LEDGERMIND_CACHE_DIR", str(folder / "cache"))
        return run_on(folder, golds, fields=FIELDS)


def test_the_measures_of_quality():
    pairs = [(0.9, True), (0.9, False), (0.3, True), (0.1, False)]
    assert calibration_error(pairs) == pytest.approx((0.8 + 0.7 + 0.1) / 4)
    assert (ranking(pairs), ranking(pairs[:1])) == (pytest.approx(2.5 / 4), None)


def test_the_fit_sees_no_label_of_an_image_that_the_cut_off_is_picked_on():
    units = [unit(0.5 + n / 400, n % 3 > 0, n // 4) for n in range(120)]
    fit, _ = scorings(units)
    tested = {one.images for one in fit.units}
    assert len(fit.units) == 4 * len(tested) == 60
    flipped = [unit(u.confidence({}), not u.right, *u.images) if u.images in tested else u for u in units]
    assert scorings(flipped)[0].weights == fit.weights


def test_questions_on_one_image_cannot_be_split():
    assert [found.fit for found in scorings([unit(0.9, True, "page")] * 100)] == ["scale"]


@pytest.mark.parametrize("seed", range(10))
def test_a_small_run_keeps_the_order_and_gets_a_truer_scale(seed):
    rng = random.Random(seed)
    units = [unit(rng.randrange(70, 98) / 100, rng.random() < 0.4, n) for n in range(50)]
    [scaled] = scorings(units)
    before, after = outcomes(units, {}), outcomes(units, scaled.weights)
    assert ranking(after) == ranking(before)
    assert calibration_error(after) < calibration_error(before) / 2


def test_an_extraction_learns_which_field_to_trust(run, tmp_path):
    with pytest.raises(InputError, match="cannot show an error rate"):
        calibrate(run, 0.15, fit=False)
    found = calibrate(run, 0.15, by="field")
    report = found.report
    assert (report.fit, found.accepted.n, found.accepted.value, found.error.value) == ("features", 40, 0.5, 0)
    assert report.after.ranking > report.before.ranking
    assert report.after.calibration_error < report.before.calibration_error

    found.program.save(tmp_path / "calibrated.json")
    fields = reader().load(tmp_path / "calibrated.json").extract(page_with(LINES), FIELDS)
    assert (list(fields.review), fields["total"].reason_code) == (["total"], "low_confidence")
    assert fields["invoice_number"].confidence == found.min_confidence
    assert verify(fields.trace)


def test_a_document_is_wrong_with_any_field(run):
    found = calibrate(run, 0.9, by="document")
    assert (found.accepted.n, found.error.value) == (40, 26 / 40)


def test_what_no_cut_off_would_accept_is_not_counted_as_accepted(tmp_path):
    gold = {"invoice_number": "A-17", "date": "2025-03-25", "total": "18.30", "items": ITEMS[:1]}
    plain, ruled = (
        labelled_units(
            RunFolder(run_on(tmp_path / str(len(rules)), [gold], fields=Bill, rules=rules)), "field"
        )
        for rules in ([], ["total > 20"])
    )
    assert [(u.is_acceptable, u.right, len(u.values)) for u in plain] == [(True, True, 1)] * 3 + [
        (True, False, 4)
    ]
    assert [one.is_acceptable for one in ruled] == [True, True, False, True]


def test_a_run_with_a_cut_off_keeps_its_fit(run, tmp_path):
    first = calibrate(run, 0.15).program.calibration
    program = reader()
    program.calibration = first
    again = calibrate(
        run_on(tmp_path, [{"invoice_number": "A-17", "total": "1"}] * 4, program, fields=FIELDS), 0.5
    )
    assert again.program.calibration.weights == first.weights
    assert "had a cut-off already" in again.report.notes[0]


def test_a_run_of_another_version_gives_a_calibration_that_says_so(run, tmp_path):
    folder = RunFolder(shutil.copytree(run, tmp_path / "old"))
    replace_rows(folder, [row.model_copy(update={"version": "older"}) for row in folder.rows()])
    found, program = calibrate(folder.path, 0.15), reader()
    program.calibration = found.program.calibration
    assert "another version" in found.report.notes[0]
    with pytest.warns(UserWarning, match="another version"):
        program.extract(page_with(LINES), FIELDS)


@pytest.mark.parametrize("weight", ["NaN", "1e999", '"high"'])
def test_an_edited_weight_that_is_no_number_is_refused(run, tmp_path, weight):
    file = tmp_path / "calibrated.json"
    calibrate(run, 0.15).program.save(file)
    file.write_text(file.read_text().replace('"weights": {', f'"weights": {{"mine": {weight},'))
    with pytest.raises(InputError, match=r"weights\.mine"):
        LedgerMind().load(file)


def test_the_command_plots_and_logs(run, tmp_path, mlflow_client, capsys):  # noqa: F811
    out, plot = str(tmp_path / "out.json"), str(tmp_path / "error.svg")
    assert main(["calibrate", str(run), "--max-error", "0.15", "--out", out, "--plot", plot]) == 0
    assert "Fields accepted: 50.0% (20 of 40)" in capsys.readouterr().out
    assert "cut-off" in Path(plot).read_text()
    [logged] = runs_of(mlflow_client)
    assert logged.data.metrics["after/ranking"] > logged.data.metrics["before/ranking"]
    assert float(logged.data.params["weight/field/total"]) < 0
    files = {file.path for file in mlflow_client.list_artifacts(logged.info.run_id)}
    assert files == {"error.png", "program.json"}
