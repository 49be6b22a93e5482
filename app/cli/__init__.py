"""The command line. A command's module is imported only when it runs, so that `--help` is quick."""

import errno
import os
import sys
import warnings
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

from ledgermind.cli.terminal import complain
from ledgermind.program.base.errors import LedgerMindError

_COMMANDS = {
    "ask": "Answer a question about images or documents.",
    "check": "Check any statement against files, with no model.",
    "extract": "Extract fields from many documents, and set the doubtful ones aside.",
    "review": "Correct an extraction in the browser.",
    "export": "Write an extraction, corrected, as a workbook, CSV or JSONL.",
    "factcheck": "Check a written text against its sources, statement by statement.",
    "verify": "Audit a saved trace again, with no model.",
    "report": "Turn a trace or a run folder into a web page.",
    "eval": "Run a data set and score it.",
    "compare": "Put runs side by side.",
    "audit": "Have one judge audit the claims of two runs, blind.",
    "mine": "Collect the questions that several runs get wrong.",
    "compile": "Tune the prompts and settings on labelled questions.",
    "calibrate": "Fit confidence, and pick its cut-off for an error rate.",
    "serve": "Answer over HTTP.",
    "mcp": "Offer the checks to an agent, as MCP tools.",
    "doctor": "Say what works, what is missing, and the fix.",
    "cache": "Show or clear the caches.",
    "samples": "Draw sample images with known answers.",
}
_INTERRUPTED = 130
_BAD_PATH = (errno.EACCES, errno.ELOOP, errno.ENAMETOOLONG, errno.ENOENT, errno.ENOTDIR, errno.EISDIR)


def build() -> App:
    app = App(
        name="ledgermind",
        help="Answers questions about images and documents, and shows what each answer rests on.",
        help_format="plaintext",
        version=_version,
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for position, (name, summary) in enumerate(_COMMANDS.items()):
        app.command(f"{__name__}.{name}:run", name=name, help=summary, sort_key=position)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. 0 done, 1 abstained or not grounded or not verified, 2 bad input, 3 unusable."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            return int(build()(arguments, exit_on_error=False, print_error=False) or 0)
    except CycloptsError as error:
        error.verbose = False
        complain(f"{error} See --help.")
        return 2
    except LedgerMindError as error:
        complain(str(error))
        return error.exit_code
    except KeyboardInterrupt:
        complain("Interrupted.")
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python would complain again while flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        return _refused_by_system(error)


def _refused_by_system(error: OSError) -> int:
    """Even asking whether a path exists fails if its name is too long or its folder is closed to us."""
    if error.errno in _BAD_PATH:
        complain(f"Cannot use {error.filename}: {error.strerror}. Check the path and its permissions.")
        return 2
    complain(f"Stopped by the system: {error}. Check the disk and its free space.")
    return 3


def _version() -> str:
    from importlib.metadata import version

    return version("ledgermind-dspy")
