import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.memo import ImageMemo
from ledgermind.program.documents.page import Page
from support.pages import encoded, page_of, receipt, write
from support.pdf_files import RECEIPT, pdf, text


@given(st.sampled_from([0, 90, 180, 270, -90, 450]), *[st.integers(0, 70)] * 2, *[st.integers(1, 80)] * 2)
def test_any_part_of_a_turned_page_is_that_part_of_the_turned_image(degrees, x, y, width, height):
    page, expected = page_of(receipt()).turned(degrees), receipt().rotate(degrees, expand=True)
    box = Box(x, y, x + width, y + height)
    assert page.size == expected.size
    assert page.render(box, (width, height)).tobytes() == expected.crop(box).tobytes()


def test_turns_add_up_and_are_quarters():
    page = page_of(receipt())
    assert page.turned(270).turned(180).turn == 90
    with pytest.raises(InputError, match="multiple of 90"):
        page.turned(3)


def test_a_preview_is_rendered_once_and_is_the_callers_own():
    class Counting:
        size, renders = (4000, 3000), 0

        def render(self, box, size):
            self.renders += 1
            return Image.new("RGB", size, "white")

    page = Page(1, "photo", None, "digest", 1, Counting())
    page.preview(400).paste("red", (0, 0, 9, 9))
    again = load_pages([receipt(), copy.deepcopy(page)])[1].preview(400)
    assert (again.size, again.getpixel((0, 0)), page.source.renders) == ((400, 300), (255, 255, 255), 1)


def test_a_preview_never_enlarges_and_can_show_a_part():
    page = page_of(receipt())
    assert page.preview(1000).size == (256, 160)
    assert page.preview(50, Box(0, 0, 100, 40)).size == (50, 20)


def test_a_jpeg_decoded_at_a_fraction_keeps_its_geometry():
    image = Image.new("RGB", (2001, 1503), "white")
    image.paste("black", (1600, 1200, 2001, 1503))
    preview = page_of(encoded(image, "JPEG")).preview(100, Box(1001, 503, 2001, 1503))
    assert preview.convert("L").point(lambda level: level < 128).getbbox() == pytest.approx(
        (60, 70, 100, 100), abs=1
    )


def test_a_large_png_is_held_smaller_but_cropped_at_full_detail():
    scan = Image.new("L", (5001, 4001), "white")
    scan.paste(receipt("L"), (3001, 2001))
    page = page_of(encoded(scan, compress_level=1))
    assert (page.size, page.preview(500).size) == ((5001, 4001), (500, 400))
    assert page.render(Box(3001, 2001, 3257, 2161), (256, 160)).tobytes() == receipt().tobytes()


def test_the_memo_drops_what_was_used_longest_ago():
    memo, made = ImageMemo(max_pixels=200), []
    for key in "abacab":
        memo.get(key, lambda key=key: made.append(key) or Image.new("L", (10, 10)))
    assert made == list("abcb")


@pytest.mark.parametrize("paper", ["white", "black"])
def test_the_content_of_a_scan_is_the_slip_without_dust_or_the_edges_shadow(paper):
    scan = Image.new("RGB", (1650, 2340), paper)
    scan.paste(receipt(paper=paper, ink="grey"), (900, 1400))
    ImageDraw.Draw(scan).rectangle((200, 300, 202, 302), "grey")
    ImageDraw.Draw(scan).rectangle((0, 0, 6, 2340), "grey")
    page = page_of(scan)
    assert page.content_box.iou(Box(910, 1418, 1142, 1536)) > 0.85
    assert page.turned(180).content_box.iou(Box(508, 804, 740, 922)) > 0.85


def test_the_content_keeps_a_small_page_number_and_text_at_the_very_edge():
    scan = write(write(Image.new("RGB", (1650, 2340), "white"), (0, 0), "Invoice 12"), (1500, 2290), "3", 22)
    box = page_of(scan).content_box
    assert box[:2] == (0, 0) and box.x1 > 1512 and box.y1 > 2312


@pytest.mark.parametrize("size", [(1, 1), (3, 5000), (300, 200)])
def test_blank_pages_and_photos_are_all_content(size):
    noise = np.random.default_rng(0).integers(0, 255, (size[1], size[0], 3), np.uint8)
    for page in load_pages([Image.new("RGB", size, "white"), Image.fromarray(noise)]):
        assert page.content_box == page.box


def test_a_pdf_is_shown_with_its_rotation_and_a_poster_stays_small():
    assert page_of(pdf(RECEIPT, size=(144, 72))).size == (400, 200)
    assert page_of(pdf(RECEIPT, size=(144, 72), page_entries="/Rotate 90")).size == (200, 400)
    assert page_of(pdf("", size=(14400, 14400))).size == (4000, 4000)


def test_a_pdf_keeps_its_colours():
    assert page_of(pdf("1 0 0 rg 0 0 130 85 re f")).preview(10).getpixel((3, 3)) == (255, 0, 0)


def test_threads_render_pdfs_side_by_side():
    data = pdf(*(text(10, 40, f"Page {number}") for number in range(8)))
    expected = [page.image().tobytes() for page in load_pages(data)]
    with ThreadPoolExecutor(8) as pool:
        rendered = pool.map(lambda n: load_pages(data)[n % 8].image().tobytes(), range(64))
    assert list(rendered) == expected * 8
