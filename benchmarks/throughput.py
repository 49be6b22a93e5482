"""How `ledgermind eval` scales: with workers, and in memory with the number of questions.

    python benchmarks/throughput.py workers
    python benchmarks/throughput.py memory    (Linux)

Both run the real command, in a process of its own, against a scripted model on loopback with OCR cached.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from support.quiz import eval_command, knows_all, lines_of, write_quiz
from support.server import ChatServer


def workers(folder: Path) -> bool:
    rates = {}
    for count, questions in ((1, 21), (16, 336)):
        with ChatServer(knows_all, delay=1) as server:
            before = _children_cpu()
            _finish(_start(folder, server, questions, count), folder, questions)
        # From the first request to the end of the last, which leaves out Python's start.
        seconds = server.requests[-1].time + server.delay - server.requests[0].time
        rates[count] = questions / seconds
        cpu = _children_cpu() - before
        print(f"{count:2} workers: {questions} questions, {rates[count]:.2f} a second, {cpu:.1f} s of CPU")
    print(f"ratio: {rates[16] / rates[1]:.1f} (target: at least 12)")
    return rates[16] / rates[1] >= 12


def memory(folder: Path) -> bool:
    peaks = {}
    for questions in (1_000, 10_000):
        marks = [mark for mark in (200, 1_000, 2_000, 5_000, 9_900) if mark < questions]
        with ChatServer(knows_all) as server:
            process = _start(folder, server, questions, 4)
            while process.poll() is None:
                peaks[questions] = _megabytes(process.pid, "VmHWM") or peaks.get(questions, 0.0)
                if marks and len(server.requests) >= marks[0]:
                    print(f"  after {marks.pop(0):,}: {_megabytes(process.pid, 'VmRSS'):.0f} MB", flush=True)
                time.sleep(0.05)
            _finish(process, folder, questions)
        print(f"{questions:,} questions: peak {peaks[questions]:.0f} MB", flush=True)
    print(f"ratio: {peaks[10_000] / peaks[1_000]:.2f} (target: at most 1.20)")
    return peaks[10_000] <= 1.2 * peaks[1_000]


def _start(folder: Path, server: ChatServer, questions: int, count: int) -> subprocess.Popen[bytes]:
    command = eval_command(write_quiz(folder, questions), folder / f"run-{questions}", server, count)
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _finish(process: subprocess.Popen[bytes], folder: Path, questions: int) -> None:
    code = process.wait()
    if code or sum(bool(line["correct"]) for line in lines_of(folder / f"run-{questions}")) != questions:
        sys.exit(f"The run of {questions} questions went wrong (exit code {code}).")


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _megabytes(pid: int, field: str) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith(field)), 0.0)


def main() -> int:
    measures = {"workers": workers, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    measure = measures[parser.parse_args().measure]
    with tempfile.TemporaryDirectory() as name:
        os.environ["LEDGERMIND_CACHE_DIR"] = f"{name}/cache"
        with ChatServer(knows_all) as server:  # fills the OCR cache
            _finish(_start(Path(name), server, 3, 1), Path(name), 3)
        return 0 if measure(Path(name)) else 1


if __name__ == "__main__":
    sys.exit(main())
