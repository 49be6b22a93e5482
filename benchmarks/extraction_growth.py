"""How extraction's own CPU time grows with the rows of a table and with the number of fields.

    python benchmarks/extraction_growth.py [--profile]

The model and OCR are scripted, and the pages are read beforehand. Exits with 1 if ten times the job takes
over twelve times as long.
"""

import argparse
import cProfile
import gc
import io
import pstats
import sys
import time
from collections.abc import Callable
from decimal import Decimal
from itertools import product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from invoices import Item

from ledgermind import Extraction, LedgerMind
from ledgermind.program.text.lines import read_line
from support.extracting import GridPages, fields_reply
from support.scripted import scripted_lm

ROWS_A_PAGE, MOST_GROWTH = 50, 12
WORDS = ["".join(parts).title() for parts in product(*[("ka", "lo", "mi", "nu", "po", "ru", "zi")] * 4)]


def job(lines: list[str], head: list[str], reply: dict, fields: dict, rules: list[str]) -> Callable:
    ocr = GridPages(
        [[*head, *lines[start : start + ROWS_A_PAGE]] for start in range(0, len(lines), ROWS_A_PAGE)]
    )
    program = LedgerMind(scripted_lm(extract_fields=reply), ocr=ocr, settings={"max_pages_shown": 100})
    ocr.images[0].save(scan := io.BytesIO(), "TIFF", save_all=True, append_images=ocr.images[1:])
    document = program.open(scan.getvalue())
    for page in document.pages:
        document.pages.read(page)
    return lambda: document.extract(fields, rules=rules)


def rows(count: int) -> Callable:
    prices = [(WORDS[n], n % 7 + 2, Decimal(n + 101) / 100) for n in range(count)]
    lines = [f"{name}|{quantity}|{price:.2f}|{quantity * price:.2f}" for name, quantity, price in prices]
    total = f"{sum(quantity * price for _, quantity, price in prices):.2f}"
    items = [dict(zip(Item.model_fields, line.split("|"), strict=True)) for line in lines]
    return job(
        [*lines, f"Total|||{total}"],
        ["Description|Quantity|Unit price|Amount"],
        fields_reply(items, total=total),
        {"items": list[Item], "total": Decimal},
        ["sum(items.amount) = total", "items.quantity * items.unit_price = items.amount"],
    )


def fields(count: int) -> Callable:
    values = {WORDS[n].lower(): f"{n + 11}.25" for n in range(count)}
    lines = [f"{name.title()}:|{value}" for name, value in values.items()]
    return job(lines, [], fields_reply(**values), dict.fromkeys(values, Decimal), [])


def seconds(action: Callable[[], Extraction]) -> float:
    read_line.cache_clear()
    gc.collect()
    start = time.process_time()
    extraction = action()
    spent = time.process_time() - start
    assert extraction.accepted, next(iter(extraction.review.items()))
    return spent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--profile", action="store_true", help="show where the larger jobs spend their time")
    arguments = parser.parse_args()
    ratios = []
    for make, size in ((fields, 20), (rows, 200)):
        # A page's structure is kept, so each job is timed once, after another has warmed all else.
        warming, small, large = make(size - 1), make(size), make(10 * size)
        _, less, more = map(seconds, (warming, small, large))
        ratios.append(more / less)
        print(
            f"{size} {make.__name__}: {less:.2f} s; {10 * size}: {more:.2f} s, {ratios[-1]:.1f} times",
            flush=True,
        )
        if arguments.profile:
            with cProfile.Profile() as profile:
                large()
            pstats.Stats(profile).sort_stats("cumulative").print_stats("program/", 45)
    return int(max(ratios) > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
