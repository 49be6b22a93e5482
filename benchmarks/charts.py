"""How much of each chart's table the chart witness reads, how much of that is right, and how fast.

python benchmarks/charts.py FOLDER [--part tune] [--each] [--speed]

FOLDER has `tables.jsonl` (image, type, categories, series) and `questions.jsonl` (image, part, kind, answer,
wrong_answer, tolerance).
"""

from __future__ import annotations

import argparse
import json
import re
import time
import unicodedata
from collections import Counter, defaultdict
from difflib import SequenceMatcher
from pathlib import Path

from checker_common import table

from ledgermind.program.documents.loading import load_pages
from ledgermind.program.structure.charts import ChartMark, ChartReading
from ledgermind.program.text.figures import quantities
from ledgermind.program.witnesses.charts.reader import ChartReader
from ledgermind.program.witnesses.ocr.engine import RapidOcr
from ledgermind.program.witnesses.ocr.scanning import Ocr

SCALES = (1, 1e3, 1e6, 1e9)
"""A table may count in the millions that its chart writes out."""


def likeness(printed: str, name: str) -> float:
    a, b = (re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower()) for text in (printed, name))
    if a == b:
        return 1
    if a and b.startswith(a) and (printed.endswith(("..", "…")) or not b[len(a)].isdigit()):
        return 0.8
    return SequenceMatcher(None, a, b).ratio() if re.findall(r"\d", a) == re.findall(r"\d", b) else 0


def index_of(printed: str, names: list[str]) -> int | None:
    best = max(range(len(names)), key=lambda index: likeness(printed, names[index]))
    return best if likeness(printed, names[best]) >= 0.75 else None


def cell_of(mark: ChartMark, chart: dict) -> tuple[int, int] | None:
    names = [series["name"] for series in chart["series"]]
    row = 0 if len(names) == 1 else index_of(mark.series.text if mark.series else "", names)
    column = index_of(mark.category.text, chart["categories"])
    return None if row is None or column is None else (row, column)


def holds(mark: ChartMark, value: float, slack: float = 0) -> bool:
    """Whether the mark's value, the printed one if it has one, may be `value`."""
    if mark.printed:
        readings = [(quantity.value, quantity.place / 2) for quantity in quantities(mark.printed.text)]
    else:
        readings = [(mark.measured.value, mark.measured.margin)]
    return any(abs(v - value * s) <= (margin + slack * s) * 1.0001 for v, margin in readings for s in SCALES)


def score(chart: dict, reading: ChartReading | None, questions: list[dict]) -> tuple[Counter, list[str]]:
    gold = {
        (row, column): value
        for row, series in enumerate(chart["series"])
        for column, value in enumerate(series["values"])
        if value is not None
    }
    counts, faults, found = Counter(charts=1, cells=len(gold), read=int(reading is not None)), [], {}
    for mark in reading.marks if reading else ():
        cell = cell_of(mark, chart)
        name = f"{mark.category.text} / {mark.series and mark.series.text}"
        if cell in gold:
            found[cell] = mark
            counts["right"] += holds(mark, gold[cell])
            counts["given"] += 1
            if not holds(mark, gold[cell]):
                faults.append(
                    f"{name}: {mark.printed and mark.printed.text} {mark.measured}, not {gold[cell]}"
                )
        elif cell is None and not mark.interpolated:
            counts["unknown"] += 1
            faults.append(f"{name}: no such labels")
    counts["found"] = len(found)
    if reading and reading.complete:
        counts.update(complete=1, falsely_complete=len(reading.marks) < len(gold))
    for question in (question for question in questions if question["kind"] == "chart_unprinted"):
        right, wrong = float(question["answer"]), float(question["wrong_answer"])
        asked = [m for m in (reading.marks if reading else ()) if holds(m, right, question["tolerance"] / 2)]
        counts.update(asked=1, told=bool(asked) and not any(holds(mark, wrong) for mark in asked))
    return counts, faults


def row(name: str, counts: Counter) -> list[str]:
    def share(part: str, whole: str) -> str:
        return f"{counts[part]}/{counts[whole]} ({counts[part] / max(counts[whole], 1):.0%})"

    shares = [
        share("read", "charts"),
        share("found", "cells"),
        share("right", "given"),
        share("told", "asked"),
    ]
    return [name, *shares, *(str(counts[key]) for key in ("unknown", "complete", "falsely_complete"))]


def time_against_ocr(images: list[Path]) -> str:
    """Processor time with the print already read, as a share of the time that reading it takes."""
    ratios = []
    Ocr(RapidOcr()).read(load_pages(images[0])[0])  # loads the models
    for image in images:
        (page,) = load_pages(image)
        start = time.process_time()
        Ocr(RapidOcr()).read(page)
        middle = time.process_time()
        ChartReader().read(page)
        ratios.append((time.process_time() - middle) / (middle - start))
    return (
        f"Time against OCR's, on {len(ratios)}: mean {sum(ratios) / len(ratios):.2f}, most {max(ratios):.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--part", choices=["tune", "check"])
    parser.add_argument("--each", action="store_true", help="list the faults on each tune chart")
    parser.add_argument("--speed", action="store_true", help="time every eighth chart against OCR")
    options = parser.parse_args()
    charts, rows = (
        [json.loads(line) for line in (options.folder / name).read_text().splitlines()]
        for name in ("tables.jsonl", "questions.jsonl")
    )
    totals: dict[tuple[str, str], Counter] = defaultdict(Counter)
    for chart in charts:
        questions = [question for question in rows if question["image"] == chart["image"]]
        part = questions[0]["part"]
        if options.part not in (None, part):
            continue
        reading = ChartReader().read(load_pages(options.folder / chart["image"])[0])
        counts, faults = score(chart, reading, questions)
        for kind in (chart["type"], "all"):
            totals[part, kind].update(counts)
        if (
            options.each
            and part == "tune"
            and (faults or counts["found"] < counts["cells"] or not counts["complete"])
        ):
            print(
                chart["image"],
                chart["type"],
                f"{counts['found']}/{counts['cells']}",
                reading and reading.complete,
            )
            print("".join(f"    {fault}\n" for fault in faults[:4]), end="")
    header = ["Charts", "Read", "Cells found", "Values right", "Answer told from wrong one"]
    header += ["Unknown labels", "Complete", "Falsely so"]
    table(header, [row(" ".join(key), counts) for key, counts in sorted(totals.items())])
    if options.speed:
        print(time_against_ocr([options.folder / chart["image"] for chart in charts[::8]]))


if __name__ == "__main__":
    main()
