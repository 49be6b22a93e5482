import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import map_box
from ledgermind.program.documents.regions import MAX_SIDE
from ledgermind.program.tools.crop import GRID, crop, grid_cell, jitter
from support.pages import page_of

MARK = Box(700, 1500, 790, 1530)


@pytest.fixture(scope="module")
def page():
    image = Image.new("RGB", (1080, 1920), "white")
    image.paste("black", MARK)
    return page_of(image)


def dark_part(image):
    return Box(*image.convert("L").point(lambda level: level < 128).getbbox())


def on_page(cut, box):
    return map_box(box, cut.image.size, cut.region)


def test_a_box_maps_back_through_two_crops(page):
    first = crop(page, Box(540, 1280, 1080, 1920), 2.5)
    second = crop(page, on_page(first, dark_part(first.image).padded(60, 45)), 3.3)
    assert first.image.size == (1350, 1600)
    assert on_page(second, dark_part(second.image)) == pytest.approx(MARK, abs=1)


def test_a_crop_is_cut_to_the_page_and_its_size_is_capped(page):
    cut = crop(page, Box(-50, -50, 5000, 5000), 1e9)
    assert (cut.region, cut.image.height, cut.zoom) == (page.box, MAX_SIDE, MAX_SIDE / 1920)
    assert on_page(cut, dark_part(cut.image)) == pytest.approx(MARK, abs=1)


@pytest.mark.parametrize(
    ("box", "zoom", "cause"),
    [
        (Box(90, 90, 10, 10), 2, "swapped"),
        (Box(10, 90, 90, 10), 2, "swapped"),
        (Box(10, 10, 10, 90), 2, "no area"),
        (Box(1080, 0, 1200, 90), 2, "off the page"),
        (Box(-90, -90, -10, -10), 2, "off the page"),
        *((MARK, zoom, "zoom") for zoom in (0, -1, math.nan, math.inf)),
    ],
)
def test_bad_arguments_are_a_failure_with_nothing_to_cite(page, box, zoom, cause):
    failure = crop(page, box, zoom)
    assert (failure.cause, failure.facts()) == ("bad_arguments", [])
    assert cause in failure.message


def test_cells_cover_their_ninth_and_little_more():
    blank = page_of(Image.new("RGB", (900, 600), "white"))
    for index, name in enumerate(GRID):
        ninth = Box(0, 0, 300, 200).moved(index % 3 * 300, index // 3 * 200)
        cell = grid_cell(blank, name)
        assert cell.intersection(ninth) == ninth and cell.iou(ninth) > 0.65
    with pytest.raises(InputError, match="top-left"):
        grid_cell(blank, "middle")


@pytest.mark.parametrize("name", GRID)
def test_a_page_of_one_pixel_has_cells(name):
    assert grid_cell(page_of(Image.new("RGB", (1, 1))), name) == Box(0, 0, 1, 1)


def test_a_cell_grows_to_hold_the_dial_that_it_cuts_and_no_other():
    image = Image.new("RGB", (900, 600), "white")
    left, right = Box(150, 60, 450, 360), Box(620, 330, 860, 570)
    for dial in (left, right):
        ImageDraw.Draw(image).ellipse(dial, outline="black", width=3)
    cell = grid_cell(page_of(image), "top-left")
    assert cell.intersection(left) == left and not cell.intersection(right).area


@pytest.mark.parametrize("name", GRID)
def test_a_dial_that_fills_the_picture_is_whole_from_any_cell(name):
    image, dial = Image.new("RGB", (300, 300), "grey"), Box(20, 20, 280, 280)
    ImageDraw.Draw(image).ellipse(dial, "white", "black")
    assert grid_cell(page_of(image), name).intersection(dial) == dial


@given(x=st.integers(0, 880), y=st.integers(0, 1820), seed=st.integers())
def test_jitter_moves_a_box_a_little_and_keeps_it_on_the_page(page, x, y, seed):
    box = Box(x, y, x + 200, y + 100)
    moved = jitter(box, page, seed)
    assert moved == jitter(box, page, seed) == moved.intersection(page.box)
    assert moved.area == box.area and 15 <= math.dist(moved[:2], box[:2]) <= 40


def test_jitter_varies_with_the_seed_and_changes_even_the_whole_page(page):
    assert len({jitter(MARK, page, seed) for seed in range(10)}) > 5
    assert 0.9 < jitter(page.box, page, 0).iou(page.box) < 1
