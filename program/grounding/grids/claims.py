"""The verdict on a claim that a chart or a table can settle, given what its words alone make of it."""

from collections.abc import Collection, Sequence

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.grids.naming import descriptions_in, labels_in
from ledgermind.program.grounding.grids.sources import (
    GridFinding,
    charts_in,
    find_for_claim,
    is_on_a_chart,
    tables_for,
)
from ledgermind.program.grounding.verdicts import Failure, Verdict
from ledgermind.program.structure.grids import Grid
from ledgermind.program.structure.witnessed import Measured
from ledgermind.program.text.calculator import ExpressionError, calculate
from ledgermind.program.text.numbers import last_place, rounds_to
from ledgermind.program.text.relations import RANK, RELATIONS
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.vocabulary import APPROXIMATELY
from ledgermind.program.text.words import words_in

_UNSETTLED = "This has to be read off a chart, and the chart reader could not settle it."
_LEAST_TICKS = 4


def weigh_on_tables(
    claim: str, verdict: Verdict, evidence: Evidence, cited: Collection[str] | None
) -> Verdict:
    """A rank or a comparison. The page may also say it in so many words, and then that holds."""
    finding = None if verdict.confirmed else find_for_claim(claim, tables_for(claim, evidence), evidence)
    if (
        finding is None
        or finding.truth is None
        or (cited is not None and finding.evidence[0].entry not in cited)
    ):
        return verdict
    return _by(finding, verdict)


def weigh_on_charts(
    claim: str, expression: str | None, verdict: Verdict, evidence: Evidence, measured: Sequence[Measured]
) -> Verdict:
    """That a number is printed somewhere on a chart confirms nothing, and that it is not refutes nothing."""
    charts = charts_in(measured)
    if not charts:
        return _unsettled(verdict) if _estimates_on_an_axis(claim, verdict, evidence) else verdict
    is_on_chart = any(is_on_a_chart(match, measured) for match in verdict.evidence)
    if verdict.confirmed and not is_on_chart:
        return verdict
    finding = find_for_claim(claim, charts, evidence)
    if finding and (not expression or finding.truth is False or _states_result(claim, expression)):
        return _by(finding, verdict)
    if not finding and not verdict.grounded and any(_may_hold(claim, chart) for chart in charts):
        return _unsettled(verdict)
    return verdict.model_copy(update={"confirmed": False})


def _by(finding: GridFinding, verdict: Verdict) -> Verdict:
    if finding.truth is False:
        failure = Failure(check="number", message=finding.sentence, nearest=finding.evidence[0], refutes=True)
        return Verdict(grounded=False, coverage=verdict.coverage, failures=(failure,), value=verdict.value)
    return Verdict(
        grounded=True,
        confirmed=bool(finding.truth),
        coverage=verdict.coverage,
        evidence=finding.evidence if finding.truth else (),
        value=verdict.value,
        notes=(finding.sentence,),
    )


def _states_result(claim: str, expression: str) -> bool:
    """One that cannot be computed has had its failure."""
    try:
        result = calculate(expression)
    except ExpressionError:
        return False
    if isinstance(result, bool):
        return result
    stated = [size for token in scan(claim).tokens if token.amount for size in token.amount.sizes()]
    return any(
        rounds_to(abs(result) * scale, size, last_place(size)) for size in stated for scale in (1, 100)
    )


def _may_hold(claim: str, chart: Grid) -> bool:
    """Whether it speaks of the chart, and need not be printed there."""
    lower = claim.lower()
    computes = any(cue.search(lower) for cue in (RANK, *RELATIONS.values())) or descriptions_in(lower, chart)
    is_all_printed = chart.complete and not any(datum.margin for datum in chart.data)
    return bool(computes or (labels_in(claim, chart) and not is_all_printed))


def _estimates_on_an_axis(claim: str, verdict: Verdict, evidence: Evidence) -> bool:
    if verdict.grounded or APPROXIMATELY.isdisjoint(words_in(claim)):
        return False
    return sum(mention.is_tick for mention in evidence.mentions) >= _LEAST_TICKS


def _unsettled(verdict: Verdict) -> Verdict:
    """A name that the page lacks still fails."""
    failures = tuple(failure for failure in verdict.failures if failure.check == "entity")
    return Verdict(grounded=not failures, coverage=verdict.coverage, failures=failures, notes=(_UNSETTLED,))
