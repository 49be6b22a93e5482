"""The tool calls that the steps make, as values that a repair can repeat or vary."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import overload

import dspy
from PIL.Image import Image
from pydantic import JsonValue

from ledgermind.program.base.errors import LedgerMindError
from ledgermind.program.base.geometry import Box
from ledgermind.program.base.threads import together
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.outputs import CropRead, SightingKind, ToolFailure, ToolOutput
from ledgermind.program.steps.replies import says_nothing
from ledgermind.program.steps.run import Run
from ledgermind.program.text.values import numbers_in, same_value
from ledgermind.program.tools.crop import Crop, crop, jitter
from ledgermind.program.tools.protocol import Query, Tool, failure_of
from ledgermind.program.witnesses.page_text import read_region


@dataclass(frozen=True)
class ReadText:
    """OCR on a whole page, or zoomed on a region of it."""

    page: int
    region: Box | None = None
    zoom: float = 1.0
    tool: str = "ocr"

    @property
    def arguments(self) -> dict[str, JsonValue]:
        zoomed: dict[str, JsonValue] = {"region": [*self.region], "zoom": self.zoom} if self.region else {}
        return {"page": self.page, **zoomed}

    def __call__(self, run: Run) -> ToolOutput:
        page = run.pages[self.page]
        try:
            if self.region:
                return read_region(page, self.region, self.zoom, run.ocr)
            upright, text = run.contents.read(page)
        except LedgerMindError:
            raise
        except Exception as error:  # noqa: BLE001 - any engine may raise anything; it becomes a typed failure
            return failure_of("OCR", error)
        if upright.turn != page.turn:
            run.open(upright)
        return text

    def varied(self, run: Run) -> ReadText:
        if self.region is None:
            return self
        moved = jitter(self.region, run.pages[self.page], seed=len(run.ledger.events))
        return replace(self, region=Box.around([self.region, moved]) if self.region.area else moved)


@dataclass(frozen=True)
class ReadCrop:
    """The model reads a zoomed region, several times over slightly different crops if `reads` says so."""

    page: int
    region: Box
    question: str
    category: SightingKind
    reads: int = 1
    earlier: tuple[str, ...] = ()
    """Readings that a single new one is to be compared with. The model does not see them."""
    tool: str = "crop"

    @property
    def arguments(self) -> dict[str, JsonValue]:
        return {"page": self.page, "region": [*self.region], "question": self.question}

    def __call__(self, run: Run) -> ToolOutput:
        page = run.pages[self.page]
        # Two greedy reads of the same pixels always agree. The crop only ever grows, so nothing is cut off.
        turns = range(len(self.earlier), len(self.earlier) + self.reads)
        first = crop(page, self.region, run.settings.zoom)
        if isinstance(first, ToolFailure):
            return first
        views = [(turn, _grown(page, first, turn)) for turn in turns]
        replies = together(*(partial(self._read, run, view, turn) for turn, view in views))
        readings = tuple(reply.reading.strip() for reply in replies if not says_nothing(reply.reading))
        if not readings:
            return ToolFailure(cause="bad_arguments", message="The model found nothing to read in the crop.")
        steps = [step for reply in replies for step in numbers_in(reply.graduation) if step > 0]
        return CropRead(
            page=self.page,
            region=first.region,
            zoom=first.zoom,
            readings=(*self.earlier, *readings),
            category=self.category,
            confidence=_confidence(run, (*self.earlier, *readings)),
            graduation=float(min(steps)) if steps else None,
        )

    def varied(self, run: Run) -> ReadCrop:
        return replace(self, region=jitter(self.region, run.pages[self.page], seed=len(run.ledger.events)))

    def _read(self, run: Run, view: Crop, turn: int) -> dspy.Prediction:
        return run.ask("read", fresh=turn, sharing=self.reads, images=[view.image], question=self.question)


def _grown(page: Page, view: Crop, seed: int) -> Crop:
    if not seed:
        return view
    grown = crop(page, Box.around([view.region, jitter(view.region, page, seed)]), view.zoom * 0.9)
    return view if isinstance(grown, ToolFailure) else grown


def _confidence(run: Run, readings: Sequence[str]) -> float:
    *earlier, last = readings
    settings = run.settings
    if not earlier:
        return settings.reexamined_confidence
    if any(readings_agree(reading, last, settings.reading_tolerance) for reading in earlier):
        return settings.agreeing_reads_confidence
    return settings.differing_reads_confidence


def readings_agree(first: str, second: str, tolerance: float) -> bool:
    a, b = numbers_in(first), numbers_in(second)
    if not a or not b:
        return same_value(first, second)
    return float(abs(a[0] - b[0])) <= tolerance * float(max(abs(a[0]), abs(b[0])))


@dataclass(frozen=True)
class Search:
    source: Tool
    words: tuple[str, ...]
    refresh: bool = False

    @property
    def tool(self) -> str:
        return self.source.name

    @property
    def arguments(self) -> dict[str, JsonValue]:
        return {"query": " ".join(self.words), "refresh": self.refresh}

    def __call__(self, run: Run) -> ToolOutput:
        query = Query(
            text=" ".join(self.words),
            question=run.question.text,
            images=_LazyImages(list(run.pages.values())),
            now=run.ledger.clock(),
            refresh=self.refresh,
        )
        return self.source(query)

    def varied(self, run: Run) -> Search:
        """Fewer words find more. The most telling ones come first."""
        return replace(self, words=self.words[: max(2, len(self.words) // 2)])


class _LazyImages(Sequence[Image]):
    def __init__(self, pages: list[Page]) -> None:
        self._pages = pages

    def __len__(self) -> int:
        return len(self._pages)

    @overload
    def __getitem__(self, index: int) -> Image: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Image]: ...
    def __getitem__(self, index: int | slice) -> Image | Sequence[Image]:
        return _LazyImages(self._pages[index]) if isinstance(index, slice) else self._pages[index].image()
