"""What confirms a value or sends it to review beyond its own label: rules, labels, limits, validators."""

import json
from datetime import date
from decimal import Decimal

import pytest
from pydantic import BaseModel, Field, field_validator, model_validator

from ledgermind import InputError, LedgerMind, verify
from ledgermind.cli.options import ProgramOptions
from ledgermind.program.configuration import Calibration
from ledgermind.program.extraction.constraints import broken_limit, failed_check_digit
from ledgermind.program.extraction.declarations import read_fields
from ledgermind.program.extraction.user_model import build
from ledgermind.program.text.formulas import filled, verdict_on
from support.extracting import GridPages, extract, extract_grid, fields_reply
from support.scripted import ScriptedOcr, page_with, scripted_lm
from support.traces import reseal, saved

SUMS = dict.fromkeys(("subtotal", "tax", "total"), Decimal)
SAID = {"subtotal": "100.00", "tax": "24.00", "total": "124.00"}


def saying(items=(), **values):
    return scripted_lm(extract_fields=fields_reply(items, **values))


def codes(fields):
    return [field.reason_code if field.accepted else "review" for field in fields.values()]


class TestEquations:
    LINES = ("Subtotal 100.00", "Vero 24.00", "Pantti 3.00", "Total 124.00")

    def test_one_confirms_the_only_value_that_fits(self):
        fields = extract(saying(**SAID), self.LINES, SUMS, ["subtotal + tax = total"])
        assert codes(fields) == ["labelled", "exact_rule", "labelled"]
        assert verify(fields.trace).problems == ()

    def test_a_rule_sees_the_values_under_a_cut_off(self):
        program = LedgerMind(saying(**SAID), ocr=ScriptedOcr(self.LINES))
        program.calibration = Calibration(
            min_confidence=0.8, max_error=0.05, model="scripted/model", program=program.fingerprint()
        )
        confirmed, broken = (
            program.extract(page_with(self.LINES), SUMS, rules=[rule])
            for rule in ("subtotal + tax = total", "subtotal - tax = total")
        )
        assert codes(confirmed) == ["labelled", "exact_rule", "labelled"]
        assert codes(broken) == ["review"] * 3

    @pytest.mark.parametrize("rules", [[], ["subtotal + tax <= total"], ["tax > 20"]])
    def test_nothing_else_does(self, rules):
        assert codes(extract(saying(**SAID), self.LINES, SUMS, rules))[1] == "review"

    def test_values_that_could_change_places_stay_in_review(self):
        lines = ["Veroton 100.00", "Vero 24.00", "Maksettava 124.00"]
        fields = extract(saying(**SAID), lines, SUMS, ["subtotal + tax = total"])
        assert codes(fields) == ["review", "review", "exact_rule"]

    def test_a_value_that_is_not_printed_is_not_confirmed_by_adding_up(self):
        lm = scripted_lm(extract_fields=fields_reply(**SAID), read={"reading": "24.00"})
        fields = extract(
            lm, ["Subtotal 100.00", "Pantti 3.15", "Total 124.00"], SUMS, ["subtotal + tax = total"]
        )
        assert codes(fields)[1] == "review"

    def test_a_row_s_product_and_then_the_sum(self):
        class Item(BaseModel):
            quantity: int
            unit_price: Decimal
            amount: Decimal

        rows = ["Tee|2|4.50|9.00", "Kakku|3|2.10|6.30", "Maksettava|||15.30"]
        listed = [dict(zip(Item.model_fields, row.split("|")[1:], strict=True)) for row in rows[:2]]
        wanted = {"items": list[Item], "subtotal": Decimal}
        rules = ["sum(items.amount) = subtotal", "items.quantity * items.unit_price = items.amount"]
        fields = extract_grid(saying(listed, subtotal="15.30"), rows, wanted, rules)
        assert fields.accepted and verify(fields.trace)
        assert codes(fields["items"].rows[0]) == ["sole_candidate", "exact_rule", "exact_rule"]

    def test_verify_tries_the_rule_again(self, tmp_path):
        trace = extract(saying(**SAID), self.LINES, SUMS, ["subtotal + tax = total"]).trace
        forged = json.loads(
            trace.to_json().replace("subtotal + tax = total", "subtotal + tax * 0 = total - 24")
        )
        assert verify(saved(reseal(forged), tmp_path)).status == "altered"

    @pytest.mark.parametrize("rule", ["sum(a) = 2001000", "avg(a) = 1000.5", "max(a) - min(a) = 1999"])
    def test_a_long_column_can_be_computed(self, rule):
        column = [Decimal(number) for number in range(1, 2001)]
        assert verdict_on(filled(rule, {f"{name}(a)": column for name in ("sum", "avg", "min", "max")}))


