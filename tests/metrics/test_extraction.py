"""Scoring an extraction."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.metrics.extraction import score_fields


def said(value, text=None, accepted=True):
    return {"value": value, "text": text or (None if value is None else str(value)), "accepted": accepted}


def table(*rows, accepted=True):
    cells = [{"name": said(name), "price": said(price)} for name, price in rows]
    return {"items": {"value": [], "accepted": accepted, "rows": cells}}


def gold_of(*rows):
    return {"items": [{"name": name, "price": price} for name, price in rows]}


@pytest.mark.parametrize(
    ("result", "gold", "right"),
    [
        (said("1037.39", "1.037,39 €"), 1037.39, True),
        (said("1037.39", "1.037,39 €"), "$1,037.39", True),
        (said("1234", "1.234"), Decimal("1.234"), False),
        (said("1.234", "1.234"), 1234, False),
        (said("-4.50"), "4.50", False),
        (said("1.5"), "15", False),
        (said("2025-04-03", "03/04/2025"), date(2025, 4, 3), True),
        (said("2025-03-04", "03/04/2025"), "2025-04-03", False),
        (said("2025-03-25"), "25 March 2025", True),
        (said("14:30:00"), "14:30", True),
        (said("ACME, Inc."), "Acme Inc", True),
        (said("007"), "7", False),
        (said("020 7946 0958"), "02079460958", True),
        (said(True), "yes", True),
        (said(True), 1, False),
        (said(None), None, True),
        (said("0"), None, False),
        (said(None), "Ada", False),
    ],
)
def test_a_value_is_right_whatever_its_notation(result, gold, right):
    assert score_fields({"x": result}, {"x": gold})[0].right is right


def test_a_field_without_gold_is_not_scored():
    assert [score.right for score in score_fields({"x": said("1")} | table(("Tea", "1")), {})] == [None] * 4


ROWS = st.lists(
    st.tuples(st.sampled_from(["Tea", "Cake", "Soup"]), st.sampled_from(["1.50", "2.00"])), max_size=6
)


@given(ROWS, st.randoms())
def test_rows_match_in_any_order(rows, random):
    scores = score_fields(table(*random.sample(rows, len(rows))), gold_of(*rows))
    assert [score.right for score in scores] == [True] * (1 + 2 * len(rows))


def test_a_wrong_cell_costs_only_itself():
    scores = score_fields(table(("Cake", "9.00"), ("Tea", "1.50")), gold_of(("Tea", 1.5), ("Cake", 2)))
    assert [score.right for score in scores] == [False, True, True, True, False]


@pytest.mark.parametrize("accepted", [True, False])
def test_a_row_left_out_is_an_accepted_error_if_its_table_was_accepted(accepted):
    scores = score_fields(table(("Tea", "1.50"), accepted=accepted), gold_of(("Tea", 1.5), ("Cake", 2)))
    assert [(score.right, score.accepted) for score in scores[3:]] == [(False, accepted)] * 2


def test_a_row_listed_twice_is_wrong():
    scores = score_fields(table(("Tea", "1.50"), ("Tea", "1.50")), gold_of(("Tea", 1.5)))
    assert [score.right for score in scores] == [False, True, True, False, False]
