"""One document from end to end, with a scripted model."""

from datetime import date, time
from decimal import Decimal
from typing import Literal

import pytest
from pydantic import BaseModel

from ledgermind import InputError, LedgerMind, ModelError
from ledgermind.program.configuration import Calibration
from ledgermind.program.ledger.events import Concluded, Repaired, ToolCalled
from ledgermind.program.models.json_adapter import SchemaAdapter
from ledgermind.program.models.model import Model
from ledgermind.program.support.verifying.verification import verify
from support.extracting import extract, fields_reply
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, stubborn_lm

INVOICE = [
    "Northwind Traders Ltd",
    "Invoice number: INV-2041",
    "Date: 25/03/2025",
    "Due date: 03/04/2025",
    "Time: 14:05",
    "Phone: 020 7946 0958",
    "Currency: EUR",
    "Subtotal 1,000.00",
    "Tax 190.00",
    "Total 1,190.00",
]
HONEST = {
    "company": "Northwind Traders Ltd",
    "invoice_number": "INV-2041",
    "issue_date": "25/03/2025",
    "due_date": "03/04/2025",
    "time": "14:05",
    "phone": "020 7946 0958",
    "currency": "EUR",
    "subtotal": "1,000.00",
    "tax": "190.00",
    "total": "1,190.00",
    "fax": None,
}
SUMS = {"subtotal": Decimal, "tax": Decimal, "total": Decimal}


class Invoice(BaseModel):
    company: str
    invoice_number: str
    issue_date: date
    due_date: date
    time: time
    phone: str
    currency: Literal["EUR", "USD"]
    subtotal: Decimal
    tax: Decimal
    total: Decimal
    fax: str | None = None


def saying(*replies, **script):
    return scripted_lm(extract_fields=list(replies), **script)


def calibrated(lm, lines, cut_off, **program):
    mind = LedgerMind(lm, ocr=ScriptedOcr(lines), **program)
    mind.calibration = Calibration(
        min_confidence=cut_off, max_error=0.05, model="scripted/model", program=mind.fingerprint()
    )
    return mind


def test_an_honest_model_gives_eleven_typed_fields_in_two_calls_and_one_reading():
    fields = extract(saying(fields_reply(**HONEST)), INVOICE, Invoice, ["subtotal + tax = total"])
    assert [name for name, field in fields.items() if not field.accepted] == []
    invoice = Invoice(**{name: field.value for name, field in fields.items()})
    assert (invoice.due_date, invoice.time) == (date(2025, 4, 3), time(14, 5))
    assert (fields["total"].value, fields["total"].text) == (Decimal("1190.00"), "1,190.00")
    assert [cited.fact for cited in fields["total"].evidence] == ["Total 1,190.00"]
    assert fields.usage.model_calls <= 2
    assert [call.tool for call in fields.trace.of(ToolCalled)].count("ocr") == 1
    assert [event.question.field for event in fields.trace.of(Concluded)] == list(HONEST)


def test_only_the_failed_field_is_asked_again_with_what_was_wrong():
    lines = ["Name: Ada Byron", "City: Paris", "City: Lyon", "Total 18.37"]
    lm = saying(fields_reply(city="Rome", total="18.37"), fields_reply(city="Paris"))
    fields = extract(lm, lines, {"city": str, "total": Decimal})
    assert (fields["city"].value, lm.engine.stages.count("extract_fields")) == ("Paris", 2)
    assert fields["city"].support == "observed", "an answer after a warning is no second look"
    assert "“Rome” was not accepted" in lm.engine.prompts[1]
    assert "total (money)" in lm.engine.prompts[0]
    assert "total (money)" not in lm.engine.prompts[1]


def test_the_page_repairs_a_value_without_another_call():
    fields = extract(saying(fields_reply(total="13.87")), RECEIPT, {"total": Decimal})
    assert (fields["total"].value, fields.usage.model_calls) == (Decimal("18.37"), 1)
    assert [repair.action for repair in fields.trace.of(Repaired)] == ["answer_from_label"]


def test_a_printed_value_is_not_replaced_by_one_whose_label_is_only_a_synonym():
    lines = ["Warenwert 15,00", "Porto 3,37", "Gesamtbetrag 18,37"]
    field = extract(saying(fields_reply(total="15,00")), lines, {"total": Decimal})["total"]
    assert (field.value, field.guess, field.accepted) == (None, "15,00", False)


