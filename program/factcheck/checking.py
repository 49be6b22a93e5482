"""A text against its sources. No language model is needed, and DSPy is loaded only with one."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.threads import mapped
from ledgermind.program.factcheck.judging import Ruling, StatementJudge
from ledgermind.program.factcheck.results import FactCheck, Statement
from ledgermind.program.factcheck.sources import Sources
from ledgermind.program.factcheck.splitting import StatementDraft, statements_in
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.settings import Settings
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.panel import panel_of
from ledgermind.program.witnesses.protocol import Witness

if TYPE_CHECKING:
    import dspy

    from ledgermind.program.models.model import Model

MAX_TEXT_CHARACTERS = 100_000
_THREADS = 4


@dataclass(frozen=True)
class FactChecker:
    settings: Settings
    ocr: OcrEngine | None = None
    witnesses: Sequence[Witness[object]] = ()
    model: Model | None = None
    stages: Mapping[str, dspy.Predict] = field(default_factory=dict)

    def check(self, text: str, files: Any, pages: str | None = None) -> FactCheck:
        drafts = _drafts_of(text)
        settings = self.settings
        sources = Sources(
            files, text, pages, settings, self.ocr, panel_of(self.witnesses, self.ocr, settings.without)
        )
        judge = StatementJudge(StrictChecker(settings.aliases, settings.claim_coverage), sources)
        rulings = self._revised(drafts, [judge.rule_on(draft.claim) for draft in drafts], judge, sources)
        statements = [
            Statement(text=text[slice(*draft.span)], span=draft.span, **ruling._asdict())
            for draft, ruling in zip(drafts, rulings, strict=True)
        ]
        dossier = sources.dossier
        return FactCheck(text, statements, (*dossier.missing, *dossier.doubts.values()), sources.pages)

    def _revised(
        self, drafts: list[StatementDraft], rulings: list[Ruling], judge: StatementJudge, sources: Sources
    ) -> list[Ruling]:
        if self.model is None:
            return rulings
        if self.model.last.small:
            warnings.warn(
                f"{self.model.name} is too small to judge a text, so it was not asked.", stacklevel=2
            )
            return rulings
        from ledgermind.program.factcheck.assisting import Assistant

        assistant = Assistant(self.model, self.stages, judge, sources.dossier.evidence)
        return list(mapped(lambda pair: assistant.revise(*pair), zip(drafts, rulings, strict=True), _THREADS))


def _drafts_of(text: object) -> list[StatementDraft]:
    if not isinstance(text, str):
        raise InputError(f"The text is a {type(text).__name__}. Pass the text itself, as a string.")
    if len(text) > MAX_TEXT_CHARACTERS:
        limit = f"the limit is {MAX_TEXT_CHARACTERS:,}"
        raise InputError(f"The text has {len(text):,} characters, and {limit}. Check it in parts.")
    if not (drafts := statements_in(text)):
        raise InputError("The text has no statement to check. Give one, such as “The total is 18.37.”")
    return drafts
