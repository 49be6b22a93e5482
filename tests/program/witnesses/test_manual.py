"""docs/witnesses.md is true of the product."""

import re
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from ledgermind import check
from ledgermind.program.base.geometry import Box
from ledgermind.program.text.counting import OBJECT_NAMES

PAGE = (Path(__file__).parents[3] / "docs" / "witnesses.md").read_text(encoding="utf-8")
ODD = (
    "0001101",
    "0011001",
    "0010011",
    "0111101",
    "0100011",
    "0110001",
    "0101111",
    "0111011",
    "0110111",
    "0001011",
)


def ean_starting_with_4(code):
    def right(digit):
        return ODD[int(digit)].translate(str.maketrans("01", "10"))

    left = (ODD[int(d)] if odd == "1" else right(d)[::-1] for d, odd in zip(code[1:7], "101100", strict=True))
    bars = f"101{''.join(left)}01010{''.join(map(right, code[7:]))}101"
    row = np.array([255 * (bar == "0") for bar in bars], np.uint8).repeat(2)
    return ImageOps.expand(Image.fromarray(np.tile(row, (90, 1))), 100, 255)


def test_the_barcode_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ean_starting_with_4("4006381333931").save("label.png")
    [example] = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(example, names := {})
    assert names["verdict"].confirmed
    assert names["verdict"].evidence[0].box.iou(Box(100, 100, 290, 190)) > 0.5
    assert not check(
        "The barcode is 4006381333948.", images="label.png", witnesses=names["Barcodes"]()
    ).grounded


def test_it_lists_the_kinds_that_the_detector_knows():
    assert ", ".join(OBJECT_NAMES) in " ".join(PAGE.split())
