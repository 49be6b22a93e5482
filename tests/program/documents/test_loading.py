import base64
import hashlib
import io
import os
import struct
import subprocess
import sys
import zlib
from types import SimpleNamespace

import numpy as np
import pillow_heif
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, TiffImagePlugin

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.limits import Limits
from ledgermind.program.documents.loading import load_pages
from support.pages import encoded, page_of, receipt, write
from support.pdf_files import RECEIPT, encrypted_pdf, pdf, text

STORED_AS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_90,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_270,
}


def assert_shows(page, expected):
    image = page.image()
    assert (image.mode, image.size, page.size) == ("RGB", expected.size, expected.size)
    assert np.abs(np.asarray(image, float) - np.asarray(expected)).mean() < 2.5


def refusal(images, **options):
    with pytest.raises(InputError) as caught:
        load_pages(images, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def heic(image, **options):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(image).save(buffer, quality=90, **options)
    return buffer.getvalue()


def tagged(orientation):
    image = receipt().transpose(STORED_AS[orientation]) if orientation in STORED_AS else receipt()
    exif = Image.Exif()
    exif[0x0112] = orientation
    return image, exif


def png_claiming(width, height):
    header = b"IHDR" + struct.pack(">II5B", width, height, 8, 2, 0, 0, 0)
    data = encoded(receipt())
    return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("file_format", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF"])
def test_every_exif_orientation_gives_the_upright_page(orientation, file_format):
    image, exif = tagged(orientation)
    options = {} if file_format == "TIFF" else {"quality": 95}
    assert_shows(page_of(encoded(image, file_format, exif=exif, **options)), receipt())


def test_orientation_holds_for_heic_for_each_page_of_a_tiff_and_for_an_opened_image():
    image, exif = tagged(6)
    assert_shows(page_of(heic(image, exif=exif.tobytes())), receipt())
    for page in load_pages(encoded(image, "TIFF", exif=exif, save_all=True, append_images=[image])):
        assert_shows(page, receipt())
    assert_shows(page_of(Image.open(io.BytesIO(encoded(image, "JPEG", exif=exif, quality=95)))), receipt())


def deep(top):
    return Image.fromarray((np.asarray(receipt("L"), float) / 255 * top).astype(np.uint16))


TWINS = {
    "palette": lambda: encoded(receipt().quantize(64)),
    "16 bits": lambda: encoded(deep(65535)),
    "12 bits": lambda: encoded(deep(4095), "TIFF"),
    "floats": lambda: encoded(Image.fromarray(np.asarray(receipt("L"), np.float32) / 255), "TIFF"),
    "cmyk": lambda: encoded(receipt().convert("CMYK"), "JPEG", quality=95),
    "multi-picture": lambda: encoded(
        receipt(), "MPO", quality=95, save_all=True, append_images=[Image.new("RGB", (9, 9))]
    ),
    "animation": lambda: encoded(receipt(), "GIF", save_all=True, append_images=[receipt(paper="red")]),
    "heic": lambda: heic(receipt()),
    "bmp": lambda: encoded(receipt(), "BMP"),
    "transparent": lambda: encoded(receipt("RGBA", (0, 0, 0, 0))),
    "transparent grey": lambda: encoded(receipt("RGBA", (0, 0, 0, 0)).convert("LA")),
    "transparent palette": lambda: encoded(receipt("RGBA", (0, 0, 0, 0)).quantize(64)),
}


@pytest.mark.parametrize("kind", TWINS)
def test_each_kind_of_file_looks_like_its_clean_twin(kind):
    assert_shows(page_of(TWINS[kind]()), receipt())


def test_white_text_on_a_transparent_background_is_put_on_black():
    page = page_of(encoded(receipt("RGBA", (255, 255, 255, 0), "white")))
    assert_shows(page, receipt(paper="black", ink="white"))


def test_a_pale_area_does_not_put_black_text_on_black():
    image = receipt("RGBA", (0, 0, 0, 0))
    image.paste((235, 235, 250, 255), (100, 10, 165, 150))
    assert page_of(image).image().getpixel((0, 0)) == (255, 255, 255)


def test_every_way_to_pass_an_image_and_how_pages_are_named(tmp_path):
    data = encoded(receipt())
    path = tmp_path / "reçu du café.pdf"
    path.write_bytes(data)
    uri = "data:image/png;base64," + base64.b64encode(data).decode()
    pages = load_pages([path, str(path), data, uri, SimpleNamespace(url=uri), receipt()])
    assert [page.number for page in pages] == [1, 2, 3, 4, 5, 6]
    assert [page.name for page in pages] == [path.name] * 2 + [f"image {n}" for n in range(3, 7)]
    assert [page.path for page in pages] == [path, path, None, None, None, None]
    assert {page.digest for page in pages[:5]} == {hashlib.sha256(data).hexdigest()}
    for page in pages:
        assert_shows(page, receipt())
    assert load_pages(None) == load_pages([]) == []


def test_a_dspy_image_is_accepted():
    import dspy

    assert_shows(page_of(dspy.Image(receipt())), receipt())


def test_a_page_keeps_its_pixels_when_the_callers_image_changes():
    image = receipt()
    page = page_of(image)
    write(image, (0, 0), "VOID", 90)
    assert_shows(page, receipt())
    assert page.digest == page_of(receipt()).digest != page_of(image).digest


def test_loaded_pages_keep_rising_numbers_and_count_as_one_image_a_file():
    first, second, third = load_pages(pdf("", "", ""))
    pages = load_pages([third, first.turned(90), second], limits=Limits(max_images=1))
    assert [(page.number, page.file_page, page.turn) for page in pages] == [(3, 3, 0), (4, 1, 90), (5, 2, 0)]


def test_metadata_does_not_travel_with_the_pixels():
    image, exif = tagged(1)
    assert not page_of(encoded(image, "JPEG", exif=exif, comment="at home")).preview(100).info


@pytest.mark.parametrize(
    ("pages", "expected"), [("1-3,7", [1, 2, 3, 7]), (" 7 , 2,2 ", [2, 7]), ("6-", [6, 7, 8])]
)
def test_pages_are_chosen_from_files_that_have_several(pages, expected):
    loaded = load_pages([pdf(*[""] * 8), receipt(), encoded(receipt())], pages=pages)
    assert [page.file_page for page in loaded] == [*expected, 1, 1]
    assert (
        [page.number for page in loaded] == [page.number for page in load_pages(loaded)] == [*expected, 9, 10]
    )


def test_an_open_file_is_one_image_however_often_it_is_passed():
    upload = io.BytesIO(encoded(receipt()))
    assert page_of(upload).digest == page_of([upload]).digest == page_of(upload.getvalue()).digest
    assert "max_file_bytes" in refusal(upload, limits=Limits(max_file_bytes=10))
    assert "open as text" in refusal(io.StringIO("x"))
    upload.close()
    assert "closed file" in refusal(upload)


def test_a_tiff_has_pages():
    data = encoded(receipt(), "TIFF", save_all=True, append_images=[receipt().rotate(90, expand=True)])
    first, second = load_pages(data)
    assert_shows(second, receipt().rotate(90, expand=True))
    assert_shows(first, receipt())


@pytest.mark.parametrize("pages", ["", "0", "3-1", "a", "1,,2", "-2", "9" * 5000])
def test_a_malformed_choice_of_pages_is_refused(pages):
    assert "like 1-3,7" in refusal(pdf("", ""), pages=pages)


def test_a_page_past_the_end_is_refused():
    assert "has no page 999999999. Choose pages from 1 to 2" in refusal(pdf("", ""), pages="1-999999999")


@pytest.mark.parametrize("file_format", ["JPEG", "PNG", "WEBP", "GIF", "TIFF", "AVIF", "BMP"])
def test_a_cut_off_image_is_named_as_such(file_format):
    data = encoded(receipt(), file_format)
    assert "cut off or damaged" in refusal(data[: len(data) * 2 // 3])


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (encrypted_pdf(), "encrypted PDF"),
        (pdf(RECEIPT)[:200], "cut-off"),
        (pdf(), "empty PDF"),
        (b"", "is empty"),
        (b"Dear Sir", "not an image or a PDF"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n", "not an image or a PDF"),
        ("data:image/png;base64,A", "data URI"),
        ("no such\nfile.png", "no such?file.png does not exist"),
        ("x" * 5000, "Cannot read"),
        ("", "is empty"),
        ("a\0b", "null character"),
        pytest.param("a\ud800.png", "no file's name can have", id="half a surrogate pair"),
        ("http://[", "malformed"),
        (7, "of type int"),
        ([None], "of type NoneType"),
        (np.zeros((4, 4)), "of type ndarray"),
        (Image.new("RGB", (0, 5)), "no pixels"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_input_gets_one_line_with_its_cause(item, cause):
    assert cause in refusal(item)


def test_a_folder_or_a_pipe_is_refused_without_reading(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "is a folder" in refusal(tmp_path)
    assert "not a regular file" in refusal(tmp_path / "pipe")


SOUND_FILES = [pdf(RECEIPT), *(encoded(receipt().reduce(4), kind) for kind in ("JPEG", "PNG", "GIF", "TIFF"))]


@pytest.mark.filterwarnings("ignore")
@given(st.sampled_from(SOUND_FILES), st.integers(0, 400), st.binary(min_size=1, max_size=6))
def test_a_damaged_file_loads_or_is_refused(data, place, noise):
    try:
        pages = load_pages(data[:place] + noise + data[place + len(noise) :], limits=Limits(max_pixels=10**6))
        assert all(max(page.preview(32).size) <= 32 for page in pages)
    except InputError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("images", "limit", "allowed"),
    [
        (encoded(receipt()), "max_pixels", 256 * 160),
        (receipt(), "max_pixels", 256 * 160),
        (encoded(receipt()), "max_file_bytes", len(encoded(receipt()))),
        (pdf("", "", ""), "max_pages", 3),
        ([pdf("", ""), receipt()], "max_pages", 3),
        ([receipt()] * 3, "max_images", 3),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_limit_holds_exactly_and_is_named(images, limit, allowed):
    assert load_pages(images, limits=Limits(**{limit: allowed}))
    assert limit in refusal(images, limits=Limits(**{limit: allowed - 1}))


def test_pillows_own_limit_does_not_apply_and_is_left_as_it_was():
    usual = Image.MAX_IMAGE_PIXELS
    page = page_of(encoded(Image.new("1", (16320, 12240), 1), "TIFF", compression="group4"))
    assert page.size == (16320, 12240)
    assert usual == Image.MAX_IMAGE_PIXELS


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")
def test_refusals_need_little_memory_and_time(tmp_path):
    (tmp_path / "pixels").write_bytes(png_claiming(60_000, 60_000))
    (tmp_path / "pages").write_bytes(pdf(*[""] * 2001))
    with (tmp_path / "bytes").open("wb") as sparse:
        sparse.truncate(4 * 10**9)
    script = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
from ledgermind.program.documents.loading import load_pages
for name in ("pixels", "pages", "bytes"):
    try:
        load_pages(name)
    except ValueError as error:
        print(str(error).split()[-1])
"""
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["max_pixels.", "max_pages.", "max_file_bytes."], done.stderr


@pytest.mark.parametrize("pages", [1, 2])
@pytest.mark.parametrize(("orientation", "dpi"), [(1, (204, 102)), (6, (102, 204))])
def test_a_fax_gets_square_pixels(pages, orientation, dpi):
    sheet = receipt("L").resize((400, 300))
    stored = sheet.resize((400, 150))
    stored = stored.transpose(STORED_AS[orientation]) if orientation > 1 else stored
    more = {"save_all": True, "append_images": [stored] * (pages - 1)}
    for page in load_pages(encoded(stored, "TIFF", dpi=dpi, tiffinfo={274: orientation}, **more)):
        assert_shows(page, sheet.convert("RGB"))


@pytest.mark.parametrize("kinds", [(0, 1), (1, 0), (2, 1, 2, 1)])
def test_a_tiffs_thumbnail_is_no_page(kinds):
    with TiffImagePlugin.AppendingTiffWriter(file := io.BytesIO()) as tiff:
        for kind in kinds:
            receipt().reduce(4 if kind == 1 else 1).save(tiff, "TIFF", tiffinfo={254: kind})
            tiff.newFrame()
    pages = load_pages(file.getvalue())
    assert [page.file_page for page in pages] == list(range(1, len(kinds) // 2 + 1))
    for page in pages:
        assert_shows(page, receipt())


def test_an_xfa_form_is_refused_only_if_it_has_no_pages_of_its_own():
    form = "/AcroForm<</Fields[]/XFA[]>>"
    assert len(load_pages(pdf(RECEIPT, catalog_entries=form))) == 1
    for words, entries in (("Please wait...", form), ("Bitte warten", f"{form}/NeedsRendering true")):
        with pytest.raises(InputError, match="is an XFA form"):
            load_pages(pdf(text(5, 40, words), catalog_entries=entries))
