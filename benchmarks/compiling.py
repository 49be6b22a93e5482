"""What a compile on the `tune` rows of some data sets gains on their `check` rows, part by part.

    python benchmarks/compiling.py FOLDER... --out program.json [--optimizer none] [--max-calls N] [--price P]

Multiple-choice rows are left out, as their licence forbids training. An earlier `eval` of the same rows
pays for most calls. Exits with 1 unless the objective's interval lies above zero.
"""

import argparse
import sys
from pathlib import Path

from ledgermind import LedgerMind
from ledgermind.cli.compiled import describe
from ledgermind.data import load
from ledgermind.metrics import Objective
from ledgermind.optimize import compile_program


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--model", help="by default LEDGERMIND_MODEL, else the built-in one")
    parser.add_argument("--optimizer", default="gepa")
    parser.add_argument("--max-calls", type=int)
    parser.add_argument("--price", type=float, default=0.0, help="of a call")
    given = parser.parse_args()

    tune, check = (
        [row for folder in given.folders for row in load(folder, split=part) if row.kind != "mcq"]
        for part in ("tune", "check")
    )
    compiled = compile_program(
        LedgerMind(given.model),
        tune,
        test=check,
        optimizer=given.optimizer,
        max_calls=given.max_calls,
        objective=Objective(price=given.price),
        progress=lambda line: print(line, flush=True),
    )
    compiled.program.save(given.out)
    print("\n".join(describe(compiled, "calls", given.out)))
    return int(not (compiled.report.change["objective"].low or 0) > 0)


if __name__ == "__main__":
    sys.exit(main())
