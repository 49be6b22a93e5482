"""PICK LABEL, and that the runtime does no harm to an answer."""

import pytest

from ledgermind import LedgerMind, verify
from support.scripted import ScriptedOcr, page_with, scripted_lm, stubborn_lm

FORM = ["Operator: Lamar Outdoor", "Brand: Misty", "Crew: 14", "Budget: 3,200"]
WHO = "Who runs the billboards?"


def ask(lm, question, lines=FORM, **settings):
    return LedgerMind(lm, ocr=ScriptedOcr(lines), settings=settings)(question, [page_with(lines)])


def picking(answer, *labels):
    return scripted_lm(answer={"answer": answer}, pick_label={"picked": list(labels)})


def test_a_label_picked_blind_corroborates_the_answer_that_stands_with_it():
    lm = picking("Lamar Outdoor", "Operator")
    result = ask(lm, WHO)
    assert (result.support, result.reason_code) == ("corroborated", "picked_label")
    assert [label.text for label in result.evidence[0].labels] == ["Operator"]
    assert verify(result.trace)
    prompt = lm.engine.prompts[lm.engine.stages.index("pick_label")]
    assert "Budget" in prompt and not any(value in prompt for value in ("Lamar", "Misty", "3,200"))


@pytest.mark.parametrize("labels", [["Brand"], [], ["Owner"], ["Operator", "Owner"], ["Operator", "Brand"]])
def test_any_other_choice_neither_corroborates_nor_replaces_it(labels):
    result = ask(picking("Lamar Outdoor", *labels), WHO)
    assert (result.answer, result.support, result.replaced) == ("Lamar Outdoor", "observed", None)


def test_it_is_not_asked_where_the_question_quotes_a_label_or_it_is_off():
    lm = picking("Misty", "Brand")
    assert ask(lm, "What is the brand?").reason_code == "labelled"
    assert ask(lm, "What is advertised?", pick_label=False).support == "observed"
    assert "pick_label" not in lm.engine.stages


def test_an_unusable_choice_loses_no_answer():
    lm = scripted_lm(answer={"answer": "Lamar Outdoor"}, pick_label="no idea")
    with pytest.warns(UserWarning, match="No label was picked"):
        assert ask(lm, WHO).answer == "Lamar Outdoor"


def test_an_answer_that_does_not_fail_is_never_replaced():
    lines = ["Subtotaal 120,00", "Zonder BTW 99,17", "Totaal 120,00"]
    result = ask(stubborn_lm({"answer": "99,17"}), "What is the amount before tax?", lines, second_view=True)
    assert (result.answer, result.replaced) == ("99,17", None)


def test_a_sum_of_values_that_the_question_does_not_name_replaces_nothing():
    lm = stubborn_lm({"answer": "3,000", "expression": "3200 - 14"})
    result = ask(lm, "What is the difference between the two offers?")
    assert (result.answer, result.guess) == (None, "3,000")


def test_a_replaced_answer_is_named():
    result = ask(stubborn_lm({"answer": "13.87"}), "What is the total?", ["Cake 13.87", "TOTAL 18.37"])
    assert (result.answer, result.support, result.replaced) == ("18.37", "corroborated", "13.87")
    assert result.to_dict()["replaced"] == "13.87" and "“13.87”" in result.reason
