"""Drawn invoices, labels, charts, gauges and shapes."""

import math
import random
from collections.abc import Mapping, Sequence

from PIL import Image

from ledgermind.data.canvas import INK, MUTED, RULE, Canvas, CanvasPoint

_COLOURS = {"red": "#d1342f", "blue": "#2563c9", "green": "#2c9148", "yellow": "#f2c318"}
_NAVY = "#17365d"

_INVOICE_COLUMNS = ((76, "l"), (140, "l"), (530, "r"), (680, "r"), (824, "r"))
_INVOICE_HEADER = ("Pos.", "Bezeichnung", "Menge", "Einzelpreis", "Betrag")
_INVOICE_ITEMS = (
    ("1", "Bürostuhl", "2", "289,00 €", "578,00 €"),
    ("2", "Schreibtisch Größe L", "1", "399,99 €", "399,99 €"),
    ("3", "Tischleuchte", "3", "19,80 €", "59,40 €"),
)


def draw_invoice() -> Image.Image:
    """A German invoice with three line items and a total of 1.234,50 €."""
    canvas = Canvas(900, 940)
    canvas.rectangle((0, 0), (900, 14), _NAVY)
    canvas.text((60, 80), "Müller & Söhne Büromöbel GmbH", 30, bold=True, colour=_NAVY)
    canvas.text((60, 120), "Königstraße 48, 70173 Stuttgart", 19, colour=MUTED)
    for row, line in enumerate(("Kunde: Café Grünwald", "Lindenallee 9", "50968 Köln")):
        canvas.text((60, 190 + 30 * row), line, 20)
    canvas.text((60, 326), "Rechnung", 34, bold=True)
    details = {
        "Rechnungsnummer:": "RE-2025-0117",
        "Rechnungsdatum:": "17.03.2025",
        "Fällig am:": "16.04.2025",
    }
    for row, (label, value) in enumerate(details.items()):
        canvas.text((60, 378 + 32 * row), label, 20)
        canvas.text((280, 378 + 32 * row), value, 20)

    canvas.rectangle((60, 486), (840, 530), "#e8eef6")
    for row, cells in enumerate((_INVOICE_HEADER, *_INVOICE_ITEMS)):
        for (x, align), cell in zip(_INVOICE_COLUMNS, cells, strict=True):
            canvas.text((x, 508 + 46 * row), cell, 19, align=align, bold=row == 0)
        canvas.line([(60, 531 + 46 * row), (840, 531 + 46 * row)])
    sums = {"Nettobetrag": "1.037,39 €", "MwSt. 19 %": "197,11 €", "Gesamtbetrag": "1.234,50 €"}
    for row, (label, value) in enumerate(sums.items()):
        canvas.text((470, 706 + 42 * row), label, 21, bold=row == 2)
        canvas.text((824, 706 + 42 * row), value, 21, align="r", bold=row == 2)
    canvas.text((60, 880), "Vielen Dank für Ihren Auftrag.", 19, colour=MUTED)
    return canvas.image()


def draw_label() -> Image.Image:
    """A product label with a name, an item code and a weight, but no price."""
    canvas = Canvas(640, 420, "#c9a877")
    canvas.rectangle((30, 30), (610, 390), "#fffdf6", radius=18)
    canvas.rectangle((54, 54), (586, 124), "#24513b", radius=10)
    canvas.text((320, 89), "FERNHILL ROASTERS", 28, align="m", bold=True, colour="white")
    canvas.text((320, 186), "Highland Espresso", 42, align="m", bold=True)
    canvas.line([(90, 238), (550, 238)], width=2)
    canvas.text((320, 282), "Item code: FH-2041", 26, align="m")
    canvas.text((320, 330), "Net weight: 500 g", 26, align="m")
    return canvas.image()


def draw_bar_chart() -> Image.Image:
    """Bars with their values printed above them."""
    canvas, points = _chart({"North": 12, "South": 30, "West": 7}, "Orders by region")
    half_width = 170 / len(points)
    for x, y in points:
        canvas.rectangle((x - half_width, y), (x + half_width, _BASELINE), _COLOURS["blue"])
    return canvas.image()


def draw_line_chart() -> Image.Image:
    """A line with a value printed at each point."""
    canvas, points = _chart({"2021": 64, "2022": 72, "2023": 80, "2024": 100}, "Sales by year (units)")
    canvas.line(points, _COLOURS["green"], 4)
    for point in points:
        canvas.circle(point, 7, _COLOURS["green"])
    return canvas.image()


