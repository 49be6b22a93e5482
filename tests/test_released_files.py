"""What the first release wrote (see fixtures/write_release.py) still opens, today and after later changes."""

import json
import shutil
import warnings
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import dspy
import pytest
from pydantic import Field, create_model

from ledgermind import LedgerMind, Settings, Trace, verify
from ledgermind.cli import main
from ledgermind.optimize import evaluate, extract_files
from ledgermind.program import module
from ledgermind.program import settings as settings_module
from ledgermind.program.base.digests import digest_of
from ledgermind.signatures import stages
from support.extracting import fields_reply
from support.scripted import RECEIPT, ScriptedOcr, scripted_lm

RELEASED = Path(__file__).parent / "fixtures" / "release-1"
TOTAL = "What is the total?"
OUTDATED = "another version of the checker or the default prompts, so its bound .* no longer holds"


@pytest.fixture
def later(monkeypatch):
    """A release with a new stage and setting, a reworded prompt, and fields gained, lost and reworded."""

    def with_a_new_stage(predictors):
        return as_stages({**predictors, "ponder": dspy.Predict("question -> thought")})

    as_stages = module.as_stages
    monkeypatch.setattr(module, "as_stages", with_a_new_stage)
    monkeypatch.setitem(settings_module._SMALL_MODEL, "max_observations", 5)
    monkeypatch.setattr(stages, "Decide", stages.Decide.with_instructions("Decide anew."))
    monkeypatch.setattr(stages, "Answer", stages.Answer.with_updated_fields("form", desc="Its shape."))
    plan = stages.Plan.delete("method").prepend("hint", dspy.InputField(desc="A hint."))
    monkeypatch.setattr(stages, "Plan", plan)


@pytest.fixture(params=["today", "later"])
def any_release(request):
    if request.param == "later":
        request.getfixturevalue("later")


@pytest.fixture
def folder(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path.resolve() / "released")
    for results in folder.glob("*/results.jsonl"):
        results.write_text(results.read_text().replace("FOLDER", folder.as_posix()))
    for sheet in folder.glob("extraction/*.csv"):
        sheet.unlink()
    return folder


def ready(program):
    program.lm = scripted_lm(answer={"answer": "18.37"}, extract_fields=fields_reply(total="18.37"))
    program.ocr = ScriptedOcr(RECEIPT)
    return program


def compiled():
    return ready(LedgerMind().load(RELEASED / "program.json"))


def unpickled():
    return ready(dspy.load(RELEASED / "pickled", allow_pickle=True))


def description(stage, field):
    return stage.signature.fields[field].json_schema_extra["desc"]


@pytest.mark.parametrize("name", ["direct", "full", "table"])
def test_a_trace_is_intact_whatever_today_s_checker_thinks(name):
    path = RELEASED / f"trace-{name}.json"
    verification = verify(path)
    assert verification.intact and verification.replayed, verification.problems
    assert "18.37" in [claim.text for claim in Trace.load(path).state.claims.values()]


@pytest.mark.usefixtures("any_release")
@pytest.mark.parametrize("load", [compiled, unpickled])
def test_a_program_answers_with_its_instructions_demos_and_cut_off(load):
    program = load()
    assert program.fingerprint() == program.calibration.program
    assert program.stages.keys() == LedgerMind().stages.keys()
    assert (program.settings.reading_tolerance, program.re_answer.demos[0]["answer"]) == (0.05, "2.75")
    with pytest.warns(UserWarning, match=OUTDATED):
        result = program(TOTAL, RELEASED / "receipt.png")
    assert "18.37" in (result.answer, result.guess)
    assert result.trace.started.min_confidence == program.calibration.min_confidence > 0
    assert "Copy the figure as it is printed." in program.lm.engine.prompts[0]


@pytest.mark.usefixtures("later")
@pytest.mark.parametrize("load", [compiled, unpickled])
def test_what_nobody_changed_follows_the_release(load):
    program = load()
    assert program.decide.signature.instructions == "Decide anew."
    assert (description(program.answer, "form"), description(program.plan, "hint")) == (
        "Its shape.",
        "A hint.",
    )
    assert description(program.plan, "options") == description(LedgerMind().plan, "options")
    inputs = {"hint": "", "question": "Why?", "options": ""}
    prompt = str(dspy.JSONAdapter().format(program.plan.signature, program.plan.demos, inputs))
    assert "Which is dearer?" in prompt and "Compare." not in prompt


def test_so_it_does_in_a_file_of_today_and_inside_a_parent(request, tmp_path):
    class Parent(dspy.Module):
        def __init__(self, child):
            self.child = child

    program = LedgerMind()
    program.plan.signature = program.plan.signature.with_updated_fields("options", desc="Mine.")
    Parent(program).save(tmp_path / "parent.json")
    request.getfixturevalue("later")
    parent = Parent(LedgerMind())
    parent.load(tmp_path / "parent.json")
    assert parent.child.decide.signature.instructions == "Decide anew."
    assert [description(parent.child.plan, name) for name in ("hint", "options")] == ["A hint.", "Mine."]


