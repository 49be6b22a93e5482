"""Tries each kind of chart on a picture."""

from collections.abc import Sequence

from ledgermind.program.documents.page import Page
from ledgermind.program.structure.charts import ChartReading
from ledgermind.program.structure.readings import TextRow
from ledgermind.program.witnesses.charts.bars import read_bars
from ledgermind.program.witnesses.charts.colours import SAME
from ledgermind.program.witnesses.charts.findings import ChartFinding
from ledgermind.program.witnesses.charts.legends import find_legend
from ledgermind.program.witnesses.charts.lines import read_lines
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.charts.pies import read_pie

_MIN_GROUND = 0.25
"""The share of a chart that is bare. A photo has less."""


def read_chart(page: Page, rows: Sequence[TextRow]) -> ChartReading | None:
    picture = Picture.of(page, rows)
    if (picture.strength <= SAME).mean() < _MIN_GROUND:
        return None
    finding = _find(picture)
    return finding.reading(picture) if finding else None


def _find(picture: Picture) -> ChartFinding | None:
    legend = find_legend(picture)
    if pie := read_pie(picture, legend):
        return pie
    series = [(key.swatch.colour, picture.cite(key.name)) for key in legend]
    rest = picture.without(key.name for key in legend)
    bars = [found for view in (rest, rest.turned()) if (found := read_bars(view, series))]
    if bars:
        first, *others = sorted(bars, key=lambda found: -found.plot.area)
        return first if all(3 * other.plot.area < first.plot.area for other in others) else None
    return read_lines(rest, legend)