def draw_axis_chart() -> Image.Image:
    """Bars that print no value, to be read off their axis: April 42, May 68, June 55 and July 23."""
    canvas = Canvas(720, 480)
    canvas.text((360, 42), "Rainfall by month (mm)", 28, align="m", bold=True)
    for tick in range(0, 100, 20):
        y = _BASELINE - 4 * tick
        canvas.line([(80, y), (670, y)], MUTED if tick == 0 else "#d7d7d7")
        canvas.text((55, y), str(tick), 20, align="m")
    for index, (month, value) in enumerate({"April": 42, "May": 68, "June": 55, "July": 23}.items()):
        x = 160 + 145 * index
        canvas.rectangle((x - 42, _BASELINE - 4 * value), (x + 42, _BASELINE), _COLOURS["blue"])
        canvas.text((x, _BASELINE + 28), month, 23, align="m")
    return canvas.image()


_BASELINE = 410


def _chart(values: Mapping[str, int], title: str) -> tuple[Canvas, list[CanvasPoint]]:
    """The title, axes and labels of a chart, and where each value belongs."""
    canvas = Canvas(720, 480)
    canvas.text((360, 42), title, 28, align="m", bold=True)
    canvas.line([(60, 90), (60, _BASELINE), (670, _BASELINE)], MUTED, 2)
    points: list[CanvasPoint] = []
    for index, (name, value) in enumerate(values.items()):
        x = 70 + 590 * (index + 0.5) / len(values)
        y = _BASELINE - 280 * value / max(values.values())
        canvas.text((x, y - 28), str(value), 26, align="m", bold=True)
        canvas.text((x, _BASELINE + 28), name, 23, align="m")
        points.append((x, y))
    return canvas, points


def draw_gauge(reading: float = 65) -> Image.Image:
    """A pressure gauge from 0 to 100 psi, numbered every 20 and graduated every 5."""

    def at(value: float, radius: float) -> CanvasPoint:
        angle = math.radians(225 - 2.7 * value)
        return 280 + radius * math.cos(angle), 280 - radius * math.sin(angle)

    canvas = Canvas(560, 560, "#eef1f4")
    for radius, colour in ((256, MUTED), (246, RULE), (236, "white")):
        canvas.circle((280, 280), radius, colour)
    for value in range(0, 101, 5):
        numbered = value % 20 == 0
        canvas.line([at(value, 192 if numbered else 208), at(value, 226)], INK, 5 if numbered else 2)
        if numbered:
            canvas.text(at(value, 156), str(value), 30, align="m", bold=True)
    canvas.text((280, 440), "psi", 30, align="m", colour=MUTED)
    canvas.polygon([at(reading, 204), at(reading + 55, 18), at(reading - 55, 18)], _COLOURS["red"])
    canvas.circle((280, 280), 20, INK)
    return canvas.image()


_SHAPES = (("red", "circle"),) * 5 + (("blue", "square"),) * 3 + (("green", "triangle"),) * 2


def draw_shapes(shapes: Sequence[tuple[str, str]] = _SHAPES, *, seed: int = 0) -> Image.Image:
    """Scatter up to 12 (colour, shape) pairs; by default 5 red circles, 3 blue squares, 2 green triangles."""
    rng = random.Random(seed)
    canvas = Canvas(640, 480)
    for cell, (colour, shape) in zip(rng.sample(range(12), len(shapes)), shapes, strict=True):
        x = 95 + 150 * (cell % 4) + rng.randint(-22, 22)
        y = 90 + 150 * (cell // 4) + rng.randint(-22, 22)
        if shape == "circle":
            canvas.circle((x, y), 42, _COLOURS[colour])
        elif shape == "square":
            canvas.rectangle((x - 38, y - 38), (x + 38, y + 38), _COLOURS[colour])
        else:
            canvas.polygon([(x, y - 42), (x + 46, y + 38), (x - 46, y + 38)], _COLOURS[colour])
    return canvas.image()


def draw_pair() -> tuple[Image.Image, Image.Image]:
    """Two pictures of three shapes that differ only in the square: blue, then yellow."""
    unchanged = [("red", "circle"), ("green", "triangle")]
    return (
        draw_shapes([*unchanged, ("blue", "square")], seed=3),
        draw_shapes([*unchanged, ("yellow", "square")], seed=3),
    )
