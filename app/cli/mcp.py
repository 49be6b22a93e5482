"""`ledgermind mcp`."""

from pathlib import Path

from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.program.base.errors import InputError, require
from ledgermind.program.base.storage import user_path
from ledgermind.serve.capacity import Capacity


def run(*, root: Path, shared: ProgramOptions = DEFAULTS) -> int:
    """Be an MCP server on standard input and output. An MCP client starts this command.

    Args:
        root: The folder whose files the tools may read. A link that leads out of it is refused.
    """
    root = user_path(root)
    if not root.is_dir():
        raise InputError(f"{root} is not a folder. Give the one with the documents as --root.")
    require("mcp", "serve")
    from ledgermind.serve.mcp import create_server
    from ledgermind.serve.service import Service

    create_server(Service(shared.build(), Capacity()), root.resolve()).run()
    return 0
