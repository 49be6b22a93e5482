"""What the checker's benchmarks share."""

from __future__ import annotations

import json
import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ledgermind.metrics.statistics import wilson
from ledgermind.program.grounding.checker import Checker, StrictChecker
from ledgermind.program.grounding.paper import PaperChecker

Row = dict[str, Any]
CHECKERS: dict[str, Checker] = {"LedgerMind": StrictChecker(), "literal": PaperChecker()}


def load(path: Path) -> list[Row]:
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def with_one_digit_changed(text: str, rng: random.Random) -> str:
    position = rng.choice([index for index, character in enumerate(text) if character.isdigit()])
    digit = rng.choice([digit for digit in "123456789" if digit != text[position]])
    return text[:position] + digit + text[position + 1 :]


def share(outcomes: Sequence[bool]) -> str:
    """With its 95% interval and its n."""
    if not outcomes:
        return "-"
    estimate = wilson(sum(outcomes), len(outcomes))
    low, high = (round(100 * (bound or 0)) for bound in (estimate.low, estimate.high))
    return f"{estimate.value:.1%} ({low}-{high}) of {estimate.n}"


def table(header: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
    for cells in (header, ["---"] * len(header), *lines):
        print(f"| {' | '.join(cells)} |")
    print()
