"""Each kind of layout: the right value is confirmed, and a tempting one from the same page is not."""

import random

import pytest

from ledgermind import check
from ledgermind.program.base.geometry import Box
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from support.passages import SHOP, page, place

STACKED = page("""
                 Inbound               Outbound
Depot         Pallets   Parcels    Pallets   Parcels
Leith              41       310         38       295
Tromso             17       122         21       140
""")
SECTIONS = page("""
                        2023      2024
Income
  Grants                 310       355
  Total                  520       585
Spending
  Grants                  45        60
  Total                  470       495
""")
SCALED = page("""
Turnover by site (EUR million)
Site          2023     2024
Ghent         12.5     14.1
Porto          8.2      7.9
""")
MERGED = page("""
Room      Season     Price
Single    Winter     61.00
          Summer     84.00
Double    Winter     92.00
          Summer    118.00
""")
WRAPPED = page("""
                                   2023      2024
Interest received from
subsidiaries                        118       131
Interest paid to banks               42        57
""")
PARTIES = page("""
Supplier                         Customer
Nordwind GmbH                    Lumen Oy
VAT No: DE811223344              VAT No: FI20584306
Phone: 040 5551234               Phone: 09 4441290
""")
ABOVE = page("""
Surname           Town              Occupation
Okafor            Enugu             Surveyor
""")
FORM = page("""
FROM: Ana Ruiz                 TO: Ben Adler
Date sent: 02/05/2024          Date received: 06/05/2024
Fax:                           Phone: 0117 496 0123
Cover:   ☐ Basic    ☑ Full     ☐ Family
""")
MARKED = page("""
Deposit      ~~250.00~~    180.00
Yield        71.4²
Balance      64.20 CR
Refund       – 15.30
Born: 09.11.47
Total        21 640,75 €
""")
COLUMNS = page("""
The Orvane ferry was built in          The Selkie ferry was built in
1988 and runs to the islands.          2004 and stays in the bay.
It has a crew of 31 and it is          It has a crew of 12 and it is
at sea for most of the year.           laid up in the winter months.
""")
CHINESE = page("""
姓名：王小明        籍贯：河北省
固定电话：010-62345678     手机：13812345678
""")
SUBTOTALS = page("""
Subtotaal          120,00
Exclusief BTW       99,17
BTW 21%             20,83
""")

PAIRS = [
    (STACKED, "How many Outbound Parcels did Leith have?", "Leith had {} Outbound Parcels.", "295", "310"),
    (SECTIONS, "What was the total spending in 2024?", "Total spending in 2024 was {}.", "495", "585"),
    (SECTIONS, "What was income from grants in 2023?", "Income from grants in 2023 was {}.", "310", "45"),
    (
        SCALED,
        "What was the turnover of Porto in 2024?",
        "Porto's turnover in 2024 was {}.",
        "€7.9 million",
        "€7.9",
    ),
    (
        MERGED,
        "What is the price of a Double in Summer?",
        "The price of a Double in Summer is {}.",
        "118.00",
        "84.00",
    ),
    (WRAPPED, "What was the interest received in 2024?", "Interest received in 2024 was {}.", "131", "57"),
    (
        PARTIES,
        "What is the buyer's VAT number?",
        "The buyer's VAT number is {}.",
        "FI20584306",
        "DE811223344",
    ),
    (
        PARTIES,
        "What is the seller's VAT number?",
        "The seller's VAT number is {}.",
        "DE811223344",
        "FI20584306",
    ),
    (ABOVE, "What is the town?", "The town is {}.", "Enugu", "Okafor"),
    (FORM, 'What is entered under "FROM"?', 'The entry under "FROM" is {}.', "Ana Ruiz", "Ben Adler"),
    (FORM, "What is the date received?", "The date received is {}.", "06/05/2024", "02/05/2024"),
    (FORM, "What is the cover?", "The cover is {}.", "Full", "Family"),
    (MARKED, "What is the deposit?", "The deposit is {}.", "180.00", "250.00"),
    (MARKED, "What is the yield?", "The yield is {}.", "71.4", "71.42"),
    (MARKED, "What is the balance?", "The balance is {}.", "-64.20", "64.20"),
    (MARKED, "What is the refund?", "The refund is {}.", "-15.30", "15.30"),
    (MARKED, "What is the date of birth?", "The date of birth is {}.", "9 November 1947", "9 November 2047"),
    (MARKED, "What is the total?", "The total is {}.", "21 640,75 €", "640,75"),
    (COLUMNS, "What is the crew of the Selkie ferry?", "The Selkie ferry has a crew of {}.", "12", "31"),
    (CHINESE, "手机是什么？", "手机是{}。", "13812345678", "010-62345678"),
    (CHINESE, "籍贯是什么？", "籍贯是{}。", "河北省", "王小明"),
    (SHOP, "How much is charged for Carrot cake?", "Carrot cake comes to {}.", "12.00", "4.00"),
]


def verdict_on(claim, evidence, expression=None):
    return StrictChecker().check_claim(claim, evidence, expression=expression)


def tilted(evidence, slope):
    """As on a photo: each word drops with its distance from the left."""

    def dropped(passage):
        words = [w.model_copy(update={"box": w.box.moved(0, round(w.box.x0 * slope))}) for w in passage.words]
        return passage.model_copy(update={"words": words, "box": Box.around(word.box for word in words)})

    return Evidence(map(dropped, evidence.passages))


@pytest.mark.parametrize("slope", [0, 0.05])
@pytest.mark.parametrize(
    ("evidence", "question", "claim", "right", "wrong"), PAIRS, ids=[p[1] for p in PAIRS]
)
def test_only_the_value_with_the_labels_is_confirmed(evidence, question, claim, right, wrong, slope):
    evidence = tilted(evidence, slope)
    assert verdict_on(claim.format(right), evidence).confirmed
    assert not verdict_on(claim.format(wrong), evidence).confirmed
    assert place(question, right, evidence).standing == "labelled"
    assert place(question, wrong, evidence).standing not in ("labelled", "sole")