class TestLabels:
    LINES = ("Our ref: K-1001", "Your ref: P-7788", "Total 18.37")

    class Order(BaseModel):
        order_number: str = Field(json_schema_extra={"labels": ["Ihr Zeichen", "Your ref"]})

    @pytest.mark.parametrize("said", ["P-7788", "K-1001"])
    def test_a_declared_label_ties_its_own_value_alone(self, said):
        lm = saying(order_number=said)
        field = extract(lm, self.LINES, self.Order)["order_number"]
        assert (field.value, field.accepted) == ("P-7788", True)
        assert "“Your ref”" in lm.engine.prompts[0]

    def test_one_that_is_only_alike_ties_nothing(self):
        assert not extract(saying(order_number="K-1001"), self.LINES[::2], self.Order).accepted

    def test_they_are_saved_with_the_program(self, tmp_path):
        ProgramOptions(label=["order_number=Your ref"]).build_without_model().save(tmp_path / "p.json")
        program = LedgerMind(saying(order_number="P-7788"), ocr=ScriptedOcr(self.LINES))
        assert not program.extract(page_with(self.LINES), ["order_number"]).accepted
        assert program.load(tmp_path / "p.json").extract(page_with(self.LINES), ["order_number"]).accepted

    def test_a_column_has_them_too(self):
        rows = ["Tuote|Hinta|Veloitus", "Tee|4.50|9.00", "Kakku|2.10|6.30"]
        lm = saying([{"item": "9.00"}, {"item": "6.30"}])
        settings = {"labels": {"items.item": ["Veloitus"]}}
        assert extract_grid(lm, rows, {"items": list[Decimal]}, settings=settings).accepted


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("iban", "GB82 WEST 1234 5698 7654 32", "GB82 WEST 1234 5698 7654 23"),
        ("account_number", "12345678", "GB82WEST12345698765423"),
        ("vat_number", "DE136695976", "DE136695975"),
        ("seller_vat", "201/113/40209", "FR 41 303 265 045"),
        ("card_number", "4111 1111 1111 1111", "4111 1111 1111 1112"),
        ("credit_card", "**** 1112", "4111111111111112"),
    ],
)
def test_check_digits(name, good, bad):
    [field] = read_fields([name])
    assert failed_check_digit(field, good) is None
    assert failed_check_digit(field, bad)


def test_a_failed_check_digit_goes_to_review_and_a_valid_one_settles_nothing():
    lines = ["VAT number: DE136695975", "Tunnus DE136695976", "Total 18.37"]
    wrong = extract(saying(vat_number="DE136695975"), lines, ["vat_number"])["vat_number"]
    assert (wrong.reason_code, wrong.accepted) == ("check_digit", False)
    assert not extract(saying(vat_number="DE136695976"), lines[1:], ["vat_number"]).accepted


@pytest.mark.parametrize(
    ("schema", "good", "bad"),
    [
        ({"type": "string", "pattern": r"^\p{Lu}-\d+$"}, "Ä-12", "a-12"),
        ({"type": "string", "maxLength": 3}, "abc", "abcd"),
        ({"type": "number", "minimum": 0.1}, Decimal("0.1"), Decimal("0.09")),
        ({"type": "number", "maximum": 5, "exclusiveMaximum": True}, 4, 5),
        ({"type": "number", "multipleOf": 0.05}, Decimal("1.15"), Decimal("1.16")),
    ],
)
def test_a_schema_s_limits(schema, good, bad):
    [field] = read_fields({"properties": {"value": schema}})
    assert broken_limit(field, good) is None
    assert broken_limit(field, bad)


