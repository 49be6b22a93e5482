import pytest

from ledgermind.program.grounding.ties.labels import find_label
from ledgermind.program.text.question import understand
from support.passages import (
    BARS,
    FACTURA,
    FACTURE,
    FAPIAO,
    INVOICE,
    LAB,
    ORDER,
    PHOTO,
    RECEIPT,
    SHOP,
    TABLE,
    page,
    place,
    texts,
)

REJECTED = ("competing", "wrong_type", "absent")

# The evidence, a question, its answer, and wrong answers that are on the page too.
LOOKUPS = [
    (RECEIPT, "What is the total?", "22.87", ["4.50", "13.87", "22.88", "22.8", "-22.87"]),
    (RECEIPT, "How much is the cake?", "$13.87.", ["4.50", "22.87"]),
    (RECEIPT, "What does the cake cost?", "13.87", ["4.50"]),
    (
        SHOP,
        "What is the total amount on this receipt?",
        "£22.32",
        ["18.60", "30.00", "3.72", "7.68", "12.00"],
    ),
    (SHOP, "How much did the customer pay in total?", "The total is 22.32.", ["18.60"]),
    (SHOP, "What is the subtotal?", "18.60", ["22.32"]),
    (SHOP, "How much tax was charged?", "3.72", ["22.32", "123456789"]),
    (SHOP, "What is the VAT rate?", "20%", ["3.72"]),
    (SHOP, "How much change was given?", "7.68", ["30.00"]),
    (SHOP, "What is the price of the green tea?", "2.25", ["2.10", "4.50"]),
    (SHOP, "What is the quantity of carrot cake?", "3", ["2", "12.00"]),
    (SHOP, "What is the shop's phone number?", "0117 496 0123", ["123456789"]),
    (SHOP, "What is the VAT number?", "123456789", ["0117 496 0123"]),
    (SHOP, "What is the receipt number?", "r-00412", ["123456789"]),
    (SHOP, "What is the date?", "2024-03-14", ["15/03/2024"]),
    (SHOP, "Who is the cashier?", "ANA RUIZ", ["Harbour Foods Ltd"]),
    (INVOICE, "Wie hoch ist der Gesamtbetrag?", "1.475,60 €", ["1.240,00", "235,60", "900,00"]),
    (ORDER, "What is the total?", "1082.50", ["120.00", "1000"]),
    (ORDER, "Can you tell me the invoice number?", "#10452", ["7781"]),
    (ORDER, "What is the PO number?", "7781", ["10452"]),
    (ORDER, "When is the invoice due?", "04/03/2025", []),
    (ORDER, "What is the total for installation?", "880", ["1,082.50"]),
    (INVOICE, "Was ist der Gesamtbetrag?", "1475,60", ["900,00"]),
    (INVOICE, "What is the total?", "1475.60", ["1240.00", "340,00"]),
    (INVOICE, "Wie hoch ist die Mehrwertsteuer?", "235,60", ["1.475,60"]),
    (INVOICE, "Wie lautet die Faxnummer?", "030 1234568", ["030 1234567"]),
    (INVOICE, "Wie lautet die Rechnungsnummer?", "RE-2024-0815", ["10115"]),
    (INVOICE, "What is the invoice date?", "3 April 2024", ["17.04.2024", "4 March 2024"]),
    (INVOICE, "What is the due date?", "17.04.2024", ["03.04.2024"]),
    (INVOICE, "What is the IBAN?", "DE89370400440532013000", ["030 1234567"]),
    (FACTURE, "Quel est le montant total ?", "1 440,00 €", ["1 200,00", "240,00"]),
    (FACTURE, "Quel est le montant de la TVA ?", "240,00", ["1440,00"]),
    (FACTURE, "Quel est le numéro de téléphone ?", "01 23 45 67 89", []),
    (FACTURE, "Quel est le numéro de facture ?", "2024-117", []),
    (FACTURE, "Quelle est la date de la facture ?", "05/02/2024", ["02/06/2024"]),
    (FACTURA, "¿Cuál es el importe total?", "121,00", ["100,00", "21,00"]),
    (FACTURA, "¿Cuál es la fecha de la factura?", "2024-05-07", []),
    (FAPIAO, "合计金额是多少？", "380元", ["120", "30元"]),
    (FAPIAO, "What is the total?", "380", ["230"]),
    (FAPIAO, "香蕉多少钱？", "230元。", ["120元"]),
    (FAPIAO, "开票日期是什么？", "2024-03-05", []),
    (LAB, "What is the hemoglobin?", "13.5 g/dL", ["5.6", "12.0", "92"]),
    (LAB, "What is the glucose result?", "92", ["70", "13.5"]),
    (LAB, "What is the patient's name?", "Jane O’Neil", ["AB"]),
    (LAB, "What is the blood group?", "AB", ["Jane"]),
    (LAB, "What is the date of birth?", "July 21, 1980", ["02/05/2024"]),
    (LAB, "What is the report date?", "04/05/2024", ["02/05/2024"]),
    (TABLE, "What was the result for North in 2023?", "100", ["80", "72"]),
    (TABLE, "What is the value for South in 2022?", "65 million", ["72"]),
]


