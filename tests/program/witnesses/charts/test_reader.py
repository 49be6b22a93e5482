import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from ledgermind.program.documents.loading import load_pages
from ledgermind.program.witnesses.charts.reader import ChartReader
from support.charts import KINDS, KnowingOcr, random_chart, render

PLACES, VALUES = ["Oslo", "Lima", "Cairo", "Quito"], [12, 31, 22, 17]


def read(drawn, *, real_ocr=False):
    return ChartReader(None if real_ocr else KnowingOcr(drawn)).read(load_pages(drawn.image)[0])


def blank(**options):
    figure = Figure((6, 4), dpi=100, layout="tight")
    return figure, figure.add_subplot(**options)


def assert_right(reading, values):
    for mark in reading.marks if reading else ():
        value = values[mark.category.text, mark.series and mark.series.text]
        assert abs(mark.measured.value - value) <= mark.measured.margin
        assert mark.printed is None or float(mark.printed.text.strip("%")) == value
    assert not (reading and reading.complete) or len(reading.marks) == len(values)


@pytest.mark.parametrize("kind", KINDS)
def test_margins_hold_on_random_charts_and_most_marks_are_read(kind):
    charts = [random_chart(kind, seed) for seed in range(100, 103)]
    readings = [read(drawn) for drawn in charts]
    for drawn, reading in zip(charts, readings, strict=True):
        assert_right(reading, drawn.values)
    assert sum(len(r.marks) for r in readings if r) >= 0.6 * sum(len(drawn.values) for drawn in charts)


def test_a_compressed_chart_is_read_through_real_ocr_and_each_bar_is_boxed():
    figure, axes = blank(title="Harvest by place", ylabel="Tonnes")
    axes.bar(PLACES, VALUES, color="#1f77b4")
    drawn, saved = render(figure), io.BytesIO()
    drawn.image.save(saved, "JPEG", quality=80)
    drawn.image = Image.open(saved)

    reading = read(drawn, real_ocr=True)

    assert (reading.kind, reading.title.text, reading.complete) == ("bar", "Harvest by place", True)
    assert_right(reading, {(place, None): value for place, value in zip(PLACES, VALUES, strict=True)})
    for mark in reading.marks:
        assert mark.measured.margin < 0.5
        assert np.asarray(drawn.image.crop(mark.box)).mean(axis=(0, 1)) == pytest.approx(
            (31, 119, 180), abs=9
        )


def test_a_bar_whose_printed_value_belies_its_length_is_left_out():
    figure, axes = blank()
    axes.bar_label(axes.bar(PLACES, VALUES), ["12", "31", "27", "17"])
    reading = read(render(figure))
    assert [(mark.category.text, mark.printed.text) for mark in reading.marks] == [
        ("Oslo", "12"),
        ("Lima", "31"),
        ("Quito", "17"),
    ]
    assert not reading.complete


def test_bars_without_an_axis_are_scaled_by_their_printed_values():
    figure, axes = blank(yticks=[])
    axes.bar_label(axes.bar(PLACES, VALUES), ["12", "31", "22", ""])
    last = read(render(figure)).marks[-1]
    assert (last.printed, last.measured.value) == (None, pytest.approx(17, abs=last.measured.margin))


def test_a_multiplier_over_the_axis_counts():
    figure, axes = blank()
    axes.bar(PLACES, [value * 1e7 for value in VALUES])
    assert read(render(figure)).marks[1].measured.value == pytest.approx(3.1e8, rel=0.01)


def two_axes():
    figure, axes = blank()
    axes.bar(PLACES, VALUES)
    axes.twinx().plot(PLACES, [400, 700, 500, 900], color="red", marker="o")
    return figure


def in_depth():
    figure, axes = blank(projection="3d")
    axes.bar3d(range(4), [0] * 4, [0] * 4, 0.6, 0.6, VALUES)
    axes.set_xticks(range(4), PLACES)
    return figure


def without_numbers():
    figure, axes = blank(yticks=[])
    axes.bar(["2011", "2012", "2013", "2014"], VALUES)
    return figure


def shaded_table():
    figure, axes = blank(xticks=[], yticks=[])
    cells = [[10 * (4 - row) + column for column in range(4)] for row in range(4)]
    axes.table(cells, [["#9ecae1", "w"] * 2] * 4, colLabels=PLACES, loc="center")
    return figure


def photo():
    figure, axes = blank()
    axes.imshow(np.random.default_rng(0).random((12, 16, 3)), interpolation="bicubic")
    return figure


@pytest.mark.parametrize("draw", [two_axes, in_depth, without_numbers, shaded_table, photo])
def test_what_cannot_be_measured_gets_silence(draw):
    assert read(render(draw())) is None
