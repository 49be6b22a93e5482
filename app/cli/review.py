"""`ledgermind review`."""

from contextlib import suppress
from pathlib import Path

from ledgermind.cli.tally import show_tally
from ledgermind.cli.terminal import note
from ledgermind.program.base.errors import require


def run(folder: Path, /, *, port: int = 0) -> None:
    """Serve the page on which to correct an extraction, to this machine only.

    Args:
        folder: Written by extract.
        port: By default any that is free.
    """
    for module in ("fastapi", "uvicorn"):
        require(module, "serve")
    from ledgermind.optimize.extracting.folder import ExtractionFolder
    from ledgermind.optimize.extracting.sheets import take_answers, write_sheets
    from ledgermind.serve.local import bind, quiet_server
    from ledgermind.serve.review.http import create_app

    extracted = ExtractionFolder(folder)
    take_answers(extracted)
    with bind("127.0.0.1", port) as listener, suppress(KeyboardInterrupt):
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        note(f"Review at {address} Each correction is saved at once. Ctrl-C ends it and updates the sheets.")
        quiet_server(create_app(extracted)).run([listener])
    show_tally(write_sheets(extracted), folder)
