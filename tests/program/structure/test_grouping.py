import math

from hypothesis import given
from hypothesis import strategies as st

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.grouping import group_rows
from ledgermind.program.structure.readings import Line

TABLE = [(f"Item number {n} of the bill", str(n), f"{n}.50") for n in range(1, 13)]


def line(text, x, y, warp=lambda x, y: (x, y), height=24, confidence=0.99):
    length = 12 * len(text)
    corners = [(x, y), (x + length, y), (x + length, y + height), (x, y + height)]
    return Line(text=text, corners=[warp(*corner) for corner in corners], confidence=confidence)


def turning(degrees, about=(0, 0)):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    a, b = about
    return lambda x, y: (a + (x - a) * cos - (y - b) * sin, b + (x - a) * sin + (y - b) * cos)


def table(warp, pitch=22):
    """Its boxes overlap from row to row, as an engine's do."""
    return [
        line(text, x, pitch * index, warp)
        for index, cells in enumerate(TABLE)
        for text, x in zip(cells, (0, 420, 600), strict=True)
    ]


def texts(lines):
    return [row.text for row in group_rows(lines)]


@given(st.floats(-30, 30), st.randoms())
def test_a_tight_table_keeps_its_rows_at_any_skew_and_in_any_order(degrees, rng):
    lines = table(turning(degrees))
    rng.shuffle(lines)
    assert texts(lines) == [" ".join(cells) for cells in TABLE]


def test_rows_follow_paper_whose_slope_changes_down_the_page():
    curled = table(lambda x, y: (x, y + (x - 300) * (y - 240) / 3500), pitch=44)
    assert texts(curled) == [" ".join(cells) for cells in TABLE]


def test_a_tall_neighbour_does_not_join_two_lines():
    lines = [line("LOGO", 0, 0, height=60), line("Tea 4.50", 200, 8), line("Cake 13.87", 200, 32)]
    assert not any("Tea" in text and "Cake" in text for text in texts(lines))


def test_a_row_does_not_climb_the_labels_of_rising_bars():
    rows = texts([line(str(10 + n), 60 * n, 200 - 10 * n) for n in range(10)])
    assert max(len(row.split()) for row in rows) <= 2


def test_an_axis_title_stands_alone_and_slanted_labels_keep_their_order():
    years = [
        line(str(2000 + n), 100 + 40 * n, 340 + n % 2, turning(-45, (100 + 40 * n, 340))) for n in range(4)
    ]
    title = line("Sales", 0, 140, turning(-90, (0, 140)))
    lines = [*reversed(years), title, line("Sales of tea by year", 90, 0), line("50", 40, 99)]
    assert sorted(texts(lines)) == ["2000 2001 2002 2003", "50", "Sales", "Sales of tea by year"]


def test_a_row_has_single_spaces_word_boxes_and_a_weighted_confidence():
    (row,) = group_rows(
        [line("9.00", 300, 0, confidence=0.6), line("Net  sum", 0, 0, confidence=0.9), line(" ", 150, 0)]
    )
    assert (row.text, row.box, row.confidence) == ("Net sum 9.00", Box(0, 0, 348, 24), 0.8)
    assert [(word.box.x0, word.box.x1) for word in row.words] == [(0, 36), (60, 96), (300, 348)]


@given(
    st.lists(st.tuples(*[st.integers(0, 300)] * 2, st.integers(0, 50), st.integers(-180, 180)), max_size=15)
)
def test_every_line_is_in_exactly_one_row(places):
    lines = [
        line(f"w{n}", x, y, turning(angle, (x, y)), height) for n, (x, y, height, angle) in enumerate(places)
    ]
    assert sorted(" ".join(texts(lines)).split()) == sorted(each.text for each in lines)
