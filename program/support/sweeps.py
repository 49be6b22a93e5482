"""An answer about a whole document is only as good as the part of it that was read."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import permutations

from ledgermind.program.grounding.sweeps.parts import parts_of, results_of
from ledgermind.program.grounding.sweeps.tallies import are_named, tally
from ledgermind.program.ledger.claims import RANK, Audit
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.state import State
from ledgermind.program.structure.survey import in_ranges
from ledgermind.program.support.case import Case
from ledgermind.program.text.calculator import ExpressionError, calculate
from ledgermind.program.text.question import Question
from ledgermind.program.text.reach import subject_words
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.values import numbers_in
from ledgermind.program.text.words import content_words, words_in


def over_all_pages(case: Case, audit: Audit) -> Audit:
    """`audit`, but for an answer that gathers from several pages: it must leave out no page and no part."""
    if not audit.holds or case.question.reach == "one place":
        return audit
    if left := pages_to_sweep(case, audit):
        reason = f"It may be incomplete, as a part of it could be on {_named(left)}."
        support = min(audit.support, "observed", key=RANK.__getitem__)
        return case.holds(support, "partial", reason, audit.evidence, audit.coverage)
    is_gathered = audit.code == "computed" and case.claim.expression and len(case.state.pages) > 1
    return (
        _by_parts(case, audit) if is_gathered and audit.grounded and not _names_each(case, audit) else audit
    )


def pages_to_sweep(case: Case, audit: Audit) -> frozenset[int]:
    survey, reach = case.state.survey, case.question.reach
    if survey is None or reach == "one place":
        return frozenset()
    entries = case.entries_of(audit.evidence)
    is_printed = bool(entries) and all(
        entry.count is None and case.state.is_backed(entry) for entry in entries
    )
    is_computed = audit.code == "computed" or any(claim.expression for claim in case.basis.claims)
    if reach == "maybe several" and is_printed and (not is_computed or _names_each(case, audit)):
        # Nothing was gathered, so only a rival could be elsewhere.
        return case.moment.unread & {
            page for entry in entries if entry.page for page in survey.like(entry.page)
        }
    return case.moment.unread & survey.could_hold(subject_words(case.question.text))


def by_tally(case: Case, lists: Sequence[Entry]) -> Audit | None:
    """The model's `lists` are corroborated if they name just the things that an instrument finds in print."""
    things = tally(case.question.text, case.page.about(case.question.text))
    in_zones = [target for entry in lists for target in entry.targets]
    if not things or not (are_named(things, lists[-1].targets) or are_named(things, in_zones)):
        return None
    names = [thing.name.match() for thing in things]
    if not case.is_corroborated(names) or numbers_in(case.claim.text) != [len(names)]:
        return None
    reason = f"The model listed {len(names)}, and an instrument finds the same ones in print, and no other."
    return case.holds("corroborated", "computed", reason, names)


def pages_unread(state: State, question: Question) -> tuple[int, ...]:
    """Empty after a whole sweep, for which the other pages were searched and found to have no part."""
    survey = state.survey if question.reach != "one place" else None
    is_swept = survey and state.unread.isdisjoint(survey.could_hold(subject_words(question.text)))
    return () if is_swept else tuple(sorted(state.unread))


def note_on_unread(pages: tuple[int, ...]) -> str:
    return f"Not read: {_named(frozenset(pages))}."


def _by_parts(case: Case, audit: Audit) -> Audit:
    """That each operand is printed with the right label does not show that none is missing."""
    question = case.question.text
    parts = parts_of(question, case.page.about(question))
    matches = [part.mention.match() for part in parts]
    scales = (token.amount.scale for token in scan(case.claim.text).tokens if token.amount)
    results = set(results_of(question, parts, next(scales, Decimal(1))))
    try:
        agrees = calculate(case.claim.expression) in results
    except ExpressionError:  # The checker allows more, such as a stated result.
        agrees = False
    if agrees and case.is_corroborated(matches):
        reason = (
            f"It is {case.claim.expression}: all {len(parts)} values that an instrument read with that label."
        )
        return case.holds("corroborated", "computed", reason, matches)
    if len(audit.evidence) <= 2 and case.question.reach != "everywhere" and len(parts) <= 2:
        return audit
    if parts and not agrees:
        reason = (
            f"It is {case.claim.expression}, but the {len(parts)} values with that label give another result."
        )
        return case.holds("observed", "partial", reason, audit.evidence)
    reason = f"It is {case.claim.expression}, but only the model says that these values are all of them."
    return case.holds("observed", "computed", reason, audit.evidence)


def _names_each(case: Case, audit: Audit) -> bool:
    """Whether every operand has a word of the question to itself, as in "the sum for Alder and Birch"."""
    asked = set(content_words(case.question.text))
    entries = [case.state.entries[match.entry] for match in audit.evidence]
    on_page = Counter(entry.page for entry in entries)
    named = []
    for match, entry in zip(audit.evidence, entries, strict=True):
        rows = (
            [row for row in case.instruments if row.page == entry.page]
            if on_page[entry.page] == 1
            else [entry]
        )
        beside = [*(row.text for row in rows), *(label.text for label in match.labels)]
        named.append(asked.intersection(words_in(" ".join(beside))))
    return len(named) > 1 and not any(one <= other for one, other in permutations(named, 2))


def _named(pages: frozenset[int]) -> str:
    return f"page{'s' * (len(pages) > 1)} {in_ranges(pages)}"
