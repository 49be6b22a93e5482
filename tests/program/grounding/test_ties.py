"""Each kind of layout: the right value is confirmed, and a tempting one from the same page is not."""

import random
from itertools import permutations

import pytest

from ledgermind import check
from ledgermind.program.base.geometry import Box
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.text.question import understand
from support import layouts
from support.layouts import PAIRS
from support.passages import SHOP, page, place

SECTIONS, SCALED, FORM, SUBTOTALS = map(
    page, (layouts.SECTIONS, layouts.SCALED, layouts.FORM, layouts.SUBTOTALS)
)


def verdict_on(claim, evidence, expression=None):
    return StrictChecker().check_claim(claim, evidence, expression=expression)


def tilted(evidence, slope):
    """As on a photo: each word drops with its distance from the left."""

    def dropped(passage):
        words = [w.model_copy(update={"box": w.box.moved(0, round(w.box.x0 * slope))}) for w in passage.words]
        return passage.model_copy(update={"words": words, "box": Box.around(word.box for word in words)})

    return Evidence(map(dropped, evidence.passages))


@pytest.mark.parametrize("slope", [0, 0.05])
@pytest.mark.parametrize(("layout", "question", "claim", "right", "wrong"), PAIRS, ids=[p[1] for p in PAIRS])
def test_only_the_value_with_the_labels_is_confirmed(layout, question, claim, right, wrong, slope):
    evidence = tilted(page(layout), slope)
    assert verdict_on(claim.format(right), evidence).confirmed
    assert not verdict_on(claim.format(wrong), evidence).confirmed
    assert place(question, right, evidence).standing == "labelled"
    assert place(question, wrong, evidence).standing not in ("labelled", "sole")


def test_an_item_comes_to_its_quantity_times_its_price():
    assert verdict_on("Carrot cake comes to 12.00.", SHOP).confirmed
    assert not verdict_on("Carrot cake comes to 4.00.", SHOP).grounded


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


YEARS = page("Year      Sales    Costs\n2022        100       80\n2023        120       95")
NEAR = page(
    "Interest paid        42\nNet profit margin    12%\nMinimum weight     3 kg\nCost of sales        77"
)
TOLD = page("Ana Ruiz, who replaced Ben Adler in 2021, earns 90,000 a year in that post.")


@pytest.mark.parametrize(
    ("evidence", "question", "answer"),
    [
        (YEARS, "What were sales per employee in 2023?", "120"),
        (YEARS, "What was the sales target for 2023?", "120"),
        (YEARS, "What were online sales in 2023?", "120"),
        (YEARS, "What were sales since 2022?", "100"),
        (YEARS, "What were sales in 2023?", "120%"),
        (YEARS, "What were sales in 2023?", "120 kg"),
        (NEAR, "What was interest received?", "42"),
        (NEAR, "What is the net profit?", "12%"),
        (NEAR, "What is the weight?", "3 kg"),
        (NEAR, "What were sales?", "77"),
        (TOLD, "What does Ben Adler earn?", "90,000"),
    ],
)
def test_a_label_that_says_more_or_less_than_the_question_corroborates_nothing(evidence, question, answer):
    assert place(question, answer, evidence).standing == "unlabelled"


@pytest.mark.parametrize("claim", ["Sales in 2023 were over 120.", "Sales will be 120 in 2023."])
def test_a_hedged_claim_is_not_confirmed(claim):
    assert not verdict_on(claim, YEARS).confirmed


def test_the_one_addressee_of_an_invoice_is_its_buyer():
    letter = page(layouts.LETTER)
    assert place("Who is the customer?", "Ilse Brandt", letter).standing == "sole"
    assert place("Who is the customer?", "Nordwind GmbH", letter).standing == "unlabelled"


def test_a_company_under_the_sender_s_address_is_not_taken_for_the_seller():
    letter = page("""
Ilse Brandt
Lindenweg 17
37073 Kassel


Nordwind GmbH
Am Kai 4
20457 Hamburg
Rechnung Nr. 4711
""")
    assert place("Who is the seller?", "Nordwind GmbH", letter).standing == "unlabelled"
    assert place("Who is the buyer?", "Ilse Brandt", letter).standing == "unlabelled"


def test_a_date_keeps_its_time_where_both_are_asked_for():
    form = page("ARRIVAL DATE AND TIME: 2/18/80 7:00 P.M.")
    placement = place('What is entered under "ARRIVAL DATE AND TIME"?', "2/18/80 7:00 P.M.", form)
    assert (placement.standing, placement.printed) == ("labelled", None)


