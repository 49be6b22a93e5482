"""Sentences in free words, with several facts each."""

import random

import pytest

from ledgermind import factcheck
from support.scripted import ScriptedOcr, page_with

TABLES = """\
| Depot | Sales 2023 | Sales 2024 | Profit (loss) 2024 | Employees |
|---|---|---|---|---|
| Ghent North | 125 | 141 | 12 | 310 |
| Porto | 82 | 79 | (6) | 270 |
| Lyon | 44 | 58 | 9 | 150 |
| Total | 251 | 278 | 15 | 730 |

Auditor: Mira Holt

From: Ana Ruiz

To: Ben Adler
"""
BILL = [
    "Harbour Cafe",
    "12 Quay Road",
    "Date: 14 March 2024",
    "2 Green tea 9.00",
    "1 Lemon cake 4.50",
    "Tax 0.00",
    "Discount 1.50",
    "TOTAL 12.00",
    "PAID",
]


@pytest.fixture(scope="module")
def on_tables(tmp_path_factory):
    (path := tmp_path_factory.mktemp("facts") / "depots.md").write_text(TABLES)
    return lambda text: factcheck(text, path).statements[0]


def on_bill(text):
    return factcheck(text, page_with(BILL), ocr=ScriptedOcr(BILL)).statements[0]


@pytest.mark.parametrize(
    "text",
    [
        "Lyon's sales grew from 44 in 2023 to 58 in 2024.",
        "Lyon recorded sales of 58 in 2024, up from 44 a year earlier.",
        "Porto's sales dropped to 79 in 2024.",
        "Porto posted a loss of 6 in 2024, with a workforce of 270.",
        "Ghent North brought in the highest sales in 2024, at 141.",
        "Porto has fewer staff than Ghent North.",
        "Ana Ruiz sent the report to Ben Adler.",
    ],
)
def test_each_fact_is_tied_and_each_word_accounted_for(on_tables, text):
    statement = on_tables(text)
    assert statement.status == "confirmed" and statement.evidence, statement.reason


@pytest.mark.parametrize(
    ("text", "instead"),
    [
        ("Lyon recorded sales of 44 in 2023 and 79 in 2024.", "58"),
        ("Porto's sales grew to 79 in 2024.", "79"),
        ("Porto posted a profit of 6 in 2024.", "(6)"),
        ("Porto brought in the highest sales in 2024, at 79.", "141"),
        ("Porto has a workforce of 207.", "270"),
        ("Lyon has more staff than Porto.", "270"),
        ("Ghent South recorded sales of 141 in 2024.", "Ghent North"),
        ("The auditor is Karl Berg.", "Mira Holt"),
    ],
)
def test_a_changed_fact_is_contradicted_by_what_stands_there(on_tables, text, instead):
    statement = on_tables(text)
    assert (statement.status, statement.instead) == ("contradicted", instead), statement.reason


@pytest.mark.parametrize(
    "text",
    [
        "Lyon's sales grew from 44 in 2024 to 58 in 2023.",
        "Lyon's sales grew by 58 in 2024.",
        "Lyon's sales shrank from 58 to 44.",
        "Lyon's sales doubled to 58 in 2024.",
        "Lyon may record sales of 58 in 2024.",
        "Lyon did not record sales of 58 in 2024.",
        "Lyon recorded sales of more than 58 in 2024.",
        "Lyon recorded sales of 58% in 2024.",
        "Lyon recorded sales of 58 million in 2024.",
        "Lyon recorded sales of 58 per employee in 2024.",
        "Lyon recorded export sales of 58 in 2024.",
        "Lyon and Porto recorded sales of 58 in 2024.",
        "Lyon recorded sales of 58 and a loss of 9 in 2024.",
        "Lyon recorded sales of 58 in 2024, thanks to Mira Holt.",
        "Lyon's sales and profit were 9 and 58 in 2024.",
        "The depot recorded sales of 58 in 2025.",
        "Ben Adler sent the report to Ana Ruiz.",
        "Ana Ruiz is the auditor, and the report is from Mira Holt.",
    ],
)
def test_right_figures_in_a_wrong_sense_are_not_confirmed(on_tables, text):
    assert on_tables(text).status != "confirmed"


@pytest.mark.parametrize(
    "text",
    [
        "Lyon's sales grew by 14 in 2024.",
        "Lyon and Porto had 150 and 270 employees.",
        "Lyon and Porto together have 420 employees.",
        "Lyon has more than 100 employees.",
        "Lyon does not have 270 employees.",
        "Porto's sales were highest in 2023, at 82.",
    ],
)
def test_what_is_true_but_not_printed_is_not_contradicted(on_tables, text):
    assert on_tables(text).status != "contradicted"


def test_the_reason_names_the_words_that_nothing_bears_out(on_tables):
    statement = on_tables("Lyon recorded disappointing sales of 58 in 2024.")
    assert statement.status == "unverified" and statement.reason.endswith("bears out “disappointing”.")


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("The receipt is from Harbour Cafe at 12 Quay Road.", "confirmed"),
        ("The customer bought green tea for 9.00 and a lemon cake for 4.50.", "confirmed"),
        ("The total came to 12.00, with no tax added.", "confirmed"),
        ("The total came to 12.00, with no discount.", "contradicted"),
        ("The customer visited Harbour Cafe on 14 March 2023.", "contradicted"),
        ("The bill has not been paid.", "contradicted"),
        ("Harbour Cafe bought a lemon cake for 4.50.", "unverified"),
        ("The customer is Harbour Cafe.", "unverified"),
        ("The invoice to Harbour Cafe came to 12.00.", "unverified"),
    ],
)
def test_a_bill_is_its_sellers(text, status):
    assert on_bill(text).status == status


@pytest.mark.parametrize("seed", range(20))
def test_of_two_cells_stated_together_both_must_be_right(on_tables, seed):
    rng = random.Random(seed)
    sales = {("Porto", 2023): 82, ("Porto", 2024): 79, ("Lyon", 2023): 44, ("Lyon", 2024): 58}
    cells = rng.sample(sorted(sales), 2)
    stated = [rng.choice([sales[cell], rng.choice(list(sales.values()))]) for cell in cells]
    clauses = (
        f"{name} brought in sales of {value} in {year}"
        for (name, year), value in zip(cells, stated, strict=True)
    )
    is_true = stated == [sales[cell] for cell in cells]
    assert (on_tables(" whereas ".join(clauses) + ".").status == "confirmed") == is_true


@pytest.mark.parametrize(
    ("source", "text", "status"),
    [
        ("Amount due: 108.43 CR", "The amount due is +108.43.", "unverified"),
        ("Width: 13 mm\n\nHeight: 26 mm", "The width and the height are 13 mm and 26 mm.", "unverified"),
        (TABLES, "Lyon's share of sales changed by 3.3 points between 2023 and 2024.", "unverified"),
        (TABLES, "Lyon's sales were 59 in 2024.", "contradicted"),
    ],
)
def test_what_is_only_near_a_printed_value_is_not_settled_by_it(source, text, status, tmp_path):
    (path := tmp_path / "source.md").write_text(source)
    assert factcheck(text, path).statements[0].status == status