@pytest.mark.parametrize(("evidence", "question", "right", "wrong"), LOOKUPS)
def test_the_label_corroborates_the_right_answer(evidence, question, right, wrong):
    placement = place(question, right, evidence)
    assert placement.standing == "labelled"
    assert placement.evidence[0] == placement.candidates[0]


@pytest.mark.parametrize(
    ("evidence", "question", "right", "answer"),
    [(*case[:3], answer) for case in LOOKUPS for answer in case[3]],
)
def test_the_label_rules_out_other_answers_and_offers_its_own(evidence, question, right, answer):
    placement = place(question, answer, evidence)
    assert placement.standing == "competing"
    assert placement.failures[0].nearest == place(question, right, evidence).evidence[0]


@pytest.mark.parametrize(
    ("evidence", "question", "answer"),
    [
        (SHOP, "Which company issued this receipt?", "Harbour Foods Ltd."),
        (INVOICE, "Welche Firma hat die Rechnung ausgestellt?", "Muller Burobedarf GmbH"),
        (FAPIAO, "这张发票是哪家公司开具的？", "北京华联商贸有限公司"),
        (INVOICE, "What is the website?", "https://mueller-buero.de/"),
        (page("Corner Shop\n14/03/2024\nTotal  3.00"), "What is the date?", "14 March 2024"),
    ],
)
def test_the_only_value_of_its_type_is_sole(evidence, question, answer):
    assert place(question, answer, evidence).standing == "sole"


@pytest.mark.parametrize(
    ("evidence", "question", "answer"),
    [
        (SHOP, "Which company issued this receipt?", "12 Quay Street"),
        (SHOP, "Which company issued this receipt?", "Harbour Foods"),
        (SHOP, "What is the price of the tea?", "2.25"),
        (SHOP, "What is the price of the pizza?", "4.00"),
        (SHOP, "What is the price of the lemon cake?", "4.00"),
        (TABLE, "What is the value for North?", "80"),
        (TABLE, "What is the value for North in 2021?", "80"),
        (TABLE, "What is the profit of West in 2023?", "100"),
        (BARS, "How many apples were sold?", "30"),
        (BARS, "How many apples were sold?", "10"),
        (BARS, "What is the value of the second highest bar?", "30"),
        (PHOTO, "How many birds are there?", "42"),
        (page("1/3/2024\n9/3/2024\nTotal  3.00"), "What is the date?", "1/3/2024"),
        (page("Total  100.00\nDeposit  40.00\nBalance due  60.00"), "What is the total?", "60.00"),
    ],
)
def test_a_doubtful_answer_is_not_corroborated(evidence, question, answer):
    assert place(question, answer, evidence).standing not in ("labelled", "sole")


@pytest.mark.parametrize(
    ("evidence", "question", "answer"),
    [
        (BARS, "What is the value of the second highest bar?", "12"),
        (BARS, "What is the total of the three bars?", "49"),
        (BARS, "What is the total?", "49"),
        (BARS, "Which fruit is the red bar?", "Pears"),
        (BARS, "How many more pears than apples were sold?", "18"),
        (BARS, "What is the number of bars?", "3"),
        (TABLE, "What is the change in North from 2022 to 2023?", "20"),
        (TABLE, "By how much did North change?", "20"),
        (TABLE, "What is the total for 2023?", "172"),
        (TABLE, "In which year was North 100?", "2023"),
        (SHOP, "What is the total for the teas?", "6.60"),
        (SHOP, "What is the total without the cake?", "10.32"),
        (SHOP, "What is the most expensive item?", "Carrot cake"),
        (SHOP, "How many items were bought?", "6"),
        (SHOP, "What would two carrot cakes cost?", "8.00"),
        (SHOP, "Is there a fax number?", "No"),
        (SHOP, "What is the payment method?", "Cash"),
        (SHOP, "How was the total paid?", "Cash"),
        (SHOP, "What currency is the total in?", "GBP"),
        (SHOP, "What day of the week is the date?", "Thursday"),
        (SHOP, "What is the address?", "12 Quay Street, Bristol"),
        (SHOP, "What is the total in cents?", "2232"),
        (LAB, "What is the unit of hemoglobin?", "g/dL"),
        (LAB, "What is the reference range for glucose?", "70-99"),
        (LAB, "What is the patient's first name?", "Jane"),
        (PHOTO, "What colour is the ribbon?", "purple"),
        (PHOTO, "How many birds are in the tree?", "8"),
        (PHOTO, "What is the bus number?", "42"),
        (PHOTO, "What is on the table?", "a cup"),
        (PHOTO, "What is the phone number on the van?", "555 0100"),
        (PHOTO, "What time of day is it?", "night"),
        (texts(), "What is the fax number?", "555 0100"),
    ],
)
def test_a_right_answer_that_no_label_settles_is_not_rejected(evidence, question, answer):
    assert place(question, answer, evidence).standing not in REJECTED


