"""A chart, or a table of figures, as values by category and series. Relations are judged on this."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.charts import ChartMark, ChartReading
from ledgermind.program.structure.passages import Match, PrintedLabel
from ledgermind.program.text.figures import quantities

Dimension = Literal["category", "series"]
AXES: tuple[Dimension, Dimension] = ("category", "series")
Side = Literal["left", "right", "top", "bottom"]

_YEAR = re.compile(r"\b(?:1[5-9]|2[01])\d\d\b")
_STRAY = re.compile(r"^[-–,.] (?=[^\W\d])| [-–,.]$")
"""What OCR makes of the tick or the end of a line beside a name."""


class Header(NamedTuple):
    """A row or a column. The one series of a plain chart has no text."""

    axis: Dimension
    text: str

    @property
    def year(self) -> int | None:
        found = _YEAR.search(self.text)
        return int(found[0]) if found else None


@dataclass(frozen=True, eq=False)
class Datum:
    """A value of a grid, or one that is worked out from several."""

    value: float
    margin: float
    """Zero for what is printed."""
    places: tuple[Match, ...]
    names: tuple[Header, ...] = ()
    colour: tuple[int, int, int] | None = None

    def on(self, axis: Dimension) -> Header:
        return next(name for name in self.names if name.axis == axis)


@dataclass(frozen=True, eq=False)
class Grid:
    data: tuple[Datum, ...]
    complete: bool
    """Whether no value is missing."""
    titles: str = ""
    """What it says that it measures."""
    unit: str = ""
    is_chart: bool = False
    is_horizontal: bool = False

    @cached_property
    def names(self) -> list[Header]:
        return list(dict.fromkeys(name for datum in self.data for name in datum.names))

    def names_on(self, axis: Dimension) -> list[Header]:
        return [name for name in self.names if name.axis == axis]

    def under(self, names: Iterable[Header]) -> list[Datum]:
        """The values that have all of `names`."""
        wanted = set(names)
        return [datum for datum in self.data if wanted.issubset(datum.names)]

    def seen_from(self, side: Side) -> list[Header]:
        """The names whose marks lie one after another, from that side."""
        is_sideways = side in ("left", "right")
        if is_sideways != self.is_horizontal:
            names = self.names_on("category")
        else:
            series = {datum.on("series") for datum in self.under(self.names[:1])}
            orders = {_order(self.under([name]), is_sideways) for name in self.names_on("category")}
            names = list(orders.pop()) if len(orders) == 1 and len(series) > 1 else []
        return names[::-1] if side in ("right", "bottom") else names


def _order(data: Sequence[Datum], is_sideways: bool) -> tuple[Header, ...]:
    def middle(datum: Datum) -> int:
        box = datum.places[0].box or Box(0, 0, 0, 0)
        return box.x0 + box.x1 if is_sideways else box.y0 + box.y1

    return tuple(datum.on("series") for datum in sorted(data, key=middle))


def grid_of_chart(chart: ChartReading, matches: Sequence[Match]) -> Grid:
    """`matches` has one for each mark."""
    titles = (text.text for text in (chart.title, chart.value_title) if text)
    data = tuple(_datum(mark, match) for mark, match in zip(chart.marks, matches, strict=True))
    return Grid(data, chart.complete, "\n".join(titles), chart.unit, True, chart.is_horizontal)


def _datum(mark: ChartMark, match: Match) -> Datum:
    value, margin = mark.measured.value, mark.measured.margin
    digits = -math.floor(math.log10(margin)) if margin > 0 else 6  # No finer than it is known.
    words = f"{round(value, digits):.15g} ± {round(margin, digits + 1):.15g}"
    if mark.printed and (readings := quantities(mark.printed.text)):
        value = min((reading.value for reading in readings), key=lambda v: abs(v - mark.measured.value))
        margin, words = 0, mark.printed.text
    labels = tuple(
        PrintedLabel(text=label.text, page=match.page, box=label.box)
        for label in (mark.category, mark.series)
        if label
    )
    names = (
        Header("category", _STRAY.sub("", mark.category.text)),
        Header("series", _STRAY.sub("", mark.series.text) if mark.series else ""),
    )
    return Datum(
        value, margin, (match.model_copy(update={"words": words, "labels": labels}),), names, mark.colour
    )