def test_an_invented_value_is_only_a_guess():
    field = extract(saying(fields_reply(customer="Zed Quill")), RECEIPT, {"customer": str})["customer"]
    assert (field.value, field.guess, field.accepted) == (None, "Zed Quill", False)


def test_german_conventions():
    lines = ["Rechnungsdatum: 03/04/2025", "Gesamtbetrag 1.234,50 €"]
    lm = saying(fields_reply(date="03/04/2025", total="1.234,50 €"))
    fields = extract(lm, lines, {"date": date, "total": Decimal})
    assert [field.value for field in fields.values()] == [date(2025, 4, 3), Decimal("1234.50")]


@pytest.mark.parametrize(
    ("kind", "value", "code"),
    [
        ("date", None, "ambiguous"),
        ("date-mdy", date(2025, 3, 4), "labelled"),
        ("text", "03/04/2025", "labelled"),
    ],
)
def test_a_date_that_the_document_does_not_settle(kind, value, code):
    lines = ["Date: 03/04/2025", *RECEIPT]
    field = extract(saying(fields_reply(date="03/04/2025")), lines, {"date": kind})["date"]
    assert (field.value, field.reason_code, field.text) == (value, code, "03/04/2025")
    assert field.accepted == (value is not None)


@pytest.mark.parametrize(
    ("kind", "said", "lines", "status", "accepted"),
    [
        ("phone?", None, INVOICE, "absent", True),
        ("phone", None, INVOICE, "absent", False),
        ("phone?", "020 7946 0958", INVOICE, "uncertain", False),
        ("phone?", None, [*INVOICE, "Fax:"], "uncertain", False),
        ("phone?", None, [(line, 0.55) for line in INVOICE], "uncertain", False),
    ],
    ids=["optional", "required", "the model disagrees", "its label is there", "faint print"],
)
def test_absent_is_told_from_uncertain(kind, said, lines, status, accepted):
    page = page_with([line if isinstance(line, str) else line[0] for line in lines])
    field = LedgerMind(saying(fields_reply(fax=said)), ocr=ScriptedOcr(lines)).extract(page, {"fax": kind})[
        "fax"
    ]
    assert (field.value, field.status, field.accepted) == (None, status, accepted)


def test_absence_is_not_sure_while_pages_are_unread(tmp_path):
    page_with(INVOICE).save(path := tmp_path / "long.tiff", save_all=True, append_images=[page_with(INVOICE)])
    mind = LedgerMind(
        saying(fields_reply(fax=None)),
        ocr=ScriptedOcr(INVOICE),
        settings={"max_pages_shown": 1, "max_pages_read": 1},
    )
    assert mind.extract(path, {"fax": "phone?"})["fax"].status == "uncertain"
    assert mind.extract(path, {"fax": "phone?"}, pages="2")["fax"].status == "absent"


def test_a_choice_among_printed_choices_goes_to_review():
    lines = ["Payment: card cheque", *RECEIPT]
    field = extract(saying(fields_reply(payment="card")), lines, {"payment": "card|cheque"})["payment"]
    assert not field.accepted


def test_a_value_outside_the_choices_goes_to_review():
    field = extract(saying(fields_reply(currency="EUR")), INVOICE, {"currency": "GBP|USD"})["currency"]
    assert (field.value, field.text, field.reason_code) == (None, "EUR", "wrong_type")


def test_a_yes_or_no_is_the_model_s_word():
    field = extract(saying(fields_reply(is_signed="no")), RECEIPT, {"is_signed": bool})["is_signed"]
    assert (field.value, field.support, field.accepted) == (False, "observed", False)


def test_a_broken_rule_sends_its_fields_to_review(tmp_path):
    lines = ["Date: 25/03/2025", "Subtotal 10.00", "Tax 2.00", "Total 13.00"]
    lm = saying(fields_reply(date="25/03/2025", subtotal="10.00", tax="2.00", total="13.00"))
    fields = extract(lm, lines, {"date": date, **SUMS}, ["subtotal + tax = total"])
    assert [field.accepted for field in fields.values()] == [True, False, False, False]
    assert (fields["tax"].reason_code, fields["tax"].value) == ("broken_rule", Decimal("2.00"))
    assert "total is 13.00" in fields["tax"].reason
    assert list(fields.trace.state.entries.values())[-1].text == "10.00 + 2.00 = 13.00 = false"
    assert verify(fields.trace.save(tmp_path / "trace.json")).problems == ()


