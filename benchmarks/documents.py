"""Whether `confirmed` and `corroborated` can be trusted on forms, receipts, invoices and tables.

    python benchmarks/documents.py DATA/docs-dev [--show]
    python benchmarks/documents.py DATA/hard-pages [--show]

Each row has a right and a wrong claim for `check`, and a right and a wrong answer, which a scripted model
gives with the row's expression and no choice of label. That measures the checks, not a model.
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from checker_common import Row, load, share, table
from recording import Parrot, answering

from ledgermind import Result, check

Outcomes = Iterator[tuple[str, bool, str]]
"""What was measured, whether it happened, and the reason given."""

UNWANTED = ("wrong", "replaced", "contradicted")


def of_claims(row: Row, image: Path) -> Outcomes:
    for side, prefix in (("right", ""), ("wrong", "wrong_")):
        if claim := row.get(f"{prefix}claim"):
            verdict = check(claim, expression=row.get(f"{prefix}expression"), images=[image])
            said = f"{claim} {' '.join(failure.message for failure in verdict.failures)}"
            yield f"{side} claim: grounded", verdict.grounded, said
            if side == "right" and not row.get("paraphrased"):
                yield "right claim that quotes its label: confirmed", verdict.confirmed, said
            elif side == "wrong":
                yield "wrong claim: confirmed", verdict.confirmed, said


def ask(row: Row, image: Path, prefix: str) -> Result:
    answer = str(row[f"{prefix}answer"])
    model: Parrot = answering(answer, row[f"{prefix}claim"], row.get(f"{prefix}expression"))
    model.outputs["observations"] = []
    return model.program()(question=row["question"], images=[image])


def of_answers(row: Row, image: Path) -> Outcomes:
    if row.get("claim"):
        result = ask(row, image, "")
        said = f"{row['question']} {row['answer']} -> {result.answer}: {result.reason}"
        is_kept = result.answer == str(row["answer"]).removesuffix(".")
        yield "right answer: kept", is_kept, said
        yield "right answer: corroborated", is_kept and result.support == "corroborated", said
        yield "right answer: replaced", result.answer is not None and not is_kept, said
    result = ask(row, image, "wrong_")
    stands = result.support == "corroborated" and result.answer == str(row["wrong_answer"]).removesuffix(".")
    yield "wrong answer: corroborated", stands, f"{row['question']} {result.answer}: {result.reason}"


def main(folder: Path, *, show: bool, claims_only: bool) -> None:
    counts: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for row in load(folder / "questions.jsonl"):
        image = folder / row["image"]
        for measure, happened, said in (
            *of_claims(row, image),
            *(() if claims_only else of_answers(row, image)),
        ):
            for group in filter(None, ("all", row.get("part"), row.get("kind"))):
                counts[group][measure].append(happened)
            is_fault = happened == any(word in measure for word in UNWANTED)
            if show and is_fault and row.get("part") != "check":
                print(f"{measure}{' (reworded)' * bool(row.get('paraphrased'))} | {image.stem[:22]} | {said}")
    groups = sorted(counts, key=lambda group: (group not in ("all", "tune", "check"), group))
    lines = [[measure, *(share(counts[group][measure]) for group in groups)] for measure in counts["all"]]
    table(["Measure", *groups], lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--show", action="store_true", help="List the faults, but none of a `check` row.")
    parser.add_argument("--claims-only", action="store_true")
    main(**vars(parser.parse_args()))
