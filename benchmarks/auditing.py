"""Time `ledgermind verify` on a trace, and `ledgermind report` on a run made of copies of it.

python benchmarks/auditing.py TRACE FILE [--questions 1000]
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from ledgermind import Trace
from ledgermind.optimize.jobs.journal import Journal
from ledgermind.optimize.runs.folder import RESULTS, TRACES, RunFolder
from ledgermind.optimize.runs.records import ResultRow, RunInfo


def cpu_seconds(*arguments: object) -> float:
    """Of one command in a new process. Unlike the time on the clock, it holds on a busy machine."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-m", "ledgermind", *map(str, arguments)], check=True, capture_output=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def write_run(path: Path, trace: Trace, file: Path, questions: int) -> None:
    started, fingerprints = trace.started, {"program_fingerprint": "-", "data_fingerprint": "-"}
    info = {"created": started.at, "model": started.model, "variant": "ledgermind", "questions": questions}
    RunFolder(path).save_info(RunInfo.model_validate(info | fingerprints))
    trace.save(path / TRACES / "trace.json")
    row = ResultRow(id="", question=started.question.text, images=(str(file.resolve()),), trace="trace.json")
    Journal(path / RESULTS).replace(row.model_dump(mode="json") | {"id": str(n)} for n in range(questions))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trace", type=Path)
    parser.add_argument("file", type=Path)
    parser.add_argument("--questions", type=int, default=1000)
    given = parser.parse_args()

    seconds = statistics.median(cpu_seconds("verify", given.trace, given.file) for _ in range(7))
    print(f"verify: {seconds:.2f} s of CPU, the median of 7")
    with tempfile.TemporaryDirectory() as name:
        run, out = Path(name) / "run", Path(name) / "report.html"
        seconds = cpu_seconds("report", given.trace, given.file, "--out", out)
        print(f"report of the trace: {seconds:.2f} s of CPU, {out.stat().st_size / 1e3:.0f} kB")
        write_run(run, Trace.load(given.trace), given.file, given.questions)
        seconds = cpu_seconds("report", run, "--out", out)
        size = f"{out.stat().st_size / 1e6:.1f} MB"
        print(f"report of {given.questions} questions: {seconds:.0f} s of CPU, {size} for the list")


if __name__ == "__main__":
    main()
