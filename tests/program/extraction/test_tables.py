"""Line items: every cell is tied to its own row and column."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, Field

from ledgermind import LedgerMind, verify
from ledgermind.data.drawings import draw_invoice
from ledgermind.program.base.geometry import Box
from ledgermind.program.extraction.declarations import read_fields
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.tables.placing import place_table
from ledgermind.program.ledger.events import Concluded
from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.readings import Word
from support.extracting import extract, extract_grid, fields_reply
from support.scripted import scripted_lm


class Item(BaseModel):
    description: str
    quantity: int | None = None
    unit_price: Decimal | None = None
    amount: Decimal


class Position(Item):
    unit_price: Decimal = Field(description="Einzelpreis")


[TABLE] = read_fields({"items": list[Item]})
HEADED = [
    "Item|Qty|Unit price|Amount",
    "Green Tea|2|4.50|9.00",
    "Juice|1|4.50|4.50",
    "Cake|3|2.00|6.00",
    "Total|||19.50",
]
ROWS = HEADED[1:4]


def items(rows):
    return [dict(zip(Item.model_fields, row.split("|"), strict=True)) for row in rows]


def page(rows):
    passages = []
    for y, row in enumerate(rows):
        words = [
            Word(text=cell, box=Box(300 * x, 40 * y, 300 * x + 12 * len(cell), 40 * y + 20))
            for x, cell in enumerate(row.split("|"))
            if cell
        ]
        text, box = " ".join(word.text for word in words), Box.around(word.box for word in words)
        passages.append(Passage(id=f"e{y}", text=text, page=1, box=box, words=tuple(words)))
    return Evidence(passages)


def place(listed, printed, table=TABLE):
    return place_table(table.listing(listed), printed.structure)


def standings(printed, listed):
    placed = place(items(listed), page(printed))
    return [" ".join(cell.standing for cell in row.values()) for row in placed.placements]


def test_equal_values_are_boxed_in_their_own_row_and_column():
    placed = place(items(ROWS), page(HEADED))
    assert (placed.problems, placed.tied) == ([], 12)
    corners = [[cell.evidence[0].box[:2] for cell in row.values()] for row in placed.placements]
    assert corners == [[(300 * x, 40 * y) for x in range(4)] for y in (1, 2, 3)]


@given(st.integers(0, 2), st.integers(0, 3), st.sampled_from("|".join(HEADED[1:]).split("|")))
def test_a_cell_that_holds_any_other_printed_value_is_never_tied(row, column, other):
    listed, name = items(ROWS), list(Item.model_fields)[column]
    right, listed[row][name] = listed[row][name], other
    standing = place(listed, page(HEADED)).placements[row][name].standing
    assert (standing in ("labelled", "sole")) == (other == right or {other, right} == {"2", "2.00"})


def test_swapped_columns_fail_under_headings_and_stay_untied_without():
    assert standings(HEADED, ["Green Tea|2|9.00|4.50"])[0].endswith("competing competing")
    assert standings(ROWS, ["Green Tea|2|9.00|4.50"]) == ["sole sole unlabelled unlabelled"]


def test_a_heading_that_only_ends_in_a_column_s_word_is_not_its_own():
    printed = ["Item|Qty|Each|Total price", *ROWS]
    assert standings(printed, ["Green Tea|2|9.00|4.50"])[0].endswith("unlabelled unlabelled")


@pytest.mark.parametrize(
    "listed",
    [["Tea|2|4.50|9.00"], ["Total|||19.50"], ["Cake|3|2.00|6.00"] * 2, ["Soup|7|1.10|7.70"]],
    ids=["part of a name", "the total", "a row twice", "invented"],
)
def test_what_is_no_item_fails(listed):
    assert standings(HEADED, listed)[-1].startswith("competing")


@pytest.mark.parametrize("missing", range(3))
def test_a_row_that_is_left_out_is_noticed(missing):
    placed = place(items(ROWS[:missing] + ROWS[missing + 1 :]), page(HEADED))
    assert placed.left_out == [ROWS[missing].replace("|", " ")]


def test_a_description_may_stand_above_its_figures_or_go_on_below():
    above = ["Green Tea", "|2||9.00", "Cake", "|3||6.00"]
    assert standings(above, ["Green Tea|2||9.00", "Cake|3||6.00"]) == ["sole sole absent sole"] * 2
    assert standings(above, ["Cake|2||9.00"])[0].startswith("competing")
    below = ["Office chair|2||9.00", "with armrests", "Lamp|3||6.00"]
    assert standings(below, ["Office chair with armrests|2||9.00"]) == ["sole sole absent sole"]


def test_a_size_is_part_of_a_description_and_a_sign_part_of_an_amount():
    printed = ["Tea 500 ml|||4.50", "Voucher|||-1.00"]
    assert standings(printed, printed) == ["sole absent absent sole"] * 2
    cut, unsigned = standings(printed, ["Tea|||4.50", "Voucher|||1.00"])
    assert (cut.split()[0], unsigned.split()[-1]) == ("competing", "competing")


def test_a_printed_cell_that_the_model_leaves_empty_is_not_absent():
    assert standings(HEADED, ["Green Tea||4.50|9.00"])[0].split()[1] == "competing"


LINES = ["Tea 4.50", "Juice 4.50", "Cake 13.87", "TOTAL 22.87"]
LISTED = [dict(zip(("description", "amount"), line.split(), strict=True)) for line in LINES[:3]]
WANTED = {"items": list[Item], "total": Decimal}


def test_a_table_in_one_call_with_evidence_for_each_cell():
    lm = scripted_lm(extract_fields=fields_reply(LISTED, total="22.87"))
    fields = extract(lm, LINES, WANTED, ["sum(items.amount) = total"])
    assert (fields.accepted, fields.usage.model_calls) == (True, 1)
    assert Item(**fields["items"].value[1]) == Item(description="Juice", amount=Decimal("4.50"))
    assert [row["amount"].evidence[0].fact for row in fields["items"].rows] == LINES[:3]


def test_a_table_with_a_row_left_out_is_asked_for_again():
    replies = [fields_reply(LISTED[:2], total="22.87"), fields_reply(LISTED)]
    assert extract(lm := scripted_lm(extract_fields=replies), LINES, WANTED).accepted
    assert "Cake 13.87” is not listed" in lm.engine.prompts[1]
    table = extract(scripted_lm(extract_fields=replies[0]), LINES, WANTED)["items"]
    assert (table.accepted, table.reason_code, len(table.rows)) == (False, "incomplete_table", 2)


def test_a_table_with_no_rows_goes_to_review_and_is_in_the_trace():
    fields = extract(
        scripted_lm(extract_fields=fields_reply(total="22.87")), LINES, WANTED, "sum(items.amount) = total"
    )
    assert list(fields.review) == ["items"]
    assert [event.outcome.reason_code for event in fields.trace.of(Concluded)] == ["unreadable", "labelled"]


def test_a_rule_on_columns_is_checked_row_by_row():
    lm = scripted_lm(extract_fields=fields_reply(LISTED, total="22.87"))
    table = extract(lm, LINES, WANTED, ["items.amount < total / 2"])["items"]
    assert [cell.name for cell in table.cells if not cell.accepted] == ["items[2].amount"]
    assert not table.accepted


def test_a_german_invoice_read_by_real_ocr():
    rows = [
        "Bürostuhl|2|289,00 €|578,00 €",
        "Schreibtisch Größe L|1|399,99 €|399,99 €",
        "Tischleuchte|3|19,80 €|59,40 €",
    ]
    lm = scripted_lm(extract_fields=fields_reply(items(rows), subtotal="1.037,39 €"))
    rules = ["sum(items.amount) = subtotal", "items.quantity * items.unit_price = items.amount"]
    wanted = {"items": list[Position], "subtotal": Decimal}
    fields = LedgerMind(lm).extract(draw_invoice(), wanted, rules=rules)
    assert [(cell.name, cell.reason) for cell in fields["items"].cells if not cell.accepted] == []
    assert fields.accepted
    second = fields["items"].rows[1]
    assert second["unit_price"].evidence[0].box.x1 < second["amount"].evidence[0].box.x0


def test_a_heading_called_amount_may_be_the_quantity():
    printed = ["Amount|Product|Price|Total", "2.00|Tea|4.50 €|9.00 €", "3.00|Cake|2.00 €|6.00 €"]
    assert standings(printed, ["Tea||4.50|9.00"])[0].endswith("labelled labelled")
    assert standings(printed, ["Tea||4.50|2.00"])[0].endswith("unlabelled")


def test_a_last_row_left_out_is_noticed_below_a_wrapped_description():
    printed = [*HEADED[:3], "freshly pressed", "no sugar", "in a glass", *HEADED[3:]]
    assert place(items(ROWS[:2]), page(printed)).left_out == ["Cake 3 2.00 6.00"]


def test_a_figure_under_another_field_s_heading_is_not_the_only_one_left():
    printed = ["Item|Qty|Discount", "Tea|2|0.50", "Cake|3|0.20"]
    assert standings(printed, ["Tea|2||0.50"])[0].endswith("unlabelled")


FOREIGN = ["Tuote|Kpl|Hinta|Veloitus", "Tee|2|4.50|9.00", "Kakku|3|2.00|6.00"]


def picking(**headings):
    def pick(prompt):
        asked = prompt.rpartition("Which column gives the ")[2]
        return {"picked": [heading for name, heading in headings.items() if asked.startswith(name)]}

    return pick


def test_a_column_s_heading_is_picked_blind():
    reply = fields_reply(items(FOREIGN[1:]))
    lm = scripted_lm(extract_fields=reply, pick_label=picking(unit="Hinta", amount="Veloitus"))
    fields = extract_grid(lm, FOREIGN, {"items": list[Item]})
    assert fields.accepted and verify(fields.trace)
    assert fields["items"].rows[1]["amount"].reason_code == "picked_label"
    assert lm.engine.stages == ["extract_fields", "pick_label", "pick_label"]
    assert "9.00" not in lm.engine.prompts[-1]


def test_a_picked_heading_takes_no_value_away_and_keeps_to_the_cap():
    lm = scripted_lm(extract_fields=fields_reply(items(FOREIGN[1:])), pick_label=picking(unit="Veloitus"))
    row = extract_grid(lm, FOREIGN, {"items": list[Item]}, settings={"max_calls": 2})["items"].rows[0]
    assert (row["unit_price"].text, row["unit_price"].accepted) == ("4.50", False)
    assert lm.engine.stages == ["extract_fields", "pick_label"]
