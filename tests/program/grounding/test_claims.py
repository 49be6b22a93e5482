import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.program.base.geometry import Box
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.paper import PaperChecker
from ledgermind.program.text.names import names_in
from ledgermind.program.text.question import Question
from support.passages import BARS, FAPIAO, INVOICE, LAB, ORDER, RECEIPT, SHOP, TABLE, page, texts

check = StrictChecker().check_claim


def failed(verdict):
    return [(failure.check, failure.words) for failure in verdict.failures]


@pytest.mark.parametrize(
    ("printed", "same", "different"),
    [
        ("18.37", ["18,37", "$18.37", "about 18", "18.4"], ["18.38", "1837", "-18.37", "18.3", "183.7"]),
        ("Rp 60.000", ["60000", "60,000", "Rp 60.000"], ["60", "60.00", "$60,000"]),
        ("60.000", ["60.000", "60000"], ["60"]),
        ("- $25.00", ["-25", "-$25.00", "($25.00)"], ["25", "$25.00"]),
        ("(1,250.00)", ["-1250"], ["1250"]),
        ("25.00-", ["-25.00"], ["25.00"]),
        ("−3.5", ["-3.5"], ["3.5"]),
        ("1.234,56 €", ["1234.56", "EUR 1,234.56"], ["1.23456", "$1,234.56"]),
        ("1'234.50", ["1234.5"], ["234.50"]),
        ("12,34,567", ["1234567"], ["1234"]),
        ("1 234 567", ["1,234,567"], ["1234"]),
        ("1.4 billion", ["1,400,000,000", "1.4bn", "1400 million"], ["1.4 million", "1.4"]),
        ("£547billion", ["almost £550bn", "over £500 billion"], ["£560bn", "under £500 billion"]),
        ("3k", ["3000"], ["300"]),
        ("3.5万", ["35000", "三万五千"], ["3.5亿"]),
        ("21", ["twenty-one", "２１", "٢١"], ["twenty-two", "2", "211"]),
        ("12th", ["twelfth"], ["eleventh"]),
        ("1½", ["1.5", "1 1/2"], ["1.2"]),
        ("3/4 cup", ["0.75", "¾", "3/4"], ["1/4", "0.34"]),
        ("10-20", ["10 to 20", "between 10 and 20"], ["10 to 30", "-20"]),
        ("5 kg", ["5 kilograms", "5kg"], ["5 g", "5 km"]),
        ("12.5%", ["12.5 percent"], ["$12.5", "12.6%"]),
        ("2019", ["2019"], ["2018", "about 2020"]),
        (
            "14/03/2024",
            ["14 March 2024", "March 14, 2024", "2024-03-14", "March 2024"],
            ["15/03/2024", "14 May 2024"],
        ),
        ("23 Sep 2016", ["September 23"], ["September 24", "23 Sep 2017"]),
        ("3:45 PM", ["15:45", "3:45"], ["3:46 PM", "3:45 AM"]),
        ("INV-2024-001", ["inv-2024-001", "INV2024001"], ["INV-2024-002", "INV-2024-00"]),
        ("007", ["007"], ["7"]),
        ("(030) 123 4567", ["030-123-4567", "0301234567"], ["030-123-4568"]),
        ("ana@example.com", ["Ana@Example.com"], ["ana@example.org", "na@example.com"]),
    ],
)
def test_values_as_people_write_them(printed, same, different):
    evidence = texts(f"Reading {printed}")
    assert [
        claim for claim in same + different if check(f"The reading is {claim}.", evidence).grounded
    ] == same


