"""Time, memory and disk for logging a run to MLflow's SQLite store, at two sizes.

    python benchmarks/tracking.py RUN_DIR [QUESTIONS]

The results in RUN_DIR are repeated to make a run of QUESTIONS, and one of a tenth as many.
"""

import os
import resource
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from pathlib import Path

from ledgermind.optimize.jobs.journal import Journal
from ledgermind.optimize.runs.folder import RESULTS, SUMMARY, RunFolder
from ledgermind.optimize.tracking import log_run


def measure(source: Path, questions: int) -> str:
    with tempfile.TemporaryDirectory() as name:
        store = Path(name, "mlflow.db")
        os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{store}"
        log_run(source)  # Pays for the imports and for creating the store.
        folder = RunFolder(shutil.copytree(source, Path(name, "run"), ignore=shutil.ignore_patterns(SUMMARY)))
        lines = islice(cycle(Journal(source / RESULTS).lines()), questions)
        Journal(folder.path / RESULTS).replace(line | {"id": str(n)} for n, line in enumerate(lines))

        size, start = store.stat().st_size, time.process_time()
        if log_run(folder, experiment="measured") is None:
            raise SystemExit(1)
        milliseconds = (time.process_time() - start) * 1000 / questions
        kilobytes = (store.stat().st_size - size) / 1000 / questions
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return (
        f"{questions} questions: {milliseconds:.0f} ms of CPU and {kilobytes:.0f} kB each, peak {peak:.0f} MB"
    )


if __name__ == "__main__":
    most = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    for count in (most // 10, most):
        with ProcessPoolExecutor(1) as process:
            print(process.submit(measure, Path(sys.argv[1]), count).result(), flush=True)
