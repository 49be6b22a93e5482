"""Small drawn images, and an OCR engine that reads what it is told to."""

import io

from PIL import Image, ImageDraw, ImageFont

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.loading import load_pages

RECEIPT_ROWS = ["Tea 4.50", "Cake 13.87", "TOTAL 18.37"]
TOTAL_BOX = Box(172, 105, 233, 131)
"""Around the 18.37 of `receipt`."""


def write(image, place, text, size=24, ink="black"):
    ImageDraw.Draw(image).text(place, text, ink, ImageFont.load_default(size))
    return image


def receipt(mode="RGB", paper="white", ink="black"):
    image = Image.new(mode, (256, 160), paper)
    for index, row in enumerate(RECEIPT_ROWS):
        label, amount = row.split()
        write(image, (20, 22 + 40 * index), label, ink=ink)
        write(image, (172, 22 + 40 * index), amount, ink=ink)
    return image


def encoded(image, file_format="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, file_format, **options)
    return buffer.getvalue()


def page_of(item):
    (page,) = load_pages(item)
    return page


def texts(read):
    return [row.text for row in read.rows]


def box_of(read, text):
    (box,) = [word.box for row in read.rows for word in row.words if word.text == text]
    return box


class FixedEngine:
    """Returns `lines` for any image, and notes the size of each."""

    def __init__(self, *lines, name="fixed"):
        self.lines, self.name, self.sizes = lines, name, []

    def read(self, image):
        self.sizes.append(image.size)
        return self.lines
