import gc
import json
import re

import dspy
import pytest

from ledgermind import LedgerMind
from ledgermind.data import split_by_image
from ledgermind.metrics import Objective
from ledgermind.optimize import compile_program
from ledgermind.program.base.errors import InputError, ModelError
from ledgermind.program.configuration import Calibration
from ledgermind.program.models.resolve import make_lm
from support.scripted import id_of, step
from support.server import SERVER_ERROR, ChatServer
from support.tuning import ADVICE, HARD, asked, bill_lm, bill_program, bill_server, bills, careless, reply

BASE64 = re.compile(r"[A-Za-z0-9+/]{200}|base64")
OPTIMIZERS = ["gepa", "mipro", "bootstrap"]


def served(server, **options):
    return make_lm(server.model, server.url, num_retries=0, **options)


def reflections(server):
    return [request for request in server.requests if request.fields == ["new_instruction"]]


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_each_optimizer_improves_a_model_that_heeds_its_prompt(optimizer, tmp_path, capsys):
    with bill_server() as server:
        start = bill_program(served(server, api_key="sk-very-secret"))
        compiled = compile_program(start, bills(), optimizer=optimizer)
        report = compiled.report
        assert report.calls == len(server.requests)
        compiled.program.save(tmp_path / "program.json")
        loaded = bill_program(served(server)).load(tmp_path / "program.json")
        assert loaded(HARD, bills(24)[-1].images).answer == "24.57"

    assert report.best.origin == optimizer
    assert report.before["objective"].value < report.after["objective"].value == 1
    assert report.change["accuracy"].value == 0.5
    assert loaded.fingerprint() == report.best.fingerprint != start.fingerprint()
    assert start.fingerprint() == report.candidates[0].fingerprint
    assert "answer" not in report.not_tuned
    assert "reached it" in report.not_tuned["decide"]
    saved = (tmp_path / "program.json").read_text()
    assert "secret" not in saved + report.model_dump_json()
    assert len(saved) < 80_000
    assert not any(BASE64.search(request.text) for request in server.requests)
    assert not BASE64.search(report.model_dump_json())
    assert capsys.readouterr() == ("", "")


def test_the_report_shows_the_diff_and_states_the_budget_first():
    said = []
    with bill_server() as server:

        def listen(line):
            said.append((line, len(server.requests)))

        report = compile_program(bill_program(served(server)), bills(), max_calls=90, progress=listen).report
    assert "at most 90 model calls" in said[0][0]
    assert said[0][1] == 0
    assert f"-Give a very brief answer.\n+Be brief. {ADVICE}" in report.diffs["answer"]


def test_demos_are_right_and_small():
    program = compile_program(bill_program(), bills(), optimizer="bootstrap").program
    assert {demo.question for demo in program.answer.demos} == {"What does the tea cost?"}
    assert all(max(demo.images[0].to_pil().size) <= 768 for demo in program.answer.demos)


def test_a_looser_check_is_not_chosen_for_making_the_same_answers_look_grounded():
    def reason(prompt):
        row = id_of(prompt, "TOTAL")
        aside = step("I", "cake with soup and bread", id_of(prompt, "Cake"), id_of(prompt, "Soup"))
        return {"steps": [aside, step("J", "The total is 24.57.", row)]}

    examples = [example.copy(question="What is the total?", answer="24.57") for example in bills(10)]
    program = bill_program(
        bill_lm(reply("TOTAL 24.57"), reason=reason), without=("dispatcher",), claim_coverage=0.7
    )
    report = compile_program(program, examples, optimizer="none", max_calls=200).report
    start, *others = (candidate.validation["objective"].value for candidate in report.candidates)
    assert max(others) > start
    assert not report.improved


def test_a_small_model_is_tuned_by_rules():
    def wordy(prompt):
        return reply("24.57" if asked(prompt) == HARD and "single word" in prompt else "4.50")

    with bill_server(wordy) as server:
        report = compile_program(bill_program(served(server, small=True)), bills()).report
    assert (report.proposer, report.after["accuracy"].value) == ("rules", 1)
    assert report.before["accuracy"].value < 1
    assert not reflections(server)


def test_a_named_reflection_model_gets_feedback_and_no_image():
    with bill_server() as teacher:
        report = compile_program(bill_program(), bills(), reflection_model=served(teacher)).report
    [request] = teacher.requests
    assert report.improved
    assert "the right answer is “24.57”" in request.text
    assert not request.images