@pytest.mark.parametrize(
    ("evidence", "claim"),
    [
        (RECEIPT, "The total on the receipt is 22.87."),
        (RECEIPT, "According to [e4], the final amount comes to $22.87 (e4)."),
        (RECEIPT, "However, tea costs 4.50 and cake costs 13.87."),
        (RECEIPT, "Tea and Cake cost 4.50 and 13.87 respectively."),
        (RECEIPT, "The most expensive item costs 13.87."),
        (RECEIPT, "Therefore the customer spent 22.87."),
        (RECEIPT, "Looking at the last row, TOTAL is 22.87."),
        (RECEIPT, "OCR confirms that the total is 22.87."),
        (RECEIPT, "There is a line item for Cake priced at 13.87."),
        (SHOP, "The total including VAT is 22.32, paid with 30.00 in cash."),
        (SHOP, "The subtotal is 18.60, the tax is 3.72 and the total is 22.32."),
        (SHOP, "The customer bought 3 carrot cakes at 4.00 each."),
        (SHOP, "Harbour Foods Ltd issued the receipt on 14 March 2024."),
        (SHOP, "The VAT rate is 20%."),
        (SHOP, "The receipt lists a phone number, 0117 496 0123, but no fax number."),
        (ORDER, "Invoice 10452 lists 10 units of Widget A-12 at $12.00 each, for a line total of $120.00."),
        (page("Total  100.00\nCard paid  40.00\nChange  0.00"), "The total is 100.00."),
        (BARS, "Option B is the only one that fits, as 30 is larger than 12."),
        (BARS, "The three bars are labelled 12, 30 and 7."),
        (BARS, "Pears have the tallest bar, at 30."),
        (TABLE, "North rose from 80 in 2022 to 100 in 2023."),
        (TABLE, "In 2023, South had 72 million."),
        (LAB, "Jane O'Neil's hemoglobin is 13.5 g/dL, within the range of 12.0-16.0."),
        (INVOICE, "Der Gesamtbetrag der Rechnung beträgt 1.475,60 €."),
        (INVOICE, "The total is €1,475.60 and it is due on April 17, 2024."),
        (FAPIAO, "合计金额为380元。"),
        (texts("a purple ribbon on the box"), "The ribbon is purple."),
    ],
)
def test_sound_sentences_pass(evidence, claim):
    assert failed(check(claim, evidence)) == []


@pytest.mark.parametrize(
    ("evidence", "claim", "instead"),
    [
        (RECEIPT, "Cake costs 4.50", "13.87"),
        (RECEIPT, "Tea costs 13.87 and cake costs 4.50.", "4.50"),
        (RECEIPT, "The pizza costs 13.87.", "13.87"),
        (texts("Tea 4.50 / Cake 13.87"), "Cake costs 4.50", "13.87"),
        (SHOP, "The total is 18.60.", "22.32"),
        (SHOP, "The total is 12.00.", "22.32"),
        (SHOP, "The total is 3.72.", "22.32"),
        (SHOP, "Green tea costs 2.10.", "2.25"),
        (SHOP, "The fax number is 0117 496 0123.", "0117 496 0123"),
        (SHOP, "The tip is 7.68.", "7.68"),
        (TABLE, "North had 80 in 2023.", "100"),
        (TABLE, "In 2022, South had 80.", "65"),
        (texts(" | 2022 | 2023", "North | 80 | 100"), "North had 80 in 2023.", "100"),
        (BARS, "Apples are at 30.", "12"),
        (LAB, "Hemoglobin is 5.6.", "13.5"),
        (INVOICE, "Der Gesamtbetrag ist 1.240,00.", "1.475,60 €"),
        (INVOICE, "The invoice date is 17.04.2024.", "03.04.2024"),
        (page("第一季度   120\n第二季度   150"), "第二季度为120元。", "150"),
        (page("Total  9.02\nTotal  9.00\nCash  10.00\nChange  1.00"), "The total is 9.02.", "9.00"),
        (FAPIAO, "苹果230元", "120元"),
        (texts("It shows that the tea is 4.50 and that the cake is 13.87."), "Cake costs 4.50", "13.87"),
        (texts("Ana: 8 points; 27 minutes."), "Ana scored 27 points.", "8"),
        (
            texts(
                "The fire at the plant injured six people on Monday.",
                "The plant has been open for nine years now.",
            ),
            "The fire at the plant injured nine people.",
            "six",
        ),
    ],
)
def test_a_value_must_stand_with_its_label(evidence, claim, instead):
    failure = check(claim, evidence).failures[0]
    assert (failure.check, failure.nearest.words) == ("label", instead)


