"""Legibility and orientation, on lines such as the bundled engine returns."""

import numpy as np
import pytest
from PIL import Image

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.readings import Line, Word
from ledgermind.program.witnesses.ocr.legibility import legibility, without_noise
from ledgermind.program.witnesses.ocr.orientation import needed_turn
from support.pages import RECEIPT_ROWS, receipt

PHOTO = Image.fromarray(np.random.default_rng(0).integers(0, 255, (90, 90, 3), np.uint8))


def level(*texts, confidence=0.99):
    return [
        Line.level(text, (0, 30 * n, 12 * (len(text) or 8), 30 * n + 24), confidence)
        for n, text in enumerate(texts)
    ]


def turned(lines, degrees):
    for _ in range(degrees // 90):
        lines = [
            Line(text=a.text, corners=[(-y, x) for x, y in a.corners], confidence=a.confidence) for a in lines
        ]
    return lines


def test_print_is_clear_on_paper_and_in_a_photo_only_when_it_fills_it():
    assert legibility(receipt(), level(*RECEIPT_ROWS)) == "clear"
    assert legibility(PHOTO, level(*RECEIPT_ROWS)) == "unclear"
    assert legibility(PHOTO, level(*RECEIPT_ROWS * 5)) == "clear"


def test_only_bare_paper_is_blank():
    grain = Image.fromarray(np.random.default_rng(0).integers(238, 250, (90, 90, 3), np.uint8))
    assert legibility(grain, []) == "blank"
    for image in (PHOTO, receipt(), receipt(ink=(238, 238, 238))):
        assert legibility(image, []) == "unclear"


@pytest.mark.parametrize(
    "lines",
    [
        level(*RECEIPT_ROWS, confidence=0.7),
        level("A", "B", "C", "38"),
        level(*RECEIPT_ROWS * 5) + level("", confidence=0),
        [
            level("ИТОГО 18,37")[0].model_copy(
                update={"text": "18,37", "words": (Word(text="18,37", box=Box(72, 0, 132, 24)),)}
            )
        ],
    ],
    ids=["doubtful", "lone letters", "an unread line", "an unread word"],
)
def test_a_page_is_unclear_when_part_of_it_was_not_read(lines):
    assert legibility(receipt(), lines) == "unclear"


def test_noise_is_dropped_but_doubtful_text_is_kept():
    doubtful = level("家家本 Summary 家冰", "18.3", confidence=0.7)
    kept = without_noise([*level("TOTAL"), *doubtful, *level("e", confidence=0.5)])
    assert [line.text for line in kept] == ["TOTAL", "Summary", "18.3"]
    assert len(without_noise([*level("合计"), *level("金额", confidence=0.7)])) == 2


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_document_is_turned_by_its_text_and_a_scene_is_not(degrees):
    lines = turned(level(*RECEIPT_ROWS), degrees)
    assert needed_turn(receipt(), lines) == degrees
    assert needed_turn(PHOTO, lines) == 0


def test_one_level_stamp_does_not_keep_a_scan_on_its_side():
    assert needed_turn(receipt(), turned(level(*RECEIPT_ROWS * 2), 270) + level("PAID")) == 270


@pytest.mark.parametrize("others", [("0", "2", "4"), ("Sales by country", "Source: own data")])
def test_a_chart_with_mostly_vertical_labels_is_not_turned(others):
    assert needed_turn(receipt(), turned(level(*["United Kingdom"] * 12), 270) + level(*others)) == 0


def test_text_written_downwards_is_not_turned():
    assert needed_turn(receipt(), turned(level("吾輩は猫である", "名前はまだ無い"), 90)) == 0
    assert needed_turn(receipt(), turned(level("合计金额380元", "现金400元"), 90)) == 90
