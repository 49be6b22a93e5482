"""What labelled documents teach an extraction whose fields are named in words that no page uses.

    python benchmarks/learned_labels.py drawn FOLDER [--model NAME | --no-model] [--tested N]
    python benchmarks/learned_labels.py receipts DATA/vqa-dev [--model NAME | --no-model]

`drawn` compiles on 20 invoices of four suppliers, which it draws into FOLDER, and tests on further ones.
`receipts` compiles on 20 real `tune` receipts with one labelled field each, and tests on `check`. It exits
with 1 unless the share accepted rises by 20 points with no greater error.

With --no-model the checker is offered every value of each page for each field instead, also on invoices whose
labels mean something else. It exits with 1 if learning confirms a wrong one.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from checker_common import load, share, table
from checker_pages import read
from drawn_invoices import FIELDS, STRANGERS, draw_invoices

from ledgermind import LedgerMind
from ledgermind.data import split_by_image
from ledgermind.metrics.extraction import score_fields
from ledgermind.optimize import compile_program
from ledgermind.optimize.compiling.label_learning import learn_layouts
from ledgermind.optimize.compiling.leaks import telling_answers
from ledgermind.optimize.compiling.solved_pages import solved_pages
from ledgermind.optimize.extracting.labelled import labelled_documents
from ledgermind.optimize.runs.records import ExtractionTask
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.text.values import same_value

LABELLED, LEAST_RISE = 20, 0.20
RECEIPT_FIELDS = {"sroie_key_total": "outlay", "sroie_key_date": "posting_day"}


def receipts(folder: Path, part: str) -> list[dict]:
    return [
        {"image": str(folder / row["image"]), "fields": {RECEIPT_FIELDS[row["template"]]: row["answer"]}}
        for row in load(folder / "questions.jsonl")
        if row["template"] in RECEIPT_FIELDS and row["part"] == part
    ]


def fields_in(rows: list[dict]) -> dict[str, str]:
    return {name: kind for name, kind in FIELDS.items() if any(name in row["fields"] for row in rows)}


def before_and_after(model: str | None, labelled: list[dict], tested: list[dict], max_calls: int) -> bool:
    fields, start = fields_in(labelled), LedgerMind(model)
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


def offered(labelled: list[dict], tests: dict[str, list[dict]]) -> bool:
    task = ExtractionTask.of(fields_in(labelled))
    documents = labelled_documents(labelled, task)
    parts = split_by_image(documents, (4 / 7, 3 / 7))
    train, validation = (solved_pages(LedgerMind(), part, task, Counter()) for part in parts)
    layouts = learn_layouts((), train, validation, telling_answers(documents))
    print(*(layout.model_dump_json(exclude_defaults=True) for layout in layouts), sep="\n")
    lines, is_safe = [], True
    for name, rows in tests.items():
        (right, wrong), (now_right, now_wrong) = (confirmed(rows, task, own) for own in ((), layouts))
        lines.append([name, *map(share, (right, now_right, wrong, now_wrong))])
        is_safe &= not any(now and not before for before, now in zip(wrong, now_wrong, strict=True))
    table(["Confirmed", "Right values, before", "after", "Wrong values, before", "after"], lines)
    return is_safe


def confirmed(rows: list[dict], task: ExtractionTask, layouts) -> tuple[list[bool], list[bool]]:
    """Of the right values, and of the wrong ones."""
    right, wrong, checker = [], [], StrictChecker(layouts=layouts)
    for row in rows:
        page = read(Path(row["image"]))
        for field in (field for field in task.fields if field.name in row["fields"]):
            gold = row.get("printed", row["fields"]).get(field.name)
            others = {m.text for m in page.mentions if gold is None or not same_value(m.text, gold)}
            for text in [*filter(None, [gold]), *sorted(others)]:
                standing = checker.check_answer(field.question, text, page).standing
                (right if text == gold else wrong).append(standing in ("labelled", "sole"))
    return right, wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", choices=("drawn", "receipts"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", help="by default LEDGERMIND_MODEL, else the built-in one")
    parser.add_argument("--no-model", action="store_true")
    parser.add_argument("--tested", type=int, default=16, help="how many further invoices are drawn")
    parser.add_argument("--max-calls", type=int, default=600)
    given = parser.parse_args()
    folder, misleading = given.folder, {}
    if given.data == "receipts":
        labelled, tested = receipts(folder, "tune"), receipts(folder, "check")
    else:
        folder.mkdir(parents=True, exist_ok=True)
        labelled, tested = draw_invoices(folder, LABELLED, 0), draw_invoices(folder, given.tested, 1)
        misleading = {"misleading": draw_invoices(folder, given.tested, 2, STRANGERS)}
    if given.no_model:
        return int(not offered(labelled, {given.data: tested, **misleading}))
    return int(not before_and_after(given.model, labelled, tested, given.max_calls))


if __name__ == "__main__":
    sys.exit(main())
