"""One call first: what it settles, what its pointers can do, and when more calls follow."""

import pytest

from ledgermind import LedgerMind, verify
from ledgermind.data.drawings import draw_shapes
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.steps import answering
from ledgermind.program.steps.regions import closer_view
from ledgermind.program.structure.passages import Passage
from support.pages import FixedEngine
from support.scripted import ScriptedOcr, page_with, pointed, scripted_lm, seen, stubborn_lm

FORM = ["Operator: Lamar Outdoor", "Brand: Misty", "Crew: 14", "Budget: 3,200", "Rent: 900", "City: Leeds"]
WHO = "Who runs the billboards?"
FULL_PATH = ["plan", "observe", "reason", "decide"]


def ask(lm, question, lines=FORM, options=None, **settings):
    result = LedgerMind(lm, ocr=ScriptedOcr(lines), settings=settings)(question, page_with(lines), options)
    assert verify(result.trace)
    return result


def ask_photo(lm, question="What colour is the circle?", options=None, **settings):
    return LedgerMind(lm, ocr=FixedEngine(), settings=settings)(question, draw_shapes(), options)


def says(value, *labels, **more):
    return {"answer": value, "observations": [pointed(value, *labels)], **more}


def sees(colour, **more):
    return {"answer": colour, "observations": [seen(f"the circle is {colour}", "object")], **more}


def test_a_count_takes_one_call_and_the_paper_s_preset_plans_it():
    reply = {"answer": "2", "observations": [seen("circles", "count", ["left", "right"])]}
    ours, theirs = stubborn_lm(reply), stubborn_lm(reply)
    assert ask_photo(ours, "How many circles are there?").support == "observed"
    ask_photo(theirs, "How many circles are there?", preset="paper")
    assert (ours.engine.stages, theirs.engine.stages) == (["answer"], FULL_PATH)


@pytest.mark.parametrize(("settings", "images"), [({}, "image 1 above"), ({"preset": "paper"}, "none")])
def test_the_reasoning_stage_sees_the_image_but_in_the_paper(settings, images):
    lm = stubborn_lm(sees("red"))
    ask_photo(lm, without=["dispatcher"], **settings)
    assert f"images ## ]]\n{images}" in lm.engine.prompts[lm.engine.stages.index("reason")]


def test_its_steps_are_audited_and_one_that_fails_costs_no_answer():
    steps = [("Budget less rent is 2,300.", [1, 2]), ("Atlantis pays 77.", [1]), ("The rent is 900.", [9])]
    reply = {
        "observations": [pointed("3,200", "Budget"), pointed("900", "Rent")],
        "steps": [{"text": text, "cites": cites} for text, cites in steps],
        "expression": "3200 - 900",
        "answer": "2,300",
    }
    result = ask(scripted_lm(answer=reply), "What is the difference between the budget and the rent?")
    assert (result.answer, result.support) == ("2,300", "corroborated")
    assert [result.trace.state.audits[f"c{n}"].grounded for n in (1, 2, 3)] == [True, False, False]


@pytest.mark.parametrize(("letter", "support"), [("B", "corroborated"), ("A", "observed")])
def test_a_choice_is_corroborated_where_the_page_ties_its_option_to_the_question(letter, support):
    result = ask(scripted_lm(answer={"answer": letter}), "What is the rent?", options=["3,200", "900"])
    assert (result.answer, result.support) == (letter, support)


class TestPointers:
    @pytest.mark.parametrize("picked", [[], ["Operator"]])
    def test_pointing_truly_at_the_wrong_row_corroborates_nothing(self, picked):
        result = ask(stubborn_lm(says("Misty", "Brand"), pick_label={"picked": picked}), WHO)
        assert (result.answer, result.support) == ("Misty", "observed")

    def test_nor_does_pointing_at_the_right_one(self):
        assert ask(scripted_lm(answer=says("Lamar Outdoor", "Operator")), WHO).support == "observed"

    def test_a_value_from_another_row_gets_a_blind_look_at_both(self, monkeypatch):
        views = []
        monkeypatch.setattr(
            answering, "closer_view", lambda *given: views.append(closer_view(*given)) or views[-1]
        )
        lm = scripted_lm(answer=says("Misty", "Operator"), visual_fallback=says("Lamar Outdoor", "Operator"))
        result = ask(lm, WHO, pick_label=False)
        assert (result.answer, result.replaced) == ("Lamar Outdoor", "Misty")
        assert lm.engine.stages == ["answer", "visual_fallback"] and "Misty" not in lm.engine.prompts[1]
        [[whole, detail]] = views
        assert 90 < detail.height / 2.5 < whole.page.size[1] / 2

    def test_so_does_an_operand(self):
        def computes(operand, label, result):
            observations = [pointed("3,200", "Budget"), pointed(operand, label)]
            return {"observations": observations, "expression": f"3200 - {operand}", "answer": result}

        lm = scripted_lm(
            answer=computes("14", "Rent", "3,186"), visual_fallback=computes("900", "Rent", "2,300")
        )
        assert ask(lm, "What is left after paying for the site?").answer == "2,300"

    def test_labels_that_are_not_printed_cost_nothing(self):
        lm = scripted_lm(answer=says("900", "Monthly lease"))
        assert (ask(lm, "What is the rent?").support, lm.engine.stages) == ("corroborated", ["answer"])

    def test_they_choose_among_equal_values(self):
        result = ask(
            scripted_lm(answer=says("14", "Vans")), "How big is the fleet?", ["Crew: 14", "Vans: 14"]
        )
        assert result.trace.state.entries["e3"].confirmed_by == ("e2",)


