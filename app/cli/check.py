"""`ledgermind check`."""

from typing import Annotated

from cyclopts import Parameter

from ledgermind.cli.options import ocr_for
from ledgermind.cli.progress import page_progress
from ledgermind.cli.terminal import labelled, place, show, show_json
from ledgermind.program.base.errors import InputError

_CONFIRMED = "Grounded and confirmed: each value stands with its labels."
_GROUNDED = "Grounded, but not confirmed: nothing speaks against it, and no label settles it."


def run(
    *files: str,
    claim: Annotated[str, Parameter(name=["--claim", "-c"])],
    expression: str | None = None,
    alias: list[str] | None = None,
    pages: str | None = None,
    ocr_language: list[str] | None = None,
    json: bool = False,
) -> int:
    """Check any model's or person's statement against files, with no model.

    Args:
        files: Images or PDFs.
        claim: The statement.
        expression: The arithmetic behind a computed number in it.
        alias: NAME=OTHER, for another spelling of a name. Repeat it for each.
        pages: Which pages of a PDF or TIFF to use, such as 1-3,7.
        ocr_language: Read another script with Tesseract: ru, ko, ar, th, hi, vi... Repeat it for each.
        json: Print the result as JSON.
    """
    from ledgermind.checking import check, read_aliases

    if not files:
        raise InputError("There is no file to check against. Name one: ledgermind check FILE -c CLAIM.")
    with page_progress():
        verdict = check(
            claim,
            expression=expression,
            images=files,
            pages=pages,
            aliases=read_aliases(alias or ()),
            ocr=ocr_for(ocr_language),
        )
    if json:
        show_json(verdict.model_dump(mode="json"))
    else:
        show(_CONFIRMED if verdict.confirmed else _GROUNDED if verdict.grounded else "Not grounded.")
        for failure in verdict.failures:
            show(f"  failed  {failure.message}")
        for match in verdict.evidence:
            show(f"  found   {match.words}  ({place(None, match.page, match.box)}){labelled(match.labels)}")
        for remark in verdict.notes:
            show(f"  note    {remark}")
    return 0 if verdict.grounded else 1
