import dspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.metrics.overlap import anls, token_f1
from ledgermind.metrics.scoring import is_correct
from ledgermind.program.base.errors import InputError


def correct(gold, answer, question="What is the total?", **fields):
    return is_correct(dspy.Example(question=question, answer=gold, **fields), answer)


@pytest.mark.parametrize(
    ("gold", "answer"),
    [
        ("7", "7%"),
        ("0.07", "7%"),
        ("1200", "1,200"),
        ("3.90", "3.9."),
        ("3.90", "The total is RM 3.90"),
        ("3.90", "RM3.90."),
        ("18.37", "The total is **$18.37**, including 1.20 in tax."),
        ("18.37", "18.37 (paid with 20.00)"),
        ("18.37", "The total is 18.37. The customer paid 20.00 in cash."),
        ("49", "12 + 30 + 7 = 49"),
        ("49", "The bars are 12, 30 and 7.\nAnswer: 49"),
        ("49", "The bars are 12, 30 and 7, so the sum is 49."),
        ("49", r"We get \boxed{49}."),
        ("2", "Two."),
        ("3", "drei"),
        ("21", "There are twenty-one."),
        ("0", "There are no dogs."),
        ("1.234,50 €", "1234.50"),
        ("1234.5", "Der Gesamtbetrag ist 1.234,50 €."),
        ("Rp 60.000", "60.000"),
        ("-25.00", "- $25.00"),
        ("-25", "(25.00)"),
        ("1.4 billion", "1,400,000,000"),
        ("85", "85 million"),
        ("500 g", "500 grams"),
        ("1/2", "0.5"),
        ("380", "合计金额380元"),
        (18.37, "18.37"),
        ("24/06/2018", "June 24, 2018"),
        ("12/03/2018", "The date is 2018-03-12."),
        ("03-05-18", "03/05/2018"),
        ("2025-03-14", "14. März 2025"),
        ("yes", "Yes, in November."),
        ("No", "No it is not."),
        ("no", "2019 is lower, so the answer is no."),
        ("yes", "True"),
        ("007", "The code is 007."),
        ("bench", "She is sitting on a wooden bench."),
        ("CHEF LEE SDN BHD", "Chef Lee Sdn. Bhd."),
        ("TEO STATIONERY & BOOKS", 'The shop is called "Teo Stationery and Books".'),
        ("Café Müller", "cafe muller"),
        ("Belize", "Belize has the highest total."),
        ("blue", "It is blue. The others are red."),
        ("603-6203 6355", "The fax number is 603 6203 6355."),
        ("60362036355", "603-6203 6355"),
        ("WWW.SHOP.COM", "https://www.shop.com"),
        ("None", "none"),
        ("square", "The square changes from blue to yellow."),
        ("Belize", "According to the chart, Belize."),
        ("ACME LTD", "It is ACME LTD (123-X), located in Town and Country."),
        ("18.37", "Cash: 20.00\nTotal: 18.37"),
        ("→", "→"),
    ],
)
def test_right(gold, answer):
    assert correct(gold, answer) is True


@pytest.mark.parametrize(
    ("gold", "answer"),
    [
        ("2019", "2016"),
        ("007", "7"),
        ("07", "7"),
        ("7", "007"),
        ("18.37", "18.38"),
        ("3.90", "390"),
        ("1.234", "1234"),
        ("1.2", "1,200"),
        ("25", "-25"),
        ("25", "- $25.00"),
        ("700", "7%"),
        ("Rp 60.000", "60"),
        ("1.4 billion", "1.4 million"),
        ("500 g", "500 kg"),
        ("5 €", "£5"),
        ("1", "1/2"),
        ("0", "I cannot tell."),
        ("18.37", "4.50, 13.87, 18.37"),
        ("18.37", "4.50\n13.87\n18.37"),
        ("18.37", "It is 18.37 or 20.00."),
        ("18.37", "It is 18.37, or maybe about 20.00."),
        ("18.37", "Tea is 4.50, cake is 13.87, the rest is 18.37"),
        ("18.37", "It is not 18.37."),
        ("18.37", "not shown"),
        ("18.37", ""),
        ("18.37", None),
        ("12/03/2018", "03/12/2018"),
        ("24/06/2018", "June 2018"),
        ("24/06/2018", "24/06/2018 or 25/06/2018"),
        ("yes", "No, in November."),
        ("yes", "yes, no"),
        ("no", "No answer is visible."),
        ("no", "November"),
        ("blue", "red, green, blue"),
        ("blue", "blue, green"),
        ("blue", "red green blue"),
        ("blue", "blue or red"),
        ("blue", "It is not blue."),
        ("blue", "It is red. It is blue."),
        ("bench", "a bench, a chair, a sofa"),
        ("Korea", "North Korea"),
        ("male", "female"),
        ("blue", "red and blue"),
        ("blue", "It is red, blue"),
        ("cats", "cats, dogs, birds"),
        ("京", "北京"),
        ("Chef Lee", "Chef Lee Holdings Ltd"),
        ("20.00", "Cash: 20.00\nTotal: 18.37"),
        ("CHEF LEE SDN BHD", "Chef Lee"),
        ("CHEF LEE SDN BHD", "Chef Loe Sdn Bhd"),
        ("1, 2", "12"),
        ("C", "C++"),
        ("A+", "A-"),
        ("→", "←"),
    ],
)
def test_wrong(gold, answer):
    assert correct(gold, answer) is False


