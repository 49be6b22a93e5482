"""What the service returns, and its shape as JSON for OpenAPI and MCP."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, get_type_hints

from pydantic import BaseModel, create_model

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page
from ledgermind.program.extraction.results import FieldResult
from ledgermind.program.factcheck.results import FactCheck, Statement
from ledgermind.program.ledger.trace import Trace, Usage
from ledgermind.program.result import Result
from ledgermind.program.structure.passages import PrintedLabel


class Placed(Protocol):
    @property
    def page(self) -> int | None: ...
    @property
    def box(self) -> Box | None: ...
    @property
    def labels(self) -> tuple[PrintedLabel, ...]: ...


@dataclass(frozen=True)
class Served:
    body: dict[str, Any]
    """What `--json` prints."""
    evidence: Sequence[Placed]
    pages: Sequence[Page]
    trace: Trace | None = None
    checked: FactCheck | None = None
    """A text's statements have no trace, and their report is made from this."""


_PRINTED: dict[str, Any] = {name: kind for name, kind in get_type_hints(Result).items() if name != "trace"}
Answered = create_model("Answered", __doc__=Result.__doc__, **_PRINTED)


class Extracted(BaseModel):
    """The fields of one document, by name. A person should look at each that is not `accepted`."""

    accepted: bool
    fields: dict[str, FieldResult]
    usage: Usage


class FactChecked(BaseModel):
    """Each statement of a text, with what the sources say of it."""

    statements: list[Statement]
    notes: list[str]
