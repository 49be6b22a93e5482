"""The ways to declare fields and rules."""

import json
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from enum import Enum

import pydantic
import pytest
from hypothesis import example, given, settings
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


BILL = read_fields(Bill)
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


def objects(*names, required=()):
    return {
        "type": "object",
        "properties": {name: {"type": "string"} for name in names},
        "required": required,
    }


DEFS = {"$defs": {"base": objects("a", required=["a"]), "a/b": {"$ref": "#/$defs/base", **objects("b")}}}


@pytest.mark.parametrize(
    ("schema", "written"),
    [
        ({"allOf": [{"$ref": "#/$defs/base"}, objects("b", required=["b"])], **DEFS}, ["a", "b"]),
        ({"allOf": [{"$ref": "#/$defs/base"}], **objects("b"), **DEFS}, ["a", "b?"]),
        ({"$ref": "#/$defs/a~1b", **DEFS}, ["a", "b?"]),
        ({"$id": "https://example.com/s", "$ref": "https://example.com/s#/$defs/base", **DEFS}, ["a"]),
        (
            {"anyOf": [objects("a", "b", required=["a", "b"]), objects("a", "c", required=["a"])]},
            ["a", "b?", "c?"],
        ),
        ({**objects("a", "b"), "oneOf": [{"required": ["a"]}, {"required": ["b"]}]}, ["a?", "b?"]),
        ({"oneOf": [{"properties": {"kind": {"const": kind}}} for kind in "xy"]}, ["kind:x|y?"]),
        ({"properties": {"a": {"type": ["string", "null"]}}, "required": ["a"]}, ["a?"]),
        ({"properties": {"a": {"type": ["string", "integer"]}}, "required": ["a"]}, ["a"]),
        ({"properties": {"a": {"type": ["string", "null"], "format": "date-time"}}}, ["a:date?"]),
        ({"at": datetime}, ["at:date"]),
    ],
)
def test_a_composed_schema_keeps_every_field(schema, written):
    assert read_fields(schema) == read_fields(written)


def test_a_list_of_values_is_a_table_of_one_column():
    [field] = read_fields({"days": list[date]})
    assert (field.name, field.columns) == ("days", read_fields("item:date"))


def test_a_reference_reads_no_file(tmp_path):
    (path := tmp_path / "other.json").write_text('{"type": "string"}')
    with pytest.raises(InputError, match="the schema lacks"):
        read_fields({"properties": {"a": {"$ref": path.as_uri()}}})


def test_references_that_multiply_are_refused():
    levels = {str(n): {"allOf": [{"$ref": f"#/$defs/{n + 1}"}] * 10} for n in range(9)}
    with pytest.raises(InputError, match="too many fields"):
        read_fields({"$ref": "#/$defs/0", "$defs": levels | {"9": objects("a")}})


@pytest.mark.parametrize(
    ("declared", "said"),
    [
        (["total:cash"], "unknown type “cash”"),
        ({"total": type("Lock", (), {})}, "unknown type"),
        ({"total": int | date}, "no single type"),
        ({"tags": list[list[str]]}, "no list of flat rows"),
        (["total", "Total"], "named twice"),
        ([":money"], "has no name"),
        ([], "No field"),
        (7, "Cannot take fields"),
        (Tree, "nested in itself"),
        ("missing.json", "Cannot read"),
        ({"properties": {"a": {"$ref": "other.json#/a"}}}, "the schema lacks"),
        ({"properties": {"a": {"$ref": "#/$defs/a"}}}, "the schema lacks"),
        ({"properties": {"a": {"$ref": "#/properties/a"}}}, "the schema lacks|nested in itself"),
        (
            {"properties": {"dueDate": {}}, "required": ["duedate"]},
            "names “duedate”, but the field is “dueDate”",
        ),
        ([f"f{n}" for n in range(100_000)], "More than 1,000 fields"),
        (
            {"properties": {"a": {"type": "array", "items": objects(*map(str, range(1001)))}}},
            "More than 1,000",
        ),
    ],
)
def test_bad_declarations(declared, said):
    with pytest.raises(InputError, match=said):
        read_fields(declared)


KEYWORDS = st.sampled_from(
    ["type", "properties", "items", "anyOf", "allOf", "enum", "const", "$ref", "required", "format"]
)
JSON = st.recursive(
    st.sampled_from([None, 1, True, "#", "string", "array", "null", "date"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYWORDS, inner, max_size=3),
)


@settings(derandomize=True)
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
        ("total < 1e999999999", "cannot be computed"),
        ("exp(total) > 1", "cannot be computed"),
    ],
)
def test_bad_rules(rule, said):
    with pytest.raises(InputError, match=said):
        read_rules([rule], read_fields(Bill))


def test_a_rule_may_divide_by_a_difference():
    assert read_rules("round(total / (total - guests), 2) >= 1.5", read_fields(Bill))


def typed(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=9).map("".join)


@settings(derandomize=True)
@given(typed("a", "總", "_", ":", "?", "|", " ", ".", "money", "date", ".json", "~", "\0", "\ud800"))
@example("\0.json")
@example("~\ud800.json")
def test_any_written_field_gives_a_question_or_an_input_error(written):
    with suppress(InputError):
        assert all(field.question.text and field.describe() for field in read_fields(written))


@settings(derandomize=True, max_examples=200)
@given(typed("total", "due", "sum(", "round(", *"()+-*/^=<,. 0%²", "9" * 50, "1e999999999"))
def test_any_rule_is_read_or_gives_an_input_error(text):
    with suppress(InputError):
        assert [rule.text for rule in read_rules(f"total = {text}", BILL)] == [f"total = {text}".strip()]