def test_a_german_what_asks_for_no_yes_or_no():
    assert understand("Was ist das Leistungsdatum?").kind == "other"
    assert understand("Was the invoice paid?").kind == "yes_no"


def test_a_claim_without_spaces_may_hold_capitals():
    assert verdict_on("英文姓名是LinWei。", page("英文姓名：LinWei")).confirmed


def test_a_column_of_a_year_is_not_that_of_any_day_in_it():
    assert not verdict_on("Rent at June 30, 2024 was 455.", page(layouts.YEAR_END)).confirmed


@pytest.mark.parametrize(
    ("claim", "layout"),
    [("The location is 8 RB.", layouts.DENSE), ("Rent at March 31, 2024 was 410.", layouts.YEAR_END)],
)
def test_another_value_of_the_page_fails(claim, layout):
    assert not verdict_on(claim, page(layout)).grounded


def test_an_item_whose_price_is_lost_does_not_take_the_next_one():
    bill = page("""
1 SIDE YOGURT, plain
1 SIDE BREAD, rye          2.39
1 SKILLET                  9.49
Total                     14.87
""")
    assert not verdict_on("SIDE YOGURT, plain comes to 2.39.", bill).confirmed


ENGLISH = {"Surname": "Okafor", "Town": "Enugu", "Post": "Chief Surveyor", "Population": "400,400"}
CHINESE = {"国籍": "中国", "性别": "女", "电话": "13585662395", "日期": "1997年12月17日"}


@pytest.mark.parametrize(("entries", "claim"), [(ENGLISH, "The {} is {}."), (CHINESE, "{}是{}。")])
def test_no_field_of_a_random_form_is_confirmed_with_another_s_value(entries, claim):
    rng = random.Random(0)
    for _ in range(40):
        pairs = rng.sample(sorted(entries.items()), len(entries))
        across, width, colon = rng.randint(1, 3), rng.choice([0, 12]), rng.choice(["", "", ":"])
        cells = [f"{(key + colon).ljust(width)} {value}".ljust(32) for key, value in pairs]
        rows = ("".join(cells[start : start + across]) for start in range(0, len(cells), across))
        evidence = page("\n".join(["", *rows, ""]))
        for (key, _), (_, other) in permutations(pairs, 2):
            assert not verdict_on(claim.format(key.lower(), other), evidence).confirmed, (cells, across, key)


def test_a_sure_pair_is_confirmed_in_either_order():
    assert check("Ana Ruiz is the cashier.", ["Cashier: Ana Ruiz", "Guest: Ben Adler"]).confirmed


def test_a_sentence_with_the_value_confirms_no_label_that_it_lacks():
    source = ["The tests are to be performed in Acute Dermal Toxicology, building 18."]
    assert not check("The date is Acute Dermal Toxicology.", source).confirmed


@pytest.mark.parametrize(
    "rest", ["", " - Company no: 9999 - Registered in England with a capital of 120,000"]
)
def test_a_code_after_the_name_of_a_tax_is_the_tax_number(rest):
    evidence = page(f"\nAcme Ltd\nCustomer VAT no: FR19787878784\nVAT      20.00\n\nVAT: GB123456789{rest}\n")
    assert place("What is the seller's VAT number?", "GB123456789", evidence).standing == "labelled"
    assert place("What is the seller's VAT number?", "FR19787878784", evidence).standing != "labelled"
    assert place("What is the VAT?", "20.00", evidence).standing == "labelled"


@pytest.mark.parametrize(
    ("head", "name", "standing"),
    [
        ("Harbour Books\n(00145-M)\n12 Quay Road, Leith", "Harbour Books", "sole"),
        ("Thousand Six Ltd", "Thousand Six Ltd", "sole"),
        ("Ana Ruiz\nHarbour Books\n12 Quay Road, Leith", "Ana Ruiz", "unlabelled"),
        ("Cash receipt\n12 Quay Road, Leith", "Cash receipt", "unlabelled"),
    ],
)
def test_a_shop_is_named_by_the_first_words_over_its_address(head, name, standing):
    evidence = page(f"\n{head}\nTea      4.50\nTotal    4.50\nCash     5.00\nChange   0.50\n")
    assert place("Which company issued this receipt?", name, evidence).standing == standing