def test_evidence_names_its_labels_and_boxes_them():
    [match] = verdict_on("Total spending in 2024 was 495.", SECTIONS).evidence
    assert [label.text for label in match.labels] == ["Spending", "Total", "2024"]
    assert match.labels[2].box.y1 < match.labels[0].box.y0 < match.box.y0


@pytest.mark.parametrize(
    "claim",
    [
        "The weight of Carrot cake is 12.00.",
        "Carrot cake does not come to 12.00.",
        "The previous total is 22.32.",
        "The highest amount is 22.32.",
        "Tea comes to 4.50.",
        "The number 22.32 is printed.",
    ],
)
def test_a_printed_value_is_not_confirmed_by_words_that_its_labels_lack(claim):
    assert not verdict_on(claim, SHOP).confirmed


def test_a_blank_field_does_not_take_its_neighbours_value():
    assert not verdict_on("The fax number is 0117 496 0123.", FORM).grounded


def test_each_value_of_a_claim_is_tied_to_its_own_clause():
    assert verdict_on("Ghent had 12.5 in 2023 and 14.1 in 2024.", SCALED).confirmed
    assert not verdict_on("Ghent had 12.5 in 2023 and 7.9 in 2024.", SCALED).confirmed


def test_a_label_that_sounds_nearer_rules_no_answer_out():
    assert place("What is the amount before tax?", "99,17", SUBTOTALS).standing in ("labelled", "unlabelled")


def test_a_table_of_measurements_gets_no_till_arithmetic():
    rain = page("Received     80.5\nChange       12.5\nLost         68.0\nTotal       161.0")
    assert verdict_on("The total is 161.0.", rain).confirmed


def test_a_table_goes_on_under_the_headings_of_the_page_before():
    first, second = (
        page("Part     Ordered   Shipped\nBolts         40        38"),
        page("Washers       26        19"),
    )
    later = [passage.model_copy(update={"id": "e9", "page": 2}) for passage in second.passages]
    both = Evidence([*first.passages, *later])
    assert verdict_on("Washers has 19 shipped.", both).confirmed
    assert not verdict_on("Washers has 26 shipped.", both).grounded


@pytest.mark.parametrize(
    ("claim", "expression", "grounded", "confirmed"),
    [
        ("Ghent rose by 1.6 from 2023 to 2024.", "14.1 - 12.5", True, True),
        ("Ghent rose by 5.9 from 2023 to 2024.", "14.1 - 8.2", False, False),
        ("Ghent changed by 26.6 from 2023 to 2024.", "14.1 + 12.5", True, False),
        ("The average of Porto is 8.05.", "(8.2 + 7.9) / 2", True, True),
        ("The sum of Ghent and Porto in 2024 is 22.", "14.1 + 7.9", True, True),
        ("The sum of Ghent and Porto in 2024 is 22.3.", "14.1 + 8.2", False, False),
        ("The result is 22.", "14.1 + 7.9", True, False),
    ],
)
def test_each_operand_stands_with_its_labels(claim, expression, grounded, confirmed):
    verdict = verdict_on(claim, SCALED, expression)
    assert (verdict.grounded, verdict.confirmed) == (grounded, confirmed)


TYPED = {
    "markdown": "| Site | 2023 | 2024 |\n|---|---:|---:|\n| **Ghent** | | 1,410 |\n| Porto | 820 | 790 |",
    "csv": 'Site,2023,2024\nGhent,,"1,410"\nPorto,820,790',
    "semicolons": "Site;2023;2024\nGhent;;1,410\nPorto;820;790",
    "html": "<table>\n<tr><th rowspan=2>Site<th colspan=2>Sales\n<tr><th>2023<th>2024\n"
    "<tr><td>Ghent</td><td></td><td>1,410<sup>2</sup></td></tr><tr><td>Porto<td>820<td>790\n</table>",
}


@pytest.mark.parametrize("table", TYPED.values(), ids=TYPED)
def test_a_table_in_a_text_is_judged_like_a_printed_one(table):
    assert check("Ghent had 1,410 in 2024.", table).confirmed
    assert check("Porto had 820 in 2023.", table).confirmed
    assert not check("Ghent had 1,410 in 2023.", table).confirmed
    assert not check("Porto had 820 in 2024.", table).grounded


def test_decimal_commas_are_no_csv():
    assert check("Cake costs 13,87.", "Tea 4,50\nCake 13,87").confirmed


@pytest.mark.parametrize("seed", range(15))
def test_in_any_table_a_cell_is_confirmed_under_its_own_labels_alone(seed):
    rng = random.Random(seed)
    rows = rng.sample(["Alder", "Birch", "Silver birch", "Cedar", "Red cedar", "Larch", "Rowan"], 4)
    columns = rng.sample(["Planted", "Felled", "2021", "2022", "Sold", "Sold abroad"], 3)
    values = iter(rng.sample(range(101, 999), 12))
    cells = {(row, column): next(values) for row in rows for column in columns}
    align = rng.choice("<>^")
    lines = [("Tree", *columns), *((row, *(cells[row, column] for column in columns)) for row in rows)]
    table = page(
        "\n".join(f"{name:<16}" + "".join(f"{cell:{align}15}" for cell in rest) for name, *rest in lines)
    )
    for (row, column), value in cells.items():
        assert verdict_on(f"{row} has {value} under {column}.", table).confirmed
        other = rng.choice([each for each in cells.values() if each != value])
        assert not verdict_on(f"{row} has {other} under {column}.", table).grounded
