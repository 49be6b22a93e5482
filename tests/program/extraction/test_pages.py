"""Pages on which a right value is easily spoilt, as a field and as a question."""

from datetime import date
from decimal import Decimal

import pytest

from support.extracting import extract, fields_reply
from support.scripted import scripted_lm, stubborn_lm
from support.traces import ask

DUTCH = ["Subtotaal 120,00", "Exclusief BTW 99,17", "BTW 21% 20,83", "Totaal 120,00"]
DATED = [
    "Invoice # RE-77/508 issued at 2020-11-21",
    "Date of delivery 2020-11-10",
    "Due payable: 571.04",
    "Please remit until 2020-12-12.",
]
PART_PAID = ["Subtotal 100.00", "VAT 20.00", "Total 120.00", "Deposit 50.00", "Remaining 70.00"]
PARTIES = ["TVA: FR40303265045", "N° TVA client: FR19787878784", "Customer:2", "Ada Byron", "Total 18.37"]
TILL = ["HARBOUR CAFE", "04/03/19 10:41", "TOTAL 18.37", "WWW.HARBOUR.COM.MY"]


def field(lines, name, kind, said):
    return extract(scripted_lm(extract_fields=fields_reply(**{name: said})), lines, {name: kind})[name]


def answer(lines, name, said):
    return ask(stubborn_lm({"answer": said}), f"What is the {name.replace('_', ' ')}?", lines)


@pytest.mark.parametrize(
    ("lines", "name", "kind", "right"),
    [
        (DUTCH, "amount_before_tax", "money", "99,17"),
        (DUTCH, "subtotal", "money", "99,17"),
        (DATED, "invoice_date", "date", "2020-11-21"),
        (DATED, "date", "date", "2020-11-21"),
        (DATED, "delivery_date", "date", "2020-11-10"),
        (DATED, "due_date", "date", "2020-12-12"),
        (DATED, "payment_deadline", "date", "2020-12-12"),
        (PART_PAID, "amount_due", "money", "70.00"),
        (PARTIES, "vat_number", "identifier", "FR40303265045"),
        (PARTIES, "buyer_name", "name", "Ada Byron"),
        (["Invoice number: A-2041", "Page 1", "Total 1"], "invoice_number_1", "text", "A-2041"),
    ],
)
def test_a_right_value_is_kept(lines, name, kind, right):
    assert field(lines, name, kind, right).text == right
    assert answer(lines, name, right).answer == right


def test_the_date_beside_the_invoice_s_number_is_its_own():
    dates = ("2020-11-21", "2020-11-10", "2020-12-12")
    found = [field(DATED, "invoice_date", "date", said) for said in dates]
    assert found[0].accepted
    assert {each.text for each in found if each.accepted} == {"2020-11-21"}


def test_the_total_of_a_bill_that_is_paid_in_part_is_not_what_is_due():
    assert not field(PART_PAID, "amount_due", "money", "120.00").accepted
    assert field(PART_PAID, "total", "money", "120.00").accepted


def test_the_buyer_s_number_is_not_the_document_s():
    assert not field(PARTIES, "vat_number", "identifier", "FR19787878784").accepted


@pytest.mark.parametrize(
    ("name", "kind", "said", "printed"),
    [
        ("date", "date-dmy", "04/03/19 10:41", "04/03/19"),
        ("date", "date-dmy", "18.37", "04/03/19"),
        ("date", "date-dmy", "04/03/19", "04/03/19"),
        ("website", "url", "HARBOUR.COM.MY", "WWW.HARBOUR.COM.MY"),
    ],
)
def test_the_page_gives_the_whole_value_and_no_more(name, kind, said, printed):
    assert field(TILL, name, kind, said).text == printed
    assert answer(TILL, name, said).answer == printed


@pytest.mark.parametrize("name", ["date_of_birth", "born"])
@pytest.mark.parametrize(("printed", "year"), [("14.03.58", 1958), ("14.03.41", 1941), ("14.03.09", 2009)])
def test_nobody_is_born_in_the_future(name, printed, year):
    lines = ["Name: Ada Byron", f"Born: {printed}", "City: Paris"]
    found = field(lines, name, "date", printed)
    assert (found.value, found.accepted) == (date(year, 3, 14), True)
    assert answer(lines, "date_of_birth", f"14 March {year}").support == "corroborated"


@pytest.mark.parametrize("printed", ["108.43 CR", "– 108.43"])
def test_a_credit_is_negative_or_goes_to_review(printed):
    lines = ["Opening 20.00", "Payments 128.43", f"Balance {printed}"]
    assert field(lines, "balance", "money", printed).value == Decimal("-108.43")
    unsigned = field(lines, "balance", "money", "108.43")
    assert not unsigned.accepted or unsigned.value == Decimal("-108.43")
    asked = answer(lines, "balance", "108.43")
    assert (asked.answer, asked.support) != ("108.43", "corroborated")
