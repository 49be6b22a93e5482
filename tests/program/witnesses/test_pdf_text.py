"""A PDF's text layer counts only where it agrees with what is visible."""

import pytest

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.pdf_words import painted_words
from ledgermind.program.structure.readings import Line
from ledgermind.program.witnesses.page_text import read_page
from support.pages import RECEIPT_ROWS, FixedEngine, box_of, encoded, page_of, receipt, texts
from support.pdf_files import RECEIPT, pdf, text, wrapped_in_form

TOTAL_BOX = Box(222, 149, 306, 188)
HIDDEN = {
    "invisible": text(10, 4, "TOTAL 99.00", style="3 Tr"),
    "white": text(10, 4, "TOTAL 99.00", style="1 g"),
    "covered": text(10, 4, "TOTAL 99.00") + "q 1 g 0 0 130 15 re f Q ",
    "clipped": "q 0 0 1 1 re W n " + text(10, 4, "TOTAL 99.00") + "Q ",
    "off the page": text(200, 4, "TOTAL 99.00") + text(-200, 4, "TOTAL 99.00"),
    "tiny": "q 0.05 0 0 0.05 0 0 cm " + text(200, 80, "TOTAL 99.00") + "Q ",
    "invisible on the total": text(80, 20, "99.00", style="3 Tr"),
}


def read(data, engine=None):
    return read_page(page_of(data), engine)[1]


def seeing(words, confidence=0.99):
    """An engine that finds one line, across the whole of the page's content."""
    return FixedEngine(Line.level(words, (0, 0, 999, 999), confidence))


@pytest.mark.parametrize("wrap", [bytes, wrapped_in_form])
@pytest.mark.parametrize("kind", HIDDEN)
def test_hidden_words_are_not_painted(kind, wrap):
    page = page_of(wrap(pdf(HIDDEN[kind] + RECEIPT)))
    before = page.image().tobytes()
    assert [word.text for word in painted_words(page.source)] == " ".join(RECEIPT_ROWS).split()
    assert page.image().tobytes() == before


@pytest.mark.parametrize(
    "content",
    [
        HIDDEN["invisible"] + HIDDEN["invisible on the total"] + RECEIPT,
        text(80, 20, "99.00", style="1 g") + RECEIPT,
        text(76, 20, "-", style="1 g") + RECEIPT,
        RECEIPT.replace("/Plain", "/Lying"),
    ],
    ids=["invisible", "white under black", "white minus", "wrongly mapped digit"],
)
def test_only_what_is_visible_is_read(content):
    assert texts(read(pdf(content, claims={"8": "9"}))) == RECEIPT_ROWS


@pytest.mark.parametrize(
    ("content", "size", "entries", "turn"),
    [
        (RECEIPT, (130, 85), "", 0),
        ("0 1 -1 0 85 0 cm " + RECEIPT, (85, 130), "/Rotate 90", 0),
        (RECEIPT, (130, 85), "/Rotate 90", 90),
        ("1 0 0 1 50 70 cm " + RECEIPT, (300, 300), "/CropBox[50 70 180 155]", 0),
    ],
    ids=["plain", "rotated upright", "rotated onto its side", "cropped"],
)
def test_boxes_are_right_as_displayed(content, size, entries, turn):
    page, result = read_page(page_of(pdf(content, size=size, page_entries=entries)))
    assert (texts(result), result.legibility, page.turn) == (RECEIPT_ROWS, "clear", turn)
    assert [row.confidence for row in result.rows] == [1, 1, 1]
    assert box_of(result, "18.37").iou(TOTAL_BOX) > 0.8


def test_a_scanned_pdf_is_read_by_ocr():
    assert texts(read(encoded(receipt(), "PDF", resolution=150))) == RECEIPT_ROWS


def test_a_filled_in_form_field_is_read():
    field = "<</Type/Annot/Subtype/Widget/FT/Tx/T(name)/V(Ada)/F 4/Rect[104 35 129 52]/DA(/Helv 12 Tf 0 g)>>"
    form = pdf(
        text(5, 40, "Name of customer:"),
        page_entries=f"/Annots[{field}]",
        catalog_entries="/AcroForm<</Fields[]/NeedAppearances true>>",
    )
    assert [row.replace(" ", "") for row in texts(read(form))] == ["Nameofcustomer:Ada"]


@pytest.mark.parametrize(
    ("drawn", "claims", "seen", "confidence", "expected"),
    [
        ("Müller IO-10", {}, "Muller l0-1O", 0.99, "Müller IO-10"),
        ("Müller 18", {}, "Mller 18", 0.99, "Müller 18"),
        ("4.50 n", {"n": "ת"}, "n 4.50", 0.99, "ת 4.50"),
        ("Anna 18.37", {"a": "e"}, "Anna 18.37", 0.99, "Anna 18.37"),
        ("Paid $18.37", {"$": "€"}, "Paid $18.37", 0.99, "Paid $18.37"),
        ("Paid 18.37", {".": "0"}, "Paid 18.37", 0.93, "Paid 18.37"),
        ("CYMMA 18", dict(zip("CYMA", "СУМА", strict=True)), "CYMMA 18", 0.99, "СУММА 18"),
        ("Gift 18", dict(zip("Gift", "Жщюя", strict=True)), "Gift 18", 0.99, "Gift 18"),
        ("Gift 18", dict(zip("Gift", "Жщюя", strict=True)), "", 0, "Жщюя 18"),
        ("Gift 18", {"G": "\ue001"}, "Gift 18", 0.7, "Gift 18"),
    ],
)
def test_the_layer_corrects_ocr_but_never_overrules_it(drawn, claims, seen, confidence, expected):
    data = pdf(text(10, 40, drawn, font="Lying"), claims=claims)
    assert texts(read(data, seeing(seen, confidence))) == [expected]


def test_painted_words_that_ocr_missed_are_added():
    assert texts(read(pdf(RECEIPT), FixedEngine())) == RECEIPT_ROWS
