"""Hearing the witnesses that a question calls for, beside OCR."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pydantic import JsonValue

from ledgermind.program.base.errors import LedgerMindError
from ledgermind.program.base.threads import alongside
from ledgermind.program.ledger.events import ToolCalled
from ledgermind.program.ledger.outputs import TextRead, ToolOutput
from ledgermind.program.steps.run import Run
from ledgermind.program.tools.protocol import failure_of
from ledgermind.program.witnesses.panel import Occasion, Seat


@dataclass(frozen=True)
class Consult:
    """One witness on one page."""

    seat: Seat
    page: int

    @property
    def tool(self) -> str:
        return self.seat.source

    @property
    def arguments(self) -> dict[str, JsonValue]:
        return {"page": self.page}

    def __call__(self, run: Run) -> ToolOutput:
        try:
            return self.seat.hear(run.pages[self.page])
        except LedgerMindError:
            raise
        except Exception as error:  # noqa: BLE001 - a user's witness may raise anything; it becomes a typed failure
            return failure_of(self.tool, error)

    def varied(self, run: Run) -> Consult:
        return self


def consult(run: Run, *, leaving: str = "") -> None:
    """Hear them now, for a step that needs their readings. None is heard twice on a page."""
    for call in _due(run):
        if call.tool != leaving:
            run.record(run.make(call))


@contextmanager
def consulting(run: Run) -> Iterator[None]:
    """Hear them while the block waits for the model. Their readings are in the ledger when it ends."""
    if not (calls := _due(run)):
        yield
        return
    with alongside(lambda: [run.make(call) for call in calls]) as heard:
        yield
    for made in heard.result():
        run.record(made)


def _due(run: Run) -> list[Consult]:
    """Only on pages that OCR has read, and so turned upright."""
    called = [event for event in run.ledger.events if isinstance(event, ToolCalled)]
    heard = [(call.tool, call.arguments) for call in called]
    pages = [call.output for call in called if isinstance(call.output, TextRead) and not call.output.region]
    wanted = (
        Consult(seat, page.page)
        for seat in run.panel
        for page in pages
        if seat.is_called(Occasion(run.question.text, page, len(run.pages)))
    )
    return [call for call in wanted if (call.tool, call.arguments) not in heard]