def test_an_instruction_with_a_training_answer_is_refused():
    with bill_server(instruction=f"{ADVICE} It is usually 24,57.") as server:
        report = compile_program(bill_program(served(server)), bills(10)).report
    assert reflections(server)
    assert not any("usually" in candidate.instructions["answer"] for candidate in report.candidates)
    assert any("holding a training answer" in note for note in report.notes)


def test_the_starting_program_is_kept_if_nothing_beats_it():
    with bill_server(instruction="Be kind.") as server:
        start = bill_program(served(server))
        start.calibration = Calibration(min_confidence=0.99, max_error=0.1, model="m", program="p")
        compiled = compile_program(start, bills())
    assert not compiled.report.improved
    assert compiled.report.before["answered"].value == 1  # The cut-off plays no part in the comparison.
    assert compiled.report.not_tuned["answer"] == "nothing tried for it was better"
    assert compiled.program.dump_state() == start.dump_state()


@pytest.mark.parametrize("part", [0, 2], ids=["in training", "in the test part"])
def test_a_stage_that_one_question_reaches_gets_feedback_or_is_reported(part):
    examples = bills(10)
    rare = split_by_image(examples, (0.4, 0.3, 0.3))[part][0]
    rare.question, rare.answer = "What is the soup?", "6.20"

    def answer(prompt):
        return (
            {"answer": "", "presence": "unreadable"} if asked(prompt) == rare.question else careless(prompt)
        )

    with bill_server(instruction="Be kind.") as teacher:
        lm = bill_lm(answer, visual_fallback=reply("Cake 13.87"))
        report = compile_program(bill_program(lm), examples, reflection_model=served(teacher)).report
    feedback = [request.text for request in teacher.requests if "visual_fallback: images" in request.text]
    if part == 0:
        assert "The answer “13.87” is wrong" in feedback[0]
        assert report.not_tuned["visual_fallback"] == "nothing tried for it was better"
    else:
        assert not feedback
        assert "reached it" in report.not_tuned["visual_fallback"]


def test_settings_alone_are_tuned_from_cached_replies():
    def needs_text(prompt):
        return reply("TOTAL 24.57" if asked(prompt) == HARD and "Cake 13.87" in prompt else "Tea 4.50")

    with bill_server(needs_text) as server:
        compiled = compile_program(bill_program(served(server)), bills(), optimizer="none")
    report = compiled.report
    assert compiled.program.settings.first_view == "text" or compiled.program.settings.second_view
    assert (report.after["accuracy"].value, report.diffs, report.proposer) == (1, {}, None)
    assert len(report.candidates) > 4
    assert report.calls <= 2 * sum(report.sizes.values())


@pytest.mark.parametrize(("price", "earns"), [(0, True), (0.9, False)])
def test_a_second_try_that_is_off_is_turned_on_where_it_earns_its_price(price, earns):
    lm = bill_lm(lambda prompt: reply("TOTAL 99.10" if asked(prompt) == HARD else "Tea 4.50"))
    lm.engine.script["re_answer"] = {"answer": "24.57"}
    examples = bills(12)
    options = {"optimizer": "none", "objective": Objective(price=price), "max_calls": 1000}
    compiled = compile_program(bill_program(lm), examples[:10], test=examples[10:], **options)
    assert compiled.program.settings.re_answer == earns


@pytest.mark.parametrize("skipped", ["weak", "dear"])
def test_a_step_of_a_cascade_that_does_not_earn_its_price_is_skipped(skipped, tmp_path):
    """The first model is right about the tea alone. The second is right about all, or no better."""
    weak = bill_lm().copy(model="weak")
    dear = bill_lm(lambda prompt: careless(ADVICE + prompt) if skipped == "weak" else reply("Soup 6.20"))
    dear = dear.copy(model="dear")
    examples = bills(12)
    compiled = compile_program(
        bill_program([weak, dear]),
        examples[:10],
        test=examples[10:],
        optimizer="none",
        objective=Objective(price=0.05),
        max_calls=500,
    )
    assert compiled.program.settings.skip_models == (skipped,)
    [gain] = compiled.report.gains
    assert (gain.part, gain.change["cost"].value, gain.change["cost"].n) == ("effort", -0.5, 2)
    compiled.program.save(tmp_path / "program.json")
    for models, name in (([weak, dear], "dear" if skipped == "weak" else "weak"), (weak, "weak")):
        assert LedgerMind(models).load(tmp_path / "program.json").get_lm().model == name


