import random
from itertools import product

import pytest
from PIL import ImageDraw

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.dials import DialReading
from ledgermind.program.structure.readings import Line
from ledgermind.program.witnesses.dials.rings import Numeral, find_rings
from ledgermind.program.witnesses.dials.witness import DialReader
from support.dials import CENTRE, Dial, PageEngine
from support.pages import FixedEngine, page_of, receipt

TENS = range(0, 101, 10)
RIM = Box(30, 30, 370, 370)


def read(dial, **view):
    image, engine = dial.photographed(**view)
    return DialReader(engine).read(page_of(image))


def random_dial(rng, parallax=0):
    """With its true value. OCR loses one of its numbers and garbles another."""
    paper, ink = rng.choice([("white", "black"), ("#202020", "white"), ("#e8d9a0", "#203060")])
    dial = Dial(sweep=rng.uniform(150, 310), middle=rng.gauss(-90, 30), paper=paper, ink=ink)
    step, first = rng.choice([0.1, 0.5, 2, 10, 25, 200]), rng.choice([0, 0, -1, -2, 3])
    values = [round(step * (first + index), 1) for index in range(rng.randint(7, 11))]
    lost, garbled = rng.sample(values, 2)
    dial.scale(
        values,
        length=rng.uniform(0.62, 0.76),
        read_as={lost: "", garbled: str(rng.randint(1, 999))},
        nudge=lambda: complex(rng.gauss(0, 1.5), rng.gauss(0, 1.5)),
    )
    dial.write("ACME", CENTRE - 45j).write("1.6", CENTRE + 60j)
    share = rng.random()
    dial.needle(
        share,
        length=rng.uniform(0.72, 0.92),
        tail=rng.uniform(0, 0.45),
        width=rng.randint(2, 7),
        colour=rng.choice([ink, "red"]),
        shift=parallax,
    )
    return dial, values[0] + share * (values[-1] - values[0])


@pytest.mark.parametrize(("slant", "least_read"), [(0, 0.8), (1, 0.4)], ids=["head-on", "at a slant"])
def test_the_margin_holds_on_random_dials(slant, least_read):
    seeds, measured = range(20), 0
    for seed in seeds:
        rng = random.Random(seed)
        dial, truth = random_dial(rng, parallax=slant * rng.uniform(-10, 10))
        reading = read(dial, squash=1 - slant * rng.uniform(0, 0.5), lean=slant * rng.uniform(-0.12, 0.12))
        for scale in reading.scales if reading else ():
            measured += 1
            assert scale.admits(truth), seed
            assert scale.margin < 0.1 * (scale.high - scale.low), seed
    assert measured >= least_read * len(seeds)


def test_the_record_has_the_dial_its_needle_and_its_scale():
    dial = Dial().scale(TENS).write("PSI", CENTRE + 60j).write("x100", CENTRE + 90j).needle(0.37)
    reading = read(dial)
    (scale,) = reading.scales
    assert scale.value == pytest.approx(37, abs=0.5)
    assert not scale.admits(40)
    assert (scale.low, scale.high, scale.unit, reading.multiplier, reading.alone) == (
        0,
        100,
        "psi",
        100,
        True,
    )
    assert reading.box.iou(RIM) > 0.85
    assert abs(complex(*reading.needle.hub) - CENTRE) < 4
    assert abs(complex(*reading.needle.tip) - dial.at(0.37, 0.85)) < 20
    assert DialReading.model_validate_json(reading.model_dump_json()) == reading


def test_two_scales_get_their_own_units_wherever_those_are_printed():
    dial = Dial().scale(range(0, 141, 20), 0.77, ends=(0, 145)).scale(range(0, 11, 2), 0.55)
    reading = read(dial.write("bar", CENTRE + 120j).write("psi", CENTRE + 60j).needle(0.5))
    assert [(scale.unit, scale.value) for scale in reading.scales] == [
        ("psi", pytest.approx(72.5, abs=1)),
        ("bar", pytest.approx(5, abs=0.1)),
    ]


