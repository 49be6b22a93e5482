"""Claims about charts, and ranks and comparisons in tables, through `check`."""

import numpy as np
import pytest

from ledgermind import check
from support.charts import KnowingOcr, harvest, random_chart


def status(verdict):
    return "confirmed" if verdict.confirmed else "open" if verdict.grounded else "failed"


def on(drawn, claim, expression=None):
    return check(claim, expression=expression, images=drawn.image, ocr=KnowingOcr(drawn))


RIGHT_AND_WRONG = [
    ("The wheat harvest in 2021 was {}.", 31, 14),
    ("In 2022, {} million tonnes of rice were harvested.", 36, 22),
    ("The red bar for 2020 is {}.", 25, 12),
    ("The second blue bar from the left is {}.", 31, 22),
    ("The red bars stand for {}.", "Rice", "Wheat"),
    ("Wheat was 12 in 2020 and {} in 2021.", 31, 22),
    ("Wheat was highest in {}.", 2021, 2020),
    ("{} had the highest harvest in 2021.", "Wheat", "Rice"),
    ("The year with the second highest rice harvest is {}.", 2020, 2023),
    ("The lowest value is {}.", 12, 17),
    ("In 2020, rice was {} than wheat.", "higher", "lower"),
    ("Wheat in 2021 was {} than 25.", "more", "less"),
    ("Rice exceeds wheat in 2022 by {}.", 14, 9),
    ("Wheat {} from 2020 to 2021.", "rose", "fell"),
    ("Rice fell by {} between 2022 and 2023.", 19, 11),
    ("The difference between wheat and rice in 2021 is {}.", 17, 13),
    ("The gap between wheat and rice is smallest in {}.", 2023, 2021),
    ("Wheat from 2020 to 2022 adds up to {}.", 65, 34),
    ("Wheat in 2020 and rice in 2021 add up to {}.", 26, 82),
    ("The average of the rice bars is {}.", 23, 29),
    ("The sum of the two highest values is {}.", 67, 56),
    ("The sum of the values below 15 is {}.", 26, 43),
]


@pytest.mark.parametrize("printed", [True, False])
def test_right_claims_are_confirmed_and_wrong_ones_fail(printed):
    drawn = harvest(printed=printed)
    found = {
        wording: tuple(status(on(drawn, wording.format(value))) for value in values)
        for wording, *values in RIGHT_AND_WRONG
    }
    assert found == dict.fromkeys(found, ("confirmed", "failed"))


def test_what_is_not_understood_is_never_confirmed():
    drawn = harvest(printed=True)
    claims = [
        "Wheat in 2021 was not 31.",
        "Twice the wheat of 2021 is 31.",
        "Wheat was 31 after 2021.",
        "Wheat in 2021 would be 31 if it rained.",
        "Barley in 2021 was 31.",
        "Winter Wheat in 2021 was 31.",
        "Wheat in 2019 was 31.",
        "The price of wheat in 2021 was 31.",
        "Wheat and Barley in 2021 add up to 31.",
        "The value in 2021 is 31.",
        "Wheat in 2021 was 31 thousand tonnes.",
        "Wheat in 2021 was -31.",
        "Wheat in 2022 is the highest, at 22.",
        "Wheat was highest in 2023.",
        "Rice is higher than wheat in 2023.",
        "The green bar in 2021 is 31.",
        "The rice harvest in 2021 was 15.",  # A tick.
    ]
    assert [claim for claim in claims if on(drawn, claim).confirmed] == []


def test_a_measured_value_fails_a_claim_only_from_afar_and_its_bar_is_the_evidence():
    drawn = harvest(printed=False)
    verdicts = [on(drawn, f"Wheat in 2021 was about {value}.") for value in (31, 31.8, 35)]
    assert list(map(status, verdicts)) == ["confirmed", "open", "failed"]
    [bar] = verdicts[0].evidence
    assert [label.text for label in bar.labels] == ["2021", "Wheat"]
    assert np.asarray(drawn.image.crop(bar.box)).mean(axis=(0, 1)) == pytest.approx((31, 119, 180), abs=6)
    assert status(on(drawn, "Rice is higher than wheat in 2023.")) == "open"


def test_an_expression_may_use_measured_values_and_must_give_the_result():
    drawn, claim = harvest(printed=False), "The difference between wheat and rice in 2021 is 17."
    assert status(on(drawn, claim, "31 - 14")) == "confirmed"
    assert status(on(drawn, claim, "31 + 14")) == "failed"


@pytest.mark.parametrize("kind", ["horizontal", "stacked", "lines", "pie"])
def test_no_mark_of_a_random_chart_is_confirmed_with_the_value_of_a_distant_one(kind):
    drawn = random_chart(kind, 100)
    low, *_, high = sorted(drawn.values, key=drawn.values.get)
    for (category, series), other in ((low, high), (high, low)):
        wording = f"The value for {series or ''} in {category} is about {{:g}}."
        assert status(on(drawn, wording.format(drawn.values[category, series]))) == "confirmed"
        assert status(on(drawn, wording.format(drawn.values[other]))) == "failed"


TABLE = """\
| Region | 2022 | 2023 | Staff |
|---|---|---|---|
| North | 120 | 150 | 9 |
| South | 95 | 170 | 14 |
| West | 140 | 110 | 400 |
| Total | 355 | 430 | 423 |
"""


@pytest.mark.parametrize(
    ("wording", "right", "wrong"),
    [
        ("The region with the highest value in 2023 is {}.", "South", "North"),
        ("{} has the fewest staff.", "North", "South"),
        ("The highest value in 2022 is {}.", 140, 120),
        ("In 2022, North was {} than South.", "higher", "lower"),
        ("West {} from 2022 to 2023.", "fell", "rose"),
    ],
)
def test_ranks_and_comparisons_in_a_table(wording, right, wrong):
    assert [status(check(wording.format(value), TABLE)) for value in (right, wrong)] == [
        "confirmed",
        "failed",
    ]


@pytest.mark.parametrize(
    "claim",
    ["West has the highest value.", "South has the highest profit in 2023.", "South is not highest in 2023."],
)
def test_a_table_confirms_no_rank_across_unlike_columns_or_of_another_measure(claim):
    assert not check(claim, TABLE).confirmed


def test_a_row_that_was_not_read_may_be_the_highest():
    assert not check("South has the highest value in 2023.", TABLE.replace("150", "l5O")).confirmed
