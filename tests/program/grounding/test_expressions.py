from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.text.calculator import ExpressionError, calculate
from support.passages import BARS, INVOICE, TABLE, texts

check = StrictChecker().check_claim


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("0.1 + 0.2", "0.3"),
        ("-2 ** 2 + 10 / 4 * 2", "1"),
        ("$1,200.50 × 2 − 1", "2400"),
        ("max(12,300)", "300"),
        ("max([1,200, 950])", "1200"),
        ("sum(1, 2, 3) + avg(2, 4) + min(7, 8) + abs(-1) + sqrt(9)", "20"),
        ("round(2.345, 2)", "2.35"),
        ("200 * 6%", "12"),
        ("18,60 + 3,72", "22.32"),
    ],
)
def test_arithmetic_is_decimal(expression, value):
    assert calculate(expression) == Decimal(value)


def test_comparisons():
    assert calculate("1 < 2 <= 2") is True
    assert calculate("1 / 3 * 3 = 1") is True
    assert calculate("1 + 2 = 4") is False


@pytest.mark.parametrize(
    "expression",
    [
        "",
        "1 +",
        "1 / 0",
        "0 / 0",
        "0 ** -1",
        "9**9**9",
        "9 ** 999",
        "9" * 500,
        "1+" * 5000,
        "(" * 500 + "1",
        "-" * 500 + "1",
        "sqrt(-1)",
        "abs(1, 2)",
        "round(1, 99999)",
        "total",
        "1 2",
        "len('a')",
    ],
)
def test_a_bad_expression_gets_a_one_line_error(expression):
    with pytest.raises(ExpressionError, match=r"^[^\n]{10,200}$"):
        calculate(expression)


@given(
    st.lists(st.sampled_from([*"0129.,+-*/()%<= ", "**", "max(", "round(", "sqrt(", "²"]), max_size=20).map(
        "".join
    )
)
def test_any_expression_is_computed_or_refused(expression):
    try:
        result = calculate(expression)
    except ExpressionError:
        return
    assert isinstance(result, bool) or result.is_finite()


@pytest.mark.parametrize(
    ("claim", "expression", "failures", "value"),
    [
        ("The sum is 49.", "12+30+7", [], "49"),
        ("The sum is 49.", "12 + 30 + 7 = 49", [], "49"),
        ("49", "sum(12, 30, 7)", [], "49"),
        ("The sum is 52.", None, ["number"], None),
        ("The sum is 49.", None, ["number"], None),
        ("The sum is 52.", "12+30+7", ["number"], "49"),
        ("The sum is 52.", "12+30+7=52", ["number"], "49"),
        ("The sum is 30.", "12+30+7", ["number"], "49"),
        ("The sum is 52.", "12+30+10", ["expression", "number"], None),
        ("The sum is 44.", "12+30+2", ["expression", "number"], None),
        ("The average of the 3 bars is 16.33.", "(12+30+7)/3", [], "16.3333333333"),
        ("The average is 16.34.", "(12+30+7)/3", ["number"], "16.3333333333"),
        ("They add up to 49, so the average is about 16.", "(12+30+7)/3", [], "16.3333333333"),
        ("Apples are 40% of pears.", "12/30", [], "0.4"),
        ("The largest is 30.", "max(12, 30, 7)", [], "30"),
        ("The largest is 12.", "max(12, 30, 7)", ["number"], "30"),
        ("Pears outsell apples.", "30 > 12", [], "true"),
        ("Apples outsell pears.", "12 > 30", ["number"], "false"),
        ("No, apples do not outsell pears.", "12 > 30", [], "false"),
        ("Yes", "12 > 30", ["number"], "false"),
        ("No", "30 > 12", ["number"], "true"),
        ("It is 200.", "100 * 2", ["coverage"], "200"),
        ("It is 12.", "12 / 0", ["expression"], None),
    ],
)
def test_the_calculators_value_wins(claim, expression, failures, value):
    verdict = check(claim, BARS, expression=expression)
    assert ([failure.check for failure in verdict.failures], verdict.value) == (failures, value)


def test_the_direction_of_a_change_counts():
    evidence = texts("2023 sales: 80", "2024 sales: 100")
    assert check("Sales rose 25%.", evidence, expression="(100 - 80) / 80 * 100").grounded
    assert check("Sales fell 20%.", evidence, expression="(80 - 100) / 100 * 100").grounded
    assert not check("Sales rose 20%.", evidence, expression="(80 - 100) / 100 * 100").grounded


def test_operands_come_from_cited_rows_premises_and_counts():
    assert check("It is 172.", TABLE, expression="100 + 72").grounded
    assert not check("It is 172.", TABLE, expression="100 + 72", cited=["e3"]).grounded
    assert check("It is 648.", TABLE, expression="72 * 9", premises=["What is 9 times South?"]).grounded
    assert check("There are 14.", texts("cats", "dogs"), expression="6 + 8", counts=[6, 8]).grounded


def test_operands_are_read_by_the_documents_convention():
    verdict = check("Zusammen sind es 1.475,60 €.", INVOICE, expression="1240.00 + 235.60")
    assert verdict.grounded
    assert [match.words for match in verdict.evidence] == ["1.240,00", "235,60"]
