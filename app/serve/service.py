"""What HTTP and MCP both offer. Neither skin holds any logic of its own about documents."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from ledgermind.checking import check
from ledgermind.program.base.errors import InputError, UnusableError
from ledgermind.program.documents.loading import NamedBytes
from ledgermind.program.documents.page import Page
from ledgermind.program.extraction.json_schema import is_schema
from ledgermind.program.module import LedgerMind
from ledgermind.serve.capacity import Capacity
from ledgermind.serve.replies import Served

_T = TypeVar("_T")


class BusyError(UnusableError):
    """Every worker and every place in the queue is taken."""


class Service:
    """The verbs block, and are safe in threads. A skin takes a `place`, and hands one to `run`."""

    def __init__(self, program: LedgerMind, capacity: Capacity) -> None:
        self.program, self.capacity = program, capacity
        self.admitted = 0
        """Requests that are arriving, waiting or being worked on. Only the event loop changes it."""
        self._workers = CapacityLimiter(capacity.workers)

    @contextmanager
    def place(self) -> Iterator[None]:
        if self.admitted >= self.capacity.workers + self.capacity.max_queue:
            raise BusyError("The queue is full. Try again in a moment, or raise --workers or --max-queue.")
        self.admitted += 1
        try:
            yield
        finally:
            self.admitted -= 1

    async def run(self, work: Callable[[], _T]) -> _T:
        return await to_thread.run_sync(work, limiter=self._workers)

    def open(self, files: Sequence[NamedBytes | Path], pages: str | None = None) -> Sequence[Page]:
        """There is no `str` among the files, which the program would take for a path or a URL."""
        return self.program.open(files, pages=pages).pages if files else ()

    def ask(self, pages: Sequence[Page], question: str, options: Sequence[str] = ()) -> Served:
        result = self.program(question=question, images=pages, options=list(options) or None)
        return Served(result.to_dict(), result.evidence, pages, result.trace)

    def check(
        self,
        pages: Sequence[Page],
        claim: str,
        expression: str | None = None,
        aliases: Mapping[str, Sequence[str]] | None = None,
    ) -> Served:
        program = self.program
        verdict = check(
            claim,
            expression=expression,
            images=at_least_one(pages),
            aliases={**program.settings.aliases, **(aliases or {})},
            ocr=program.ocr,
            witnesses=program.witnesses,
            without=program.settings.without,
        )
        instead = [failure.nearest for failure in verdict.failures if failure.nearest]
        return Served(verdict.model_dump(mode="json"), [*instead, *verdict.evidence], pages)

    def extract(self, pages: Sequence[Page], fields: Mapping[str, Any], rules: Sequence[str] = ()) -> Served:
        # Python's other ways to declare fields name a file or a type, which no request may do.
        if not (is_schema(fields) or all(isinstance(kind, str) for kind in fields.values())):
            raise InputError('Cannot read the fields. Give a JSON Schema, or types as in {"total": "money"}.')
        extraction = self.program.extract(at_least_one(pages), fields, rules=rules)
        parts = (part for field in extraction.values() for part in (field, *field.cells))
        evidence = [cited for part in parts for cited in part.evidence]
        return Served(extraction.to_dict(), evidence, pages, extraction.trace)

    def factcheck(
        self, sources: Sequence[NamedBytes | Path] | Sequence[Page], text: str, pages: str | None = None
    ) -> Served:
        """It takes the files unopened too, as a source may be a text file, which has no pages."""
        checked = self.program.factcheck(text, sources or None, pages=pages)
        false_first = sorted(checked.statements, key=lambda statement: statement.status != "contradicted")
        evidence = [quote for statement in false_first for quote in statement.evidence]
        return Served(checked.to_dict(), evidence, checked.pages, checked=checked)


def at_least_one(pages: Sequence[Page]) -> Sequence[Page]:
    if not pages:
        raise InputError("There is no file. Give an image or a PDF.")
    return pages