def test_a_unit_is_not_given_to_one_scale_when_another_went_unread():
    dial = Dial().scale(range(0, 141, 20), 0.77, ends=(0, 145)).scale([0, 5, 10], 0.55)
    reading = read(dial.write("bar", CENTRE + 60j).needle(0.4))
    assert ([scale.unit for scale in reading.scales], reading.units) == ([None], ("bar",))


def test_lost_and_spurious_minus_signs_are_put_right():
    dial = Dial().scale(range(-40, 61, 10), read_as={-40: "40", -30: "30", 60: "-60"}).needle(0.05)
    (scale,) = read(dial).scales
    assert (scale.low, scale.high) == (-40, 60)
    assert scale.admits(-35)


def test_a_long_tail_is_not_taken_for_the_tip():
    (scale,) = read(Dial().scale(TENS).needle(0.15, tail=0.6)).scales
    assert scale.admits(15)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: Dial().scale(TENS),
        lambda: Dial().scale(TENS).needle(0.25).needle(0.65, colour="red", width=2),
        lambda: Dial().scale(TENS).needle(0.15, length=0.8, tail=0.8),
        lambda: Dial().scale(TENS[:6], ends=(0, 100)).needle(0.85),
        lambda: Dial().scale([0, 100]).needle(0.3),
        lambda: Dial().scale(TENS[::-1]).needle(0.35),
    ],
    ids=["no needle", "two needles", "two tips", "past the numbers", "few numbers", "anticlockwise"],
)
def test_a_dial_that_cannot_be_read_still_has_its_box(draw):
    reading = read(draw())
    assert reading.scales == ()
    assert reading.box.iou(RIM) > 0.85


@pytest.mark.parametrize("power", [0.5, 0.8, 1.3, 2])
def test_an_uneven_scale_is_read_rightly_or_not_at_all(power):
    for truth in (5, 45, 85):
        dial = Dial()
        for value in TENS:
            dial.write(str(value), dial.at((value / 100) ** power, 0.73))
        assert all(scale.admits(truth) for scale in read(dial.needle((truth / 100) ** power)).scales)


def test_a_clock_gets_silence_even_when_its_hands_coincide():
    assert read(Dial(sweep=330, middle=105).scale(range(1, 13)).needle(0.3)) is None


def test_a_close_up_reads_numbers_that_the_page_did_not_show():
    page, engine = Dial().scale(TENS).needle(0.37).photographed()

    class ShortSighted(PageEngine):
        def read(self, image):
            if image.size == page.size:
                return []
            # The close-up shows the rim, which is centred and 350 pixels wide.
            boxes = [[(side - 25) * image.width / 350 for side in line.box] for line in self.lines]
            return [Line.level(line.text, box, 0.99) for line, box in zip(self.lines, boxes, strict=True)]

    (scale,) = DialReader(ShortSighted(engine.lines)).read(page_of(page)).scales
    assert scale.admits(37)


@pytest.mark.parametrize("seed", range(6))
def test_numbers_on_a_page_or_a_pie_are_no_dial(seed):
    rng = random.Random(seed)
    image = receipt().resize((400, 400))
    for start in range(0, 360, 72):
        ImageDraw.Draw(image).pieslice(
            (100, 100, 300, 300), start, start + 72, f"hsl({start},60%,50%)", "white"
        )
    axis = [(str(10 * index), 10, 360 - 40 * index) for index in range(9)]
    strewn = [(str(rng.randint(0, 20)), rng.uniform(0, 380), rng.uniform(0, 380)) for _ in range(8 * seed)]
    lines = [Line.level(text, (x, y, x + 16, y + 12), 0.99) for text, x, y in axis + strewn]
    assert DialReader(FixedEngine(*lines)).read(page_of(image)) is None


def test_an_axis_and_one_stray_number_are_no_ring():
    ticks = [Numeral(5 * index, complex(20, 380 - 18 * index)) for index in range(8)]
    for x, y in product(range(100, 400, 60), range(0, 200, 40)):
        assert find_rings([*ticks, Numeral(99, complex(x, y))]) == []