def test_the_box_is_around_the_value_on_the_row_of_its_label():
    value = check("Juice costs 4.50", RECEIPT).evidence[0]
    assert (value.entry, value.page, value.box) == ("e2", 1, Box(110, 24, 150, 42))


def test_a_failure_says_which_words_failed_and_what_is_there_instead():
    (failure,) = check("The total is 22.88.", RECEIPT).failures
    assert (failure.check, failure.span, failure.nearest.words) == ("number", (13, 18), "22.87")
    assert failure.message == '"22.88" is not in the evidence; e4 has "22.87".'


@pytest.mark.parametrize(
    ("printed", "same", "different"),
    [
        (
            "Café Müller",
            [unicodedata.normalize("NFD", "Café Müller"), "CAFE MULLER", "Müller's"],
            ["Café Möller", "Café Mülle", "Café Müllers Haus"],
        ),
        ("the goods were used", [], ["US"]),
        ("the United Nations", ["UN", "U.N."], ["UK"]),
        ("the UN", ["United Nations"], ["United Airlines"]),
        ("France", ["French", "Frankreich"], ["German", "germany"]),
        ("California", ["Californian"], ["Carolina"]),
        ("John Kennedy", ["J. Kennedy", "Mr Kennedy", "President Kennedy"], ["R. Kennedy", "Robert Kennedy"]),
        ("John Smith and Ed Moore", ["Ed Moore"], ["John Moore"]),
        ("Melinda Gates", ["Gates"], ["Bill Gates"]),
        ("Sea and Sky Tours", ["SEA AND SKY TOURS"], ["SEA ANY SKY TOURS"]),
        ("University of Oxford", ["Oxford University"], ["Oxford Brookes"]),
        ("ACMETRADINGCOMPANY", ["Acme Trading"], ["Acne Trading"]),
        ("Harbour\nFoods", ["Harbour Foods"], ["Harbor Foods"]),
        ("北京华联商贸", ["北京华联"], ["北京华东商贸", "上海永辉超市"]),
    ],
)
def test_names(printed, same, different):
    evidence = texts(f"Sold by {printed}")
    assert [name for name in same + different if check(f"It was sold by {name}.", evidence).grounded] == same


@pytest.mark.parametrize(
    "claim", ["Coke costs 13.87", "Pizza costs 13.87", "CAKF 13.87", "HARBOUR FOOTS LTD"]
)
def test_a_wrong_name_fails_at_the_start_of_a_sentence_too(claim):
    assert not check(claim, texts("Harbour Foods Ltd", "Cake 13.87")).grounded


def test_a_name_in_anothers_place_fails():
    evidence = texts(
        "Maria Lopez won the final race of the season in a record time.",
        "The crowd was told that Anna Berg had left the team.",
    )
    (failure,) = check("Anna Berg won the final race of the season.", evidence).failures
    assert (failure.words, failure.nearest.words) == ("Anna Berg", "Maria Lopez")


def test_aliases_work_both_ways():
    aliased = StrictChecker({"IBM": ["Big Blue"]}).check_claim
    assert not check("It is made by Big Blue.", texts("IBM")).grounded
    assert aliased("It is made by Big Blue.", texts("IBM")).grounded
    assert aliased("It is made by IBM.", texts("big blue")).grounded


def test_names_in():
    assert names_in("However, Ana Ruiz's shop in New York sells tea.") == ["Ana Ruiz", "New York"]


def test_only_cited_rows_hold_values_but_all_give_layout():
    assert check("North had 100 in 2023.", TABLE, cited=["e3"]).grounded
    assert failed(check("North had 80 in 2023.", TABLE, cited=["e3"])) == [("label", "80")]
    assert failed(check("It was 72.", TABLE, cited=["e3"])) == [("number", "72")]
    assert not check("North had 100.", TABLE, cited=[]).grounded


