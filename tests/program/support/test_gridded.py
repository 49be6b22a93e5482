"""Charts, and ranks in tables, in the program's answers."""

import re

import pytest

from ledgermind import LedgerMind, verify
from ledgermind.program.ledger.events import ToolCalled
from support.charts import KnowingOcr, harvest
from support.scripted import scripted_lm

DIRECT = {"full_path": [], "escalate": False}
SHOWN = DIRECT | {"first_view": "text"}
WHEAT = "What was the wheat harvest in 2021?"


@pytest.fixture(scope="module")
def charts():
    return {printed: harvest(printed=printed) for printed in (True, False)}


def ask(drawn, question, answer, options=None, settings=DIRECT, **reply):
    lm = scripted_lm(answer={"answer": answer, **reply}, visual_fallback={"answer": answer})
    return LedgerMind(lm, ocr=KnowingOcr(drawn), settings=settings)(question, drawn.image, options)


def standing(result):
    return result.answer, result.support, result.reason_code


def test_answers_that_the_chart_bears_out_are_corroborated_and_verify(charts, tmp_path):
    asked = [
        (WHEAT, "31"),
        ("In which year was the rice harvest highest?", "2022"),
        ("Which is higher in 2020, wheat or rice?", "Rice"),
        ("What colour is wheat?", "Blue"),
        ("Is wheat higher than rice in 2020?", "No"),
        ("How many bars are above 28?", "2"),
        ("What is the ratio of rice to wheat in 2022?", "1.64"),
    ]
    results = [ask(charts[False], question, answer) for question, answer in asked]
    assert list(map(standing, results)) == [(answer, "corroborated", "measured") for _, answer in asked]
    [bar] = results[0].evidence
    assert (bar.source, [label.text for label in bar.labels]) == ("charts", ["2021", "Wheat"])
    assert verify(results[1].trace.save(tmp_path / "trace.json")).status == "verified"


@pytest.mark.parametrize(("printed", "answer"), [(True, "22"), (True, "35"), (False, "35")])
def test_another_bars_value_or_a_tick_is_not_corroborated_and_not_replaced(charts, printed, answer):
    result = ask(charts[printed], WHEAT, answer)
    assert standing(result) == (answer, "observed", "measure_differs")
    assert "for 2021, Wheat" in result.reason


def test_a_number_that_is_merely_printed_on_the_chart_is_not_corroborated(charts):
    assert ask(charts[True], "What was the price of wheat in 2021?", "31").support == "observed"


def test_an_expression_over_measured_values_is_corroborated(charts):
    result = ask(charts[False], "What is the sum of wheat and rice in 2021?", "45", expression="31 + 14")
    assert standing(result) == ("45", "corroborated", "measured")


def test_an_option_is_corroborated_only_if_no_other_is_within_the_margin(charts):
    assert ask(charts[False], WHEAT, "B", ["14", "31"]).support == "corroborated"
    assert ask(charts[False], WHEAT, "B", ["31.1", "31"]).support == "observed"


def test_a_model_that_was_shown_the_reading_is_corroborated_only_by_print_and_size_together(charts):
    assert standing(ask(charts[False], WHEAT, "31", settings=SHOWN)) == ("31", "observed", "shown_measure")
    assert standing(ask(charts[True], WHEAT, "31", settings=SHOWN)) == ("31", "corroborated", "labelled")


def test_a_model_that_departs_from_the_reading_that_it_was_shown_must_look_at_the_chart(charts):
    lm = scripted_lm(answer={"answer": "19"}, visual_fallback={"answer": "31"})
    program = LedgerMind(lm, ocr=KnowingOcr(charts[False]), settings=SHOWN | {"second_view": True})
    assert standing(program(WHEAT, charts[False].image)) == ("31", "corroborated", "measured")


def test_a_yes_or_no_against_the_shown_reading_gets_a_look_at_the_chart(charts):
    lm = scripted_lm(answer={"answer": "Yes"}, visual_fallback={"answer": "No"})
    program = LedgerMind(lm, ocr=KnowingOcr(charts[True]), settings=SHOWN | {"second_view": True})
    result = program("Is wheat higher than rice in 2020?", charts[True].image)
    assert standing(result) == ("No", "corroborated", "measured")


def shown_for(drawn, question):
    lm = scripted_lm(answer={"answer": "", "presence": "absent"})
    LedgerMind(lm, ocr=KnowingOcr(drawn), settings=SHOWN | {"re_answer": False})(question, drawn.image)
    found = re.search(r"\nAnswer: (.*)", lm.engine.prompts[0])
    return found and found[1]


def test_what_a_chart_answers_in_everyday_wording():
    names, series = ["Yes", "No", "Later", "Unsure"], ("Women", "Men")
    survey = harvest(printed=True, title="Replies", names=names, series=series, red="#b13507")
    answers = {
        "What is the ratio of no to yes among men?": "0.56",
        "What is the value for a woman choosing Later?": "22",
        "What is the share of men who say Later?": "36",
        "What is the difference between women and men for Later?": "14",
        "What is women minus men for Later?": "-14",
        "What do the red bars stand for?": "Men",
        "What is the value for men with no reply?": None,
    }
    assert {question: shown_for(survey, question) for question in answers} == answers


def test_a_product_in_a_charts_subject_asks_for_no_multiplication():
    drawn = harvest(printed=True, title="Gross product")
    assert shown_for(drawn, "What is the average gross farm product of wheat in 2020 and 2022?") == "17"
    assert shown_for(drawn, "What is the product of wheat and rice in 2020?") == "300"


def test_without_the_witness_no_chart_is_read(charts):
    result = ask(charts[False], WHEAT, "31", settings=DIRECT | {"without": ["charts"]})
    assert result.support == "observed"
    assert "charts" not in [event.tool for event in result.trace.events if isinstance(event, ToolCalled)]
