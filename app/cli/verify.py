"""`ledgermind verify`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ledgermind.cli.terminal import show, show_json

if TYPE_CHECKING:
    from ledgermind.program.support.verifying.verification import Verification

_HEADLINES = {
    "verified": "Verified. The trace is intact, and repeating its checks gives the same result.",
    "altered": "Not verified: the trace was altered.",
    "other_files": "Not verified: the trace is intact, but it is about other files.",
    "checker_disagrees": "Not verified: the trace is intact, but this version of the checker disagrees.",
}
_RESEALED = "The seals match: they were recomputed after an edit, or a modified LedgerMind wrote the trace."
_MOST_SHOWN = 20


def run(trace: Path, /, *files: Path, json: bool = False) -> int:
    """Audit a saved trace again, with no model and no network.

    Args:
        trace: A file saved by ask --trace, or one from a run's traces folder.
        files: The images or PDFs, to check that they are the ones that were asked about.
        json: Print the result as JSON.
    """
    from ledgermind.program.support.verifying.verification import verify

    verification = verify(trace, files)
    if json:
        show_json({"verified": bool(verification), **verification.model_dump(mode="json")})
    else:
        show(describe(verification))
    return 0 if verification else 1


def describe(found: Verification) -> str:
    rows = [
        (f"event {problem.event}" if problem.event else "problem", problem.message)
        for problem in found.problems[:_MOST_SHOWN]
    ]
    if (more := len(found.problems) - _MOST_SHOWN) > 0:
        rows.append(("", f"and {more} more, which --json lists"))
    if found.status == "altered" and all(problem.cause != "seal" for problem in found.problems):
        rows.append(("note", _RESEALED))
    if not found.replayed:
        rows.append(("note", "The damage kept the remaining checks from being repeated."))
    if found.checker and found.checker != found.recorded_checker:
        rows.append(("checker", f"{found.recorded_checker} wrote it, and this is {found.checker}"))
        rows.append(("note", "Another version may word its reasons otherwise, so those were not compared."))
    rows += [("file", f"{file} matches") for file in found.files_matched]
    if found.files_unchecked and found.status == "verified":
        rows.append(("file", f"not checked: {', '.join(found.files_unchecked)} (name it after the trace)"))
    if found.status != "altered":
        rows.append(("seal", f"{found.seal}, over {found.events} events"))
    lines = (f"  {label:<9} {' '.join(text.split())}" for label, text in rows)
    return "\n".join([_HEADLINES[found.status], *lines])