@pytest.mark.parametrize("limit", [{"pattern": "("}, {"minimum": "3"}, {"multipleOf": 0}, {"labels": [3]}])
def test_limits_that_cannot_be_read_are_refused(limit):
    with pytest.raises(InputError, match="“value”"):
        read_fields({"properties": {"value": limit}})


class Bill(BaseModel):
    issued: date = Field(alias="Issued", json_schema_extra={"labels": ["Date"]})
    tax: Decimal = Field(le=50)
    total: Decimal
    fax: str | None

    @field_validator("issued")
    @classmethod
    def is_recent(cls, day):
        assert day.year > 2020, "too old"
        return day

    @model_validator(mode="after")
    def tax_is_part_of_total(self):
        if self.tax > self.total:
            raise ValueError("the tax exceeds the total")
        return self


def billed(issued="25/03/2025", tax="2.00", total="12.00"):
    lines = [f"Date: {issued}", f"Tax {tax}", f"Total {total}"]
    return extract(saying(issued=issued, tax=tax, total=total, fax=None), lines, Bill)


def test_the_user_gets_their_own_object():
    assert billed().to_model() == Bill(Issued=date(2025, 3, 25), tax=2, total=12, fax=None)


@pytest.mark.parametrize(
    ("changes", "review", "why"),
    [
        ({"issued": "25/03/2015"}, ["issued"], "too old"),
        ({"tax": "60.00", "total": "99.00"}, ["tax"], "50"),
        ({"tax": "13.00"}, list(Bill.model_fields), "exceeds"),
    ],
)
def test_validators_and_bounds_send_values_to_review(changes, review, why):
    fields = billed(**changes)
    assert list(fields.review) == review
    assert why in fields.review[review[0]]
    with pytest.raises(InputError, match=why):
        fields.to_model()


def test_an_object_with_a_value_in_review_comes_with_a_warning():
    class Signed(BaseModel):
        is_signed: bool

    with pytest.warns(UserWarning, match="need review: is_signed"):
        assert extract(saying(is_signed="no"), ["Total 1.00"], Signed).to_model() == Signed(is_signed=False)
    with pytest.raises(InputError, match="no pydantic model"):
        extract(saying(total="1.00"), ["Total 1.00"], ["total"]).to_model()


def test_nested_objects_and_plain_lists_get_their_shape_back():
    class Party(BaseModel):
        city: str | None = None

    class Nested(BaseModel):
        seller: Party
        buyer: Party
        agent: Party | None
        codes: list[str]
        currency: str = "EUR"

    values = {"seller.city": "Lyon", "buyer.city": None, "agent.city": None, "codes": [{"item": "A"}]}
    wanted = Nested(seller=Party(city="Lyon"), buyer=Party(), agent=None, codes=["A"])
    assert build(Nested, values | {"currency": None}) == wanted


@pytest.mark.parametrize(("second", "is_stack"), [("A-102", True), ("A-101", False)])
def test_a_stack_of_invoices_goes_to_review_with_that_reason(second, is_stack, tmp_path):
    pages = [
        ["Invoice number: A-101", "Date: 25/03/2025", "Tea 4.50"],
        [f"Invoice number: {second}", "Cake 13.87", "Milk 1.00", "Total 19.37"],
    ]
    first, last = (ocr := GridPages(pages)).images
    first.save(path := tmp_path / "stack.tiff", save_all=True, append_images=[last])
    program = LedgerMind(saying(total="19.37"), ocr=ocr)
    total = program.extract(path, {"total": Decimal})["total"]
    assert total.accepted != is_stack
    assert ("A-101 on page 1, A-102 on page 2" in total.reason) == is_stack
    assert program.extract(path, {"total": Decimal}, pages="2").accepted
