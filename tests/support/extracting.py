"""Scripted replies to the stage that extracts all fields at once."""

import uuid

from PIL import Image

from ledgermind import LedgerMind
from ledgermind.program.structure.readings import Line
from support.pages import write
from support.scripted import ScriptedOcr, page_with


def fields_reply(items=(), **values):
    """A value of None is absent. `items` are the rows of the table with that name, as dicts."""
    readings = [
        {"name": name, "presence": "absent" if value is None else "present", "value": value or ""}
        for name, value in values.items()
    ]
    rows = [
        {"table": "items", "cells": [{"column": column, "value": value} for column, value in item.items()]}
        for item in items
    ]
    return {"readings": readings, "rows": rows}


def extract(lm, lines, fields, rules=(), **program):
    return LedgerMind(lm, ocr=ScriptedOcr(lines), **program).extract(page_with(lines), fields, rules=rules)


class GridOcr:
    """Reads rows such as "Tea|2|4.50" as cells in columns, whatever the image shows."""

    def __init__(self, rows):
        self.name, self.rows = f"grid {uuid.uuid4()}", rows

    def read(self, image):
        left, top, _, _ = image.convert("L").point(lambda level: level < 128).getbbox()
        return list(_lines(self.rows_in(image), left, top - 4))

    def rows_in(self, image):
        return self.rows


class GridPages(GridOcr):
    """Draws several pages as `images`, and tells them apart by the shade of their paper."""

    def __init__(self, pages):
        super().__init__(pages)
        self.images = [grid_page(rows, paper=255 - number) for number, rows in enumerate(pages)]

    def rows_in(self, image):
        return self.rows[255 - max(image.convert("L").getcolors())[1]]


def _lines(rows, left, top):
    for y, row in enumerate(rows):
        for x, cell in enumerate(row.split("|")):
            x0, y0 = left + 200 * x, top + 40 * y
            yield from [Line.level(cell, (x0, y0, x0 + 9 * len(cell), y0 + 20), 0.99)] if cell else []


def grid_page(rows, paper=255):
    size = (280 + 200 * max(row.count("|") for row in rows), 40 + 40 * len(rows))
    image = Image.new("RGB", size, (paper,) * 3)
    for line in _lines(rows, 20, 20):
        write(image, line.box[:2], line.text, size=16)
    return image


def extract_grid(lm, rows, fields, rules=(), **program):
    return LedgerMind(lm, ocr=GridOcr(rows), **program).extract(grid_page(rows), fields, rules=rules)
