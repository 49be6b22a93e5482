"""Counts and readings in the program's answers."""

import re

import pytest

from ledgermind import LedgerMind, verify
from ledgermind.program.ledger.events import ToolCalled
from support.dials import gauge
from support.objects import detecting, photo, row_of
from support.pages import FixedEngine
from support.scripted import scripted_lm, seen, stubborn_lm

GAUGE, DOGS = "What does the gauge read, in psi?", "How many dogs are there?"
DIRECT = {"full_path": [], "escalate": False}


def looks(first, second=None):
    return scripted_lm(answer={"answer": first}, visual_fallback={"answer": second or first})


def read(lm, question=GAUGE, dial=None, options=None, settings=DIRECT):
    image, engine = (dial or gauge()).photographed()
    return LedgerMind(lm, ocr=engine, settings=settings)(question, image, options)


@pytest.fixture
def count(monkeypatch):
    detecting(monkeypatch, *row_of("dog", 0.99, 0.99))
    return lambda lm, question=DOGS: LedgerMind(lm, ocr=FixedEngine(), settings=DIRECT)(question, photo())


def standing(result):
    return result.answer, result.support, result.reason_code


@pytest.mark.parametrize("question", [GAUGE, "What is the pressure?"])
def test_a_reading_within_the_margin_is_corroborated_after_one_call(question, tmp_path):
    result = read(looks("37"), question)
    assert standing(result) == ("37", "corroborated", "measured")
    assert ([cited.source for cited in result.evidence], result.usage.model_calls) == (["dials"], 1)
    assert verify(result.trace.save(tmp_path / "trace.json")).status == "verified"


@pytest.mark.parametrize("question", [GAUGE, "What is the pressure?"])
def test_a_difference_that_remains_is_shown_and_replaces_nothing(question):
    lm = looks("60")
    result = read(lm, question)
    assert standing(result) == ("60", "observed", "measure_differs")
    assert "“60”" in result.reason and "needle at 37" in result.reason
    assert (
        result.confidence < read(looks("60"), question, settings=DIRECT | {"without": ["dials"]}).confidence
    )
    assert lm.engine.stages == ["answer", "visual_fallback"]


@pytest.mark.parametrize(("unit", "shown"), [("psi", 37), ("bar", 2.55)])
def test_a_model_that_is_shown_the_reading_is_no_second_reader(unit, shown):
    lm = scripted_lm(answer=lambda prompt: {"answer": re.search(r"Answer: ([\d.]+)", prompt)[1]})
    result = read(lm, f"What does the gauge read, in {unit}?", settings=DIRECT | {"first_view": "text"})
    assert (result.support, result.reason_code) == ("observed", "shown_measure")
    assert float(result.answer) == pytest.approx(shown, rel=0.02)
    assert verify(result.trace).status == "verified"


def test_no_reading_is_shown_for_a_question_about_the_scale():
    lm = looks("100")
    read(lm, "What is the maximum on the gauge?", settings=DIRECT | {"first_view": "text"})
    assert "Answer: 3" not in lm.engine.prompts[0]


def test_the_second_look_is_blind_and_wins_if_the_witness_agrees():
    lm = looks("61.5", "38")
    assert standing(read(lm)) == ("38", "corroborated", "measured")
    assert not any(told in lm.engine.prompts[-1] for told in ("61.5", "needle at"))


@pytest.mark.parametrize("question", [GAUGE, "What is the pressure?", "What does the hygrometer show?"])
@pytest.mark.parametrize("answer", ["37", "40"])
def test_an_unread_dial_leaves_the_model_s_word(question, answer):
    result = read(looks(answer), question, gauge().needle(0.8))
    assert (result.answer, result.support) == (answer, "observed")


def test_a_question_about_the_scale_is_not_held_against_the_needle():
    assert read(looks("37"), "What is the maximum on the gauge?").support != "corroborated"


def test_a_choice_is_corroborated_only_if_no_other_option_fits():
    assert read(looks("B"), options=["20 psi", "37 psi"]).support == "corroborated"
    assert read(looks("B"), options=["36.5 psi", "37 psi"]).support == "observed"


def test_the_dual_read_is_of_the_dial_that_was_found():
    lm = stubborn_lm({"answer": "37"}, read={"reading": "37 psi", "graduation": "2"})
    result = read(lm, settings={"full_path": ["reading"]})
    [crop] = [call.output for call in result.trace.of(ToolCalled) if call.tool == "crop"]
    dial = result.evidence[0].box
    assert result.support == "corroborated" and "pick_region" not in lm.engine.stages
    assert crop.region.intersection(dial) == dial and len(crop.readings) == 2


def test_a_count_is_corroborated_with_a_box_for_each(count):
    result = count(looks("two"))
    assert standing(result) == ("two", "corroborated", "measured")
    assert [cited.box for cited in result.evidence] == [found.box for found in row_of("dog", 1, 1)]


def test_a_count_that_differs_is_kept(count):
    result = count(looks("3"))
    assert standing(result) == ("3", "observed", "measure_differs")
    assert "counts 2 dogs" in result.reason


def test_a_count_with_a_condition_stays_the_model_s_word(count):
    result = count(looks("2"), "How many brown dogs are there?")
    assert standing(result) == ("2", "observed", "model_observation")


def test_a_model_cannot_take_its_answer_from_a_measure_by_guessing_its_id(count):
    lm = stubborn_lm({"answer": "1", "cites": ["e1"], "observations": [seen("some dogs", "object")]})
    assert count(lm).support == "abstained"
