"""Which checker a run's settings ask for."""

import hashlib
from collections.abc import Collection, Sequence
from functools import cache
from importlib import resources

from ledgermind.program import grounding, ledger, structure, support, text
from ledgermind.program.grounding.checker import Checker, StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.paper import PaperChecker
from ledgermind.program.grounding.verdicts import Placement, Testimony, Verdict
from ledgermind.program.settings import Settings
from ledgermind.program.text.question import Question


def checker_for(settings: Settings) -> Checker:
    checker: Checker
    if settings.preset == "paper":
        checker = PaperChecker()
    else:
        checker = StrictChecker(aliases=settings.aliases, min_coverage=settings.claim_coverage)
    return CitationsOnly(checker) if "checks" in settings.without else checker


def version_of(checker: Checker) -> str:
    """Changes with the code that judges, so that no release can forget to say that it judges differently."""
    return f"{checker.version} {_source_digest()}"


@cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for package in (text, structure, grounding, ledger, support):
        for file in sorted(resources.files(package).iterdir(), key=lambda file: file.name):
            if file.is_file():
                digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


class CitationsOnly:
    """The ablation without entity and numeric checks: a valid citation is enough."""

    def __init__(self, inner: Checker) -> None:
        self._inner = inner
        self.version = f"{inner.version}, citations only"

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
        verdict = self._inner.check_claim(
            claim, evidence, cited=cited, premises=premises, expression=expression
        )
        return verdict.model_copy(update={"grounded": True, "failures": ()})

    def check_answer(self, question: Question, answer: str, evidence: Evidence) -> Placement:
        shown = self._inner.check_claim(answer, evidence).evidence
        return Placement(standing="unlabelled" if shown else "not_found", evidence=shown)

    def check_observation(self, text: str, evidence: Evidence) -> Testimony:
        return Testimony(outcome="unjudged")
