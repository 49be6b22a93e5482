"""`check` on right and wrong claims about charts, gauges and photos. No language model is called.

    python benchmarks/pictures.py DATA/pictures-dev [--kind count] [--part tune] [--misses] [--without dials]

Counts need the `local` extra. Readings are cached by the witness's name: after a change to one, raise its
version or delete the folder `witnesses` of the cache.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from checker_common import Row, load, share, table

from ledgermind import check
from ledgermind.program.grounding.verdicts import Verdict

TARGETS = {
    "chart_printed": "70%",
    "chart_unprinted": "60%",
    "chart_compare": "60%",
    "chart_arithmetic": "55%",
    "count": "50%",
    "gauge": "35%",
    "clock": "-",
}


class Judged(NamedTuple):
    row: Row
    right: Verdict
    wrong: Verdict


def kind_of(row: Row) -> str:
    return "clock" if row.get("instrument") == "clock" else str(row["kind"])


def judge(row: Row, folder: Path, without: list[str]) -> Judged:
    right, wrong = (
        check(
            row[f"{side}claim"],
            expression=row[f"{side}expression"],
            images=folder / row["image"],
            without=without,
        )
        for side in ("", "wrong_")
    )
    return Judged(row, right, wrong)


def report(
    title: str, results: list[Judged], counts: Callable[[Judged], bool], targets: dict[str, str]
) -> None:
    parts = [*sorted({judged.row["part"] for judged in results}, reverse=True), "all"]
    lines = []
    for kind in (*TARGETS, "all"):
        if of_kind := [judged for judged in results if kind in (kind_of(judged.row), "all")]:
            shares = (share([counts(j) for j in of_kind if part in (j.row["part"], "all")]) for part in parts)
            lines.append([kind, *shares, targets.get(kind, "-")])
    table([title, *parts, "target"], lines)


def list_misses(results: list[Judged]) -> None:
    """Of the tune part only: the other is not to be learned from."""
    for row, right, wrong in (judged for judged in results if judged.row["part"] == "tune"):
        if not right.confirmed:
            said = " ".join([*(failure.message for failure in right.failures), *right.notes])
            print("open" if right.grounded else "CONTRADICTED", row["image"], row["claim"], said, sep=" | ")
        if wrong.confirmed:
            print("WRONG CONFIRMED", row["image"], row["wrong_claim"], sep=" | ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--kind", action="append", help="only the kinds that start so, such as chart")
    parser.add_argument("--part", choices=["tune", "check"])
    parser.add_argument("--without", action="append", default=[], help="a witness to leave out")
    parser.add_argument("--misses", action="store_true", help="list them, for the tune part")
    arguments = parser.parse_args()
    warnings.filterwarnings("error", "The witness for")  # One that is not installed would pass for silent.
    results = [
        judge(row, arguments.folder, arguments.without)
        for row in load(arguments.folder / "questions.jsonl")
        if kind_of(row).startswith(tuple(arguments.kind or [""])) and arguments.part in (None, row["part"])
    ]
    at_most = dict.fromkeys(TARGETS, "6% at most") | {"all": "3% at most"}
    report("Right claims confirmed", results, lambda judged: judged.right.confirmed, TARGETS)
    report("Wrong claims confirmed", results, lambda judged: judged.wrong.confirmed, at_most)
    report(
        "Right claims contradicted", results, lambda judged: not judged.right.grounded, {"all": "5% at most"}
    )
    report("Wrong claims contradicted", results, lambda judged: not judged.wrong.grounded, {})
    if arguments.misses:
        list_misses(results)


if __name__ == "__main__":
    main()
