"""`ledgermind export`."""

from pathlib import Path

from ledgermind.cli.tally import show_documents
from ledgermind.cli.terminal import note


def run(folder: Path, /, *, out: Path) -> None:
    """Write an extraction as one file, with corrections applied and what is still in review marked.

    Args:
        folder: Written by extract.
        out: An .xlsx, .csv or .jsonl file. In CSV, each table gets a file of its own beside it.
    """
    from ledgermind.optimize.extracting.export import export
    from ledgermind.optimize.extracting.folder import ExtractionFolder

    extracted = ExtractionFolder(folder)
    written = export(extracted, out)
    show_documents(extracted.statuses(), extracted.spot_check())
    note(f"Wrote {', '.join(map(str, written))}")
