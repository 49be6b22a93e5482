"""`ledgermind ask`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.outputs import require_free
from ledgermind.cli.terminal import complain, note, place, show, show_json
from ledgermind.program.base.errors import LedgerMindError, UnusableError
from ledgermind.program.base.progress import watching

if TYPE_CHECKING:
    from ledgermind.program.result import Result


def run(
    *files: str,
    question: Annotated[str, Parameter(name=["--question", "-q"])],
    option: list[str] | None = None,
    pages: str | None = None,
    json: bool = False,
    trace: Path | None = None,
    report: Path | None = None,
    shared: ProgramOptions = DEFAULTS,
) -> int:
    """Answer a question about images or documents.

    Args:
        files: Images or PDFs.
        question: What to ask.
        option: One option of a multiple choice. Repeat it for each.
        pages: Which pages of a PDF or TIFF to use, such as 1-3,7.
        json: Print the result as JSON.
        trace: Save the whole record here, for verify and report.
        report: Save a web page that shows the evidence here.
    """
    from ledgermind.program.documents.loading import load_pages
    from ledgermind.program.text.question import understand

    # Bad input is refused before the model is announced or loaded.
    for out in filter(None, (trace, report)):
        require_free(out, *files)
    program = shared.build_without_model()
    understand(question, option, program.settings)
    loaded = load_pages(files, pages=pages, limits=program.settings.limits)
    program = shared.with_model(program)
    try:
        with watching(lambda doing: note(f"  {doing} ...")):
            result = program(question=question, images=loaded, options=option)
    except LedgerMindError as error:
        if trace and error.trace:
            try:
                error.trace.save(trace)
            except UnusableError as unsaved:
                complain(str(unsaved))
        raise

    # Printed first, so that a file that cannot be written loses no answer.
    if json:
        show_json(result.to_dict())
    else:
        show(describe(result))
    if trace:
        result.trace.save(trace)
    if report:
        from ledgermind.report.page import write_report

        write_report(result.trace, loaded, report)
    return 1 if result.answer is None else 0


def describe(result: Result) -> str:
    question = result.trace.started.question
    answer = result.answer
    if answer in question.lettered:
        answer = f"{answer}. {question.lettered[answer]}"
    lines = [
        f"Answer:   {'none' if answer is None else answer}",
        f"Support:  {result.support}" + (f" (confidence {result.confidence:.2f})" if answer else ""),
        f"Reason:   {result.reason}",
    ]
    if result.guess:
        lines.append(f"Rejected: {result.guess}")
    for position, cited in enumerate(result.evidence):
        opened = result.trace.state.pages.get(cited.page or 0)
        at = place(cited.origin, opened.file_page if opened else cited.page, cited.box)
        where = ", ".join(filter(None, (cited.source, at)))
        lines.append(
            f"{'' if position else 'Evidence:':<10}{cited.id}  {' '.join(cited.fact.split())}  ({where})"
        )
    return "\n".join(lines)
