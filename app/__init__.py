"""Answers questions about images and documents, and shows what each answer rests on."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ledgermind.checking import check as check
    from ledgermind.factchecking import factcheck as factcheck
    from ledgermind.program.base.errors import InputError as InputError
    from ledgermind.program.base.errors import LedgerMindError as LedgerMindError
    from ledgermind.program.base.errors import ModelError as ModelError
    from ledgermind.program.base.errors import UnusableError as UnusableError
    from ledgermind.program.document import Document as Document
    from ledgermind.program.extraction.results import Extraction as Extraction
    from ledgermind.program.extraction.results import FieldResult as FieldResult
    from ledgermind.program.ledger.outputs import Hit as Hit
    from ledgermind.program.ledger.outputs import Retrieved as Retrieved
    from ledgermind.program.ledger.outputs import ToolFailure as ToolFailure
    from ledgermind.program.ledger.trace import Trace as Trace
    from ledgermind.program.module import LedgerMind as LedgerMind
    from ledgermind.program.result import Result as Result
    from ledgermind.program.settings import Settings as Settings
    from ledgermind.program.structure.readings import Line as Line
    from ledgermind.program.support.verifying.verification import verify as verify
    from ledgermind.program.tools.folder import FolderSearch as FolderSearch
    from ledgermind.program.tools.protocol import Query as Query
    from ledgermind.program.tools.protocol import Tool as Tool
    from ledgermind.program.tools.protocol import tool as tool
    from ledgermind.program.tools.web import WebSearch as WebSearch
    from ledgermind.program.witnesses.ocr.engine import RapidOcr as RapidOcr
    from ledgermind.program.witnesses.ocr.languages import Tesseract as Tesseract
    from ledgermind.program.witnesses.protocol import Witness as Witness

# Imported on first use, so that `ledgermind --help` and `check` never load DSPy.
_NAMES_BY_MODULE = {
    "checking": ("check",),
    "factchecking": ("factcheck",),
    "program.base.errors": ("InputError", "LedgerMindError", "ModelError", "UnusableError"),
    "program.document": ("Document",),
    "program.extraction.results": ("Extraction", "FieldResult"),
    "program.ledger.outputs": ("Hit", "Retrieved", "ToolFailure"),
    "program.ledger.trace": ("Trace",),
    "program.support.verifying.verification": ("verify",),
    "program.module": ("LedgerMind",),
    "program.result": ("Result",),
    "program.settings": ("Settings",),
    "program.tools.folder": ("FolderSearch",),
    "program.structure.readings": ("Line",),
    "program.tools.protocol": ("Query", "Tool", "tool"),
    "program.tools.web": ("WebSearch",),
    "program.witnesses.ocr.engine": ("RapidOcr",),
    "program.witnesses.ocr.languages": ("Tesseract",),
    "program.witnesses.protocol": ("Witness",),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULE_OF})
