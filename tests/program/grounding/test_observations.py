import pytest

from ledgermind.program.grounding.checker import StrictChecker
from support.passages import BARS, FAPIAO, RECEIPT, SHOP, page, texts

weigh = StrictChecker().check_observation


@pytest.mark.parametrize(
    ("evidence", "text", "outcome", "printed"),
    [
        (RECEIPT, "TOTAL 22.87", "confirmed", "TOTAL 22.87"),
        (RECEIPT, "Total: $22.87", "confirmed", "TOTAL 22.87"),
        (RECEIPT, "The total is 22.87", "confirmed", "22.87"),
        (SHOP, "HARBOUR FOODS LTD", "confirmed", "Harbour Foods Ltd"),
        (BARS, "Pears 30", "confirmed", "30"),
        (FAPIAO, "合计金额 380 元", "confirmed", "合计金额380元"),
        (page("HARBOURFOODSLTD"), "Harbour Foods Ltd", "confirmed", "HARBOURFOODSLTD"),
        (RECEIPT, "TOTAL 22.81", "near_miss", "22.87"),
        (RECEIPT, "TOTAL 2287", "near_miss", "22.87"),
        (RECEIPT, "TOTAL -22.87", "near_miss", "22.87"),
        (RECEIPT, "Cake 4.50", "near_miss", "13.87"),
        (SHOP, "Harbor Foods Ltd", "near_miss", "Harbour Foods Ltd"),
        (page("MARIPOSA TRADING LTD"), "MAYIPOYA TRADING LTD", "near_miss", "MARIPOSA TRADING LTD"),
        (RECEIPT, "TOTAL 42.00", "contradicted", None),
        (RECEIPT, "Fax: 555 0100", "contradicted", None),
        (RECEIPT, "Thank you for shopping", "contradicted", None),
        (texts(), "TOTAL 42.00", "contradicted", None),
        (texts(), "합계 42", "contradicted", None),
        (RECEIPT, "감사합니다", "unjudged", None),
        (RECEIPT, "Итого 500", "unjudged", None),
        (RECEIPT, "***", "unjudged", None),
    ],
)
def test_a_reading_is_held_against_the_page(evidence, text, outcome, printed):
    testimony = weigh(text, evidence)
    assert testimony.outcome == outcome
    assert [match.words for match in testimony.evidence[:1]] == ([printed] if printed else [])
    assert all(match.box for match in testimony.evidence)
