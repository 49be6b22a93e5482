"""Whether `confirmed` and `corroborated` can be trusted on forms, receipts, invoices and tables.

    python benchmarks/documents.py DATA/docs-dev [--show]
    python benchmarks/documents.py DATA/hard-pages [--show]
    PYTHONPATH=tests python benchmarks/documents.py NEW_FOLDER --draw

Each row has a right and a wrong claim for `check`, and a right and a wrong answer, which a scripted model
gives with the row's expression and no choice of label. That measures the checks, not a model.
"""

from __future__ import annotations

import argparse
import json
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from checker_common import Row, load, share, table
from recording import Parrot, answering

from ledgermind import RapidOcr, Result, check
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.grouping import group_rows
from ledgermind.program.structure.inference import Structure
from ledgermind.program.structure.passages import Passage
from ledgermind.program.witnesses.marks.witness import Marks
from ledgermind.program.witnesses.ocr.scanning import Ocr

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


def draw_pages(folder: Path) -> None:
    """The tests' own hard pages, level and tilted, but for those in a script that the font lacks."""
    from support.layouts import CHINESE, PAIRS, drawn

    folder.mkdir(parents=True, exist_ok=True)
    names = {layout: number for number, (layout, *_) in enumerate(PAIRS) if layout != CHINESE}
    rows = []
    for kind, degrees in (("level", 0), ("tilted", 3)):
        for layout, question, claim, right, wrong in (pair for pair in PAIRS if pair[0] in names):
            drawn(layout, degrees).save(folder / (image := f"{kind}-{names[layout]}.png"))
            claims = {"claim": claim.format(right), "wrong_claim": claim.format(wrong)}
            rows.append(
                {
                    "image": image,
                    "kind": kind,
                    "question": question,
                    "answer": right,
                    "wrong_answer": wrong,
                    **claims,
                }
            )
    (folder / "questions.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in rows))


def structure_against_ocr(images: list[Path]) -> str:
    """CPU time on every tenth page: its marks and rules from pixels, and its structure from words."""
    engine, ratios = RapidOcr(), []
    Ocr(engine).read(load_pages(images[0])[0])  # loads its models
    for page in (load_pages(image)[0] for image in images[::10]):
        start = time.process_time()
        lines = Ocr(engine).read(page)
        read = time.process_time()
        rows = Marks(group_rows(lines)).read(page)
        passages = (Passage(id=f"e{n}", text=row.text, page=1, words=row.words) for n, row in enumerate(rows))
        Structure(Evidence(passages).rows)
        ratios.append((time.process_time() - read) / (read - start))
    return f"Structure / OCR, on {len(ratios)} pages: median {median(ratios):.2f}, most {max(ratios):.2f}"


def main(folder: Path, *, show: bool, draw: bool) -> None:
    if draw:
        draw_pages(folder)
    counts: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    rows = load(folder / "questions.jsonl")
    for row in rows:
        image = folder / row["image"]
        for measure, happened, said in (
            *of_claims(row, image),
            *of_answers(row, image),
        ):
            for group in filter(None, ("all", row.get("part"), row.get("kind"))):
                counts[group][measure].append(happened)
            is_fault = happened == any(word in measure for word in UNWANTED)
            if show and is_fault and row.get("part") != "check":
                print(f"{measure}{' (reworded)' * bool(row.get('paraphrased'))} | {image.stem[:22]} | {said}")
    groups = sorted(counts, key=lambda group: (group not in ("all", "tune", "check"), group))
    lines = [[measure, *(share(counts[group][measure]) for group in groups)] for measure in counts["all"]]
    table(["Measure", *groups], lines)
    print(structure_against_ocr(sorted({folder / row["image"] for row in rows})))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--show", action="store_true", help="List the faults, but none of a `check` row.")
    parser.add_argument("--draw", action="store_true", help="First draw other hard pages into the folder.")
    main(**vars(parser.parse_args()))
