"""The ways to declare fields and rules."""

import json
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from enum import Enum

import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind import InputError
from ledgermind.program.extraction.declarations import read_fields
from ledgermind.program.extraction.rules import read_rules


class Currency(Enum):
    EURO = "EUR"
    DOLLAR = "USD"


class Bill(pydantic.BaseModel):
    total: Decimal = pydantic.Field(description="With tax: all of it")
    due: date | None
    currency: Currency
    guests: int = 1


class Party(pydantic.BaseModel):
    city: str


class Tree(pydantic.BaseModel):
    children: list["Tree"]


WRITTEN = ["total:number:With tax: all of it", "due:date?", "currency:EUR|USD", "guests:int?"]


def test_every_way_gives_the_same_fields(tmp_path):
    schema = Bill.model_json_schema()
    (path := tmp_path / "bill.json").write_text(json.dumps(schema))
    as_dict = {
        "total": "number:With tax: all of it",
        "due": date | None,
        "currency": Currency,
        "guests": int | None,
    }
    for declared in (Bill, schema, path, str(path), as_dict):
        assert read_fields(declared) == read_fields(WRITTEN)


def test_nested_objects_become_dotted_names():
    [field] = read_fields({"buyer": Party | None})
    assert (field.name, field.optional, field.question.text) == (
        "buyer.city",
        True,
        "What is the buyer city?",
    )


@pytest.mark.parametrize(
    ("written", "text", "expected"),
    [
        ("total:number", "What is the total?", "money"),
        ("netWeight:number", "What is the net weight?", "number"),
        ("company", "What is the company name?", "name"),
        ("ref:text:What is the order number?", "What is the order number?", "identifier"),
    ],
)
def test_a_field_is_a_question(written, text, expected):
    [field] = read_fields(written)
    assert (field.question.text, field.question.expected) == (text, expected)


@pytest.mark.parametrize(
    ("declared", "said"),
    [
        (["total:cash"], "unknown type “cash”"),
        ({"at": datetime}, "unknown type “date-time”"),
        ({"total": type("Lock", (), {})}, "unknown type"),
        ({"total": int | date}, "no single type"),
        ({"tags": list[str]}, "no list of flat rows"),
        (["total", "Total"], "named twice"),
        ([":money"], "has no name"),
        ([], "No field"),
        (7, "Cannot take fields"),
        (Tree, "nested in itself"),
        ("missing.json", "Cannot read"),
        ({"properties": {"a": {"$ref": "other.json#/a"}}}, "the schema lacks"),
    ],
)
def test_bad_declarations(declared, said):
    with pytest.raises(InputError, match=said):
        read_fields(declared)


KEYWORDS = st.sampled_from(
    ["type", "properties", "items", "anyOf", "enum", "const", "$ref", "required", "format"]
)
JSON = st.recursive(
    st.sampled_from([None, 1, True, "#", "string", "array", "null", "date"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYWORDS, inner, max_size=3),
)


@given(st.dictionaries(KEYWORDS, JSON, max_size=4))
def test_any_schema_gives_fields_or_an_input_error(member):
    with suppress(InputError):
        assert all(field.question.text for field in read_fields({"properties": {"a": member}}))


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ("total = subtotal", "“subtotal”, which is no field"),
        ("1 + 1 = 2", "names no field"),
        ("total + guests", "compares nothing"),
        ("total = = 2", "cannot be computed"),
        ("currency = total", "which is text"),
        ("exp(total) > 1", "cannot be computed"),
    ],
)
def test_bad_rules(rule, said):
    with pytest.raises(InputError, match=said):
        read_rules([rule], read_fields(Bill))


def test_a_rule_may_divide_by_a_difference():
    assert read_rules("round(total / (total - guests), 2) >= 1.5", read_fields(Bill))
