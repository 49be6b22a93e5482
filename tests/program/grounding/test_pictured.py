"""Counts and readings in `check`."""

import pytest

from ledgermind import check
from ledgermind.program.structure.readings import Line
from support.dials import CENTRE, Dial, gauge
from support.objects import detecting, photo, row_of
from support.pages import FixedEngine
from support.scripted import RECEIPT, ScriptedOcr, page_with


def outcome(verdict):
    return "confirmed" if verdict.confirmed else "open" if verdict.grounded else "failed"


def on(dial, claim):
    image, engine = dial.photographed()
    return check(claim, images=image, ocr=engine)


def printing(*texts):
    return FixedEngine(
        *(Line.level(text, (9, 30 * n, 99, 30 * n + 20), 0.99) for n, text in enumerate(texts))
    )


def test_claims_about_a_needle_at_37_psi():
    expected = {
        "The gauge reads about 37 psi.": "confirmed",
        "The needle points to 36.5": "confirmed",
        "The pressure is 2.55 bar.": "confirmed",
        "The pressure gauge reads 40 psi.": "open",  # It is printed, and near.
        "The pressure gauge reads 60 psi.": "failed",
        "The gauge reads 4 bar.": "failed",
        "The gauge reads 3700 psi.": "open",  # A multiplier may have gone unread.
        "The gauge reads 37 volts.": "open",
        "The thermometer reads 37.": "open",
        "The gauge does not read 37 psi.": "open",
        "The gauge reads more than 37 psi.": "open",
        "The left gauge reads 37 psi.": "open",
        "The gauge of Siemens reads 37 psi.": "failed",
    }
    assert {claim: outcome(on(gauge(), claim)) for claim in expected} == expected


def test_the_verdict_shows_the_measurement_and_boxes_the_dial():
    [found] = on(gauge(), "The gauge reads 37 psi.").evidence
    assert found.words.startswith("needle at 37") and found.box.width > 300
    assert "needle at 37" in on(gauge(), "The gauge reads 60 psi.").failures[0].message


def test_what_the_face_prints_is_still_judged_as_print():
    assert on(gauge(), "The gauge shows a maximum of 100 psi.").grounded
    assert not on(gauge(), "The gauge shows a maximum of 37 psi.").grounded


def test_a_multiplier_counts_where_the_unit_is_given():
    dial = Dial().scale(range(9)).write("x1000", CENTRE + 90j).write("rpm", CENTRE + 60j).needle(3.5 / 8)
    said = ("3,500 rpm", "3500", "3.5", "3.5 rpm")
    assert [on(dial, f"The tachometer reads {s}.").confirmed for s in said] == [True, True, True, False]


def test_a_scale_of_unknown_unit_confirms_no_unit_that_has_a_rival_and_fails_none():
    rivals = gauge().write("bar", CENTRE + 90j)
    assert outcome(on(rivals, "The gauge reads 37 bar.")) == "open"
    assert outcome(on(gauge(unit=""), "The gauge reads 70 psi.")) == "open"


@pytest.mark.parametrize("value", ["37", "40"])
def test_an_unread_dial_neither_fails_a_reading_nor_lets_a_tick_confirm_it(value):
    verdict = on(gauge().needle(0.8), f"The pressure gauge reads {value} psi.")
    assert outcome(verdict) == "open" and "no witness could settle it" in verdict.notes[0]


def test_claims_about_three_dogs(monkeypatch):
    detecting(monkeypatch, *row_of("dog", 0.99, 0.99, 0.99), *row_of("cat", 0.99, 0.6))
    expected = {
        "There are 3 dogs in the picture.": "confirmed",
        "The photo shows three dogs.": "confirmed",
        "There are 4 dogs.": "open",
        "There are 7 dogs.": "failed",
        "There are 3 brown dogs.": "open",
        "There are 3 Labradors.": "open",
        "3 dogs are on the sofa.": "open",
        "3 dogs died.": "failed",
        "There are 3 dogs in Paris.": "failed",
        "There is 1 cat.": "open",
        "There are 0 cats.": "open",
        "There are 0 horses.": "confirmed",
        "There are 5 horses.": "open",
    }
    assert {claim: outcome(check(claim, images=photo(), ocr=FixedEngine())) for claim in expected} == expected
    boxes = [match.box for match in check("There are 3 dogs.", images=photo(), ocr=FixedEngine()).evidence]
    assert boxes == [found.box for found in row_of("dog", 1, 1, 1)]


@pytest.mark.parametrize(
    ("claim", "printed"),
    [
        ("There are 3 bottles.", "Bottles: 12"),
        ("The thermometer reads 28.5.", "23.5"),
        ("The meter reads 70.", "Meter reading: 61"),
    ],
)
def test_print_in_a_photo_keeps_its_say(monkeypatch, claim, printed):
    detecting(monkeypatch, *row_of("bottle", 0.99, 0.99, 0.99))
    assert outcome(check(claim, images=photo(), ocr=printing(printed))) == "failed"


@pytest.mark.parametrize("claim", ["There are 7 dogs.", "The gauge reads 77 psi."])
def test_a_document_or_a_text_that_lacks_the_number_still_fails_it(claim):
    assert not check(claim, images=page_with(RECEIPT), ocr=ScriptedOcr(RECEIPT)).grounded
    assert not check(claim, RECEIPT).grounded