def test_numbers_from_the_question_are_not_the_answer():
    assert correct("85", "Air had 85% in 2013.", question="What share did air have in 2013?")
    assert not correct("2013", "Air had 85% in 2013.", question="Was it 2013 or 2014?")


@pytest.mark.parametrize(
    ("answer", "letter"),
    [
        ("Both bars rise, so (C).", "C"),
        ("b", "B"),
        ("Answer: B", "B"),
        ("(A) is too low and (B) too high.\n\n**Answer:** C. 8.5", "C"),
        ("B. plants increase slowly", "B"),
        ("A careful look shows that B is right.", "B"),
        ("Plants increase.", "A"),
        ("I think plants increase slowly here", "B"),
        ("It comes to 8.5", "C"),
        ("Solution A", "D"),
        ("It comes to 18.5", None),
        ("A or B", None),
        ("(A), (B), (C)", None),
        ("A. plants increase\nB. plants increase slowly\nC. 8.5", None),
        ("I cannot tell.", None),
        ("E", None),
    ],
)
def test_choices(answer, letter):
    options = ["plants increase", "plants increase slowly", "8.5", "Solution A"]
    expected = [letter] if letter else []
    assert [gold for gold in "ABCD" if correct(gold, answer, options=options)] == expected
    assert [
        gold for gold, text in zip("ABCD", options, strict=True) if correct(text, answer, options=options)
    ] == expected


@pytest.mark.parametrize(
    ("answer", "abstains"),
    [
        (None, True),
        ("Unanswerable.", True),
        ("not shown", True),
        ("N/A", True),
        ("No.", True),
        ("No fax number.", True),
        ("The receipt does not show a fax number, but the phone is 020 7946 0958.", True),
        ("I'm sorry, but I can't find one.", True),
        ("Based on the image, there is no fax number.", True),
        ("Die Faxnummer ist nicht angegeben.", True),
        ("020 7946 0958", False),
        ("No. 12", False),
        ("No Frills Market", False),
        ("It is 020 7946 0958, the rest is not visible.", False),
        ("Acme Ltd (the logo is not visible)", False),
    ],
)
def test_only_abstaining_is_right_for_an_unanswerable_question(answer, abstains):
    assert correct("unanswerable", answer, question="What is the fax number?") is abstains


@pytest.mark.parametrize(
    ("gold", "answer", "fields", "expected"),
    [
        ("65", "70", {"tolerance": 5}, True),
        ("65", "70.1", {"tolerance": 5}, False),
        ("-200", "-190", {"tolerance": "5%"}, True),
        ("100", "104", {"benchmark": "chartqa"}, True),
        ("100", "104", {"benchmark": "chartqa", "tolerance": 0}, False),
        ("100", "104", {"kind": "chart"}, False),
        ("2019", "2016", {"benchmark": "chartqa"}, False),
        ("3.429", "3.43", {"benchmark": "mmmu"}, True),
        ("2", "0", {"answers": ["2", "0"]}, True),
        ("B", "Answer: B", {"answer_type": "choice"}, True),
        (None, "anything", {}, None),
        (None, None, {"answerable": False}, True),
    ],
)
def test_columns_that_change_the_rule(gold, answer, fields, expected):
    assert correct(gold, answer, **fields) is expected


def test_options_that_differ_in_case_alone():
    assert [correct(gold, "Aa", options=["AA", "Aa", "aa"]) for gold in "ABC"] == [False, True, False]


def test_a_bad_tolerance_is_an_error():
    with pytest.raises(InputError, match="tolerance"):
        correct("1", "2", tolerance="some")


def test_being_right_beats_guessing_and_abstaining():
    golds = [*"12345678", "unanswerable", "unanswerable"]

    def accuracy(program):
        return sum(correct(gold, program(gold)) for gold in golds)

    assert accuracy(lambda gold: gold if gold.isdigit() else None) == 10
    assert accuracy(lambda gold: gold if gold.isdigit() else "9") == 8
    assert accuracy(lambda gold: None) == 2


TEXT = st.text("0123456789 .,-/%$()=\nABeno合€", max_size=14) | st.text(max_size=10)


@given(TEXT.filter(str.strip), TEXT)
def test_any_gold_matches_itself_and_any_reply_gets_a_verdict(gold, answer):
    assert correct(gold, gold) is True
    assert correct(gold, answer) in (True, False)
    assert correct("A", answer, options=[gold, "x"]) in (True, False)


@given(
    st.lists(st.integers(0, 99), min_size=2, max_size=5, unique=True),
    st.sampled_from([", ", " or ", "\n", " "]),
)
def test_listing_values_never_pays(values, separator):
    assert not any(correct(str(value), separator.join(map(str, values))) for value in values)


def test_anls_and_token_f1():
    example = dspy.Example(answer="ITC Limited", answers=["the ITC Ltd"])

    assert anls(example, "itc  limitad") == pytest.approx(10 / 11)
    assert anls(example, "Acme") == anls(example, None) == 0
    assert token_f1(example, "ITC Ltd. of India") == pytest.approx(2 * 2 / (2 + 4))
    assert token_f1(dspy.Example(answer="北京大学"), "北京") == pytest.approx(2 * 2 / (4 + 2))
    assert anls(dspy.Example(answer="unanswerable"), None) == 1
    assert token_f1(dspy.Example(question="?"), "x") is None