@pytest.mark.parametrize("answer", ["", "0117 496 0123", "123456789", "12 Quay Street"])
@pytest.mark.parametrize(
    "question",
    [
        "What is the fax number?",
        "What is the seller's email address on this receipt?",
        "What website address is printed on this receipt?",
        "What is the table number?",
        "What is the IBAN?",
        "What is the PO number?",
        "What is the serial number?",
        "How much was the tip?",
        "Wie lautet die Faxnummer?",
        "Quel est le numéro de fax ?",
        "¿Cuál es el correo electrónico?",
        "传真号码是多少？",
    ],
)
def test_a_field_that_the_page_lacks_is_absent_whatever_the_answer(question, answer):
    placement = place(question, answer, SHOP)
    assert (placement.standing, placement.failures[0].check) == ("absent", "absent")


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        ("What is the website?", "Hauptstraße 5"),
        ("What is the date?", "900,00"),
        ("What is the total?", "Stuhl"),
    ],
)
def test_an_answer_of_another_type_is_rejected(question, answer):
    assert place(question, answer, INVOICE).standing == "wrong_type"


@pytest.mark.parametrize(
    ("name", "kind", "printed"),
    [
        ("invoice_date", "date", "03.04.2024"),
        ("dueDate", "date", "17.04.2024"),
        ("total amount", "money", "1.475,60 €"),
        ("total", "number", "1.475,60 €"),
        ("invoice number", "text", "RE-2024-0815"),
        ("vendor", "name", "Müller Bürobedarf GmbH"),
        ("vendor_name", "text", "Müller Bürobedarf GmbH"),
        ("fax", "phone", "030 1234568"),
    ],
)
def test_a_fields_name_finds_its_candidate_without_an_answer(name, kind, printed):
    assert place(name, "", INVOICE, expected=kind).candidates[0].words == printed


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ("Total  9.02\nRounding  -0.02\nTotal  9.00", "9.00"),
        ("Total  9.02\nTotal  9.00\nCash  10.00\nChange  1.00", "9.00"),
        ("Total excl. tax  8.00\nTotal tax  1.00\nTotal incl. 6% tax  9.00\nTotal qty  3", "9.00"),
        ("Total  8.00\nService  1.00\nGrand total  9.00", "9.00"),
        ("TOTALAMOUNT:9.00\nSUBTOTAL:8.00", "9.00"),
        ("Total  9.00\nRate  Net  Tax\nTotal  8.49  0.51", "9.00"),
        ("TOTAL\n9.00\nCASH\n10.00", "9.00"),
    ],
)
def test_the_total_is_told_from_what_else_is_called_one(rows, total):
    evidence = page(rows)
    standings = {
        m.token.text: place("What is the total?", m.token.text, evidence).standing for m in evidence.mentions
    }
    assert standings.pop(total) == "labelled"
    assert set(standings.values()) == {"competing"}


def test_a_bar_is_named_by_its_axis_and_a_tick_shows_nothing():
    assert place("How many apples were sold?", "12", BARS).standing == "labelled"
    assert place("What is the value for pears?", "30", BARS).evidence[0].entry == "e3"
    assert place("What is the value for pears?", "40", BARS).standing == "not_found"


def test_a_given_figure_can_name_its_row():
    assert place("Which item costs 13.87?", "cake", RECEIPT).standing == "labelled"
    assert place("Which item costs 13.87?", "Tea", RECEIPT).standing == "unlabelled"


def test_an_answer_that_ocr_may_have_misread_is_left_to_other_checks():
    evidence = page("Email: inf0@example.com\nTotal  3.00")
    placement = place("What is the email address?", "info@example.com", evidence)
    assert (placement.standing, placement.candidates[0].words) == ("not_found", "inf0@example.com")


@pytest.mark.parametrize(
    ("question", "kind"),
    [
        ("What is the total?", "money"),
        ("What is the seller's email address?", "email"),
        ("What is the date of this receipt?", "date"),
        ("How many emails are shown?", "number"),
        ("What is the table number?", "identifier"),
        ("Who signed it?", "name"),
        ("Wie lautet die Telefonnummer?", "phone"),
        ("What brand is the phone?", None),
        ("Is the total above 20?", None),
        ("What colour is the ribbon?", None),
    ],
)
def test_expected_type(question, kind):
    assert understand(question).wanted.type == kind


def test_find_label():
    assert find_label(understand("What is the total?"), SHOP).words == "Total"
    assert find_label(understand("What is the subtotal?"), INVOICE).words == "Zwischensumme"
    assert find_label(understand("What is the fax number?"), SHOP) is None
