"""`ledgermind audit`."""

from pathlib import Path

from ledgermind.cli.contrast import contrast
from ledgermind.cli.progress import ProgressDisplay
from ledgermind.cli.terminal import note, show, show_json


def run(
    first: Path,
    second: Path,
    /,
    *,
    out: Path,
    model: str | None = None,
    api_base: str | None = None,
    limit: int | None = None,
    workers: int = 4,
    max_calls: int | None = None,
    json: bool = False,
) -> int:
    """Have one judge check the reasoning of two runs against the images, blind to which is which.

    Args:
        first: A folder written by eval, usually a baseline's.
        second: Another, on the same data.
        out: A folder for the claims, the figures and the radar plot. Give it again to resume.
        model: The judge, a vision model. By default LEDGERMIND_MODEL, else the built-in model.
        api_base: The URL of your own server.
        limit: Audit only the first so many questions.
        workers: Questions at a time.
        max_calls: Stop after so many calls. A question takes four.
        json: Print the figures as JSON.
    """
    from ledgermind.optimize.auditing import CLAIMS, RADAR, audit
    from ledgermind.optimize.runs.folder import RunFolder
    from ledgermind.program.models.resolve import resolve_model

    folders = RunFolder.open(first), RunFolder.open(second)
    judge = resolve_model(model, api_base=api_base).lm
    with ProgressDisplay() as display:
        report = audit(
            *folders,
            out=out,
            judge=judge,
            limit=limit,
            workers=workers,
            max_calls=max_calls,
            progress=display,
        )
    if json:
        show_json(report.model_dump(mode="json"))
    else:
        runs = list(report.runs.values())
        show(f"{report.questions} questions, judged by {report.judge}\n")
        show(contrast("", list(report.runs), runs, runs[0].metrics))
    if report.failed:
        note(f"{report.failed} could not be audited: {out / CLAIMS} says why. Run this again to retry them.")
    note(f"Drew {out / RADAR}")
    return 0
