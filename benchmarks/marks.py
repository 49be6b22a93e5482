"""How well ticks, strikes, raised marks and cells are read, and what that costs beside OCR.

    PYTHONPATH=tests python benchmarks/marks.py drawn [--seed 100]
    PYTHONPATH=tests python benchmarks/marks.py real FOLDER [--part check] [--timed 10]

`drawn` reads 20 pages of each kind, in several fonts and sizes, half of them tilted, blurred and compressed.
`real` takes a FOLDER whose questions.jsonl has `image` and `part`. It lists the rows that got a mark, to be
compared with the pages, and times the first few pages without the cache, in CPU seconds.
"""

import argparse
import json
import os
import re
import tempfile
import time
from pathlib import Path

from ledgermind.program.documents.loading import load_pages
from ledgermind.program.witnesses.marks.witness import Marks
from ledgermind.program.witnesses.page_text import read_page
from support import marked_pages

MARK = re.compile(r"[☑☐⁰¹²³⁴-⁹⁽⁾ᵃ-ᶻ]|~~")
PAGES = 20


def drawn(first_seed: int) -> None:
    for kind in marked_pages.KINDS:
        exact = invented = 0
        for seed in range(first_seed, first_seed + PAGES):
            image, truth = marked_pages.drawn(kind, seed)
            read = marked_pages.as_read(read_page(load_pages(image)[0])[1].rows)
            exact += read == truth
            found, wanted = (MARK.findall(" ".join(rows)) for rows in (read, truth))
            invented += any(found.count(mark) > wanted.count(mark) for mark in found)
        print(f"{kind.__name__}: {exact} of {PAGES} read exactly, {invented} with a false mark")


def real(folder: Path, part: str, timed: int) -> None:
    questions = map(json.loads, (folder / "questions.jsonl").read_text().splitlines())
    names = dict.fromkeys(question["image"] for question in questions if question["part"] == part)
    pages = [page for name in names for page in load_pages(folder / name)]
    for page in pages:
        for row in read_page(page)[1].rows:
            if MARK.search(row.text):
                print(page.name, list(row.box), row.text)
    print(f"{len(pages)} pages")
    whole = marks = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LEDGERMIND_CACHE_DIR"] = scratch
        read_page(pages[-1])  # Loads the models.
        for page in pages[:: max(1, len(pages) // timed)][:timed]:
            start = time.process_time()
            upright, text = read_page(page)
            middle = time.process_time()
            Marks(text.rows).read(upright)
            whole, marks = whole + middle - start, marks + time.process_time() - middle
    print(f"The marks take {marks / (whole - marks):.2f} times OCR's time.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("drawn").add_argument("--seed", type=int, default=100)
    on_data = commands.add_parser("real")
    on_data.add_argument("folder", type=Path)
    on_data.add_argument("--part", default="check")
    on_data.add_argument("--timed", type=int, default=10)
    arguments = parser.parse_args()
    if arguments.command == "drawn":
        drawn(arguments.seed)
    else:
        real(arguments.folder, arguments.part, arguments.timed)


if __name__ == "__main__":
    main()
