"""A judge model audits reasoning against the images, by the same steps whoever wrote it."""

from __future__ import annotations

import re
from collections.abc import Sequence

import dspy

from ledgermind.program.base.errors import ModelError
from ledgermind.program.base.record import Record
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.models.model import Model
from ledgermind.program.models.usage import Meter
from ledgermind.signatures.judging import AtomicClaim, AuditLabel, LabelClaims, SplitClaims

MAX_CLAIMS = 10
MAX_CHARACTERS = 20_000
"""Of longer reasoning the end is kept, where it concludes."""

_IDS = r"[ecd]\d+(?:\s*[,;]\s*[ecd]\d+)*"
_CITATION = re.compile(rf"\s*(?:\[{_IDS}\]|\({_IDS}\))", re.IGNORECASE)


class JudgedClaim(Record):
    text: str
    decisive: bool
    label: AuditLabel


class Judged(Record):
    """The judge's view of one piece of reasoning."""

    claims: tuple[JudgedClaim, ...]

    @property
    def ucr(self) -> float | None:
        """The share of claims that the images do not bear out."""
        supported = _supported_share(self.claims)
        return None if supported is None else 1 - supported

    @property
    def gdr(self) -> float | None:
        """The share of decisive claims that they do."""
        return _supported_share([claim for claim in self.claims if claim.decisive])


def _supported_share(claims: Sequence[JudgedClaim]) -> float | None:
    return sum(claim.label == "supported" for claim in claims) / len(claims) if claims else None


def reasoning_in(trace: Trace) -> str:
    """All that the model observed and reasoned, rejected parts included.

    What OCR or search supplied is left out: it would be judged true, and is not the model's reasoning.
    """
    state = trace.state
    seen = (entry.text for entry in state.entries.values() if entry.by_model and entry.kind == "perception")
    steps = (claim.text for claim in state.claims.values() if claim.role != "decision")
    sums = (f"{claim.expression} gives: {claim.text}" for claim in state.claims.values() if claim.expression)
    return "\n".join(dict.fromkeys((*seen, *steps, *sums)))


class Auditor:
    """Splits reasoning into atomic claims, then labels them. It is never told whose they are."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._split = dspy.Predict(SplitClaims)
        self._label = dspy.Predict(LabelClaims)

    def __call__(self, question: str, pages: Sequence[Page], reasoning: str, answer: str | None) -> Judged:
        # Citations would give LedgerMind away.
        text = _CITATION.sub("", reasoning).strip()
        if answer is not None:
            text = f"{text}\nAnswer: {answer}".strip()
        claims = self._claims(question, text[-MAX_CHARACTERS:]) if text else []
        if not claims:
            return Judged(claims=())
        images = [self._model.picture(page.preview(self._model.image_side())) for page in pages]
        labels = self._labels(question, images, [claim.text for claim in claims])
        return Judged(
            claims=tuple(
                JudgedClaim(text=claim.text, decisive=claim.decisive and answer is not None, label=label)
                for claim, label in zip(claims, labels, strict=True)
            )
        )

    def _claims(self, question: str, text: str) -> list[AtomicClaim]:
        reply = self._model.predict(self._split, {"question": question, "reasoning": text}, meter=Meter())
        claims = [claim for claim in reply.claims if claim.text.strip()]
        # A judge that writes too many must not cost a side its conclusion.
        return sorted(claims, key=lambda claim: not claim.decisive)[:MAX_CLAIMS]

    def _labels(self, question: str, images: list[dspy.Image], claims: Sequence[str]) -> list[AuditLabel]:
        """All in one call. If the judge miscounts, no label can be placed, so each half is asked again."""
        numbered = "\n".join(f"{number}. {' '.join(claim.split())}" for number, claim in enumerate(claims, 1))
        inputs = {"images": images, "question": question, "claims": numbered}
        labels: list[AuditLabel] = self._model.predict(self._label, inputs, meter=Meter()).verdicts
        if len(labels) == len(claims) or (len(claims) == 1 and len(set(labels)) == 1):
            return labels[: len(claims)]
        if len(claims) == 1:
            raise ModelError(
                f"{self._model.name} gave {len(labels)} labels for one claim. Use a stronger judge."
            )
        half = len(claims) // 2
        return self._labels(question, images, claims[:half]) + self._labels(question, images, claims[half:])
