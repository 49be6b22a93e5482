"""Learned labels confirm the right value, and never another."""

import json
import random
import re
from collections import Counter

import pytest

from ledgermind import LedgerMind, Settings, verify
from ledgermind.optimize import compile_program
from ledgermind.optimize.compiling.label_learning import learn_layouts
from ledgermind.optimize.compiling.leaks import telling_answers
from ledgermind.optimize.compiling.solved_pages import solved_pages
from ledgermind.optimize.extracting.labelled import labelled_documents
from ledgermind.optimize.runs.records import ExtractionTask
from ledgermind.program.base.errors import InputError
from support.extracting import GridPages, fields_reply
from support.pages import encoded
from support.scripted import scripted_lm, stubborn_lm

FIELDS = {"outlay": "money", "posting_day": "date"}
QUESTION = "What is the outlay?"


def bill(number, *foot, head=("Beleg", "Erstellt"), day="25/03/2025"):
    """Its rows. In `foot`, a label's amount is the bill's number plus that many."""
    amounts = [f"{label}|{number + more}.50" for label, more in foot]
    return [f"{head[0]}:|AB-{7000 + number}", f"{head[1]}:|{day}", f"Kunde:|K-{900 + number}", *amounts]


USUAL = (("Waren", 0), ("Abgabe", -15), ("Endsumme", 40))


def usual(number, **more):
    return bill(number, *USUAL, **more), {"outlay": f"{number + 40}.50", "posting_day": "2025-03-25"}


class Office:
    """Learns from the `labelled` pages, and reads the `later` ones with a model that says what it is told."""

    def __init__(self, labelled, later, fields=FIELDS, known=()):
        self.ocr, self.fields = GridPages([*(rows for rows, _ in labelled), *later]), fields
        self.later = self.ocr.images[len(labelled) :]
        self.rows = [
            {"image": encoded(image), "fields": gold}
            for image, (_, gold) in zip(self.ocr.images, labelled, strict=False)
        ]
        lm = scripted_lm(extract_fields=fields_reply())
        self.program = LedgerMind(lm, ocr=self.ocr, settings={"layouts": known})
        task = ExtractionTask.of(fields)
        documents = labelled_documents(self.rows, task)
        pages = solved_pages(self.program, documents, task, Counter())
        self.layouts = learn_layouts(known, pages, [], telling_answers(documents))
        self.program.settings = Settings(layouts=self.layouts)

    def read(self, page=0, **said):
        self.program.lm = scripted_lm(extract_fields=fields_reply(**said), read={})
        return self.program.extract(self.later[page], self.fields)

    def accepted(self, page):
        """Whatever amount of the page the model takes for the outlay."""
        amounts = re.findall(r"\d+\.50", " ".join(self.ocr.rows[len(self.rows) + page]))
        results = [self.read(page, outlay=amount)["outlay"] for amount in amounts]
        return {result.text for result in results if result.accepted}


@pytest.fixture(scope="module")
def office():
    later = [
        bill(50, *USUAL, day="03/04/2025"),
        bill(50, *USUAL, ("Anzahlung", -20), ("Rest", 10)),
        bill(50, ("Endsumme", 0), ("Zuschlag", -15), ("Brutto", 40), head=("Akte", "Vom"), day="03/04/2025"),
        ["Endsumme|90.50", "Rest|10.50"],
    ]
    return Office([usual(number) for number in range(20, 23)], later)


def test_a_learned_label_confirms_its_value_and_replaces_another(office):
    assert office.accepted(0) == {"90.50"}
    assert "“Endsumme”" in office.read(outlay="90.50")["outlay"].reason
    assert "printed under “Endsumme”" in office.program.lm.engine.prompts[0]


@pytest.mark.parametrize("page", [1, 2, 3], ids=["a deposit follows", "another layout", "a scrap"])
def test_where_it_may_mean_something_else_it_neither_confirms_nor_replaces(office, page):
    assert not office.accepted(page)
    result = office.read(page, outlay="90.50")["outlay"]
    assert (result.text, result.reason_code == "labelled") == ("90.50", False)
    assert "printed under “Endsumme”" not in office.program.lm.engine.prompts[0]


def test_the_order_of_day_and_month_holds_for_its_own_layout_alone(office):
    assert str(office.read(0, posting_day="03/04/2025")["posting_day"].value) == "2025-04-03"
    assert office.read(2, posting_day="03/04/2025")["posting_day"].value is None


def test_the_file_can_be_read_and_edited_and_its_traces_verify(office, tmp_path):
    office.program.save(file := tmp_path / "program.json")
    assert verify(office.read(outlay="50.50").trace.save(tmp_path / "trace.json")).status == "verified"
    assert not re.search(r"\.50|AB-7|2025", file.read_text())
    stored = json.loads(file.read_text())
    [label] = stored["configuration"]["settings"]["layouts"][0]["labels"]["outlay"]
    label |= {"under": ["Waren"], "not_under": ["Abgabe", "Endsumme"]}
    file.write_text(json.dumps(stored))
    edited = LedgerMind(scripted_lm(extract_fields=fields_reply(outlay="50.50")), ocr=office.ocr).load(file)
    assert edited.extract(office.later[0], FIELDS)["outlay"].accepted
    file.write_text(file.read_text().replace('"not_under"', '"never"'))
    with pytest.raises(InputError, match=r"layouts\.0\.labels\.outlay\.0\.never"):
        LedgerMind().load(file)


