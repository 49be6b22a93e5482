"""Whatever is typed, our own parsers give a value or an `InputError`."""

from contextlib import suppress
from decimal import Decimal
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledgermind import InputError, check
from ledgermind.program.text.calculator import calculate, format_result
from ledgermind.program.text.kinds import ValueType
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.values import parse_value

NUMBERS = [
    *"0179.,' -+()%$€/e½²٣",
    "000",
    "9" * 45,
    "e99",
    "e999999999",
    " million",
    "twenty ",
    *"二十百万零",
]
DATES = [*"0139./-: ,T年月日", "00", "12", "31", "2024", "0000", "9999", "Feb", "März", "th", "pm", "Q1"]
EXPRESSIONS = [*"019.,+-*/^%()<= x²", "9" * 45, "**", "1e999999999", "max(", "round(", "sqrt(", "avg("]

seeded = settings(derandomize=True, max_examples=300)


def typed(pieces):
    return st.lists(st.sampled_from(pieces), max_size=10).map("".join)


@seeded
@given(typed(NUMBERS) | typed(DATES))
def test_any_text_gives_a_value_or_an_input_error(text):
    assert all(token.start < token.end <= len(text) for token in scan(text).tokens)
    for kind in get_args(ValueType):
        with suppress(InputError):
            assert len(str(parse_value(text, kind))) < 500


@seeded
@given(typed(EXPRESSIONS))
def test_any_expression_gives_a_short_result_or_an_input_error(expression):
    with suppress(InputError):
        assert 0 < len(format_result(calculate(expression))) < 300


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("壹仟贰佰叁拾肆", 1234),
        ("三億五千萬", 350_000_000),
        ("一百零五", 105),
        ("三百五", 350),
        ("十二三", None),
        ("两十〇", None),
    ],
)
def test_chinese_numerals(text, value):
    (token,) = scan(text).tokens
    assert (token.amount and token.amount.sizes()) == (value and (Decimal(value),))


def test_a_huge_exponent_is_never_written_out():
    assert not check("The total is 1e999999999.", ["Total 4.50"]).grounded
    assert not check("The total is 4.50.", ["Total 4.50"], "1e999999999 * 4.50").grounded
