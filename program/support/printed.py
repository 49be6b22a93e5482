"""What the instruments say about a bare answer: the page's rows, search results, a user's tool."""

from collections.abc import Sequence

from ledgermind.program.grounding.verdicts import SHOWN
from ledgermind.program.ledger.claims import Audit, ReasonCode
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.structure.passages import Match
from ledgermind.program.support.case import Case, whole
from ledgermind.program.support.equations import is_forced
from ledgermind.program.text.values import numbers_in, same_value
from ledgermind.program.text.words import content_words

_CORROBORATING: dict[ReasonCode, str] = {
    "labelled": "It stands with its label{labels}: “{row}”.",
    "sole_candidate": "It is the only value of its kind here: “{row}”.",
    "exact_rule": "No other choice of printed values satisfies “{rule}”: “{row}”.",
    "picked_label": "It stands with the label{labels}, which the model picked for the question without "
    "seeing any value: “{row}”.",
}


def by_instrument(case: Case) -> Audit | None:
    """Their verdict, or None if they have nothing to say."""
    placement = case.placement
    if disputed := _by_disputed_reading(case):
        return disputed
    if placement.standing in ("competing", "wrong_type"):
        return case.fails(placement.failures, coverage=1.0 if placement.evidence else 0.0)
    beyond_ocr = any(entry.category == "reading" for entry in case.basis.entries.values())
    if placement.standing == "absent" and case.moment.complete and not beyond_ocr:
        return case.fails(placement.failures, code="absent")

    matches = [match for match in placement.evidence if match.entry in case.basis.entries]
    if placement.standing not in SHOWN or not matches:
        return None
    entries = case.entries_of(matches)
    if _may_be_chance(case, matches[0]):
        return None
    row = " ".join(entry.text for entry in entries)
    code, tied = _tie_to_question(case, entries[0], matches)
    if code and case.is_corroborated(tied):
        labels = ", ".join(label.text for label in tied[0].labels)
        rule = case.state.entries[case.claim.rule].text if case.claim.rule else ""
        reason = _CORROBORATING[code].format(row=row, rule=rule, labels=f" (“{labels}”)" if labels else "")
        return case.holds("corroborated", code, reason, tied)
    if _other_view_agrees(case):  # One model is one witness, however often it looks.
        reason = (
            f"It is here (“{row}”) and two looks agree on it, but only the model ties it to the question."
        )
        return case.holds("observed", "views_agree", reason, matches)
    reason = f"It is here (“{row}”), but only the model ties it to the question."
    return case.holds("observed", "unlabelled", reason, matches)


def _tie_to_question(
    case: Case, entry: Entry, matches: Sequence[Match]
) -> tuple[ReasonCode | None, Sequence[Match]]:
    """Being on the page is weak evidence. What else makes this value the answer, and where?"""
    if entry.kind == "retrieval" and not _fits_image_best(case, entry):
        return None, ()
    if case.placement.standing == "labelled":
        return "picked_label" if case.placement.is_picked else "labelled", matches
    # The date in a footer is the only date of many pages, and says nothing of them.
    is_sole = case.placement.standing == "sole" and entry.id not in case.page.running
    if is_sole or _is_only_news(case, entry):
        return "sole_candidate", matches
    if case.claim.rule and is_forced(case):
        return "exact_rule", matches
    if case.claim.picked:
        picked = case.place(case.instruments, case.state.entries[case.claim.picked].text.splitlines())
        if picked.standing == "labelled":
            return "picked_label", [match for match in picked.evidence if match.entry in case.basis.entries]
    return None, ()


def _may_be_chance(case: Case, match: Match) -> bool:
    """A figure that was to be counted or worked out counts as printed only with a label."""
    kind = case.question.kind
    if kind not in ("count", "arithmetic", "reading") or not numbers_in(case.claim.text):
        return False
    return not (case.placement.standing == "labelled" or (kind == "count" and match.labels))


def _pictured(case: Case) -> str:
    return " ".join(entry.text for entry in case.instruments if entry.kind == "perception")


def _fits_image_best(case: Case, hit: Entry) -> bool:
    """Every row of a price list is labelled "price". Only the row about what is pictured can corroborate."""
    subject = set(content_words(f"{case.question.text} {_pictured(case)}"))
    fits = {
        entry.id: len(subject.intersection(content_words(entry.text)))
        for entry in case.instruments
        if entry.kind == "retrieval" and (entry.id == hit.id or case.claim.text not in entry.text)
    }
    return fits.pop(hit.id) > max(fits.values(), default=0)


def _is_only_news(case: Case, hit: Entry) -> bool:
    """A result about the pictured thing, in the question's words, that adds just one figure to the page's."""
    if hit.kind != "retrieval":
        return False
    words, pictured = set(content_words(hit.text)), _pictured(case)
    news = set(numbers_in(hit.text)) - set(numbers_in(pictured))
    return (
        bool(news)
        and news == set(numbers_in(case.claim.text))
        and len(words.intersection(content_words(pictured))) > 1
        and not words.isdisjoint(content_words(case.question.text))
    )


def _other_view_agrees(case: Case) -> bool:
    claim = case.claim
    return claim.view is not None and any(
        case.state.knows(claim, other.id)
        and other.view not in (None, claim.view)
        and same_value(other.text, claim.text)
        for other in case.state.decisions(case.question)
    )


def _has_answer(case: Case, entry: Entry) -> bool:
    return bool(case.check(case.claim.text, [entry]).evidence)


def _by_disputed_reading(case: Case) -> Audit | None:
    for entry in case.basis.entries.values():
        sides = [entry, *(case.state.entries[id_] for id_ in entry.disputed_by)]
        # Readings that both have the answer differ in something else.
        if entry.disputed_by and _has_answer(case, entry) and not all(_has_answer(case, s) for s in sides):
            both = " and ".join(f"“{side.text}” ({side.source})" for side in sides)
            reason = f"Two readings of the same place still differ when enlarged: {both}."
            return case.holds("observed", "disputed", reason, whole(sides))
    return None
