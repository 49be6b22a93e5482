"""`ledgermind calibrate`."""

from pathlib import Path
from typing import Literal

from ledgermind.cli.terminal import show


def run(
    run_dir: Path,
    *,
    max_error: float,
    out: Path,
    program: Path | None = None,
    by: Literal["answer", "document"] = "answer",
) -> None:
    """Pick the confidence cut-off for an error rate. No model is called.

    ledgermind calibrate runs/dev --max-error 0.05 --out calibrated.json

    Args:
        run_dir: A folder written by eval, on labelled questions that were not used to compile.
        max_error: The share of given answers that may be wrong, with 90% confidence.
        out: The program file to write. Use it with --program.
        program: The program that was run. Needed only if it has demos.
        by: document bounds the share of accepted documents with any wrong field.
    """
    from ledgermind.optimize.calibrating.calibration import calibrate
    from ledgermind.program.module import LedgerMind

    found = calibrate(run_dir, max_error, program=LedgerMind().load(program) if program else None, by=by)
    found.program.save(out)
    accepted, error = found.accepted, found.error
    given = "Answered" if by == "answer" else "Documents accepted"
    show(f"Cut-off: confidence {found.min_confidence:g} or more")
    show(f"{given}: {accepted.value:.1%} ({error.n} of {accepted.n})")
    show(f"Wrong among those: {error.value:.1%} here, and at most {100 * max_error:g}% with 90% confidence")
    show(f"Wrote {out}. Use it with --program and the same model.")
