"""The options shared by every command that calls a model, and the program that they describe."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path
from ledgermind.program.documents.decoding import read_text
from ledgermind.program.settings import Ablation, Settings

if TYPE_CHECKING:
    from ledgermind.program.module import LedgerMind
    from ledgermind.program.tools.protocol import Tool
    from ledgermind.program.witnesses.ocr.engine import OcrEngine


@Parameter(name="*", group="Model and method")
@dataclass(frozen=True)
class ProgramOptions:
    model: list[str] = field(default_factory=list)
    """Such as openai/gpt-5 or ollama/qwen3-vl. By default LEDGERMIND_MODEL, else the built-in model.
    Repeat it for a cascade: the next is asked where the last is not corroborated."""
    stage_model: list[str] = field(default_factory=list)
    """STAGE=NAME, to give a stage a model of its own."""
    api_base: str | None = None
    """The URL of your own server."""
    program: Path | None = None
    """A file written by compile or calibrate."""
    no_abstain: bool = False
    """Give an answer that failed its checks, marked unsupported."""
    search_dir: list[Path] = field(default_factory=list)
    """A folder of text files, tables and PDFs to search."""
    web_search: bool = False
    """Search the web, with SERPER_API_KEY or SERPAPI_API_KEY."""
    ocr_language: list[str] = field(default_factory=list)
    """Read another script with Tesseract: ru, ko, ar, th, hi, vi... Repeat it for each."""
    label: list[str] = field(default_factory=list)
    """FIELD=TEXT, for a label that an extracted field is printed under. Repeat it for each."""
    preset: Literal["default", "paper"] | None = None
    """paper: the method as published."""
    without: list[Ablation] = field(default_factory=list)
    """Leave a part out."""
    assignments: Annotated[list[str], Parameter(name="--set")] = field(default_factory=list)
    """KEY=VALUE, for any setting or model option. MODEL:KEY=VALUE, for one of several models."""
    prompt: list[str] = field(default_factory=list)
    """STAGE=FILE, to replace a stage's instructions."""

    def build(self) -> LedgerMind:
        return self.with_model(self.build_without_model())

    def build_without_model(self) -> LedgerMind:
        from ledgermind.program.module import LedgerMind

        program = LedgerMind(abstain=not self.no_abstain, tools=self._tools(), ocr=ocr_for(self.ocr_language))
        if self.program:
            program.load(self.program)
        program.settings = program.settings.changed(**self._split_assignments()[0])
        for name, text in self.labels():
            labels = program.settings.labels
            own = tuple(dict.fromkeys([*labels.get(name, ()), text]))
            program.settings = program.settings.changed(labels=labels | {name: own})
        for assignment in self.prompt:
            _replace_prompt(program, *_pair(assignment, "--prompt", "STAGE=FILE"))
        return program

    def labels(self) -> list[tuple[str, str]]:
        pairs = [_pair(assignment, "--label", "FIELD=TEXT") for assignment in self.label]
        if blank := [name for name, text in pairs if not any(map(str.isalnum, text))]:
            raise InputError(f"The --label for {blank[0]} has no words. Write it as it is printed.")
        return [(name, text.strip()) for name, text in pairs]

    def asks_for_model(self) -> bool:
        return bool(self.model or self.stage_model or self.api_base or self._split_assignments()[1])

    def with_model(self, program: LedgerMind) -> LedgerMind:
        from ledgermind.cli.models import EVERY_MODEL, models_of

        named = {"default": self.model} if self.model else {}
        for assignment in self.stage_model:
            stage, name = _pair(assignment, "--stage-model", "STAGE=NAME")
            named[stage] = [*named.get(stage, []), name]
        options = self._split_assignments()[1]
        if self.api_base:
            options.setdefault(EVERY_MODEL, {})["api_base"] = self.api_base
        program.lm = models_of(named, options, program.stages)
        return program

    def _split_assignments(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Into our settings, and the models' options by whom they are for."""
        settings: dict[str, Any] = {"preset": self.preset} if self.preset else {}
        if self.without:
            settings["without"] = tuple(dict.fromkeys(self.without))
        model_options: dict[str, Any] = {}
        for assignment in self.assignments:
            key, text = _pair(assignment, "--set", "KEY=VALUE")
            scope, _, key = key.rpartition(":") if not _is_setting(key) else ("", "", key)
            name, _, inner = key.replace("-", "_").partition(".")
            if scope and name in Settings.model_fields:
                raise InputError(f"{name} is a setting of the whole program. Write it as --set {name}=VALUE.")
            if name not in Settings.model_fields:
                _put(model_options, [scope, name, *key.split(".")[1:]], _value(text))
            elif inner:
                _put(settings, [name, key.partition(".")[2]], _value(text))
            else:
                settings[name] = _value(text)
        return settings, model_options

    def _tools(self) -> list[Tool]:
        tools: list[Tool] = []
        if self.search_dir:
            from ledgermind.program.tools.folder import FolderSearch

            tools += [FolderSearch(folder) for folder in self.search_dir]
        if self.web_search:
            from ledgermind.program.tools.web import WebSearch

            tools.append(WebSearch())
        return tools


DEFAULTS = ProgramOptions()


def ocr_for(languages: Sequence[str] | None) -> OcrEngine | None:
    """None stands for the bundled engine."""
    if not languages:
        return None
    from ledgermind.program.witnesses.ocr.languages import Tesseract

    return Tesseract(*languages)


def _pair(assignment: str, flag: str, shape: str) -> tuple[str, str]:
    key, equals, value = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(f"A {flag} has no name and “=”. Write it as {flag} {shape}.")
    return key.strip(), value


def _is_setting(key: str) -> bool:
    return key.replace("-", "_").partition(".")[0] in Settings.model_fields


def _put(options: dict[str, Any], path: list[str], value: Any) -> None:
    """`extra_body.a.b=1` gives nested objects."""
    *outer, last = path
    for name in outer:
        if not isinstance(options := options.setdefault(name, {}), dict):
            raise InputError(f"--set gives {name} both as a whole and in parts. Give it one way.")
    options[last] = value


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _replace_prompt(program: LedgerMind, stage: str, file: str) -> None:
    predictor = program.stages.get(stage.replace("-", "_"))
    if predictor is None:
        raise InputError(f"There is no stage “{stage}”. Use one of: {', '.join(program.stages)}.")
    instructions = read_text(user_path(file)).strip()
    if not instructions:
        raise InputError(f"{file} is empty. Write the instructions for {stage} in it.")
    predictor.signature = predictor.signature.with_instructions(instructions)
