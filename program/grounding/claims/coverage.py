"""Coverage: how many of a claim's content words the evidence has. It keeps vagueness from paying."""

from __future__ import annotations

from collections import Counter

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.verdicts import Failure
from ledgermind.program.text.terms import Term

_ENOUGH_TERMS = 3
"""A long paraphrase shares a smaller part of its words than a short statement must."""


def coverage_of(claim: Examination) -> float:
    in_terms = {term.first for term in claim.line.terms}
    found = [_is_covered(claim, term) for term in claim.line.terms]
    found += [value.index in claim.shown for value in claim.line.values if value.index not in in_terms]
    return sum(found) / len(found) if found else 0.0


def _is_covered(claim: Examination, term: Term) -> bool:
    return term.first in claim.shown or term.text in claim.headings or bool(claim.rows_with(term.text))


def check_coverage(claim: Examination, coverage: float, minimum: float) -> None:
    """A claim in which no name or number was confirmed rests on its words alone."""
    if claim.shown:
        return
    terms = claim.line.terms
    own = [term for term in terms if term.text not in claim.premise_words]
    # An echo of the question needs more than its subject: "the ribbon is red", beside a purple ribbon.
    is_enough = (coverage >= minimum if own else coverage > minimum) or coverage * len(terms) >= _ENOUGH_TERMS
    if is_enough and coverage > 0 and (not own or any(_is_covered(claim, term) for term in own)):
        _point_at_best_row(claim)
        return
    missing = [
        claim.quote(range(term.first, term.last + 1)) for term in terms if not _is_covered(claim, term)
    ]
    if missing:
        message = f"Too little of the claim is in the evidence, which lacks: {', '.join(missing[:8])}."
    else:
        message = "The claim says nothing that the evidence could show."
    claim.failures.append(Failure(check="coverage", message=message, words=" ".join(missing)))


def _point_at_best_row(claim: Examination) -> None:
    rows = Counter(row for term in claim.line.terms for row in claim.rows_with(term.text))
    for row, _ in rows.most_common(1):
        claim.matches.append(row.match(0, len(row.text)))
