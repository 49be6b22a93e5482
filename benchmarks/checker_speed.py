"""The checker's speed, in CPU time.

python benchmarks/checker_speed.py
"""

from __future__ import annotations

import gc
import random
import statistics
import string
import time

from checker_common import table

from ledgermind.program.base.geometry import Box
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.readings import Word

CLAIMS = 5000
REPEATS = 5
RNG = random.Random(0)
NAMES = ["".join(RNG.choices(string.ascii_lowercase, k=7)).title() for _ in range(400)]


def ledger(lines: int) -> list[Passage]:
    """Rows of an invoice with word boxes. Each call draws new ones, so that no parse is cached."""
    passages = []
    for number in range(lines):
        cells = (*RNG.sample(NAMES, 2), str(RNG.randint(1, 9)), f"{RNG.uniform(1, 999):.2f}")
        words = tuple(
            Word(text=text, box=Box(left, number * 24, left + 10 * len(text), number * 24 + 18))
            for text, left in zip(cells, (0, 80, 300, 400), strict=True)
        )
        passages.append(Passage(id=f"e{number}", text=" ".join(cells), page=1, words=words))
    return passages


def indexed(passages: list[Passage]) -> Evidence:
    evidence = Evidence(passages)
    StrictChecker().check_claim("The total of Acme Trading is 1.23.", evidence)  # touches every index
    return evidence


def seconds_to_index(passages: list[Passage]) -> float:
    gc.collect()
    start = time.process_time()
    indexed(passages)
    return time.process_time() - start


def growth(lines: int) -> float:
    """The time for one ledger of ten times the lines, against the mean of ten small ones run beside it."""
    ratios = []
    for _ in range(REPEATS):
        small = statistics.mean(seconds_to_index(ledger(lines)) for _ in range(10))
        ratios.append(seconds_to_index(ledger(lines * 10)) / small)
    return statistics.median(ratios)


def claims_a_second(passages: list[Passage]) -> float:
    """All different. In turn: true, with another row's price, with a price that is not there."""
    claims = []
    for number in range(CLAIMS):
        row, other = RNG.sample(passages, 2)
        price = (row.words[-1].text, other.words[-1].text, f"{RNG.uniform(1, 999):.2f}")[number % 3]
        name = f"{row.words[0].text} {row.words[1].text}"
        padding = " " * (number % 97)  # no claim's parse is cached
        claims.append(f"On the invoice, {name} costs {price} [{row.id}].{padding}")
    evidence, checker = indexed(passages), StrictChecker()
    start = time.process_time()
    for claim in claims:
        checker.check_claim(claim, evidence)
    return CLAIMS / (time.process_time() - start)


def main() -> None:
    first = seconds_to_index(ledger(1))
    indexed(ledger(2000))  # every name has been stemmed once
    passages = ledger(100)
    fresh = seconds_to_index(passages)
    table(
        ["Measure", "Result"],
        [
            ["first check in a process", f"{first * 1000:.0f} ms"],
            ["claims a second, 100 lines", f"{claims_a_second(passages):.0f}"],
            ["index 100 lines", f"{fresh * 1000:.1f} ms"],
            ["index the same 100 lines again", f"{seconds_to_index(passages) * 1000:.1f} ms"],
            ["index 1,000 lines, against 100", f"{growth(100):.1f} times"],
            ["index 10,000 lines, against 1,000", f"{growth(1000):.1f} times"],
        ],
    )


if __name__ == "__main__":
    main()
