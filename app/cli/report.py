"""`ledgermind report`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ledgermind.cli.outputs import require_free
from ledgermind.cli.terminal import complain, note, show
from ledgermind.program.base.errors import InputError


def run(source: Path, /, *files: Path, out: Annotated[Path, Parameter(name=["--out", "-o"])]) -> int:
    """Turn a trace or a run folder into a web page that needs no network.

    Args:
        source: A file saved by ask --trace, or a folder written by eval.
        files: A trace's images or PDFs. By default, looked for beside it and in the working directory.
        out: Where to save the page.
    """
    require_free(out, source, *files)
    try:
        page = _of_run(source, files, out) if source.is_dir() else _of_trace(source, files, out)
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # Anyone can reseal a trace, and no check rests on its times or sizes.
        raise InputError(
            f"{source} holds values that cannot be drawn ({error}). Use an unedited copy."
        ) from error
    show(str(page))
    return 0


def _of_run(folder: Path, files: Sequence[Path], out: Path) -> Path:
    from ledgermind.optimize.runs.folder import RunFolder
    from ledgermind.report.run import write_run_report

    if files:
        raise InputError(f"A run knows its own files. Leave out {files[0]}.")
    return write_run_report(
        RunFolder.open(folder), out, progress=lambda done, total: note(f"  {done:,} of {total:,} questions")
    )


def _of_trace(path: Path, files: Sequence[Path], out: Path) -> Path:
    from ledgermind.program.ledger.trace import Trace
    from ledgermind.program.support.verifying.verification import verify
    from ledgermind.report.originals import namesakes, pages_in
    from ledgermind.report.page import write_report

    verification = verify(path, files)
    if not verification.replayed:
        raise InputError(f"{path} is too damaged to show. Run `ledgermind verify` on it to see where.")
    for problem in verification.problems:
        if problem.cause == "file":
            raise InputError(f"{problem.message} Name the original, or no file.")
    if verification.status == "altered":
        complain(f"warning: {path} was altered, and the page says so. Run `ledgermind verify` on it.")

    trace = Trace.load(path)
    pages = pages_in([*files, *namesakes(trace, [path.parent, Path()])], trace)
    found = {page.digest for page in pages}
    if missing := {opened.name for opened in trace.state.pages.values() if opened.digest not in found}:
        complain(
            f"warning: found no unchanged copy of {', '.join(sorted(missing))}, so only text is drawn. "
            "Name the file after the trace to add the picture."
        )
    return write_report(trace, pages, out, status=verification.status)
