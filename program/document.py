"""Files that are read once, and then serve many questions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ledgermind.program.extraction.declarations import Fields
from ledgermind.program.extraction.results import Extraction
from ledgermind.program.factcheck.results import FactCheck
from ledgermind.program.result import Result
from ledgermind.program.tools.contents import Contents


class _Program(Protocol):
    def __call__(self, *, question: str, images: Any, options: Sequence[str] | None) -> Result: ...
    def extract(self, images: Any, fields: Fields, *, rules: Sequence[str] = ()) -> Extraction: ...
    def factcheck(self, text: str, sources: Any) -> FactCheck: ...


@dataclass(frozen=True, eq=False)
class Document:
    """What `program.open` returns. A page is read when first needed, and never again."""

    program: _Program = field(repr=False)
    pages: Contents
    """They serve wherever `images` are asked for."""

    def ask(self, question: str, options: Sequence[str] | None = None) -> Result:
        """Answer `question`, as calling the program does."""
        return self.program(question=question, images=self.pages, options=options)

    def extract(self, fields: Fields, *, rules: Sequence[str] = ()) -> Extraction:
        """Read several fields, as the program's `extract` does."""
        return self.program.extract(self.pages, fields, rules=rules)

    def factcheck(self, text: str) -> FactCheck:
        """Check a text against it, statement by statement."""
        return self.program.factcheck(text, self.pages)
