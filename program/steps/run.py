"""Everything that belongs to one question. Made inside `forward()`, so the module itself holds no state."""

from __future__ import annotations

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import dspy
from PIL.Image import Image
from pydantic import JsonValue

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.progress import announce
from ledgermind.program.base.threads import together
from ledgermind.program.documents.page import Page
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.ledger.claims import Claim, Outcome
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.events import ModelCalled, PageOpened
from ledgermind.program.ledger.ledger import Ledger
from ledgermind.program.ledger.outputs import Retrieved, ToolFailure, ToolOutput
from ledgermind.program.ledger.state import State
from ledgermind.program.models.model import Detail, Model
from ledgermind.program.models.usage import Meter
from ledgermind.program.settings import Settings
from ledgermind.program.steps.method import Method
from ledgermind.program.support.case import Case, evidence_of
from ledgermind.program.support.conclusion import conclude
from ledgermind.program.text.question import Question
from ledgermind.program.tools.contents import Contents
from ledgermind.program.tools.protocol import Tool
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.panel import Seat

_MOSTLY_MARGIN = 0.5


class Call(Protocol):
    """A tool with its arguments. Being a value, it can be made again by a repair."""

    @property
    def tool(self) -> str: ...

    @property
    def arguments(self) -> dict[str, JsonValue]: ...

    def __call__(self, run: Run) -> ToolOutput: ...

    def varied(self, run: Run) -> Call:
        """The same call with its arguments changed a little: a moved box, a wider query."""


@dataclass(frozen=True)
class Made:
    """A call and what it gave."""

    call: Call
    output: ToolOutput
    seconds: float


@dataclass(frozen=True)
class PageShown:
    page: Page
    detail: Detail


