"""The programs that an experiment compares, by name, and the description by which a run knows its own."""

from __future__ import annotations

import copy
import functools
import json
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, get_args

import dspy

from ledgermind.optimize.runs.records import ExtractionTask, RunInfo
from ledgermind.optimize.variants.baselines import Bare, Baseline, ChainOfThought
from ledgermind.optimize.variants.react import ReAct
from ledgermind.program.base.errors import InputError
from ledgermind.program.configuration.fingerprints import fingerprint, version_of_defaults
from ledgermind.program.extraction.results import Extraction
from ledgermind.program.models.allowance import Allowance, spending
from ledgermind.program.models.lineup import cascades_of
from ledgermind.program.models.model import ATTEMPTS, Model
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.module import LedgerMind
from ledgermind.program.settings import Ablation, Settings

DEFAULT = "ledgermind"
BASELINES: dict[str, type[Baseline]] = {"bare": Bare, "cot": ChainOfThought, "react": ReAct}
ABLATIONS = {f"no-{part}": part for part in get_args(Ablation)}
NAMES = (DEFAULT, *BASELINES, "paper", *ABLATIONS)

# None changes a reply that is used, and each is worth changing before a run is resumed.
_NOT_IDENTITY = {
    *("max_tokens", "num_ctx", "prompt_cache"),
    *("input_price", "output_price", "cached_input_price", "cache_write_price"),
}


@dataclass(frozen=True)
class Variant:
    name: str
    program: dspy.Module
    model: Model
    task: ExtractionTask | None = None
    """With one, it extracts and does not answer."""

    @property
    def version(self) -> str:
        """Of the checker and the default prompts."""
        return version_of_defaults(self.program.predictors())

    @property
    def built_in(self) -> bool:
        return any(member.lm.endpoint.built_in for member in self.model.members)

    @property
    def most_calls(self) -> int:
        """That one question can take."""
        if isinstance(self.program, Bare | ChainOfThought):
            return ATTEMPTS
        source = self.program if isinstance(self.program, Baseline) else _core(self.program)
        return (source.settings if source else Settings()).max_calls

    def describe(self, *, data: str, data_fingerprint: str, questions: int) -> RunInfo:
        core = _core(self.program)
        source = self.program if isinstance(self.program, Baseline) else core
        settings = source.settings if source else Settings()
        predictors = dict(self.program.named_predictors())
        options = _options_of(self.model)
        tools = [tool.name for tool in source.tools] if source else []
        witnesses = [witness.name for witness in core.witnesses] if core else []
        return RunInfo(
            created=datetime.now(UTC),
            model=self.model.name,
            model_options=json.loads(json.dumps(options, default=lambda value: type(value).__name__)),
            variant=self.name,
            settings=settings.resolved(small_model=self.model.at("answer").small).model_dump(mode="json"),
            prompts={name: predictor.signature.instructions for name, predictor in predictors.items()},
            abstain=core.abstain if core else True,
            min_confidence=core.calibration.min_confidence if core and core.calibration else 0.0,
            tools=(*tools, *witnesses),
            program_fingerprint=fingerprint(predictors, settings),
            data=data,
            data_fingerprint=data_fingerprint,
            questions=questions,
            extraction=self.task,
        )

    def ask(self, example: dspy.Example) -> dspy.Prediction | Extraction:
        """The program sees the question, the images and the options, and no other column."""
        for member in self.model.members:
            if member.lm.endpoint.built_in:
                _load(member.lm)
        # A module of the user's may call the model directly, and must keep to the run's limits too.
        with dspy.context(lm=self.model.lm, trace=None):
            if self.task:
                return self.task.extract(self.program, example.images)
            return self.program(
                question=example.question, images=example.images, options=example.get("options")
            )


def make_variant(
    program: dspy.Module, name: str | None = None, task: ExtractionTask | None = None
) -> Variant:
    """`program` as the variant `name`, with the same model and tools. `program` itself is not changed."""
    variant = _variant(program, name)
    if task and not hasattr(variant.program, "extract"):
        raise InputError(f"{variant.name} only answers questions. Measure an extraction with a LedgerMind.")
    return replace(variant, task=task)


def _variant(program: dspy.Module, name: str | None) -> Variant:
    if not isinstance(program, dspy.Module):
        raise InputError(f"The program is a {type(program).__name__}. Pass a LedgerMind() or a dspy.Module.")
    name = checked_name(name)
    core = _core(program)
    model = resolve_model(core.get_lm() if core else None)
    if not isinstance(program, LedgerMind):
        if name != DEFAULT:
            raise InputError(f"The variant {name} is made from a LedgerMind. Pass one, or leave variant out.")
        return Variant(type(program).__name__, program, model)
    if name in BASELINES:
        return Variant(name, BASELINES[name](program), model.last)
    changes: dict[str, Any] = {"preset": "paper"} if name == "paper" else {}
    if name in ABLATIONS:
        changes["without"] = tuple(dict.fromkeys((*program.settings.without, ABLATIONS[name])))
    varied = copy.copy(program)
    varied.configuration = copy.copy(program.configuration)
    varied.settings, varied.lm = program.settings.changed(**changes), model.lm
    return Variant(_name_of(varied.settings), varied, model)


def checked_name(name: str | None) -> str:
    name = (name or DEFAULT).strip().casefold().replace("_", "-")
    if name not in NAMES:
        raise InputError(f"There is no variant “{name[:40]}”. Use one of: {', '.join(NAMES)}.")
    return name


def _options_of(model: Model) -> dict[str, Any]:
    """Those that change replies. Of several models, each after its stage and its place in the cascade."""
    several = len(model.members) > 1
    return {
        f"{stage}/{place}/{name}" if several else name: value
        for stage, lms in cascades_of(model.lm).items()
        for place, lm in enumerate(lms, 1)
        for name, value in (lm.kwargs | lm.endpoint.options.model_dump()).items()
        if value is not None and name not in _NOT_IDENTITY
    }


@functools.lru_cache(maxsize=8)
def _load(lm: dspy.BaseLM) -> None:
    """Load a built-in model's weights outside any question's seconds, and the run's count of calls."""
    with spending(Allowance()):
        lm("Hello", cache=False, regex="Hi")  # The shortest reply that is not logged as cut off.


def _name_of(settings: Settings) -> str:
    """The same whether the settings came from a variant's name or from --preset and --without."""
    parts = ["paper"] * (settings.preset == "paper") + [f"no-{part}" for part in sorted(settings.without)]
    return "+".join(parts) or DEFAULT


def _core(program: dspy.Module) -> LedgerMind | None:
    """The program, or the first LedgerMind inside it."""
    return next((module for _, module in program.named_sub_modules(LedgerMind)), None)