def test_a_parent_saved_by_the_first_release_loads_and_keeps_later_stages_too(any_release, tmp_path):
    parent, again = dspy.Module(), dspy.Module()
    parent.child, again.child = LedgerMind(), LedgerMind()
    parent.load(RELEASED / "parent.json")
    assert parent.child.answer.signature.instructions == "Copy the figure as it is printed."
    assert parent.child.settings.reading_tolerance == 0.05
    parent.child.pick_label.signature = parent.child.pick_label.signature.with_instructions("Mine.")
    parent.save(tmp_path / "parent.json")
    again.load(tmp_path / "parent.json")
    assert again.child.pick_label.signature.instructions == "Mine."


def test_a_calibration_of_today_warns_only_after_a_change(request, tmp_path):
    program = compiled()
    program.calibration = program.calibration.model_copy(update={"version": None})
    program.save(tmp_path / "program.json")
    with warnings.catch_warnings(action="error", category=UserWarning):
        ready(LedgerMind().load(tmp_path / "program.json"))(TOTAL, RELEASED / "receipt.png")
    request.getfixturevalue("later")
    with pytest.warns(UserWarning, match=OUTDATED):
        ready(LedgerMind().load(tmp_path / "program.json"))(TOTAL, RELEASED / "receipt.png")


def test_no_file_chooses_a_model():
    state = json.loads((RELEASED / "program.json").read_bytes())
    state["answer"] |= {"lm": {"model": "openai/gpt-5"}, "config": {"api_base": "http://127.0.0.1:9"}}
    program = LedgerMind()
    program.load_state(state)
    assert (program.answer.lm, program.answer.config) == (None, {})


@pytest.mark.usefixtures("any_release")
@pytest.mark.parametrize(
    ("settings", "released"),
    [
        ({}, "b5c82164e542627f"),
        ({"zoom": 2.5}, "b5c82164e542627f"),
        ({"preset": "paper"}, "3a58837a695425f6"),
        ({"preset": "paper", "escalate": True}, "199d02f5524ea6cc"),
        ({"escalate": True}, "9b9ca1b96c7978aa"),
        ({"escalate": False}, "5eff319817299583"),
        ({"max_pages_shown": 2}, "29fb62f143a11dc8"),
        ({"max_pages_shown": 6}, "97a7b1e0f015db78"),
        ({"without": ["checks"]}, "f64afeee7390587b"),
        ({"limits": {"max_pages": 7}}, "ed4c0c06cf7b0274"),
    ],
)
def test_a_fingerprint_is_what_the_release_gave(settings, released):
    assert LedgerMind(settings=settings).fingerprint() == released


@pytest.mark.usefixtures("later")
def test_it_still_changes_with_a_new_stage_or_setting_that_the_user_changes():
    plain, reworded, shown = LedgerMind(), LedgerMind(), LedgerMind()
    reworded.ponder.signature = reworded.ponder.signature.with_instructions("Slowly.")
    shown.ponder.demos = [{"question": "Why?", "thought": "Because."}]
    pinned = LedgerMind(settings={"max_observations": Settings().max_observations})
    assert len({program.fingerprint() for program in (plain, reworded, shown, pinned)}) == 4


@pytest.mark.usefixtures("any_release")
def test_a_run_resumes_and_says_once_it_mixes_two_versions(folder):
    program = compiled()
    program.calibration = None
    row = {"image": str(folder / "receipt.png"), "question": TOTAL, "answer": "18.37"}
    rows = [row | {"id": "q0"}, row | {"id": "q1"}]
    assert evaluate(program, rows[:1], folder / "run").summary.note is None
    assert program.lm.engine.stages == []
    with pytest.warns(UserWarning, match="mix 2 versions"):
        resumed = evaluate(program, rows, folder / "run")
    assert (program.lm.engine.stages, resumed.accuracy) == (["answer"], 1)
    assert "mix 2 versions" in resumed.folder.summary().note


@pytest.mark.usefixtures("any_release")
@pytest.mark.parametrize("total", [Decimal, Annotated[Decimal, Field(ge=0)]])
def test_so_does_an_extraction(folder, total):
    program = compiled()
    program.calibration = None
    files = [folder / "receipt.png", folder / "second.png"]
    files[1].write_bytes(files[0].read_bytes() + b"other content")
    with pytest.warns(UserWarning, match="mix 2 versions"):
        tally = extract_files(program, files, create_model("Bill", total=(total, ...)), folder / "extraction")
    assert (program.lm.engine.stages, tally.documents.total()) == (["extract_fields"], 2)


def test_an_extraction_exports_and_its_own_sheets_are_not_taken_for_edited(tmp_path):
    out = shutil.copytree(RELEASED / "extraction", tmp_path / "out")
    digests = {sheet.name: digest_of(sheet) for sheet in out.glob("*.csv")}
    (out / ".sheets.json").write_text(json.dumps(digests))  # The fixture's paths were blanked out afterwards.
    assert main(["export", str(out), "--out", str(tmp_path / "all.jsonl")]) == 0
    assert json.loads((tmp_path / "all.jsonl").read_text())["fields"] == {"total": "18.37"}

    program = compiled()
    program.calibration = None
    moved = shutil.copy(RELEASED / "receipt.png", tmp_path)
    assert extract_files(program, moved, {"total": Decimal}, out).documents == {"accepted": 1}
    assert (program.lm.engine.stages, list(out.glob("*edited*"))) == ([], [])
