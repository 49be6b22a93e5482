"""The paper's check, taken literally. It is here to be measured against."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

from ledgermind.program.grounding.claims.examination import without_pointers
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.verdicts import Check, Failure, Placement, Testimony, Verdict
from ledgermind.program.structure.passages import Match, Passage
from ledgermind.program.text.question import Question
from ledgermind.program.text.words import content_words, words_in

DECIMAL_TOLERANCE = 0.15
_CAPITALISED_RUN = re.compile(r"\b[A-Z][\w'’-]*(?: [A-Z][\w'’-]*)*")
_FIGURE = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


class PaperChecker:
    """Each run of capitalised words is a substring of the evidence, and each figure equals one in it.

    A figure with decimals may be 15% off. There are no labels, no types and no calculator.
    """

    version = "paper-1"

    def check_claim(
        self,
        claim: str,
        evidence: Evidence,
        *,
        cited: Collection[str] | None = None,
        premises: Sequence[str] = (),
        expression: str | None = None,
        tolerance: float | None = None,
        counts: Sequence[int] = (),
    ) -> Verdict:
        passages = [passage for passage in evidence.passages if cited is None or passage.id in cited]
        claim = without_pointers(claim)
        failures, matches = [], []
        for check, stated, found in _look_up(claim, passages, tolerance):
            is_given = any(stated[0].lower() in premise.lower() for premise in premises)
            if found is not None:
                matches.append(Match(words=stated[0], entry=found.id, page=found.page, box=found.box))
            elif not is_given and stated[0] not in map(str, counts):
                message = f'"{stated[0]}" is not in the evidence.'
                failures.append(Failure(check=check, message=message, words=stated[0], span=stated.span()))
        if not claim.strip():
            failures.append(Failure(check="coverage", message="The claim is empty."))
        return Verdict(
            grounded=not failures,
            confirmed=bool(matches) and not failures,  # the paper asks no more
            coverage=_coverage(claim, passages),
            failures=tuple(failures),
            evidence=tuple(matches),
        )

    def check_answer(
        self, question: Question, answer: str, evidence: Evidence, labels: Sequence[str] = ()
    ) -> Placement:
        """Being on the page is all that the paper asks of an answer."""
        verdict = self.check_claim(answer, evidence)
        if verdict.grounded and verdict.evidence:
            return Placement(standing="labelled", evidence=verdict.evidence)
        return Placement(standing="not_found")

    def check_observation(self, text: str, evidence: Evidence) -> Testimony:
        """The paper takes the model's word for what it saw."""
        return Testimony(outcome="unjudged")


def _look_up(
    claim: str, passages: list[Passage], tolerance: float | None
) -> Iterator[tuple[Check, re.Match[str], Passage | None]]:
    for name in _CAPITALISED_RUN.finditer(claim):
        yield "entity", name, next((p for p in passages if name[0].lower() in p.text.lower()), None)
    for figure in _FIGURE.finditer(claim):
        allowed = tolerance or (DECIMAL_TOLERANCE if "." in figure[0] else 0)
        yield "number", figure, next((p for p in passages if _has_figure(p.text, figure[0], allowed)), None)


def _has_figure(text: str, figure: str, tolerance: float) -> bool:
    stated = float(figure.replace(",", ""))
    printed = (float(other.replace(",", "")) for other in _FIGURE.findall(text))
    return any(abs(stated - value) <= tolerance * value for value in printed)


def _coverage(claim: str, passages: list[Passage]) -> float:
    words = content_words(claim)
    known = {word for passage in passages for word in words_in(passage.text)}
    return sum(word in known for word in words) / len(words) if words else 0.0
