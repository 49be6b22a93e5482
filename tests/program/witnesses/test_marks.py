"""With the real OCR models, on drawn pages."""

import random

import pytest
from PIL import Image

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.grouping import group_rows
from ledgermind.program.structure.readings import Line
from ledgermind.program.witnesses.marks.witness import Marks
from ledgermind.program.witnesses.page_text import read_page, read_region
from support import marked_pages
from support.marked_pages import KINDS, Look, as_read
from support.pages import FixedEngine, page_of, receipt, texts, write

TILTED_SCAN = Look(size=19, tilt=2.5, scanned=True)


@pytest.mark.parametrize("look", [Look(), TILTED_SCAN], ids=["clean", "scanned"])
@pytest.mark.parametrize("kind", KINDS)
def test_what_the_page_does_to_a_word_is_in_its_text(kind, look):
    image, rows = kind(look, random.Random(1))
    assert as_read(read_page(page_of(image))[1].rows) == rows


def test_a_strike_is_still_there_when_its_region_is_read_again():
    image, rows = marked_pages.strikes(Look(), random.Random(1))
    assert texts(read_region(page_of(image), Box(0, 0, image.width, 66), 2)) == rows[:1]


def test_bullets_round_letters_and_dashes_are_no_marks():
    rows = ["• OOD 808 D O", "HEEEE-EEE 4-4-4", "B8 0.00 100"]
    image = Image.new("RGB", (300, 150), "white")
    for index, row in enumerate(rows):
        write(image, (20, 20 + 40 * index), row)
    read = " ".join(texts(read_page(page_of(image))[1]))
    assert "808" in read and not set(read) & set("☐☑~⁰¹⁸")


def test_a_cached_page_is_not_looked_at_again(monkeypatch):
    page, engine = page_of(receipt()), FixedEngine(Line.level("Tea 4.50", (20, 22, 230, 50), 0.99))
    first = read_page(page, engine)
    monkeypatch.delattr(Marks, "read")
    assert read_page(page, engine) == first


@pytest.mark.parametrize("seed", range(12))
def test_any_box_that_an_engine_gives_keeps_its_text(seed):
    rng = random.Random(seed)
    size = rng.choice([(1, 1), (3, 400), (400, 3), (200, 120)])
    x, y = rng.randrange(size[0]), rng.randrange(size[1])
    line = Line.level("Tea 4.50", (x, y, x + rng.choice([1, 30, 900]), y + rng.choice([1, 12, 900])), 0.99)
    page = page_of(Image.new("L", size, rng.choice([0, 128, 255])))
    assert [row.text for row in Marks(group_rows([line])).read(page)] == ["Tea 4.50"]
