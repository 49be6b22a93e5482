"""What the chart witness reports: a chart as a table of marks."""

from typing import Literal

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.structure.readings import Remark

ChartKind = Literal["bar", "stacked_bar", "line", "pie"]
"""Bars may be grouped or horizontal, and a donut is a pie."""


class ChartText(Record):
    """A title, a label or a value, as printed."""

    text: str
    box: Box


class Measurement(Record):
    """A value that was read from the size or the place of a mark. The true one lies within `margin` of it."""

    value: float
    """Written out in full: against the ticks "$1 million" and "$2 million" it may be 1500000, and against
    "10%" and "20%" it may be 15. A slice is measured in percent, unless its pie prints amounts."""
    margin: float


class ChartMark(Record):
    """A bar, a part of a stacked bar, a point of a line, or a slice."""

    category: ChartText
    series: ChartText | None = None
    """None in a chart of one unnamed series."""
    box: Box
    colour: tuple[int, int, int]
    """Red, green and blue."""
    printed: ChartText | None = None
    """The value that stands at the mark and agrees with its size. It is never a tick of an axis."""
    measured: Measurement
    interpolated: bool = False
    """Whether the category is not printed, but counted off between those that are, as 2011 lies between the
    ticks 2010 and 2012. Its box is then the place where it would stand."""


class ChartReading(Record):
    """One chart, in pixels of the upright page. A mark that was in any doubt is left out."""

    type: Literal["chart"] = "chart"
    kind: ChartKind
    box: Box
    """Around its marks, ticks and names."""
    is_horizontal: bool = False
    title: ChartText | None = None
    value_title: ChartText | None = None
    """The title of the value axis."""
    unit: str = ""
    """What the ticks or the values print beside their digits, such as "%" or "$ million"."""
    category_title: ChartText | None = None
    marks: tuple[ChartMark, ...]
    """In the order of their categories: from the left, from the top, or clockwise."""
    complete: bool
    """Whether no mark is missing. Only then can one be called the highest."""

    def statements(self) -> list[Remark]:
        """One for each mark."""
        return [Remark(_spelt(mark), mark.box) for mark in self.marks]


def _spelt(mark: ChartMark) -> str:
    labels = ", ".join(label.text for label in (mark.category, mark.series) if label)
    printed = [mark.printed.text] if mark.printed else []
    measured = f"measured {mark.measured.value:g} ± {mark.measured.margin:g}"
    return f"{labels}: {', '.join([*printed, measured])}"
