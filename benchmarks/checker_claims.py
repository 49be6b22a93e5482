"""Error rates of the checker on labelled claims and derivations, beside the paper's literal method.

python benchmarks/checker_claims.py DATA/grounding-dev
"""

from __future__ import annotations

import argparse
import random
import re
import zlib
from decimal import Decimal
from pathlib import Path

from checker_common import CHECKERS, Row, load, share, table, with_one_digit_changed

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.passages import Passage
from ledgermind.program.text.calculator import ExpressionError, calculate


def part_of(row: Row) -> str:
    """A third of the documents is held out: no rule was chosen by looking at them."""
    return "held out" if zlib.crc32(f"seed 0 {row['doc']}".encode()) % 3 == 0 else "tune"


def evidence_of(row: Row) -> Evidence:
    return Evidence(Passage(id=f"e{number}", text=text) for number, text in enumerate(row["evidence"], 1))


def claim_rates(rows: list[Row], flagged: dict[str, bool]) -> list[str]:
    def flags(*errors: str | None) -> list[bool]:
        return [flagged[row["id"]] for row in rows if row["error"] in errors]

    alarms, caught = flags(None), flags("entity", "number", "other")
    balanced = (1 - sum(alarms) / len(alarms) + sum(caught) / len(caught)) / 2
    return [*(share(flags(error)) for error in (None, "entity", "number", "other")), f"{balanced:.1%}"]


def report_claims(rows: list[Row]) -> None:
    groups = {"all": rows} | {
        part: [row for row in rows if part_of(row) == part] for part in ("tune", "held out")
    }
    groups |= {
        name: [row for row in rows if row["source"] == name] for name in sorted({r["source"] for r in rows})
    }
    lines = []
    for name, checker in CHECKERS.items():
        flagged = {
            row["id"]: not checker.check_claim(row["claim"], evidence_of(row)).grounded for row in rows
        }
        lines += [[name, group, *claim_rates(members, flagged)] for group, members in groups.items()]
    table(
        ["Checker", "Rows", "False alarms", "Entity caught", "Number caught", "Other caught", "Balanced"],
        lines,
    )


def derivation_cases(row: Row, rng: random.Random) -> dict[str, tuple[str, str]]:
    """The stated result and the expression, as given and with each kind of error."""
    value, expression = f"{Decimal(str(row['value'])):f}", row["expression"]
    operand = rng.choice(list(re.finditer(r"\d+(?:\.\d+)?", expression)))
    altered = (
        expression[: operand.start()] + with_one_digit_changed(operand[0], rng) + expression[operand.end() :]
    )
    cases = {
        "as given": (value, expression),
        "result altered": (with_one_digit_changed(value, rng), expression),
        "operand altered": (value, altered),
    }
    try:
        return cases | {"operand altered, result recomputed": (f"{calculate(altered):.2f}", altered)}
    except ExpressionError:
        return cases


def report_derivations(rows: list[Row]) -> None:
    rng = random.Random(0)
    accepted: dict[tuple[str, str], dict[str, list[bool]]] = {}
    for row in rows:
        evidence = evidence_of(row)
        for case, (value, expression) in derivation_cases(row, rng).items():
            for name, checker in CHECKERS.items():
                verdict = checker.check_claim(f"The result is {value}.", evidence, expression=expression)
                for part in ("all", part_of(row)):
                    accepted.setdefault((name, case), {}).setdefault(part, []).append(verdict.grounded)
    lines = [[*key, share(parts["all"]), share(parts["held out"])] for key, parts in sorted(accepted.items())]
    table(["Checker", "Derivation", "Accepted", "Accepted, held out"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with claims.jsonl and derivations.jsonl")
    folder = parser.parse_args().data
    report_claims(load(folder / "claims.jsonl"))
    report_derivations(load(folder / "derivations.jsonl"))


if __name__ == "__main__":
    main()
