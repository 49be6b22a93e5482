"""What `factcheck` makes of summaries in free words, with no model.

    python benchmarks/summaries.py DATA/docs-dev

summaries.jsonl has five true and five false sentences about each of 24 pages. They are model-written and
model-labelled, from the pictures and without sight of the checker. Each false one has one planted fault.
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from pathlib import Path

from checker_common import load, share, table

from ledgermind import factcheck

STATUSES = ("confirmed", "contradicted", "unverified")


def main(folder: Path) -> None:
    found: dict[str, list[str]] = defaultdict(list)
    for row in load(Path(__file__).with_suffix(".jsonl")):
        text = "\n\n".join(sentence["text"] for sentence in row["statements"])
        statements = factcheck(text, folder / row["image"]).statements
        for sentence in row["statements"]:
            own = {each.status for each in statements if each.text in sentence["text"]}
            status = next(status for status in ("contradicted", "unverified", "confirmed") if status in own)
            truth = "false" if sentence["fault"] else "true"
            for group in {truth, f"{truth}, {row['part']}", f"{truth}, {sentence['fault'] or row['part']}"}:
                found[group].append(status)
    lines = [
        [group, *(share([each == status for each in found[group]]) for status in STATUSES)]
        for group in sorted(found)
    ]
    table(["Sentences", *STATUSES], lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    main(parser.parse_args().folder)