def test_rules_count_the_absent_as_zero_and_compare_dates():
    wanted = {"issue_date": date, "due_date": date, "discount": "money?", **SUMS}
    rules = ["subtotal - discount + tax = total", "due_date - issue_date = 9"]
    lm = saying(fields_reply(discount=None, **HONEST))
    assert extract(lm, INVOICE, wanted, rules).accepted
    assert not extract(lm, INVOICE, wanted, "due_date < issue_date")["due_date"].accepted


@pytest.mark.parametrize("abstain", [True, False])
def test_a_calibration_s_cut_off_decides(abstain):
    lm, wanted = saying(fields_reply(total="18.37", is_signed="no")), {"total": Decimal, "is_signed": bool}
    for cut_off, accepted in ((0.1, [True, True]), (0.8, [True, False]), (0.999, [False, False])):
        fields = calibrated(lm, RECEIPT, cut_off, abstain=abstain).extract(page_with(RECEIPT), wanted)
        assert [field.accepted for field in fields.values()] == accepted


def test_an_unsupported_value_is_never_accepted():
    mind = calibrated(saying(fields_reply(customer="Zed Quill")), RECEIPT, 0.0, abstain=False)
    field = mind.extract(page_with(RECEIPT), {"customer": str})["customer"]
    assert (field.value, field.support, field.accepted) == ("Zed Quill", "unsupported", False)


@pytest.fixture
def small_model(monkeypatch):
    """Small to the pipeline, but spoken to in the JSON that the script reads."""
    monkeypatch.setattr(Model, "small", True)
    monkeypatch.setattr("ledgermind.program.models.model.SmallAdapter", SchemaAdapter)


@pytest.mark.parametrize(
    ("name", "labels", "accepted"),
    [("fax", [], True), ("purchase_code", [], False), ("purchase_code", ["Your order"], True)],
    ids=["a common field", "its label is unknown", "its label is declared"],
)
def test_with_a_small_model_only_a_field_whose_labels_are_known_is_absent(
    small_model, name, labels, accepted
):
    lm, lines = stubborn_lm({"answer": "INV-2041"}), [*INVOICE, "Auftrag: KX-5747"]
    kind = "phone?" if name == "fax" else "identifier?"
    field = extract(lm, lines, {name: kind}, settings={"labels": {name: labels}})[name]
    assert (field.value, field.accepted) == (None, accepted)


def test_a_small_model_gets_the_ordinary_question_for_each_field(small_model):
    lm = scripted_lm(answer=lambda prompt: {"answer": "190.00" if "the tax?" in prompt else "1,190.00"})
    mind = LedgerMind(lm, ocr=ScriptedOcr(INVOICE), settings={"max_calls": 1})
    fields = mind.extract(page_with(INVOICE), {"tax": Decimal, "total": Decimal, "items": list[Invoice]})
    assert lm.engine.stages == ["answer", "answer"]
    assert [field.accepted for field in fields.values()] == [True, True, False]
    assert fields["total"].confidence == mind("What is the total?", page_with(INVOICE)).confidence
    assert "small model" in fields["items"].reason


def test_a_failing_model_is_an_error_with_the_trace():
    with pytest.raises(ModelError) as caught:
        extract(saying("not json"), RECEIPT, {"total": Decimal})
    assert caught.value.trace.state.entries


@pytest.mark.parametrize(
    ("images", "fields", "rules"),
    [([], ["total"], ()), (None, ["total:cash"], ()), (None, ["total:money"], ["tip < total"])],
)
def test_bad_input_is_refused_before_any_call(images, fields, rules):
    lm = saying(fields_reply())
    with pytest.raises(InputError):
        LedgerMind(lm).extract(page_with(RECEIPT) if images is None else images, fields, rules=rules)
    assert lm.engine.stages == []


def test_a_field_s_label_is_picked_blind_within_the_document_s_cap():
    lines = ["Operator: Ada Byron", "Keeper: Tom Gray", "Total 18.37"]
    reply, wanted = fields_reply(driver="Ada Byron", owner="Tom Gray"), {"driver": str, "owner": str}
    lm = saying(reply, pick_label={"picked": ["Operator"]})
    fields = extract(lm, lines, wanted, settings={"max_calls": 3})
    assert [(f.reason_code, f.accepted) for f in fields.values()] == [
        ("picked_label", True),
        ("views_agree", False),
    ]
    assert lm.engine.stages == ["extract_fields", "extract_fields", "pick_label"]
    assert "Ada" not in lm.engine.prompts[-1] and verify(fields.trace)
