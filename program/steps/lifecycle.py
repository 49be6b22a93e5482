"""How a run begins and ends, whatever happens in between."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

import dspy

from ledgermind.program.base.errors import LedgerMindError, ReplyError, UnusableError
from ledgermind.program.configuration import Calibration
from ledgermind.program.ledger.claims import Outcome
from ledgermind.program.ledger.events import Concluded, Failed, Routed, Started
from ledgermind.program.ledger.ledger import Clock, Ledger
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.models.usage import CallCapReached
from ledgermind.program.settings import Settings
from ledgermind.program.steps.method import method_for
from ledgermind.program.steps.paging import show_best
from ledgermind.program.steps.run import Run
from ledgermind.program.steps.status import streaming_status
from ledgermind.program.support.checkers import version_of
from ledgermind.program.support.conclusion import standing_decision
from ledgermind.program.text.question import Question
from ledgermind.program.tools.contents import Contents
from ledgermind.program.tools.protocol import Tool
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.panel import panel_of
from ledgermind.program.witnesses.protocol import Witness


class Program(Protocol):
    """What a run needs of the module."""

    abstain: bool
    tools: tuple[Tool, ...]
    ocr: OcrEngine | None
    witnesses: tuple[Witness[object], ...]
    clock: Clock
    version: str

    @property
    def settings(self) -> Settings: ...
    @property
    def calibration(self) -> Calibration | None: ...
    @property
    def stages(self) -> Mapping[str, dspy.Predict]: ...
    def fingerprint(self) -> str: ...
    def get_lm(self) -> dspy.BaseLM: ...
    def direct_path(self, run: Run) -> None: ...
    def full_path(self, run: Run) -> None: ...


def start(program: Program, question: Question, images: Any, pages: str | None, lead: str = "answer") -> Run:
    """`lead` is the stage whose models answer."""
    began = program.clock()
    contents = Contents.of(images, pages, program.settings.limits, program.ocr)
    model = resolve_model(program.get_lm())
    settings = program.settings.resolved(small_model=model.at(lead).small)
    method = method_for(settings)
    fingerprint = program.fingerprint()
    run = Run(
        question=question,
        contents=contents,
        on_full_path=question.starts_on_full_path(settings),
        settings=settings,
        method=method,
        ledger=Ledger(method.auditor.audit, program.clock),
        models=model if lead == "answer" else model.standing_in(lead, ("answer", "visual_fallback")),
        predictors=program.stages,
        tools=program.tools,
        ocr=program.ocr,
        panel=panel_of(program.witnesses, program.ocr, settings.without),
        abstain=program.abstain and method.binding,
        min_confidence=_cut_off(program, model.name, fingerprint),
        full_path=program.full_path,
    )
    run.ledger.emit(
        Started(
            at=began,
            question=question,
            model=model.name,
            program=fingerprint,
            checker=version_of(method.auditor.checker),
            settings=settings.model_dump(mode="json"),
            abstain=run.abstain,
            min_confidence=run.min_confidence,
            weights=program.calibration.weights if program.calibration else {},
        )
    )
    path = "full" if run.on_full_path else "direct"
    run.ledger.emit(Routed(at=program.clock(), path=path, reasons=question.reasons))
    show_best(run)
    return run


@contextmanager
def supervised(run: Run) -> Iterator[None]:
    """Settle for what there is at the cap on calls. Hand any error on with the trace so far."""
    try:
        with streaming_status():
            yield
    except CallCapReached:
        pass
    except LedgerMindError as error:
        if isinstance(error, ReplyError) and run.successors:
            run.unusable.append(str(error))
            return
        raise _with_trace(run, error) from error.__cause__


def finish(run: Run) -> Outcome:
    outcome = run.outcome()
    if run.outages and outcome.support in ("abstained", "unsupported"):
        # The answer may lie in what could not be read or fetched, so this is no honest abstention.
        tool, said = next(iter(run.outages.items()))
        raise _with_trace(run, UnusableError(f"No answer held, and {tool} could not be used. {said}"))
    for tool, said in run.outages.items():
        warnings.warn(f"The answer was made without {tool}, which could not be used. {said}", stacklevel=2)
    for notice in run.state.missing_witnesses.values():
        warnings.warn(notice, stacklevel=1)  # From this one line, so that Python shows it once.
    own = run.question == run.state.question
    run.ledger.emit(Concluded(at=run.ledger.clock(), outcome=outcome, question=None if own else run.question))
    return outcome


def is_corroborated(run: Run) -> bool:
    decision = standing_decision(run.state, run.question)
    return decision is not None and run.state.audits[decision.id].support == "corroborated"


def _with_trace(run: Run, error: LedgerMindError) -> LedgerMindError:
    run.ledger.emit(Failed(at=run.ledger.clock(), error=str(error)))
    error.trace = Trace(run.ledger.events)
    return error


def _cut_off(program: Program, model: str, fingerprint: str) -> float:
    calibration = program.calibration
    if calibration is None:
        return 0.0
    if what := calibration.outdated_by(model, fingerprint, program.version):
        warnings.warn(
            f"The calibration was made for {what}, so its bound on the error rate no longer holds. "
            "Calibrate again.",
            stacklevel=2,
        )
    return calibration.min_confidence
