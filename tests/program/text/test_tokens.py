import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.program.text.tokens import scan


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("TOTAL18.37", [("number", "18.37")]),
        ("Date:20/03/201812:30 PM", [("date", "20/03/2018"), ("time", "12:30 PM")]),
        ("Fax603-90213004", [("phone", "603-90213004")]),
        ("visitwww.example.com.", [("url", "www.example.com")]),
        ("2x4.50", [("number", "2"), ("number", "4.50")]),
        ("2018-2019", [("number", "2018"), ("number", "2019")]),
        ("2 SUB TOTAL", [("number", "2")]),
        ("two-thirds, twelve per cent", [("number", "two-thirds"), ("number", "twelve per cent")]),
        ("v1.2.3 " + "9" * 60, [("identifier", "1.2.3"), ("identifier", "9" * 60)]),
    ],
)
def test_values_are_cut_out_of_what_ocr_runs_together(text, values):
    assert [(token.kind, token.text) for token in scan(text).tokens if token.kind != "word"] == values


def assert_tokens_are_in_order(text):
    scanned, end = scan(text), 0
    assert len(scanned.text) == len(text)
    for token in scanned.tokens:
        assert end <= token.start < token.end
        assert scanned.text[token.start : token.end] == token.text
        end = token.end


@given(st.text(max_size=60))
def test_tokens_point_into_the_text(text):
    assert_tokens_are_in_order(text)


@given(st.text("01.,-/: ($@aAM", min_size=1, max_size=4))
def test_long_repeats_end(piece):
    """A pattern that backtracks without bound would hang on one of these."""
    assert_tokens_are_in_order(piece * 500 + "!")


@pytest.mark.parametrize(
    "address",
    [
        "harbour.com",
        "harbour.photography",
        "bmw.de",
        "HARBOUR.CO.ZA",
        "HARBOUR.SHOP",
        "shop.harbour.no/a?b=1",
    ],
)
def test_an_address_under_any_real_top_level_domain(address):
    for text in (f"See {address}.", f"See {address}.Thanks" if "/" not in address else address):
        assert [token.text for token in scan(text).tokens if token.kind == "url"] == [address]


@pytest.mark.parametrize(
    "text",
    ["Invoice.no 12", "REG.NO 5", "SUB.TOTAL", "incl.tax", "12.50.cash", "paid.Call", "--.ab", "scan.pdf"],
)
def test_words_joined_by_a_full_stop_are_no_address(text):
    assert "url" not in {token.kind for token in scan(text).tokens}
