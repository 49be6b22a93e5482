from datetime import date, time
from decimal import Decimal

import pytest
from babel.dates import format_date
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.program.text.values import (
    AmbiguousValueError,
    is_near_miss,
    numbers_in,
    parse_value,
    same_value,
)
from ledgermind.program.text.words import content_words
from support.passages import INVOICE, texts


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("1200", "1,200"),
        ("18,37", "$18.37."),
        ("7", "7%"),
        ("seven", "7"),
        ("zwölf", "12"),
        ("4.5", "4.50"),
        ("Rp 60.000", "60000"),
        ("1.4 billion", "1,400,000,000"),
        ("(25.00)", "-25"),
        ("5 kg", "5"),
        ("14/03/2024", "March 14, 2024"),
        ("3:45 pm", "15:45"),
        ("Café Müller", "CAFE MULLER."),
        ("03-1234 5678", "0312345678"),
    ],
)
def test_same_value(a, b):
    assert same_value(a, b) and same_value(b, a)
    assert not is_near_miss(a, b)


@pytest.mark.parametrize(
    ("a", "b", "near"),
    [
        ("18,37", "1837", True),
        ("18.3", "18.37", True),
        ("25", "-25", True),
        ("Müller", "Möller", True),
        ("2019", "2016", True),
        ("007", "7", False),
        ("60.000", "60", False),
        ("3", "8", False),
        ("18.37", "42.00", False),
        ("03/04/2025", "04/03/2025", False),
        ("Tea", "", False),
        ("<5", ">5", True),
        ("A+", "A-", True),
    ],
)
def test_different_values(a, b, near):
    assert not same_value(a, b)
    assert is_near_miss(a, b) == near


@pytest.mark.parametrize(
    ("text", "kind", "evidence", "value"),
    [
        ("1.240", "number", INVOICE, Decimal(1240)),
        ("1.240", "number", texts("Length 2.5"), Decimal("1.24")),
        ("1,240", "money", None, Decimal(1240)),
        ("Total: (25.00)", "money", None, Decimal(-25)),
        ("03/04/2025", "date", INVOICE, date(2025, 4, 3)),
        ("03/04/2025", "date", texts("Due 04/25/2025"), date(2025, 3, 4)),
        ("5. März 2024", "date", None, date(2024, 3, 5)),
        ("3:45 pm", "time", None, time(15, 45)),
        ("Mail ana@example.com.", "email", None, "ana@example.com"),
        ("007", "identifier", None, "007"),
        ("31/02/2024", "date", None, None),
        ("March 2024", "date", None, None),
        ("12 or 13", "number", None, None),
        ("Quay Street", "phone", None, None),
    ],
)
def test_parse_value(text, kind, evidence, value):
    assert parse_value(text, kind, (evidence or texts()).conventions) == value


@pytest.mark.parametrize(("text", "kind"), [("1.234", "number"), ("03/04/2025", "date")])
def test_what_the_document_does_not_settle_is_named(text, kind):
    with pytest.raises(AmbiguousValueError, match="may be"):
        parse_value(text, kind, texts("Tea").conventions)


def test_numbers_in():
    assert numbers_in("two at -4.50, 1.2 million (7) on 3 May 2024") == [2, Decimal("-4.5"), 1_200_000, 7]


def test_content_words():
    assert content_words("The total of the Café is 18.37.") == ["total", "cafe", "18.37"]
    assert content_words("Wie hoch ist die Summe?") == ["hoch", "summe"]


@given(st.decimals(-(10**8), 10**8, places=2), st.sampled_from(["en", "de", "fr", "de_CH", "en_IN", "sv"]))
def test_an_amount_is_read_back_in_any_locale(amount, locale):
    assert parse_value(format_decimal(amount, "#,##0.00", locale=locale), "money") == amount


@given(
    st.dates(date(1900, 1, 1), date(2099, 12, 31)),
    st.sampled_from(["en", "en_GB", "de", "fr", "es", "it", "pt", "nl", "zh", "ja", "ko"]),
)
def test_a_date_is_read_back_in_any_locale(day, locale):
    assert parse_value(format_date(day, "long", locale=locale), "date") == day
