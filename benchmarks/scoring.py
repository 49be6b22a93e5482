"""How often our scorers agree with the official verdicts on real MMMU and MMMU-Pro responses.

    python benchmarks/scoring.py FOLDER [--show]

FOLDER holds mmmu-responses.jsonl, whose lines have `benchmark`, `question_type`, `options`, `response`,
`gold`, `official_correct` and `random_fallback`. Exits with 1 if `official_score` agrees on under 99%.
"""

import argparse
import json
import sys
from collections import defaultdict
from pathlib import Path

import dspy

from ledgermind.metrics.official import official_score
from ledgermind.metrics.scoring import is_correct
from ledgermind.metrics.statistics import share

TARGET = 0.99


def describe(agreements: list[bool]) -> str:
    estimate = share(agreements)
    return (
        f"{sum(agreements)}/{estimate.n} = {estimate.value:.1%} ({estimate.low:.1%} to {estimate.high:.1%})"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--show", action="store_true", help="print each disagreement")
    arguments = parser.parse_args()

    official: dict[str, list[bool]] = defaultdict(list)
    ours: dict[str, list[bool]] = defaultdict(list)
    for line in (arguments.folder / "mmmu-responses.jsonl").read_bytes().splitlines():
        row = json.loads(line)
        if row["random_fallback"]:
            continue
        example = dspy.Example(answer=row["gold"], options=row["options"], benchmark=row["benchmark"])
        for scorer, agreements in ((official_score, official), (is_correct, ours)):
            verdict = bool(scorer(example, row["response"]))
            for group in (f"{row['benchmark']} {row['question_type']}", "total"):
                agreements[group].append(verdict == row["official_correct"])
            if arguments.show and verdict != row["official_correct"]:
                print(f"{scorer.__name__} says {verdict}, gold {row['gold']!r}: {row['response'][-240:]!r}")

    print(f"{'':26}{'official_score':38}is_correct")
    for group in sorted(official):
        print(f"{group:26}{describe(official[group]):38}{describe(ours[group])}")
    return int(sum(official["total"]) < TARGET * len(official["total"]))


if __name__ == "__main__":
    sys.exit(main())
