"""`ledgermind ask`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.outputs import files_to_write
from ledgermind.cli.progress import page_progress
from ledgermind.cli.terminal import complain, labelled, note, place, show, show_json
from ledgermind.program.base.errors import InputError, LedgerMindError, UnusableError
from ledgermind.program.base.progress import watching

if TYPE_CHECKING:
    from ledgermind.program.module import LedgerMind
    from ledgermind.program.result import Result


def run(
    *files: str,
    question: Annotated[list[str], Parameter(name=["--question", "-q"])],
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
        question: What to ask. Repeat it to ask more of the same files, which are read once.
        option: One option of a multiple choice. Repeat it for each.
        pages: Which pages of a PDF or TIFF to use, such as 1-3,7.
        json: Print the result as JSON; for several questions, a line each.
        trace: Save the whole record here, for verify and report. For several questions, a folder.
        report: Save a web page that shows the evidence here. For several questions, a folder.
    """
    from ledgermind.program.text.question import understand

    # Bad input is refused before the model is announced or loaded.
    is_several = len(question) > 1
    if is_several and option:
        raise InputError("--option belongs to one question. Ask it alone, or write the options into it.")
    traces = files_to_write(trace, len(question), ".json", *files)
    reports = files_to_write(report, len(question), ".html", *files)
    program = shared.build_without_model()
    for text in question:
        understand(text, option, program.settings)
    loaded = program.open(files, pages=pages).pages if files else None
    program = shared.with_model(program)
    answered = True
    for text, trace_file, report_file in zip(question, traces, reports, strict=True):
        result = _ask(program, trace_file, question=text, images=loaded, options=option)
        # Printed first, so that a file that cannot be written loses no answer.
        if json and is_several:
            show_json({"question": text, **result.to_dict()}, indent=None)
        elif json:
            show_json(result.to_dict())
        else:
            show(f"Question: {text}\n{describe(result)}\n" if is_several else describe(result))
        if trace_file:
            result.trace.save(trace_file)
        if report_file:
            from ledgermind.report.page import write_report

            write_report(result.trace, loaded or (), report_file)
        answered &= result.answer is not None
    return 0 if answered else 1


def _ask(program: LedgerMind, trace: Path | None, **inputs: object) -> Result:
    try:
        with watching(lambda doing: note(f"  {doing} ...")), page_progress():
            result: Result = program(**inputs)
            return result
    except LedgerMindError as error:
        if trace and error.trace:
            try:
                error.trace.save(trace)
            except UnusableError as unsaved:
                complain(str(unsaved))
        raise


def describe(result: Result) -> str:
    from ledgermind.program.structure.survey import in_ranges

    question = result.trace.started.question
    answer = result.answer
    if answer in question.lettered:
        answer = f"{answer}. {question.lettered[answer]}"
    lines = [
        f"Answer:   {'none' if answer is None else answer}",
        f"Support:  {result.support}" + (f" (confidence {result.confidence:.2f})" if answer else ""),
        f"Reason:   {result.reason}",
    ]
    for position, part in enumerate(result.parts if len(result.parts) > 1 else ()):
        lines.append(f"{'' if position else 'Parts:':<10}{part.answer or 'none'}  ({part.support})")
    if result.guess:
        lines.append(f"Rejected: {result.guess}")
    if result.pages_unread:
        lines.append(f"Unread:   {in_ranges(result.pages_unread)}")
    for position, cited in enumerate(result.evidence):
        opened = result.trace.state.pages.get(cited.page or 0)
        at = place(cited.origin, opened.file_page if opened else cited.page, cited.box)
        where = ", ".join(filter(None, (cited.source, at)))
        fact = " ".join(cited.fact.split())
        lines.append(
            f"{'' if position else 'Evidence:':<10}{cited.id}  {fact}  ({where}){labelled(cited.labels)}"
        )
    return "\n".join(lines)
