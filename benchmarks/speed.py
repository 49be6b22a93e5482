"""What LedgerMind itself costs in time and memory, apart from the model.

python benchmarks/speed.py [--profile]
"""

import argparse
import cProfile
import os
import pstats
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from ledgermind import LedgerMind, tool
from ledgermind.data.drawings import draw_gauge
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.models.resolve import make_lm
from support.scripted import PLAN, RECEIPT, id_of, page_with, scripted_lm, seen, stage_of, step
from support.server import ChatServer


def median_seconds(action, repeats):
    action()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def full_path_question():
    """On a loaded 12-megapixel page of 40 rows, with a model that answers at once."""
    rows = [f"Item number {number} {number * 1.37:.2f}" for number in range(37)] + RECEIPT
    photo = page_with(rows).resize((2000, 6000))
    lm = scripted_lm(
        observe={"observations": [seen(row) for row in rows[-8:]]},
        reason=lambda prompt: {
            "steps": [
                step("E", "Tea costs 4.50.", id_of(prompt, "Tea")),
                step("E", "Cake costs 13.87.", id_of(prompt, "Cake")),
                step("J", "The total is 18.37.", id_of(prompt, "TOTAL")),
            ]
        },
        decide={"answer": "18.37", "cites": ["c3"]},
    )
    program, pages = LedgerMind(lm, settings={"without": ["dispatcher"]}), load_pages(photo)

    def ask():
        result = program("What is the total?", pages)
        assert (result.support, result.usage.model_calls) == ("corroborated", 4), result

    return ask


def reading_question_seconds():
    """Seven calls and a search, each taking a second, with OCR not yet cached."""

    def reply(request):
        stage = stage_of(request.fields, request.text)
        if stage == "reason":
            return {"steps": [step("J", "It reads 65.", id_of(request.text, "65"))]}
        return {
            "plan": PLAN,
            "observe": {"observations": [seen("needle near 60", "reading")]},
            "pick_region": {"region": "centre"},
            "read": {"reading": "65"},
            "decide": {"answer": "65", "cites": ["c1"]},
        }[stage]

    search = tool(lambda query: time.sleep(1) or "Gauges of this brand show bar.")
    with ChatServer(reply, delay=1) as server:
        lm = make_lm(server.model, server.url, cache=False)
        program = LedgerMind(lm, tools=[search], settings={"full_path": ["reading"]})
        gauges = (draw_gauge(65 + number / 10) for number in range(10))

        def ask():
            result = program("What does the gauge of this brand read?", next(gauges))
            assert (result.answer, result.usage.model_calls) == ("65", 6), result

        return median_seconds(ask, 3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", action="store_true", help="show where the runtime's own time goes")
    profiling = parser.parse_args().profile
    with tempfile.TemporaryDirectory() as cache:
        os.environ["LEDGERMIND_CACHE_DIR"] = cache
        ask = full_path_question()
        print(f"runtime's own cost, full path: {1000 * median_seconds(ask, 30):.0f} ms (target 35)")
        if profiling:
            with cProfile.Profile() as profile:
                median_seconds(ask, 20)
            pstats.Stats(profile).sort_stats("cumulative").print_stats(50)
            return
        print(f"reading question, 1 s a call: {reading_question_seconds():.2f} s (in turn, 7)")

    def start(*arguments):
        return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    helping, bare = median_seconds(start("-m", "ledgermind", "--help"), 9), median_seconds(start("-c", ""), 9)
    print(f"ledgermind --help: {helping:.2f} s (target 0.3; Python alone {bare:.2f})")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    print(f"peak memory, with real OCR and no local model: {peak:.2f} GB (target 1)")


if __name__ == "__main__":
    main()
