"""How many extracted fields are accepted, and how many of those are right, on real receipts.

    python benchmarks/extraction.py FOLDER [--limit N] [--labelled-only] [--day-first] [--part tune] [--show]

FOLDER holds questions.jsonl, in which the rows with the template sroie_key_company, _date or _total label
one field of a receipt. Seconds count only if LEDGERMIND_CACHE_DIR is a new folder, since OCR and replies are
cached. Exits with 1 if under 60% are accepted or under 95% of those are right.
"""

import argparse
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import dspy

from ledgermind import LedgerMind
from ledgermind.data import load
from ledgermind.metrics.scoring import is_correct
from ledgermind.metrics.statistics import share
from ledgermind.program.extraction.results import FieldResult

FIELDS = {"company": "name", "date": "date", "total": "money"}
TEMPLATE = "sroie_key_"
MIN_ACCEPTED, MIN_RIGHT = 0.60, 0.95


@dataclass(frozen=True)
class Scored:
    part: str
    field: FieldResult
    right: bool


def labelled_receipts(folder: Path, part: str | None) -> dict[str, dict[str, dspy.Example]]:
    """By image, then by field."""
    receipts: dict[str, dict[str, dspy.Example]] = defaultdict(dict)
    for example in load(folder, split=part):
        if example.template.startswith(TEMPLATE):
            receipts[example.images[0]][example.template.removeprefix(TEMPLATE)] = example
    return receipts


def describe(outcomes: Iterable[bool]) -> str:
    found = share(outcomes := list(outcomes))
    if found.value is None:
        return "n = 0"
    return f"{sum(outcomes)}/{found.n} = {found.value:.0%} ({found.low:.0%} to {found.high:.0%})"


def print_table(scored: list[Scored]) -> None:
    groups = {
        name: [s for s in scored if name in (s.part, s.field.name)] for name in ("tune", "check", *FIELDS)
    }
    print(f"{'':9}{'accepted':32}{'right, of those':32}right, of all guesses")
    for name, group in {**groups, "all": scored}.items():
        accepted = describe(s.field.accepted for s in group)
        right = describe(s.right for s in group if s.field.accepted)
        print(f"{name:9}{accepted:32}{right:32}{describe(s.right for s in group)}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", help="by default LEDGERMIND_MODEL, else the built-in one")
    parser.add_argument("--limit", type=int, help="only the first so many receipts")
    parser.add_argument("--part", choices=("tune", "check"))
    parser.add_argument("--labelled-only", action="store_true", help="extract only the fields with a label")
    parser.add_argument("--day-first", action="store_true", help="declare the date as date-dmy")
    parser.add_argument("--show", action="store_true", help="print each labelled field")
    arguments = parser.parse_args()

    program = LedgerMind(arguments.model)
    kinds = FIELDS | ({"date": "date-dmy"} if arguments.day_first else {})
    scored, seconds, asked = [], [], 0
    receipts = labelled_receipts(arguments.folder, arguments.part)
    for image, labels in list(receipts.items())[: arguments.limit]:
        wanted = {name: kind for name, kind in kinds.items() if name in labels or not arguments.labelled_only}
        fields = program.extract(image, wanted)
        seconds.append(fields.usage.seconds)
        asked += len(wanted)
        for name, example in labels.items():
            field = fields[name]
            said = field.text or field.guess
            scored.append(Scored(example.part, field, bool(is_correct(example, said))))
            if arguments.show:
                verdict = f"accepted={field.accepted} right={scored[-1].right}"
                print(
                    f"{example.id} {said!r}, gold {example.answer!r}: {verdict}. {field.reason}", flush=True
                )
    if not scored:
        parser.error(f"{arguments.folder} has no labelled receipt")

    print_table(scored)
    print(
        f"{len(seconds)} documents with {asked / len(seconds):.1f} fields each: median "
        f"{statistics.median(seconds):.1f} s, slowest {max(seconds):.1f} s (the first loads the model)"
    )
    accepted = [s for s in scored if s.field.accepted]
    right = sum(s.right for s in accepted)
    return int(len(accepted) < MIN_ACCEPTED * len(scored) or right < MIN_RIGHT * len(accepted))


if __name__ == "__main__":
    sys.exit(main())
