"""Does `ledgermind eval` lose, double or mis-score a result while its model fails and it is killed?

    python benchmarks/faults.py [--questions 1000] [--seed 0]

A fifth of the requests to a scripted model fail, in six ways. The process is killed twice, and the command
is then repeated until no question is left. The model gets one answer in ten wrong, and which is known.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from ledgermind.optimize.runs.folder import RunFolder
from support import server as replies
from support.quiz import eval_command, lines_of, number_of, price, say, write_quiz

FAULTS = {
    "429": replies.rate_limited(0.05),
    "500": replies.SERVER_ERROR,
    "hang": replies.HANG,
    "drop": replies.DROP,
    "overflow": replies.CONTEXT_OVERFLOW,
    "policy": replies.POLICY_REFUSAL,
}
MOST_RUNS = 10


def is_known(number: int) -> bool:
    """The gold answer of every tenth question is one that the model does not give."""
    return number % 10 != 0


def measure(folder: Path, questions: int, seed: int) -> dict[str, int]:
    chance, injected = random.Random(seed), Counter[str]()

    def script(request: replies.ChatRequest) -> object:
        if chance.random() >= 0.2:
            return say(request, price(number_of(request)))
        injected[name := chance.choice(list(FAULTS))] += 1
        return FAULTS[name]

    others = {f"q{number}": {"answer": "0.01"} for number in range(questions) if not is_known(number)}
    quiz, out = write_quiz(folder, questions, **others), RunFolder(folder / "run")
    kept: dict[str, str] = {}
    with replies.ChatServer(script) as server:
        command = [*eval_command(quiz, out.path, server, 16), "--set", "timeout=5"]
        for kill_at in (questions // 3, 2 * questions // 3, *[None] * MOST_RUNS):
            code = run(command, out, kill_at)
            kept = {row.id: row.model_dump_json() for row in out.rows() if not row.error} | kept
            summary = out.summary()
            print(f"exit {code}: {len(kept)} done, {summary.counts['failed']} failed", flush=True)
            if len(kept) == questions:
                break
    print(f"{len(server.requests)} requests, {injected.total()} faults: {json.dumps(injected)}")
    return count_damage(out, questions, kept)


def run(command: list[str], out: RunFolder, kill_at: int | None) -> int:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    results = out.path / "results.jsonl"
    while process.poll() is None:
        if kill_at and results.exists() and results.read_bytes().count(b"\n") >= kill_at:
            process.kill()
        time.sleep(0.1)
    return process.returncode


def count_damage(out: RunFolder, questions: int, kept: dict[str, str]) -> dict[str, int]:
    """`kept` has each result as it was first seen on disk."""
    lines = Counter(line["id"] for line in lines_of(out.path))
    rows = {row.id: row for row in out.rows() if not row.error}
    damage = {
        "lost": sum(f"q{number}" not in rows for number in range(questions)),
        "doubled": sum(count > 1 for count in lines.values()),
        "done again": sum(row.model_dump_json() != kept[name] for name, row in rows.items()),
        "mis-scored": 0,
        "wrong trace": 0,
    }
    for row in rows.values():
        number, trace = int(row.id[1:]), out.trace(row)
        damage["mis-scored"] += (row.answer, row.correct) != (price(number), is_known(number))
        damage["wrong trace"] += not (trace and trace.outcome and trace.started.question.text == row.question)
    damage["summary off by"] = abs(out.summary().counts["right"] - sum(map(is_known, range(questions))))
    return damage


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--questions", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        os.environ["LEDGERMIND_CACHE_DIR"] = f"{name}/cache"
        damage = measure(Path(name), arguments.questions, arguments.seed)
    print(", ".join(f"{kind} {count}" for kind, count in damage.items()))
    return 1 if any(damage.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
