"""The dial reader's silence on pictures that have no gauge, and its speed. pictures.py has its accuracy.

python benchmarks/dials.py DATA/pictures-dev [--others DATA/docs-dev] [--speed]
"""

from __future__ import annotations

import argparse
import os
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

from checker_common import load, share, table

from ledgermind.program.documents.loading import load_pages
from ledgermind.program.structure.dials import DialReading
from ledgermind.program.witnesses.dials.witness import DialReader
from ledgermind.program.witnesses.page_text import read_page


def read(image: Path) -> DialReading | None:
    return DialReader().read(load_pages([image])[0])


def silence(groups: dict[str, set[Path]]) -> None:
    lines = []
    for name, images in groups.items():
        readings = [read(image) for image in sorted(images)]
        boxed, measured = [r is not None for r in readings], [bool(r and r.scales) for r in readings]
        lines.append([name, share(boxed), share(measured)])
    table(["No gauge", "given a box", "given a value"], lines)


def speed(images: list[Path]) -> None:
    """With an empty cache. The dial's time is what it adds to OCR of the page, its close-up included."""
    times = []
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, LEDGERMIND_CACHE_DIR=cache):
        read_page(load_pages([images[0]])[0].turned(180))  # Loads the models.
        for image in images:
            start = time.process_time()
            read_page(load_pages([image])[0])
            between = time.process_time()
            read(image)
            times.append((between - start, time.process_time() - between))
    ratios = [dial / ocr for ocr, dial in times]
    overall = sum(dial for _, dial in times) / sum(ocr for ocr, _ in times)
    figures = [f"{ratio:.2f}" for ratio in (overall, median(ratios), max(ratios))]
    table(["Processor time", "overall", "median", "worst"], [["dial / OCR", *figures]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--others", type=Path, action="append", default=[], help="a data set with no dials")
    parser.add_argument("--speed", action="store_true")
    arguments = parser.parse_args()
    folder, gauges, groups = arguments.folder, [], {}
    for row in load(folder / "questions.jsonl"):
        if row["kind"] == "gauge" and row["instrument"] != "clock":
            gauges.append(row)
        else:
            name = {"gauge": "clocks", "count": "photos"}.get(row["kind"], "charts")
            groups.setdefault(name, set()).add(folder / row["image"])
    for other in arguments.others:
        groups[other.name] = {other / row["image"] for row in load(other / "questions.jsonl")}
    silence(groups)
    if arguments.speed:
        speed([folder / row["image"] for row in gauges])


if __name__ == "__main__":
    main()
