"""From the checker's verdict on a statement to its status and its reason."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ledgermind.program.factcheck.facts.accounts import Account
from ledgermind.program.factcheck.facts.places import Places
from ledgermind.program.factcheck.results import STATUSES, Quote, Status
from ledgermind.program.factcheck.sources import Sources
from ledgermind.program.grounding.checker import Checker
from ledgermind.program.grounding.claims.statements import MOST_TOKENS
from ledgermind.program.grounding.grids.sources import is_on_a_chart
from ledgermind.program.grounding.verdicts import Failure, Verdict
from ledgermind.program.grounding.wording import Wording
from ledgermind.program.text.instruments import is_about_needle
from ledgermind.program.text.lines import read_line
from ledgermind.program.text.operations import operations_in
from ledgermind.program.text.vocabulary import AT_LEAST, AT_MOST, COPULAS, PRONOUNS

_NEXT_CLAUSE = re.compile(
    r"; |,? (?:and|but|while|whereas) (?=the |an? )|, (?:and|but|while|whereas) (?=[A-Z])"
)
_ENTRY = re.compile(r"\be\d+\b(?= has|, but|\.?$)")
_MOST_NAMED = 8
_CONFIRMED = "The source has all that it says."


class Ruling(NamedTuple):
    status: Status
    reason: str
    evidence: tuple[Quote, ...] = ()
    instead: str | None = None


def lowest(rulings: Sequence[Ruling]) -> Ruling:
    """A statement is as weak as its weakest part."""
    worst = min(rulings, key=lambda ruling: STATUSES.index(ruling.status))
    if worst.status == "contradicted":
        return worst
    return worst._replace(evidence=tuple(dict.fromkeys(quote for each in rulings for quote in each.evidence)))


class StatementJudge:
    def __init__(self, checker: Checker, sources: Sources) -> None:
        self._checker, self._sources = checker, sources
        self._places = cache(Places)

    def rule_on(self, claim: str, expression: str | None = None) -> Ruling:
        whole = self._as_one(claim, expression)
        clauses = _NEXT_CLAUSE.split(claim)
        is_compound = len(clauses) > 1 and all(map(_is_clause, clauses))
        if whole.status != "unverified" or expression or not is_compound:
            return whole
        return lowest([self._as_one(clause, None) for clause in clauses])

    def _as_one(self, claim: str, expression: str | None) -> Ruling:
        verdict = self._sources.dossier.verdict_on(claim, self._checker, expression)
        is_settled = verdict.confirmed or any(failure.check == "meaning" for failure in verdict.failures)
        is_settled |= bool(verdict.notes) and is_about_needle(claim)  # A printed tick says nothing of it.
        wording = Wording(read_line(claim))
        ruling = self._by_verdict(claim, wording, verdict)
        if is_settled or expression:
            return ruling
        ruling = self._by_facts(claim, wording, verdict, ruling)
        if ruling.status == "contradicted" and (words := _worked_out(wording, verdict, ruling)):
            return Ruling("unverified", f"“{words}” is not in the source, but may be worked out from it.")
        return ruling

    def _by_facts(self, claim: str, wording: Wording, verdict: Verdict, ruling: Ruling) -> Ruling:
        """The checker reads a sentence as one fact. A summary's has several, and words that join them."""
        dossier = self._sources.dossier
        if len(wording.tokens) > MOST_TOKENS or not wording.tokens or wording.keys[0] in PRONOUNS:
            return ruling
        absent = [failure.words for failure in verdict.failures if failure.check == "entity"]
        account = Account(claim, self._places(dossier.evidence.about(claim)), absent)
        objection = None if account.is_complete else next(account.objections(), None)
        matches = objection.instead if objection else account.evidence
        if any(is_on_a_chart(match, dossier.measured) for match in matches):
            return ruling
        quotes = tuple(map(self._sources.quote, matches))
        if objection:
            return Ruling("contradicted", objection.reason, quotes, matches[-1].words)
        if account.is_complete:
            if len(wording.line.values) == 1 and ruling.status == "contradicted":
                return Ruling("unverified", f"Its labels can be read two ways. {ruling.reason}", quotes)
            return Ruling("confirmed", _CONFIRMED, quotes)
        if left := account.unaccounted:
            words = ", ".join(f"“{word}”" for word in left[:_MOST_NAMED])
            if not any(failure.refutes and failure.check == "entity" for failure in verdict.failures):
                return Ruling(
                    "unverified",
                    f"Its values stand with their labels, but nothing bears out {words}.",
                    quotes,
                )
        return ruling

    def _by_verdict(self, claim: str, wording: Wording, verdict: Verdict) -> Ruling:
        quotes = tuple(map(self._sources.quote, verdict.evidence))
        if refuting := next((each for each in verdict.failures if _refutes(each, claim)), None):
            instead = (self._sources.quote(refuting.nearest),) if refuting.nearest else quotes
            said = refuting.nearest.words if refuting.nearest else verdict.value
            return Ruling("contradicted", _in_words(refuting), instead, said)
        if not verdict.confirmed:
            return Ruling("unverified", self._unmatched(wording, verdict), quotes)
        if wording.keys[0] in PRONOUNS:
            return Ruling(
                "unverified", f"It is not known what “{wording.tokens[0].text}” stands for.", quotes
            )
        return Ruling("confirmed", _CONFIRMED, quotes)

    def _unmatched(self, wording: Wording, verdict: Verdict) -> str:
        if verdict.failures:
            return " ".join(map(_in_words, verdict.failures[:2]))
        printed = self._sources.dossier.evidence.rows_by_word
        words = (wording.tokens[index] for index in wording.weighty if wording.stems[index] not in printed)
        if missing := [f"“{token.text}”" for token in words if token.kind == "word"][:_MOST_NAMED]:
            return f"Nothing speaks against it, but the source does not have {', '.join(missing)}."
        found = ", ".join(f"“{match.words}”" for match in verdict.evidence[:_MOST_NAMED]) or "its words"
        return f"The source has {found}, but no label or sentence ties that to the rest of it."