def test_premises_are_no_failure_and_no_support():
    question = ["Did Ana pay more than 20?"]
    assert check("Ana paid a total of 22.87, more than 20.", RECEIPT, premises=question).grounded
    assert not check("Ana paid 20.", RECEIPT, premises=question).grounded
    assert not check("The total is 99.", RECEIPT, premises=["What is the total?", "99"]).grounded
    assert not check("The ribbon is red.", texts("a purple ribbon"), premises=["Is the ribbon red?"]).grounded


def test_only_a_reading_gets_a_tolerance():
    evidence = texts("The needle points at 42")
    assert check("The needle is at 45.", evidence, tolerance=0.15).grounded
    assert not check("The needle is at 45.", evidence).grounded
    assert not check("The needle is at 52.", evidence, tolerance=0.15).grounded


def test_a_count_is_the_length_of_its_list():
    evidence = texts("birds on the branch")
    assert check("There are three birds.", evidence, counts=[3]).grounded
    assert failed(check("There are four birds.", evidence, counts=[3])) == [("number", "four")]
    assert failed(check("There is one bird.", evidence, counts=[3])) == [("number", "one")]


def test_a_comparison_of_two_stated_numbers_must_hold():
    assert failed(check("12 is larger than 30.", BARS)) == [("number", "12 is larger than 30")]


def test_an_ambiguous_form_is_settled_by_the_document_or_named():
    assert not check("The mass is 1234.", texts("Mass 1.234", "Length 2.5")).grounded
    assert check("The mass is 1234.", texts("Mass 1.234", "Length 2,5")).notes == ()
    assert "ambiguous" in check("The mass is 1234.", texts("Mass 1.234")).notes[0]
    assert not check("It was sent on 4 March 2025.", texts("Sent 03/04/2025", "Due 25/04/2025")).grounded
    assert "ambiguous" in check("It was sent on 4 March 2025.", texts("Sent 03/04/2025")).notes[0]


def test_dashes_on_a_menu_are_not_minus_signs():
    assert check("Tea costs $4.50.", page("Tea - $4.50\nCake - $6.00")).grounded


@pytest.mark.parametrize(
    "claim", ["", "  ", "[e1]", "It is what it is.", "Something seems plausible.", "a " * 6000]
)
def test_saying_nothing_does_not_pay(claim):
    assert [failure.check for failure in check(claim, RECEIPT).failures] == ["coverage"]


SOUP = st.lists(
    st.sampled_from(
        [
            *"0123456789.,-/:()%$€ \t\n|'eEkA万½²合",
            "Total",
            "May",
            "one",
            "million",
            "about",
            "000",
            "12",
            "pm",
            "No",
        ]
    ),
    max_size=25,
).map("".join)


@given(SOUP | st.text(max_size=40), SOUP | st.text(max_size=40), SOUP)
def test_any_text_gets_a_verdict(claim, printed, expression):
    for checker in (StrictChecker(), PaperChecker()):
        for evidence in (texts(printed), page(printed)):
            verdict = checker.check_claim(claim, evidence, expression=expression)
            assert verdict.grounded == (not verdict.failures)
            assert all(claim[slice(*f.span)] == f.words for f in verdict.failures if f.span)
            placement = checker.check_answer(
                Question(text=expression or "What is the total?"), claim, evidence
            )
            assert bool(placement.failures) == (placement.standing in ("competing", "wrong_type", "absent"))
            checker.check_observation(claim, evidence)


def test_the_papers_check_has_no_labels_and_a_wide_tolerance():
    literal = PaperChecker()
    assert literal.check_claim("Cake costs 4.50", RECEIPT).grounded
    assert literal.check_claim("TOTAL 22.00", RECEIPT).grounded
    assert failed(literal.check_claim("However, it is 23.", RECEIPT)) == [
        ("entity", "However"),
        ("number", "23"),
    ]
    assert literal.check_observation("TOTAL 42.00", texts()).outcome == "unjudged"


@pytest.mark.parametrize("claim", ["BQ", "BQ and its rivals raised prices."])
def test_a_name_of_two_letters_with_one_wrong_fails_as_a_name(claim):
    assert failed(check(claim, texts("BP and its rivals raised prices."))) == [("entity", "BQ")]
