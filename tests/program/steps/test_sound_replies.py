"""Sound replies must come through, and their unsound twins must not.

The replies are model-written, in a strong model's natural wording. They show what the checks accept, not
how often any model is right.
"""

import pytest

from ledgermind import LedgerMind
from ledgermind.data.drawings import draw_gauge, draw_line_chart, draw_shapes
from ledgermind.data.receipts import draw_receipt
from ledgermind.program.ledger.events import Repaired, Witnessed
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, seen, stubborn_lm

SALES = ["2022 72", "2023 80", "2024 100"]
BARS = ["North 12", "South 30", "West 7"]
INVOICE = ["Rechnungsdatum: 17.03.2025", "Zahlbar bis: 16.04.2025", "Gesamtbetrag 1.234,50 EUR"]


class NoText:
    name = "no text"

    def read(self, image):
        return []


def reply(answer, *observations, **more):
    """An observation given as a string is printed text."""
    said = [seen(item) if isinstance(item, str) else item for item in observations]
    return {"answer": answer, "observations": said, **more}


def ask(lm, question, lines):
    return LedgerMind(lm, ocr=ScriptedOcr(lines))(question=question, images=page_with(lines))


def ask_drawing(lm, question, image):
    return LedgerMind(lm, ocr=NoText())(question=question, images=image)


def actions(result):
    return [repair.action for repair in result.trace.of(Repaired)]


class TestAnExpressionThatOnlyPicksTheAnswer:
    @pytest.mark.parametrize(
        ("question", "lines", "answer", "expression"),
        [
            ("In which year did sales rise most?", SALES, "2024", "100 - 80"),
            ("Name the year with the largest difference from the last.", SALES, "2024", "100 - 80"),
            ("Which size sold best?", ["Size 38: 12", "Size 42: 30"], "42", "30 - 12"),
            ("Which region has the most orders?", BARS, "South", "max(12, 30, 7)"),
        ],
    )
    def test_neither_replaces_nor_corroborates_it(self, question, lines, answer, expression):
        result = ask(scripted_lm(answer=reply(answer, *lines, expression=expression)), question, lines)
        assert (result.answer, result.support, actions(result)) == (answer, "observed", [])

    def test_is_no_way_round_a_missing_field(self):
        lm = stubborn_lm(reply("555 0100 234", "Tea 4.50", "Cake 13.87", expression="4.50 + 13.87"))
        result = ask(lm, "What is the fax number?", ["Tel: 555 0100 234", *RECEIPT])
        assert (result.answer, result.reason_code) == (None, "absent")

    def test_does_not_carry_an_invented_label(self):
        lm = stubborn_lm(reply("atlantis", *BARS, expression="30 - 12"))
        assert ask(lm, "Which region has the most orders?", BARS).answer is None

    def test_a_wrong_figure_still_gives_way_to_the_calculator(self):
        lm = scripted_lm(answer=reply("19 orders", *BARS, expression="30 - 12"))
        assert ask(lm, "Which margin does South have over North?", BARS).answer == "18"


class TestComputedAnswers:
    RATIO = "What is the ratio of North to South?"
    DAYS = "What is the time allowed for payment, in days?"

    def test_a_ratio_keeps_its_form(self):
        result = ask(scripted_lm(answer=reply("2:5", *BARS, expression="12 / 30")), self.RATIO, BARS)
        assert (result.answer, result.support) == ("2:5", "corroborated")

    def test_a_wrong_ratio_is_refused(self):
        assert ask(stubborn_lm(reply("3:7", *BARS, expression="12 / 30")), self.RATIO, BARS).answer is None

    def test_counts_are_operands(self):
        circles = seen("Red circles", "count", ["top left", "left", "centre", "right", "bottom right"])
        triangles = seen("Green triangles", "count", ["centre", "bottom left"])
        lm = stubborn_lm(reply("3", circles, triangles, expression="5 - 2"))
        result = ask_drawing(lm, "How many more circles than triangles are there?", draw_shapes())
        assert (result.answer, result.support, actions(result)) == ("3", "observed", [])

    @pytest.mark.parametrize(
        ("answer", "expression", "kept"), [("30", "31 - 17 + 16", "30"), ("33", "31 - 17 + 19", None)]
    )
    def test_the_days_between_two_dates_come_from_their_parts(self, answer, expression, kept):
        said = reply(answer, *INVOICE[:2], expression=expression, outside_knowledge="March has 31 days.")
        assert ask(stubborn_lm(said), self.DAYS, INVOICE).answer == kept

    def test_a_date_s_parts_are_no_operands_beside_an_amount(self):
        lm = stubborn_lm(reply("1267.50", *INVOICE, expression="1234.50 + 17 + 16"))
        assert ask(lm, "What is the sum of all charges?", INVOICE).answer is None

    def test_a_reading_may_be_converted(self):
        lm = stubborn_lm(
            reply("4.48 bar", expression="65 * 0.0689", outside_knowledge="1 psi is 0.0689 bar."),
            pick_region={"region": "top-right"},
            read={"reading": "65 psi", "graduation": "5 psi"},
        )
        result = ask_drawing(lm, "What does the gauge read, in bar?", draw_gauge())
        assert (result.answer, result.support) == ("4.48 bar", "reasoned")


