"""With the real OCR models, except where an engine is passed."""

import copy
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image, ImageDraw

from ledgermind.program.base.errors import InputError, UnusableError
from ledgermind.program.base.geometry import Box
from ledgermind.program.base.storage import cache_dir
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.structure.readings import Line
from ledgermind.program.witnesses.ocr.engine import RapidOcr
from ledgermind.program.witnesses.page_text import read_page, read_region
from support.pages import (
    RECEIPT_ROWS,
    TOTAL_BOX,
    FixedEngine,
    box_of,
    encoded,
    page_of,
    receipt,
    texts,
    write,
)

TOTAL = Line.level("TOTAL 18.37", (10, 10, 120, 30), 0.99)


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_scan_that_lies_any_way_is_read_in_one_upright_frame(degrees):
    loaded = page_of(receipt().rotate(degrees, expand=True))
    page, read = read_page(loaded)
    assert (texts(read), read.legibility, page.turn) == (RECEIPT_ROWS, "clear", -degrees % 360)
    assert box_of(read, "18.37").iou(TOTAL_BOX) > 0.6
    assert page.image().tobytes() == receipt().tobytes()
    assert read_page(loaded) == read_page(page) == (page, read)


@pytest.mark.parametrize("degrees", [-7, 4])
def test_a_skewed_scan_keeps_its_rows_and_its_frame(degrees):
    page, read = read_page(
        page_of(receipt().rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor="white"))
    )
    assert (texts(read), page.turn) == (RECEIPT_ROWS, 0)


@pytest.mark.parametrize("ink", ["black", "white"])
def test_text_on_a_transparent_background_is_read(ink):
    assert texts(read_page(page_of(encoded(receipt("RGBA", (0, 0, 0, 0), ink))))[1]) == RECEIPT_ROWS


def test_a_small_slip_on_a_large_page_is_read_in_place_and_again_zoomed():
    scan = Image.new("L", (4000, 5600), "white")
    scan.paste(receipt("L"), (700, 1500))
    page, read = read_page(page_of(scan))
    place = TOTAL_BOX.moved(700, 1500)
    assert texts(read) == RECEIPT_ROWS and box_of(read, "18.37").iou(place) > 0.6
    again = read_region(page, place.padded(12, 8), 2.5)
    assert (texts(again), again.region, again.zoom) == (["18.37"], place.padded(12, 8), 2.5)
    assert box_of(again, "18.37").iou(place) > 0.6


def test_a_few_small_words_far_apart_are_found():
    sheet = write(
        write(Image.new("L", (1650, 1650), "white"), (40, 40), "Total 18.37", 15), (1500, 1600), "Page 12", 15
    )
    assert texts(read_page(page_of(sheet))[1]) == ["Total 18.37", "Page 12"]


def test_a_long_screenshot_loses_and_doubles_no_row():
    rows = [f"Order {number} paid" for number in range(100, 164)]
    shot = Image.new("RGB", (180, 3000), "white")
    for index, row in enumerate(rows):
        write(shot, (10, 8 + 46 * index), row, 20)
    read = read_page(page_of(shot))[1]
    assert texts(read) == rows
    assert abs(box_of(read, "163").y0 - (8 + 46 * 63)) < 8


def test_a_chart_with_vertical_labels_stays_as_it_is():
    chart, names = (
        Image.new("RGB", (300, 300), "white"),
        ["Netherlands", "Switzerland", "Luxembourg", "Portugal"],
    )
    for index, name in enumerate(names):
        chart.paste(
            write(Image.new("RGB", (130, 28), "white"), (2, 0), name, 20).rotate(90, expand=True),
            (70 + 55 * index, 160),
        )
        ImageDraw.Draw(chart).rectangle(
            (68 + 55 * index, 30 + 20 * index, 100 + 55 * index, 150), "steelblue"
        )
        write(chart, (25, 135 - 40 * index), str(2 * index + 2), 20)
    page, read = read_page(page_of(chart))
    assert page.turn == 0 and {*names, "2", "4", "6", "8"} <= set(" ".join(texts(read)).split())


def test_a_blank_page_needs_no_ocr_and_a_drawing_is_no_failure():
    engine = FixedEngine(TOTAL)
    blank = read_page(page_of(Image.new("RGB", (300, 200), "white")), engine)[1]
    assert (blank.rows, blank.legibility, engine.sizes) == ((), "blank", [])
    drawing = read_page(page_of(Image.radial_gradient("L")))[1]
    assert (drawing.rows, drawing.legibility) == ((), "unclear")


def test_a_file_is_read_once_whatever_its_name_its_number_or_the_threads(tmp_path):
    engine, path = FixedEngine(TOTAL), tmp_path / "copy.png"
    path.write_bytes(encoded(receipt()))
    with ThreadPoolExecutor(8) as pool:
        reads = list(
            pool.map(lambda page: read_page(page, engine)[1], load_pages([encoded(receipt()), path] * 4))
        )
    assert len(engine.sizes) == 1
    assert [(read.page, read.origin) for read in reads[:2]] == [(1, "image 1"), (2, "copy.png")]


def test_the_cache_tells_apart_engines_pages_regions_and_zooms():
    engine, other = FixedEngine(TOTAL), FixedEngine(name="other")
    first, second = load_pages(encoded(receipt(), "TIFF", save_all=True, append_images=[receipt()]))
    for _ in range(2):
        read_page(first, engine), read_page(second, engine), read_page(first, other)
        for box, zoom in [(TOTAL_BOX, 2), (TOTAL_BOX, 3), (first.box, 2)]:
            read_region(first, box, zoom, engine)
    assert (len(engine.sizes), len(other.sizes)) == (5, 1)


def test_a_damaged_cache_is_read_again():
    engine, page = FixedEngine(TOTAL), page_of(receipt())
    expected = read_page(page, engine)
    for entry in cache_dir().rglob("*.json"):
        entry.write_text("{")
    assert read_page(page, engine) == expected and len(engine.sizes) == 2


def test_a_region_off_the_page_is_a_failure():
    assert read_region(page_of(receipt()), Box(300, 0, 400, 50), 2).cause == "bad_arguments"


@pytest.mark.parametrize("size", [(1, 2), (3000, 2), (2, 4000)])
def test_odd_shapes_are_read_without_error(size):
    assert read_page(page_of(Image.linear_gradient("L").resize(size)))[1].rows == ()


def test_the_bundled_engine_loads_with_no_network_and_survives_a_copy(monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    monkeypatch.setattr(socket, "getaddrinfo", None)
    engine = RapidOcr(**{"Det.max_candidates": 99})
    assert "18.37" in [line.text for line in copy.deepcopy(engine).read(receipt())]
    assert copy.deepcopy(engine).name == engine.name != RapidOcr().name


@pytest.mark.parametrize(
    ("params", "error"), [({"colour": 1}, InputError), ({"Rec.model_path": "missing.onnx"}, UnusableError)]
)
def test_wrong_engine_settings_get_one_line(params, error):
    with pytest.raises(error, match=r"colour|missing\.onnx") as caught:
        RapidOcr(**params).read(receipt())
    assert "\n" not in str(caught.value)
