"""Answers questions about images and documents, and shows what each answer rests on."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ledgermind.checking import check
    from ledgermind.program.errors import InputError, LedgerMindError, ModelError, UnusableError
    from ledgermind.program.ledger.outputs import Hit, Retrieved, ToolFailure
    from ledgermind.program.ledger.trace import Trace
    from ledgermind.program.module import LedgerMind
    from ledgermind.program.result import Result
    from ledgermind.program.settings import Settings
    from ledgermind.program.tools.folder import FolderSearch
    from ledgermind.program.tools.protocol import Query, Tool, tool
    from ledgermind.program.tools.web import WebSearch

__all__ = [
    "FolderSearch",
    "Hit",
    "InputError",
    "LedgerMind",
    "LedgerMindError",
    "ModelError",
    "Query",
    "Result",
    "Retrieved",
    "Settings",
    "Tool",
    "ToolFailure",
    "Trace",
    "UnusableError",
    "WebSearch",
    "check",
    "tool",
]

# Imported on first use, so that `ledgermind --help` and `check` never load DSPy.
_HOMES = {
    "FolderSearch": "program.tools.folder",
    "Hit": "program.ledger.outputs",
    "InputError": "program.errors",
    "LedgerMind": "program.module",
    "LedgerMindError": "program.errors",
    "ModelError": "program.errors",
    "Query": "program.tools.protocol",
    "Result": "program.result",
    "Retrieved": "program.ledger.outputs",
    "Settings": "program.settings",
    "Tool": "program.tools.protocol",
    "ToolFailure": "program.ledger.outputs",
    "Trace": "program.ledger.trace",
    "UnusableError": "program.errors",
    "WebSearch": "program.tools.web",
    "check": "checking",
    "tool": "program.tools.protocol",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