@dataclass
class Run:
    question: Question
    contents: Contents
    on_full_path: bool
    settings: Settings
    method: Method
    ledger: Ledger
    models: Model
    """All of them, where stages have their own."""
    predictors: Mapping[str, dspy.Predict]
    tools: Sequence[Tool]
    ocr: OcrEngine | None
    panel: Sequence[Seat]
    abstain: bool
    min_confidence: float
    full_path: Callable[[Run], None]
    """The module's own, for the repair that moves a question on to it."""

    pages: dict[int, Page] = field(default_factory=dict)
    """All that have been opened."""
    shown: tuple[int, ...] = ()
    """Those that the model gets now."""
    seen: frozenset[int] = frozenset()
    """Those that it has got for this question."""
    tier: int = 0
    """Which model of a cascade is at work."""
    asked: set[str] = field(default_factory=set)
    """The stages that this tier has needed."""
    unusable: list[str] = field(default_factory=list)
    """Why a reply of this tier could not be used, where the next tier can make up for it."""
    pointed: tuple[int, Box] | None = None
    """The page and place at which the model would look closer."""
    model_calls: int = 0
    call_behind: dict[str, Call] = field(default_factory=dict)
    """By entry id."""
    anomalies: list[Made] = field(default_factory=list)
    """Calls that failed or found nothing, and that no repair has taken up yet."""
    outages: dict[str, str] = field(default_factory=dict)
    """Tools whose last call failed for a reason other than its arguments, with what they said."""
    repairs: Counter[object] = field(default_factory=Counter)
    """How often each trigger and each row of the policy has been used."""
    _pictures: dict[tuple[int, float, int], dspy.Image] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def state(self) -> State:
        return self.ledger.state.of_tier(self.tier)

    def case(self, claim: Claim) -> Case:
        return self.method.auditor.case(claim, self.state)

    def rows(self) -> Evidence:
        return evidence_of(entry for entry in self.state.active() if entry.is_row)

    def outcome(self) -> Outcome:
        return conclude(self.state, self.question, abstain=self.abstain, min_confidence=self.min_confidence)

    def show(self, pages: Sequence[Page]) -> None:
        for page in pages:
            if page.number not in self.pages or page.number in self.state.unread:
                self.open(self.pages.get(page.number, page))
        self.shown = tuple(sorted(page.number for page in pages))
        self.seen = self.seen.union(self.shown)

    def open(self, page: Page) -> None:
        """Ask about this page from now on, in place of any with the same number."""
        self.pages[page.number] = page
        self.ledger.emit(
            PageOpened(
                at=self.ledger.clock(),
                number=page.number,
                name=page.name,
                digest=page.digest,
                file_page=page.file_page,
                size=page.size,
                turn=page.turn,
            )
        )

    @property
    def model(self) -> Model:
        """The one that answers first, whose size decides the settings."""
        return self.models.at("answer", self.tier)

    @property
    def successors(self) -> list[str]:
        """The models that the next tier would bring to the stages that this one needed."""
        pairs = ([self.models.at(stage, self.tier + step) for step in (0, 1)] for stage in self.asked)
        return sorted({later.name for own, later in pairs if later.lm is not own.lm})

    def pictures(self, detail: Detail = "high") -> list[PageShown]:
        return [PageShown(self.pages[number], detail) for number in self.shown]

    def ask(self, stage: str, *, fresh: int = 0, sharing: int = 1, **inputs: Any) -> dspy.Prediction:
        """Run a stage's predictor within what is left of the cap, split among `sharing` concurrent calls.

        `images` are pages or crops. They are encoded here, at the size that the stage's model takes.
        """
        announce(stage)
        self.asked.add(stage)
        model = self.models.at(stage, self.tier)
        if "images" in inputs:
            inputs["images"] = [self._picture(shown, model) for shown in inputs["images"]]
        # A weak model that keeps repairing must leave the later ones their share.
        cap = math.ceil(self.settings.max_calls * (self.tier + 1) / self.models.tiers)
        meter = Meter(limit=(cap - self.model_calls) // sharing)
        start = time.perf_counter()
        try:
            return model.predict(self.predictors[stage], inputs, meter=meter, fresh=fresh)
        finally:
            self._charge(stage, model, meter, time.perf_counter() - start)

    def framing(self, page: Page) -> Box:
        """What the model is shown of a page. A small slip on a large blank page is sent without the blank."""
        # Not so a drawing, where it would change what "left" and "centre" mean.
        is_text = self.state.legibility.get(page.number) == "clear"
        is_slip = is_text and page.content_box.area < _MOSTLY_MARGIN * page.box.area
        return page.content_box if is_slip else page.box

    def _picture(self, shown: PageShown | Image, model: Model) -> dspy.Image:
        if not isinstance(shown, PageShown):
            return model.picture(shown)
        page, side = shown.page, model.image_side(shown.detail)
        if (key := (page.number, page.turn, side)) not in self._pictures:
            frame = self.framing(page)
            preview = page.preview(side, None if frame == page.box else frame)
            self._pictures[key] = model.picture(preview, shown.detail)
        return self._pictures[key]

    def make(self, call: Call) -> Made:
        """Call a tool without recording it yet. Safe beside other calls."""
        announce(call.tool)
        start = time.perf_counter()
        return Made(call, call(self), time.perf_counter() - start)

    def record(self, made: Made) -> list[Entry]:
        call, output = made.call, made.output
        entries = self.ledger.record(call.tool, output, call.arguments, round(made.seconds, 4))
        self.call_behind.update((entry.id, call) for entry in entries)
        if isinstance(output, ToolFailure) or (isinstance(output, Retrieved) and not entries):
            self.anomalies.append(made)
        if isinstance(output, ToolFailure) and output.cause != "bad_arguments":
            self.outages[call.tool] = output.message
        else:
            self.outages.pop(call.tool, None)
        return entries

    def use(self, *calls: Call) -> list[Entry]:
        """Make calls side by side and record them in the order given, so that ids never depend on timing."""
        results = together(*(partial(self.make, call) for call in calls))
        return [entry for made in results for entry in self.record(made)]

    def _charge(self, stage: str, model: Model, meter: Meter, seconds: float) -> None:
        if not meter.calls:
            return
        with self._lock:
            self.model_calls += meter.calls
        self.ledger.emit(
            ModelCalled(
                at=self.ledger.clock(),
                stage=stage,
                model=model.name,
                calls=meter.calls,
                tokens=meter.tokens,
                cached_tokens=meter.cached_tokens,
                cost=meter.cost,
                seconds=round(seconds, 4),
            )
        )
