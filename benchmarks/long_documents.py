"""Lookups, sums and counts in drawn reports of 40 pages, and what 400 pages cost beside 40.

    PYTHONPATH=tests python benchmarks/long_documents.py answers [--scanned] [--seed 100] [--layout table]
    PYTHONPATH=tests python benchmarks/long_documents.py cost|statements

The model is scripted: it knows only the pages sent to it and its own notes, and errs only when told to. So
this measures the choice of pages and the checks, never a model. `answers` uses the OCR cache, `cost` does
not, and runs each size in a fresh process. Times are CPU seconds.
"""

import argparse
import multiprocessing
import os
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from files import peak_megabytes

from ledgermind import LedgerMind, check, factcheck
from ledgermind.program.tools import contents
from support.long_reports import LAYOUTS, Report, counted, looked_up, reader, summed

Trial = tuple[str, str, list[Any], Any]
"""Its kind, the question, the facts that bear on it, and how the model replies to them."""


def trials(report: Report) -> Iterator[Trial]:
    for page in range(1, report.pages + 1):
        facts = [fact for fact in report.facts if fact.page == page and fact.label != "inspection"]
        fact = facts[page % len(facts)]
        asked = f"How many employees does {fact.name} have?" if fact.label == "employees" else None
        yield "lookup", asked or f"What is the {fact.label} of {fact.name}?", [fact], looked_up
    for label, question in [
        ("revenue", "What is the total revenue over all sites?"),
        ("costs", "What do the sites' costs add up to?"),
        ("employees", "How many employees are there in total?"),
    ]:
        parts = report.where(label)
        other = report.where("costs" if label == "revenue" else "revenue")[-1]
        yield "sum", question, parts, summed
        yield "wrong sum", question, parts, lambda known: summed(known[:-1])
        yield "wrong sum", question, parts, lambda known: summed([*known, *known[:1]])
        yield "wrong sum", question, [*parts[:-1], other], summed
    large = [fact for fact in report.where("employees") if int(fact.value) > 300]
    for question, parts in [
        ("How many sites are in the report?", report.where("revenue")),
        ("How many sites failed their inspection?", report.where("inspection", "failed")),
        ("How many sites have more than 300 employees?", large),
    ]:
        stray = next((f for f in report.where("revenue") if f.name not in {p.name for p in parts}), None)
        yield "count", question, parts, counted
        yield "wrong count", question, parts[1:], counted
        yield "wrong count", question, [*parts, stray or replace(parts[0], name="Harbour")], counted


def answers(layouts: list[str], seed: int, scanned: bool, ocr: Any = None) -> None:
    tally: Counter[tuple[str, str]] = Counter()
    for layout in layouts:
        report = Report(layout, seed + LAYOUTS.index(layout))
        pages = LedgerMind(ocr=ocr).open(report.scanned() if scanned else report.digital()).pages
        for kind, question, facts, reply in trials(report):
            result = LedgerMind(reader(facts, reply), ocr=ocr)(question=question, images=pages)
            is_right = not kind.startswith("wrong") and result.answer == reply(facts)["answer"]
            is_corroborated = result.support == "corroborated"
            tally.update(
                {(kind, "asked"): 1, (kind, "right"): is_right, (kind, "corroborated"): is_corroborated}
            )
            if is_corroborated if kind.startswith("wrong") else not is_right or not is_corroborated:
                print(f"{layout}, {kind}: {question} {result.answer}: {result.reason[:200]}", flush=True)
    for kind in dict.fromkeys(kind for kind, _ in tally):
        print(
            f"{kind}:",
            ", ".join(f"{tally[kind, what]} {what}" for what in ("asked", "right", "corroborated")),
        )


def measure(pages: int) -> list[float]:
    """Seconds for a lookup, for the same again, and for a sum; pages read by the second; peak megabytes."""
    report = Report("sheets", pages=pages)
    fact, file = report.where("revenue")[-1], report.digital()
    lookup = ([fact], looked_up, f"What is the revenue of {fact.name}?")
    total = (report.where("revenue"), summed, "What is the total revenue over all sites?")
    with tempfile.TemporaryDirectory() as os.environ["LEDGERMIND_CACHE_DIR"]:
        program, times, reads = LedgerMind(), [time.process_time()], []
        read_page = contents.read_page
        contents.read_page = lambda *arguments: reads.append(len(times)) or read_page(*arguments)
        document = program.open(file)
        for facts, reply, question in (lookup, lookup, total):
            program.set_lm(reader(facts, reply))
            assert document.ask(question).answer == reply(facts)["answer"]
            times.append(time.process_time())
    return [*(round(times[n + 1] - times[n], 2) for n in range(3)), reads.count(2), peak_megabytes()]


def cost() -> None:
    print("| Pages | Lookup, s | Again, s | Sum, s | Pages read again | Peak, MB |")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for pages in (40, 400):
            print("|", " | ".join(map(str, [pages, *pool.apply(measure, (pages,))])), "|", flush=True)


def checking(is_text: bool) -> float:
    """Seconds for a text of 30 statements, or for one claim, against 40 pages that nothing has read."""
    report = Report("prose")
    facts = [*report.where("revenue"), *report.where("costs")][:30]
    claims = [f"The {fact.name} site had {fact.label} of {fact.value} million." for fact in facts]
    with tempfile.TemporaryDirectory() as os.environ["LEDGERMIND_CACHE_DIR"]:
        file, start = report.digital(), time.process_time()
        _ = factcheck(" ".join(claims), [file]) if is_text else check(claims[0], images=[file])
        return time.process_time() - start


def statements() -> None:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        one, many = (pool.apply(checking, (is_text,)) for is_text in (False, True))
    print(f"one check {one:.1f} s, 30 statements {many:.1f} s: {many / one:.2f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("cost")
    commands.add_parser("statements")
    asking = commands.add_parser("answers")
    asking.add_argument("--layout", action="append", choices=LAYOUTS)
    asking.add_argument("--seed", type=int, default=100)
    asking.add_argument("--scanned", action="store_true")
    arguments = parser.parse_args()
    if arguments.command == "cost":
        cost()
    elif arguments.command == "statements":
        statements()
    else:
        answers(arguments.layout or list(LAYOUTS), arguments.seed, arguments.scanned)


if __name__ == "__main__":
    main()