def test_labels_that_always_agreed_must_go_on_agreeing():
    def paid(number, cash=40, total=(("Endsumme", 40),)):
        return bill(number, *USUAL[:2], *total, ("Bar", cash))

    labelled = [(paid(number), usual(number)[1]) for number in range(20, 23)]
    office = Office(labelled, [paid(50), paid(50, cash=49), paid(50, cash=49, total=())])
    assert [office.accepted(page) for page in range(3)] == [{"90.50"}, set(), set()]

    labelled[0] = (paid(20, cash=49), usual(20)[1])
    assert Office(labelled, [paid(50, cash=49)]).accepted(0) == {"90.50"}


def test_one_label_has_its_own_meaning_in_each_layout():
    def other(number):
        foot = (("Endsumme", 0), ("Zuschlag", -15), ("Brutto", 40))
        return bill(number, *foot, head=("Akte", "Vom"), day="03/25/2025"), usual(number)[1]

    office = Office([make(n) for n in range(20, 22) for make in (usual, other)], [usual(50)[0], other(50)[0]])
    assert office.accepted(0) == office.accepted(1) == {"90.50"}
    assert {layout.date_order for layout in office.layouts} == {"dmy", "mdy"}


@pytest.mark.parametrize("gold", ["20.50", None], ids=["another value", "absent"])
def test_a_label_that_one_document_speaks_against_is_not_learned(gold):
    labelled = [usual(number) for number in range(20, 23)]
    labelled[0][1]["outlay"] = gold
    assert not any("outlay" in layout.labels for layout in Office(labelled, []).layouts)


def test_compiling_again_keeps_what_still_holds_and_adds_nothing_twice(office):
    labelled = [usual(number) for number in range(30, 33)]
    assert Office(labelled, [], known=office.layouts).layouts == office.layouts
    labelled[0][1]["outlay"] = "30.50"
    [layout] = Office(labelled, [], known=office.layouts).layouts
    assert (list(layout.labels), layout.date_order) == (["posting_day"], "dmy")


def own_layout(number, *foot):
    words = ("".join(random.Random(f"{number} {n}").choices("bdfgklmnprst", k=7)).title() for n in range(4))
    return [*(f"{word}:|AB-{7000 + number}" for word in words), *foot]


def test_a_label_that_holds_on_many_layouts_holds_on_a_new_one():
    labelled = [(own_layout(n, f"Zorbel|{n}.50"), {"outlay": f"{n}.50"}) for n in range(20, 25)]
    later = [own_layout(50, "Zorbel|50.50"), own_layout(50, "Zorbel|50.50", "Rest|10.50")]
    office = Office(labelled, later, {"outlay": "money"})
    assert [layout.has for layout in office.layouts] == [()]
    assert [office.accepted(page) for page in range(2)] == [{"50.50"}, set()]
    assert not Office(labelled[:4], [], {"outlay": "money"}).layouts


def test_a_field_that_each_layout_words_otherwise_is_known_by_its_meaning():
    words = ("Total", "Grand total", "Gesamt", "Total due", "Amount due")
    labelled = [
        (own_layout(n, f"{word}|{n}.50", f"Cash|{n if n > 20 else 99}.50"), {"outlay": f"{n}.50"})
        for n, word in enumerate(words, 20)
    ]
    later = [own_layout(50, "Totaal|50.50", "Cash|60.50"), own_layout(50, "Cash|60.50")]
    office = Office(labelled, later, {"outlay": "money"})
    assert "total" in office.layouts[0].means["outlay"]
    assert [office.accepted(page) for page in range(2)] == [{"50.50"}, set()]


def test_no_gold_value_is_stored_as_a_label():
    labelled = [usual(number) for number in range(20, 23)]
    for rows, gold in labelled:
        rows.append("Nordlicht Handel:|+49 30 1234567")
        gold["vendor"] = "Nordlicht Handel"
    office = Office(labelled, [], FIELDS | {"vendor": "name"})
    assert office.layouts
    assert "Nordlicht" not in str(office.layouts)


def test_a_column_learns_its_heading():
    def page(number):
        return ["Ware|Erstes|Zweites", f"Tee|{number}.10|{number}.20", f"Brot|{number}.30|{number}.40"]

    def items(number, cents=(20, 40)):
        return [
            {"name": name, "worth": f"{number}.{own}"}
            for name, own in zip(("Tee", "Brot"), cents, strict=True)
        ]

    row = {"type": "object", "properties": {"name": {"type": "string"}, "worth": {"type": "number"}}}
    schema = {"type": "object", "properties": {"items": {"type": "array", "items": row}}}
    office = Office([(page(n), {"items": items(n)}) for n in range(20, 23)], [page(50)], schema)
    assert office.read(items=items(50)).accepted
    assert not any(row["worth"].accepted for row in office.read(items=items(50, (10, 30)))["items"].rows)


def test_a_question_learns_its_label_too():
    ocr = GridPages([usual(number)[0] for number in range(20, 31)])
    rows = [
        {"image": encoded(image), "question": QUESTION, "answer": f"{number}.50"}
        for number, image in enumerate(ocr.images[:10], 60)
    ]
    program = LedgerMind(stubborn_lm({"answer": "30.50"}, read={}), ocr=ocr)
    assert program(QUESTION, ocr.images[10]).answer == "30.50"
    compiled = compile_program(program, rows, optimizer="none", max_calls=500, workers=1)
    result = compiled.program(QUESTION.lower(), ocr.images[10])
    assert (result.answer, result.support, result.replaced) == ("70.50", "corroborated", "30.50")
    gain = compiled.report.gains[0]
    assert (gain.part, gain.change["confirmed"].value) == ("labels", 1)
