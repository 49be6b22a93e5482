"""The multipart forms of the HTTP routes. Their parts are named as the command line's flags are."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any, Literal

from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field, Json

from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.loading import NamedBytes
from ledgermind.program.documents.page import Page
from ledgermind.serve.store import DocumentStore


class Upload(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    file: list[UploadFile] = Field(default_factory=list)
    """An image or a PDF. Repeat it for each."""

    def read(self) -> list[NamedBytes]:
        # Some clients send the whole path, with either kind of slash.
        return [NamedBytes(PureWindowsPath(part.filename or "").name, part.file.read()) for part in self.file]


class About(Upload):
    document: str | None = None
    """In place of `file`: an id from POST /v1/documents."""
    pages: str | None = None
    """Which pages of a PDF or TIFF to use, such as 1-3,7."""

    def stored(self, store: DocumentStore) -> Sequence[Page]:
        if self.document and self.file:
            raise InputError("The request has both a file and a document. Give one of them.")
        return store.open(self.document, self.pages) if self.document else ()


class Traced(About):
    include: list[Literal["trace", "report"]] = Field(default_factory=list)
    """Adds `trace`, which `ledgermind verify` reads once saved, or `report`, a web page. It repeats."""


class AskForm(Traced):
    question: str
    option: list[str] = Field(default_factory=list)
    """One option of a multiple choice. Repeat it for each."""


class CheckForm(About):
    claim: str
    expression: str | None = None
    """The arithmetic behind a computed number in the claim."""
    alias: list[str] = Field(default_factory=list)
    """NAME=OTHER, for another spelling of a name. Repeat it for each."""


class ExtractForm(Traced):
    fields: Json[dict[str, Any]]
    """A JSON object: names with their types, such as {"total": "money"}, or a JSON Schema."""
    rule: list[str] = Field(default_factory=list)
    """What must hold, such as "subtotal + tax = total". Repeat it for each."""


class FactcheckForm(About):
    text: str
    """Plain or Markdown. A `file` may be a text file here too."""
    include: list[Literal["report"]] = Field(default_factory=list)
    """Adds `report`, a web page."""