class TestAMisreadLabel:
    def test_does_not_hold_up_a_value_that_both_read_alike(self):
        lm = scripted_lm(answer=reply("18.37", "TOTAL incl. VAT 19% 18.37"))
        result = ask(lm, "What is the total?", [*RECEIPT[:2], "TOTAL incl. VAT 10% 18.37"])
        assert (result.answer, result.support, lm.engine.stages) == ("18.37", "corroborated", ["answer"])
        assert actions(result) == ["drop_stray_difference"]

    def test_is_read_again_when_the_answer_is_what_differs(self):
        lm = stubborn_lm(
            reply("19%", "TOTAL incl. VAT 19% 18.37"), read={"reading": "TOTAL incl. VAT 19% 18.37"}
        )
        result = ask(lm, "What is the VAT rate?", [*RECEIPT[:2], "TOTAL incl. VAT 10% 18.37"])
        assert (actions(result)[0], result.reason_code) == ("reread_conflict", "disputed")


class TestWording:
    @pytest.mark.parametrize("answer", ["1. Tea: 4.50\n2. Cake: 13.87", "- Tea: 4.50\n- Cake: 13.87"])
    def test_a_list_s_marks_are_no_figures(self, answer):
        result = ask(scripted_lm(answer=reply(answer, *RECEIPT[:2])), "List the items and prices.", RECEIPT)
        assert (result.answer, actions(result)) == ("Tea: 4.50; Cake: 13.87", [])

    @pytest.mark.parametrize(
        ("question", "answer", "observation", "other"),
        [
            ("What kind of document is this?", "Receipt", "A printed receipt from a cafe.", "Invoice"),
            ("What currency is used?", "Euro", "The amounts look like euro prices.", "Dollar"),
        ],
    )
    def test_a_word_that_is_usually_filler_can_be_the_answer(self, question, answer, observation, other):
        said = seen(observation, "object")
        assert ask(scripted_lm(answer=reply(answer, said)), question, RECEIPT).answer == answer
        assert ask(stubborn_lm(reply(other, said)), question, RECEIPT).answer is None

    def test_a_conclusion_in_other_words_costs_one_more_look(self):
        lm = scripted_lm(
            answer=reply("German", *INVOICE),
            decide=reply("German", seen("The labels are in German.", "object")),
        )
        result = ask(lm, "What language is this written in?", INVOICE)
        assert (result.answer, result.support, lm.engine.stages) == (
            "German",
            "observed",
            ["answer", "decide"],
        )

    def test_that_look_can_take_the_answer_back(self):
        lm = scripted_lm(
            answer=reply("black", seen("The triangles are green.", "object")),
            decide=reply("green", seen("The triangles are green, not black.", "object")),
        )
        assert ask_drawing(lm, "What colour are the triangles?", draw_shapes()).answer == "green"

    def test_an_observation_that_denies_the_answer_does_not_rescue_it(self):
        lm = scripted_lm(
            answer=reply("black", seen("The triangles are green.", "object")),
            re_answer=[{"answer": "black"}, {"answer": "green"}],
            observe={"observations": [seen("The triangles are green, not black.", "object")]},
        )
        program = LedgerMind(lm, ocr=NoText(), settings={"escalate": False})
        assert program(question="What colour are the triangles?", images=draw_shapes()).answer == "green"


class TestOnTheSamplesWithTheBundledOcr:
    def test_digits_in_groups_are_confirmed_as_copied(self):
        lm = scripted_lm(answer=reply("482 1937 65", "482 1937 65"))
        result = LedgerMind(lm)(question="What is the tax number?", images=draw_receipt())
        assert [event.outcome for event in result.trace.of(Witnessed)] == ["confirmed"]
        assert (result.answer, result.support) == ("482 1937 65", "corroborated")

    def test_a_description_may_name_the_items_before_their_total(self):
        described = "A receipt from Harbour Lane Cafe dated 14 March 2025 for tea and cake, totalling 18.37"
        lm = scripted_lm(answer=reply(described, "Harbour Lane Cafe", "Date: 2025-03-14", *RECEIPT))
        assert LedgerMind(lm)(question="Describe this image.", images=draw_receipt()).answer == described

    def test_a_span_of_years_is_not_one_year_labelled_by_another(self):
        lm = scripted_lm(answer=reply("2023 to 2024", *SALES[1:], expression="100 - 80"))
        result = LedgerMind(lm)(question="Between which years did sales grow most?", images=draw_line_chart())
        assert result.answer == "2023 to 2024"
