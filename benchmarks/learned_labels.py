"""What labelled documents teach an extraction whose fields are named in words that no page uses.

    python benchmarks/learned_labels.py drawn FOLDER [--model NAME] [--tested N]
    python benchmarks/learned_labels.py receipts DATA/vqa-dev [--model NAME]
    python benchmarks/learned_labels.py misled FOLDER

`drawn` compiles on 20 invoices of four suppliers, which it draws into FOLDER, and tests on further ones.
`receipts` compiles on the real `tune` receipts, and tests on `check`. Both exit with 1 unless the share
accepted rises by 20 points with no greater error. `misled` asks no model: it offers the checker every value
of further invoices, among them some whose labels mean something else, and exits with 1 if a wrong one holds.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from checker_common import load, share, table
from checker_pages import read
from drawn_invoices import FIELDS, STRANGERS, SUPPLIERS, draw_invoices

from ledgermind import LedgerMind
from ledgermind.metrics.extraction import score_fields
from ledgermind.optimize import compile_program
from ledgermind.optimize.compiling.label_learning import learn_layouts
from ledgermind.optimize.compiling.solved_pages import solved_pages
from ledgermind.optimize.extracting.labelled import labelled_documents
from ledgermind.optimize.runs.records import ExtractionTask
from ledgermind.program.grounding.checker import StrictChecker

LABELLED, TRAINED_ON, LEAST_RISE = 20, 11, 0.20
RECEIPT_FIELDS = {"sroie_key_total": "outlay", "sroie_key_date": "posting_day"}


def receipts(folder: Path, part: str) -> list[dict]:
    return [
        {"image": str(folder / row["image"]), "fields": {RECEIPT_FIELDS[row["template"]]: row["answer"]}}
        for row in load(folder / "questions.jsonl")
        if row["template"] in RECEIPT_FIELDS and row["part"] == part
    ]


def before_and_after(model: str | None, labelled: list[dict], tested: list[dict], max_calls: int) -> bool:
    fields = {name: kind for name, kind in FIELDS.items() if any(name in row["fields"] for row in labelled)}
    start = LedgerMind(model)
    compiled = compile_program(
        start, labelled, fields=fields, test=tested, optimizer="none", max_calls=max_calls, progress=print
    )
    lines, accepted, errors = [], [], []
    for name, program in (("before", start), ("after", compiled.program)):
        results = (
            (program.extract(row["image"], fields).to_dict()["fields"], row["fields"]) for row in tested
        )
        scores = [score for pair in results for score in score_fields(*pair) if score.right is not None]
        held, wrong = [s.accepted for s in scores], [not s.right for s in scores if s.accepted]
        lines.append([name, share(held), share(wrong), share([s.right for s in scores])])
        accepted.append(sum(held) / len(held))
        errors.append(sum(wrong) / max(len(wrong), 1))
    print(f"{compiled.report.sizes}\n{compiled.program.settings.model_dump_json(exclude_unset=True)}")
    table(["", "Accepted", "Wrong, of those", "Right, of all"], lines)
    for gain in compiled.report.gains:
        print(gain.part, *(f"{name}: {gain.change[name]}" for name in ("objective", "confirmed")), sep="\n  ")
    return accepted[1] - accepted[0] >= LEAST_RISE and errors[1] <= errors[0]


def misled(folder: Path, count: int) -> bool:
    task = ExtractionTask.of(FIELDS)
    documents = labelled_documents(draw_invoices(folder, TRAINED_ON, 0), task)
    layouts = learn_layouts((), solved_pages(LedgerMind(), documents, task, Counter()), [], set())
    lines, is_safe = [], True
    for seed, (name, suppliers) in enumerate({"known": SUPPLIERS, "misleading": STRANGERS}.items(), 1):
        right, wrong = [], []
        for row in draw_invoices(folder, count, seed, suppliers):
            page = read(Path(row["image"]))
            for field in task.fields:
                for text in set(row["printed"].values()):
                    placement = StrictChecker(layouts=layouts).check_answer(field.question, text, page)
                    is_right = text == row["printed"].get(field.name)
                    (right if is_right else wrong).append(placement.standing in ("labelled", "sole"))
        lines.append([name, share(right), share(wrong)])
        is_safe &= not any(wrong)
    table(["Layouts", "Right values confirmed", "Wrong values confirmed"], lines)
    return is_safe


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", choices=("drawn", "receipts", "misled"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", help="by default LEDGERMIND_MODEL, else the built-in one")
    parser.add_argument("--tested", type=int, default=16, help="how many further invoices are drawn")
    parser.add_argument("--max-calls", type=int, default=600)
    given = parser.parse_args()
    if given.data == "receipts":
        parts = receipts(given.folder, "tune"), receipts(given.folder, "check")
        return int(not before_and_after(given.model, *parts, given.max_calls))
    given.folder.mkdir(parents=True, exist_ok=True)
    if given.data == "misled":
        return int(not misled(given.folder, given.tested))
    parts = draw_invoices(given.folder, LABELLED, 0), draw_invoices(given.folder, given.tested, 1)
    return int(not before_and_after(given.model, *parts, given.max_calls))


if __name__ == "__main__":
    sys.exit(main())
