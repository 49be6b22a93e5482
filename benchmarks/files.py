"""What large files cost, and how well real pages are read and turned.

    python benchmarks/files.py cost
    python benchmarks/files.py reading FOLDER [--part check]

`cost` draws its own files and handles each in a fresh process. `reading` takes a FOLDER whose
questions.jsonl has `image`, `answers`, `answerable`, `kind` and `part`, and compares with RapidOCR as it
comes, both on one thread of ONNX Runtime. Neither uses the cache. Times are CPU seconds.
"""

import argparse
import json
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ledgermind.metrics.statistics import share
from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.tools.contents import Contents
from ledgermind.program.tools.crop import crop
from ledgermind.program.witnesses.page_text import read_page

T = TypeVar("T")
ROWS = ["Tea 4.50", "Cake 13.87", "TOTAL 18.37"]
QUESTION = "What is the total?"


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def draw_photo(path: Path, size: tuple[int, int]) -> None:
    """A slip on a mottled table."""
    table = np.random.default_rng(0).integers(60, 160, (300, 400, 3), np.uint8)
    photo = Image.fromarray(table).resize(size, Image.Resampling.BILINEAR)
    unit = size[0] // 40
    pen = ImageDraw.Draw(photo)
    pen.rectangle((14 * unit, 10 * unit, 24 * unit, 17 * unit), "white")
    pen.text(
        (15 * unit, 11 * unit), "\n".join(ROWS), "black", ImageFont.load_default(unit), spacing=unit // 2
    )
    photo.save(path, compress_level=1)


def draw_screenshot(path: Path, height: int) -> None:
    shot = Image.new("RGB", (1080, height), "white")
    for top in range(40, height - 80, 120):
        row = ROWS[-1] if top + 200 >= height else f"Order {top} was delivered on time"
        ImageDraw.Draw(shot).text((40, top), row, "black", ImageFont.load_default(36))
    shot.save(path)


def draw_pdf(path: Path, count: int) -> None:
    """Forty lines a page. Only the middle page has the total."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    with rc_context({"pdf.use14corefonts": True}), PdfPages(path) as document:
        for page in range(count):
            lines = [f"Clause {page}.{n}: the tenant keeps the rooms in good order." for n in range(39)]
            figure = Figure((8.27, 11.69))
            last = ROWS[-1] if page == count // 2 else "Continued overleaf."
            figure.text(0.1, 0.1, "\n".join([*lines, last]), linespacing=1.8, weight="medium")
            document.savefig(figure)


def handle(pages: Contents) -> bool:
    """All that a question asks of a file, the model aside. Returns whether the total was read."""
    page, read = pages.read(pages.best(QUESTION, 1)[0])
    page.preview(1536, page.content_box)
    return ROWS[-1] in [row.text for row in read.rows]


def measure(path: Path) -> str:
    os.environ["LEDGERMIND_CACHE_DIR"] = f"{path}.cache"
    pages, loading = timed(lambda: Contents(load_pages(path)))
    found, first = timed(lambda: handle(pages))
    again = timed(lambda: handle(pages))[1]
    crop(pages[0], Box(100, 100, 500, 400), 2.5)
    return (
        f"| {path.name} | {loading:.2f} | {first:.1f} | {again * 1000:.0f} | {found} | {peak_megabytes()} |"
    )


def peak_megabytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (
        2**20 if sys.platform == "darwin" else 2**10
    )


def cost(folder: Path) -> None:
    files: dict[str, tuple[Callable[..., None], object]] = {
        "12-megapixels.jpg": (draw_photo, (4000, 3000)),
        "200-megapixels.jpg": (draw_photo, (16320, 12240)),
        "48-megapixels.png": (draw_photo, (8000, 6000)),
        "screenshot-2000.png": (draw_screenshot, 2_000),
        "screenshot-20000.png": (draw_screenshot, 20_000),
        "1-page.pdf": (draw_pdf, 1),
        "100-pages.pdf": (draw_pdf, 100),
    }
    print("| File | Load, s | First question, s | Next question, ms | Total read | Peak, MB |")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, (draw, size) in files.items():
            pool.apply(draw, (folder / name, size))
            print(pool.apply(measure, (folder / name,)), flush=True)


def holds_answer(text: str, answers: list[str]) -> bool:
    return any("".join(answer.casefold().split()) in "".join(text.casefold().split()) for answer in answers)


def reading(folder: Path, part: str) -> None:
    from rapidocr import RapidOCR

    stock = RapidOCR(params={"Global.log_level": "error", "EngineConfig.onnxruntime.intra_op_num_threads": 1})
    questions = defaultdict(list)
    for line in (folder / "questions.jsonl").read_text().splitlines():
        if (question := json.loads(line))["part"] == part:
            questions[question["image"]].append(question)
    outcomes: dict[str, list[bool]] = defaultdict(list)
    seconds: dict[str, list[float]] = defaultdict(list)
    for index, (name, asked) in enumerate(questions.items()):
        (page,), kind = load_pages(folder / name), asked[0]["kind"]
        (upright, read), our_time = timed(partial(read_page, page))
        outcomes["upright image left as it is"].append(upright.turn == 0)
        outcomes[f"{kind}: judged clear"].append(read.legibility == "clear")
        if kind not in ("receipt", "chart"):
            continue
        plain, stock_time = timed(partial(stock, page.image()))
        texts = {"ours": " ".join(row.text for row in read.rows), "stock": " ".join(plain.txts or ())}
        for reader, spent in (("ours", our_time), ("stock", stock_time)):
            seconds[f"{kind}: {reader}"].append(spent)
            outcomes[f"{kind}: answer in the text, {reader}"].extend(
                holds_answer(texts[reader], question["answers"])
                for question in asked
                if question["answerable"]
            )
        sideways = page.turned(90 * (1 + index % 3))
        outcomes["turned copy set upright"].append(read_page(sideways)[0].turn == 0)
    for label, results in sorted(outcomes.items()):
        estimate = share(results)
        print(f"{label}: {sum(results)}/{len(results)} ({estimate.low:.0%} to {estimate.high:.0%})")
    for label, times in sorted(seconds.items()):
        print(f"{label}: median {median(times):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("cost")
    on_data = commands.add_parser("reading")
    on_data.add_argument("folder", type=Path)
    on_data.add_argument("--part", default="check")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LEDGERMIND_CACHE_DIR"] = scratch
        if arguments.command == "cost":
            cost(Path(scratch))
        else:
            reading(arguments.folder, arguments.part)


if __name__ == "__main__":
    main()
