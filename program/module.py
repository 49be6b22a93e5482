"""The LedgerMind module."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Self

import dspy
from anyio import to_thread

from ledgermind.program.base.errors import InputError
from ledgermind.program.configuration import Calibration, Configuration, files, nesting, pickles
from ledgermind.program.configuration.fingerprints import fingerprint, version_of_defaults
from ledgermind.program.configuration.stage import as_stages
from ledgermind.program.document import Document
from ledgermind.program.extraction.declarations import Fields
from ledgermind.program.extraction.document import extract_document
from ledgermind.program.extraction.results import Extraction
from ledgermind.program.factcheck.checking import FactChecker
from ledgermind.program.factcheck.results import FactCheck
from ledgermind.program.ledger.ledger import Clock, system_clock
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.models.lineup import Choice, by_stage, without
from ledgermind.program.models.resolve import resolve_model, resolve_models
from ledgermind.program.repair.loop import check_and_act
from ledgermind.program.result import Result
from ledgermind.program.settings import Settings
from ledgermind.program.steps import answering, looking, reasoning, searching
from ledgermind.program.steps.cascading import cascade
from ledgermind.program.steps.lifecycle import finish, is_corroborated, start, supervised
from ledgermind.program.steps.run import Run
from ledgermind.program.text.question import understand
from ledgermind.program.tools.contents import Contents
from ledgermind.program.tools.protocol import Tool
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.ocr.languages import Tesseract
from ledgermind.program.witnesses.panel import checked_witnesses
from ledgermind.program.witnesses.protocol import Witness
from ledgermind.signatures import stages, statements
from ledgermind.signatures.extraction import ExtractFields

pickles.allow_old_paths()


class LedgerMind(dspy.Module):  # type: ignore[misc]
    """Answers a question about images or documents, and shows what the answer rests on.

    Args:
        lm: A model's name or a `dspy.LM`. By default DSPy's, else `LEDGERMIND_MODEL`, else the built-in one.
            A list is a cascade. A dict gives either for each stage, and a `default`.
        abstain: Whether to hold back an answer that fails its checks, or return it as `unsupported`.
        tools: Sources of evidence beside the images: `FolderSearch`, `WebSearch`, or your own `@tool`.
        settings: A `Settings`, or a dict of the ones to change.
        ocr: Another OCR engine than the bundled one.
        witnesses: Instruments of your own that read a page, such as a barcode reader.
        clock: Gives the time, by which search results expire.
    """

    def __init__(
        self,
        lm: Choice = None,
        abstain: bool = True,
        tools: Tool | Sequence[Tool] = (),
        settings: Settings | Mapping[str, Any] | None = None,
        *,
        ocr: OcrEngine | None = None,
        witnesses: Witness[object] | Sequence[Witness[object]] = (),
        clock: Clock = system_clock,
    ) -> None:
        super().__init__()
        tools = (tools,) if isinstance(tools, Tool) else tuple(tools)
        for tool in tools:
            if not isinstance(tool, Tool):
                raise InputError(f"{tool!r} is not a tool. Decorate a function with @ledgermind.tool.")
        if ocr is not None and not (hasattr(ocr, "read") and hasattr(ocr, "name")):
            raise InputError(f"{ocr!r} is not an OCR engine. Pass an object with a `name` and a `read`.")
        if not isinstance(settings, Settings | Mapping | None):
            raise InputError(f'{settings!r} is not settings. Pass a dict, such as {{"preset": "paper"}}.')
        self.lm, self.abstain, self.tools, self.ocr, self.clock = lm, abstain, tools, ocr, clock
        self.witnesses = checked_witnesses(witnesses)

        self.answer = dspy.Predict(stages.Answer)
        self.plan = dspy.Predict(stages.Plan)
        self.observe = dspy.Predict(stages.Observe)
        self.pick_region = dspy.Predict(stages.PickRegion)
        self.pick_label = dspy.Predict(stages.PickLabel)
        self.read = dspy.Predict(stages.Read)
        self.refine_query = dspy.Predict(stages.RefineQuery)
        self.reason = dspy.Predict(stages.Reason)
        self.verify_hypothesis = dspy.Predict(stages.VerifyHypothesis)
        self.decide = dspy.Predict(stages.Decide)
        self.re_answer = dspy.Predict(stages.ReAnswer)
        self.visual_fallback = dspy.Predict(stages.VisualFallback)
        self.reflect = dspy.Predict(stages.Reflect)
        self.restate = dspy.Predict(statements.Restate)
        self.judge_statement = dspy.Predict(statements.JudgeStatement)
        self.extract_fields = dspy.Predict(ExtractFields)
        for name, stage in as_stages(self.stages).items():
            setattr(self, name, stage)
        by_stage(lm, self.stages)  # Refuses a misspelt stage now.

        self.configuration = Configuration(
            settings=settings if isinstance(settings, Settings) else Settings().changed(**(settings or {})),
            signatures={name: stage.signature.signature for name, stage in self.stages.items()},
        )
        self.version = version_of_defaults(self.stages.values())
        """Of the checker and the default prompts."""

    def forward(
        self,
        question: str,
        images: Any = None,
        options: Sequence[str] | None = None,
        *,
        pages: str | None = None,
    ) -> Result:
        """Answer `question`.

        Args:
            images: Paths, bytes, PIL images or `dspy.Image`s: one, several or none.
            options: For multiple choice. The answer is then a letter.
            pages: Which pages of a PDF or TIFF to use, such as "1-3,7".
        """
        first = start(self, understand(question, options, self.settings), images, pages)
        for run in cascade(first, self.settings):
            with supervised(run):
                if run.on_full_path:
                    self.full_path(run)
                else:
                    self.direct_path(run)
                check_and_act(run)
        return Result.of(finish(run), Trace(run.ledger.events), images)

    def direct_path(self, run: Run) -> None:
        looking.read_text(run)
        check_and_act(run, deciding=False)
        answering.answer(run, run.settings.first_view)
        if run.tools and not is_corroborated(run):
            run.use(*searching.searches(run))
            if run.question.is_deep and run.settings.escalate:
                searching.search_deeper(run)
            check_and_act(run, deciding=False)
            answering.answer_from_results(run)

    def full_path(self, run: Run) -> None:
        plan = looking.plan(run)
        check_and_act(run, deciding=False)
        looking.observe(run, plan)
        searches = searching.searches(run) if run.question.needs_knowledge else []
        looking.prefer_zoomed(run, run.use(*looking.zoomed_reading(run), *searches))
        if searches and run.question.is_deep:
            searching.search_deeper(run)
        check_and_act(run, deciding=False)
        reasoning.reason(run)
        check_and_act(run, deciding=False)
        answering.decide(run)

    def open(self, files: Any, *, pages: str | None = None) -> Document:
        """Load `files`, which are as `images`, for many questions and extractions. No page is read twice."""
        contents = Contents.of(files, pages, self.settings.limits, self.ocr)
        if not contents:
            raise InputError("There is no document to open. Give an image or a PDF.")
        return Document(self, contents)

    def extract(
        self, images: Any, fields: Fields, *, rules: Sequence[str] = (), pages: str | None = None
    ) -> Extraction:
        """Read several fields from one document, each with a typed value and evidence of its own.

        Args:
            fields: A pydantic model, a dict such as `{"total": Decimal}`, or a JSON Schema.
            rules: What must hold between them, such as "subtotal + tax = total".
        """
        return extract_document(self, images, fields, rules, pages)

    def factcheck(self, text: str, sources: Any, *, pages: str | None = None) -> FactCheck:
        """Check a text against PDFs, images or text files. A model helps only if one was given."""
        is_given = self.lm or any(stage.lm for stage in self.stages.values())
        model = resolve_model(self.get_lm()) if is_given else None
        return FactChecker(self.settings, self.ocr, self.witnesses, model, self.stages).check(
            text, sources, pages
        )

    async def aforward(self, *args: Any, **kwargs: Any) -> Result:
        ask = partial(LedgerMind.forward, self, *args, **kwargs)
        return await to_thread.run_sync(ask, abandon_on_cancel=True)

    async def aextract(
        self, images: Any, fields: Fields, *, rules: Sequence[str] = (), pages: str | None = None
    ) -> Extraction:
        """`extract`, without blocking the event loop."""
        extract = partial(self.extract, images, fields, rules=rules, pages=pages)
        return await to_thread.run_sync(extract, abandon_on_cancel=True)

    @property
    def stages(self) -> dict[str, dspy.Predict]:
        """The predictors, by name."""
        return dict(self.named_predictors())

    @property
    def settings(self) -> Settings:
        return self.configuration.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.configuration.settings = settings

    @property
    def calibration(self) -> Calibration | None:
        return self.configuration.calibration

    @calibration.setter
    def calibration(self, calibration: Calibration | None) -> None:
        self.configuration.calibration = calibration and calibration.model_copy(
            update={"version": calibration.version or self.version}
        )

    def fingerprint(self) -> str:
        """Changes when you change an instruction, a demo, a setting or the language of OCR."""
        languages = self.ocr.languages if isinstance(self.ocr, Tesseract) else ()
        return fingerprint(self.stages, self.settings, languages)

    def get_lm(self) -> dspy.BaseLM:
        """The model that a question would get now. Several come as one LM that carries them all."""
        choice, own = self.lm, {name: stage.lm for name, stage in self.stages.items()}
        first, *others = (stage.lm for stage in self.predictors() if not nesting.is_later(stage))
        if first is not None and all(lm is first for lm in others):  # A parent's `set_lm`.
            choice, own = first, {name: None if lm is first else lm for name, lm in own.items()}
        return without(resolve_models(choice, own), self.settings.skip_models)

    chosen_lm = get_lm

    def set_lm(self, lm: Choice) -> None:
        """The same as `lm=`. It also takes away the stages' own."""
        for stage in self.predictors():
            stage.lm = None
        self.lm = lm

    @property
    def _compiled(self) -> bool:
        """Never, as a parent's `save` silently leaves out a child that an optimizer has marked so."""
        return False

    @_compiled.setter
    def _compiled(self, _: bool) -> None:
        pass

    def __setstate__(self, state: dict[str, Any]) -> None:
        fresh = LedgerMind()
        current = state.get("version") == fresh.version
        super().__setstate__(state if current else pickles.brought_up_to_date(state, fresh))

    def named_parameters(self) -> list[tuple[str, Any]]:
        return nesting.as_first_released(super().named_parameters())

    def named_predictors(self) -> list[tuple[str, dspy.Predict]]:
        return [(name, each) for name, each in super().named_parameters() if isinstance(each, dspy.Predict)]

    def dump_state(self, json_mode: bool = True) -> dict[str, Any]:
        return files.dump_state(self, json_mode)

    def load_state(self, state: Mapping[str, Any], *, allow_unsafe_lm_state: bool = False) -> None:
        files.load_state(self, state)

    def save(
        self, path: str | os.PathLike[str], save_program: bool = False, modules_to_serialize: Any = None
    ) -> None:
        """Write prompts, settings and calibration as one JSON file.

        With `save_program`, DSPy pickles the module into a folder instead. The model is left out of both.
        """
        if save_program:
            pickles.save(self, path, modules_to_serialize)
        else:
            files.save(self, path)

    def load(
        self, path: str | os.PathLike[str], allow_pickle: bool = False, allow_unsafe_lm_state: bool = False
    ) -> Self:
        """Take the prompts, settings and calibration from a file that `save` or `compile` wrote.

        DSPy's two flags change nothing: the file is always JSON, and names no model.
        """
        files.load(self, path)
        return self