@pytest.mark.parametrize(
    ("optimizer", "max_calls"), [("gepa", 18), ("gepa", 34), ("mipro", 40), ("bootstrap", 27)]
)
def test_the_budget_is_hard_and_leaves_enough_for_the_test_part(optimizer, max_calls):
    with bill_server() as server:
        program = bill_program(served(server))
        report = compile_program(program, bills(), optimizer=optimizer, max_calls=max_calls).report
    assert len(server.requests) <= max_calls
    assert report.after["objective"].n == report.sizes["test"]


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_model_that_goes_down_is_an_error_and_the_compile_resumes(optimizer):
    with bill_server() as server:
        working, program = server.script, bill_program(served(server))
        server.script = lambda request: working(request) if request.number < 23 else SERVER_ERROR
        with pytest.raises(ModelError, match="keeps failing"):
            compile_program(program, bills(), optimizer=optimizer, workers=1)
        paid = {json.dumps(request.body) for request in server.requests[:23]}
        server.script, server.requests = working, []
        assert compile_program(program, bills(), optimizer=optimizer).report.improved
    assert paid.isdisjoint(json.dumps(request.body) for request in server.requests)


@pytest.mark.parametrize("optimizer", ["gepa", "mipro"])
def test_a_reflection_model_that_is_down_is_an_error(optimizer):
    with ChatServer(SERVER_ERROR) as teacher, pytest.raises(ModelError, match="keeps failing"):
        compile_program(bill_program(), bills(), optimizer=optimizer, reflection_model=served(teacher))


def test_a_model_that_starts_to_talk_nonsense_is_an_error():
    with bill_server() as server:
        working = server.script
        server.script = lambda request: working(request) if request.number < 22 else "<html>"
        with pytest.raises(ModelError, match="no usable reply"):
            compile_program(bill_program(served(server)), bills(), workers=1)


def test_a_prompt_that_breaks_the_model_only_loses():
    with bill_server(
        lambda prompt: "Verse!" if "rhyme" in prompt else careless(prompt), "Answer in rhyme."
    ) as server:
        report = compile_program(bill_program(served(server)), bills(10), optimizer="mipro").report
    assert any(candidate.validation["failed"].value == 1 for candidate in report.candidates)
    assert "rhyme" not in report.best.instructions["answer"]
    assert any("no usable reply" in note for note in report.notes)


def test_no_picture_is_kept_while_gepa_runs():
    def pictures():
        return sum(type(thing) is dspy.Image for thing in gc.get_objects())

    def count(line):
        if line.startswith("Best on validation"):
            gc.collect()
            alive.append(pictures())

    gc.collect()
    before, alive = pictures(), []
    with bill_server() as teacher:
        compile_program(bill_program(), bills(), reflection_model=served(teacher), progress=count)
    assert alive == [before] * 2


def test_the_result_is_saved_whole_inside_a_users_module(tmp_path):
    class Parent(dspy.Module):
        def __init__(self, reader):
            self.reader = reader

    compiled = compile_program(bill_program(zoom=3), bills(), optimizer="bootstrap").program
    compiled.calibration = Calibration(min_confidence=0.5, max_error=0.1, model="m", program="p")
    Parent(compiled).save(tmp_path / "parent.json")
    parent = Parent(LedgerMind())
    parent.load(tmp_path / "parent.json")
    assert parent.reader.fingerprint() == compiled.fingerprint()
    assert (parent.reader.settings.zoom, parent.reader.calibration) == (3, compiled.calibration)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (lambda: bills(9), {}, "too few"),
        (lambda: [e.without("answer") for e in bills()], {}, "no gold answer for 20 of 20"),
        (lambda: [bills(1)[0]] * 12, {}, "1 separate images"),
        (bills, {"optimizer": "simba"}, "Use one of"),
        (bills, {"max_calls": 5}, "at least 18"),
        (bills, {"shares": (0.5, 0.5, 0)}, "three shares"),
        (bills, {"test": bills(2)}, "also in the data"),
        (bills, {"workers": 0}, "1 or more"),
    ],
)
def test_bad_input_is_refused_before_any_call(data, options, message):
    lm = bill_lm()
    with pytest.raises(InputError, match=message):
        compile_program(bill_program(lm), data(), **options)
    assert lm.engine.stages == []