def _worked_out(wording: Wording, verdict: Verdict, ruling: Ruling) -> str | None:
    """The figure of a sum or a change. Only one that the source gives as such can speak against it."""
    keys = [key for key in wording.keys if key != "total"]
    labels = " ".join(label.text for quote in ruling.evidence for label in quote.labels)
    printed = Wording(read_line(labels))
    named = operations_in(keys, set(printed.stems)) - (operations_in(printed.keys, set()) - {"sum"})
    is_computed = named & {"sum", "average"} or (named and not {"by", "difference"}.isdisjoint(keys))
    missing = (each.words for each in verdict.failures if each.check == "number")
    return next(missing, None) if is_computed and verdict.value is None else None


def _is_clause(text: str) -> bool:
    """Unlike the first half of "The width and the height are 13 and 26"."""
    line = read_line(text)
    return bool(line.values) or any(t.key in COPULAS or t.key.endswith("ed") for t in line.scan.tokens)


def _refutes(failure: Failure, claim: str) -> bool:
    """Another value under the label does not speak against "not 270", nor against "over 100"."""
    if failure.check == "meaning" or failure.span is None:
        return failure.refutes
    before = Wording(read_line(claim[: failure.span[1]]))
    is_bound = not (AT_LEAST | AT_MOST | {"than"}).isdisjoint(claim[: failure.span[0]].lower().split()[-1:])
    return failure.refutes and not (before.denies or is_bound)


def _in_words(failure: Failure) -> str:
    """A reader has no use for the ids of entries, and the nearest value is no finding unless it refutes."""
    message = failure.message if failure.refutes else re.sub(r"; e\d+ has .*", ".", failure.message)
    return _ENTRY.sub("the source", message).replace("the evidence", "the source")
