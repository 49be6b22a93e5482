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
        return [
            Line.level(cell, (20 + 200 * x, 20 + 40 * y, 20 + 200 * x + 9 * len(cell), 40 + 40 * y), 0.99)
            for y, row in enumerate(self.rows)
            for x, cell in enumerate(row.split("|"))
            if cell
        ]


def grid_page(rows, margin=0):
    width = 240 + 200 * max(row.count("|") for row in rows) + margin
    image = Image.new("RGB", (width, 40 + 40 * len(rows)), "white")
    for line in GridOcr(rows).read(image):
        write(image, line.box[:2], line.text, size=16)
    return image


class GridPages(GridOcr):
    """Draws several pages as `images`, and tells them apart by their width."""

    def __init__(self, pages):
        super().__init__([])
        self.images = [grid_page(rows, margin=number) for number, rows in enumerate(pages)]
        self.engines = {image.width: GridOcr(rows) for image, rows in zip(self.images, pages, strict=True)}

    def read(self, image):
        return self.engines[image.width].read(image)


def extract_grid(lm, rows, fields, rules=(), **program):
    return LedgerMind(lm, ocr=GridOcr(rows), **program).extract(grid_page(rows), fields, rules=rules)