class TestDoubt:
    CORNER = (0, 0, 40, 40)

    def test_a_second_look_that_agrees_ends_it(self):
        lm = stubborn_lm(sees("red", sure=False, region=self.CORNER))
        result = ask_photo(lm)
        assert lm.engine.stages == ["answer", "visual_fallback"] and "image 2" in lm.engine.prompts[1]
        assert result.confidence < ask_photo(stubborn_lm(sees("red"))).confidence

    def test_one_that_differs_leads_to_the_full_path_and_replaces_nothing(self):
        lm = stubborn_lm(sees("red", sure=False, region=self.CORNER), visual_fallback=sees("pink"))
        assert ask_photo(lm).answer == "red"
        assert lm.engine.stages == ["answer", "visual_fallback", *FULL_PATH]

    @pytest.mark.parametrize("region", [[], [0, 0, 100, 100], [50, 50, 10, 10], [0, 0, 640, 480], [1, 2]])
    def test_without_a_real_region_nothing_is_enlarged(self, region):
        lm = stubborn_lm(sees("red", sure=False, region=region))
        assert (ask_photo(lm).answer, lm.engine.stages) == ("red", ["answer", *FULL_PATH])

    def test_what_is_corroborated_needs_no_more(self):
        lm = scripted_lm(answer=says("900", "Rent", sure=False))
        assert (ask(lm, "What is the rent?").support, lm.engine.stages) == ("corroborated", ["answer"])


@pytest.mark.parametrize("reply", [{"answer": "", "presence": "absent"}, {"answer": "(blank)"}])
@pytest.mark.parametrize(
    ("question", "lines"),
    [
        ("What is the fax number?", ["Name: Ann Lee", "Fax:", "Phone: 555 0100 234"]),
        ("What is the middle name?", ["First name: Ann", "Middle name:", "Last name: Lee"]),
        ("What is the signature date?", ["Date: 12/03/2020", "Signature date:", "Thank you"]),
    ],
)
def test_a_blank_field_is_absent_after_one_call(question, lines, reply):
    lm = scripted_lm(answer=reply)
    assert (ask(lm, question, lines).reason_code, lm.engine.stages) == ("absent", ["answer"])


def test_the_value_under_a_blank_field_is_not_corroborated_as_its_own():
    lines = ["First name: Ann", "Middle name:", "Last name: Lee"]
    assert ask(stubborn_lm({"answer": "Lee"}), "What is the middle name?", lines).support != "corroborated"


def test_a_value_that_the_model_overlooked_is_looked_for_again():
    lm = stubborn_lm({"answer": "900"}, answer={"answer": "", "presence": "absent"})
    assert ask(lm, "What is the rent?").answer == "900"


@pytest.mark.parametrize("row", ["Total 3 items 18.37", "Total: 20.00 Cash: 50.00", "Tea 2 x 4.50 9.00"])
def test_a_row_never_differs_from_its_own_copy(row):
    rows = ["Total 12.00", row, "Tea 3.00", "Cash 7.00"]
    page = Evidence(Passage(id=f"e{n}", text=text) for n, text in enumerate(rows))
    assert StrictChecker().check_observation(row, page).outcome == "confirmed"


class TestOutsideKnowledge:
    @pytest.mark.parametrize(
        ("question", "reply"),
        [
            ("What is the sum of budget and rent?", {"answer": "4,100", "expression": "3200 + 900"}),
            ("Is the budget above the rent?", {"answer": "Yes", "expression": "3200 > 900"}),
            ("What colour is the paper?", {"answer": "white"}),
        ],
    )
    def test_declaring_it_costs_nothing(self, question, reply):
        plain = ask(scripted_lm(answer=reply), question)
        declared = ask(scripted_lm(answer=reply | {"outside_knowledge": "Paper is white."}), question)
        assert (declared.answer, declared.support) == (reply["answer"], plain.support)

    def test_a_later_answer_does_not_win_by_keeping_quiet(self):
        first = sees("red") | {"answer": "A", "outside_knowledge": "Red means stop.", "sure": False}
        result = ask_photo(
            stubborn_lm(sees("red") | {"answer": "B"}, answer=first), "Do what?", ["stop", "go"]
        )
        assert (result.answer, result.support) == ("A", "reasoned")


@pytest.mark.parametrize("below", [[], ["Thank you"]])
def test_a_blank_field_is_filled_neither_by_part_of_its_label_nor_by_the_next_line(below):
    lines = ["Date: 12/03/2020", "Name: Ann Lee", "Signature date:", *below]
    result = ask(stubborn_lm({"answer": "12/03/2020"}), "What is the signature date?", lines)
    assert (result.answer, result.support) == ("12/03/2020", "observed")


def test_a_malformed_aside_costs_neither_the_answer_nor_a_call():
    lm = scripted_lm(answer=says("900", "Rent") | {"region": "top", "steps": ["I read it."], "sure": "very"})
    assert (ask(lm, "What is the rent?").support, lm.engine.stages) == ("corroborated", ["answer"])


def test_the_line_under_a_blank_field_replaces_no_answer():
    lines = ["Name: Ann Lee", "City: Rome", "Country:", "Office use only"]
    assert ask(stubborn_lm({"answer": "Italy"}), "What is the country?", lines).answer is None
