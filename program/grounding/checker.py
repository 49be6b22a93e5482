"""The checks that need no model: of a claim, of a bare answer, and of an observation."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Protocol

from ledgermind.program.base.layouts import Layout
from ledgermind.program.grounding.claims.computed import check_expression
from ledgermind.program.grounding.claims.coverage import check_coverage, coverage_of
from ledgermind.program.grounding.claims.entities import check_names
from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.claims.figures import check_values
from ledgermind.program.grounding.claims.meaning import check_meaning
from ledgermind.program.grounding.claims.restating import weigh_restatement
from ledgermind.program.grounding.claims.statements import fail_contested, tie_claim
from ledgermind.program.grounding.claims.synonyms import index_aliases
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.grids.claims import weigh_on_tables
from ledgermind.program.grounding.observations import weigh_observation
from ledgermind.program.grounding.ties.answers import place_answer
from ledgermind.program.grounding.verdicts import Failure, Placement, Testimony, Verdict
from ledgermind.program.text.question import Question

MAX_CLAIM_LENGTH = 3000
_NO_ALIASES: Mapping[str, Sequence[str]] = MappingProxyType({})


class Checker(Protocol):
    """Pure functions of a text and its evidence."""

    version: str
    """Its name in a trace, where `version_of` adds a digest of the source."""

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
        """Whether the evidence has the claim's names and numbers.

        Args:
            cited: The passages that may hold them; all if None. The rest still give layout and conventions.
            premises: The question and its options. Repeating them is no failure, and grounds nothing.
            expression: The arithmetic behind a computed number or a comparison.
            tolerance: Relative, for a continuous reading only.
            counts: The lengths of the cited count observations.
        """
        ...

    def check_answer(
        self, question: Question, answer: str, evidence: Evidence, labels: Sequence[str] = ()
    ) -> Placement:
        """How a bare answer stands on the page, under the `labels` given or else under the question's own."""
        ...

    def check_observation(self, text: str, evidence: Evidence) -> Testimony:
        """What the rows of a clearly read page say about a model's reading. No rows means a blank page."""
        ...


class StrictChecker:
    """Exact values, whole names, and each value with its label.

    Args:
        aliases: Other names for a name, such as `{"IBM": ["Big Blue"]}`. They work both ways.
        min_coverage: The share of its words that a claim with no name or number must have in the evidence.
        layouts: What a compile learned about where answers stand.
    """

    version = "strict-3"

    def __init__(
        self,
        aliases: Mapping[str, Sequence[str]] = _NO_ALIASES,
        min_coverage: float = 0.6,
        layouts: Sequence[Layout] = (),
    ) -> None:
        self._layouts = layouts
        self._aliases = index_aliases(aliases)
        self._min_coverage = min_coverage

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
        if len(claim) > MAX_CLAIM_LENGTH:
            message = (
                f"The claim is longer than {MAX_CLAIM_LENGTH} characters. Check it sentence by sentence."
            )
            return Verdict(grounded=False, coverage=0, failures=(Failure(check="coverage", message=message),))
        evidence = evidence.about(" ".join([claim, *premises]))
        examined = Examination(claim, evidence, None if cited is None else frozenset(cited), premises)
        value = check_expression(examined, expression, counts) if expression and expression.strip() else None
        if value is None and not examined.failures:
            tie_claim(examined)
        check_values(examined, counts, tolerance)
        check_names(examined, self._aliases)
        fail_contested(examined)
        check_meaning(examined)
        weigh_restatement(examined)
        coverage = coverage_of(examined)
        if value is None and not examined.failures:
            check_coverage(examined, coverage, self._min_coverage)
        verdict = Verdict(
            grounded=not examined.failures,
            confirmed=examined.is_confirmed and not examined.failures,
            coverage=coverage,
            failures=tuple(examined.failures),
            evidence=tuple(dict.fromkeys(examined.matches)),
            value=value,
            notes=tuple(dict.fromkeys(examined.notes)),
        )
        return verdict if expression else weigh_on_tables(claim, verdict, evidence, cited)

    def check_answer(
        self, question: Question, answer: str, evidence: Evidence, labels: Sequence[str] = ()
    ) -> Placement:
        about = evidence.about(" ".join([question.text, answer, *labels]))
        return place_answer(question, answer, about, labels, self._layouts)

    def check_observation(self, text: str, evidence: Evidence) -> Testimony:
        return weigh_observation(text, evidence, self.check_claim)
