"""How a bare answer stands on a page, given the question."""

from __future__ import annotations

from collections.abc import Sequence

from ledgermind.program.base.layouts import Layout
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.ties.absence import is_document, missing_field
from ledgermind.program.grounding.ties.bare_answer import BareAnswer
from ledgermind.program.grounding.ties.learned import learned_meaning, learned_value, wordings_of
from ledgermind.program.grounding.ties.shortlist import Shortlist
from ledgermind.program.grounding.ties.sought import Sought, wanted_by
from ledgermind.program.grounding.ties.standings import Tie, tie
from ledgermind.program.grounding.verdicts import Check, Failure, Placement, Standing
from ledgermind.program.structure.passages import Match
from ledgermind.program.text.kinds import ValueType
from ledgermind.program.text.lines import read_line
from ledgermind.program.text.question import Question
from ledgermind.program.text.terms import label_of
from ledgermind.program.text.tokens import needle_of
from ledgermind.program.text.values import bare
from ledgermind.program.text.wanted import Wanted, in_words

MAX_CANDIDATES = 5
_TYPE_NAMES: dict[ValueType | None, str] = {
    "number": "a number",
    "money": "an amount",
    "date": "a date",
    "time": "a time",
    "email": "an email address",
    "url": "a web address",
    "phone": "a telephone number",
    "identifier": "a number or a code",
}


def place_answer(
    question: Question,
    text: str,
    evidence: Evidence,
    labels: Sequence[str] = (),
    layouts: Sequence[Layout] = (),
) -> Placement:
    """`labels` are printed ones that stand in for the question's own words."""
    expected, query = question.expected if question.field else None, wanted_by(question)
    if query.is_yes_no:  # a "No" on the page is no answer to it
        return Placement(standing="not_found")
    answer = BareAnswer(bare(text), query.type, evidence)
    declared = None
    if not labels:
        declared = _declared(question.labels, query.type, answer) or _learned(layouts, question, answer)
    found = declared or tie(_picked(labels) if labels else Sought(in_words(question.text), query), answer)
    candidates = _listed(found.shortlist)
    shown = tuple(each.match() for each in found.agreeing[:1] or answer.labelled_at(found.place))

    def rejected(standing: Standing, check: Check, message: str) -> Placement:
        failure = Failure(
            check=check, message=message, words=answer.text, nearest=next(iter(candidates), None)
        )
        return Placement(standing=standing, evidence=shown, failures=(failure,), candidates=candidates)

    if labels and shown and found.shortlist.is_firm and not found.agreeing and found.objection:
        return rejected("competing", "label", f'"{answer.text}" {found.objection}.')
    if labels:
        return Placement(standing="labelled" if found.is_confirmed else "unlabelled", evidence=shown)
    if not (found.is_confirmed or declared) and (name := missing_field(query, evidence, answer.mentions)):
        return rejected("absent", "absent", f"There is no {name} on the page.")
    is_typed = expected is not None or (query.field is not None and query.is_direct and is_document(evidence))
    if is_typed and answer.text and not found.agreeing and not answer.has_its_type():
        return rejected("wrong_type", "type", f'"{answer.text}" is not {_TYPE_NAMES[query.type]}.')
    if not found.agreeing and (objection := found.objection):
        return rejected("competing", "label", f'"{answer.text}" {objection}.')
    standing: Standing = "unlabelled" if shown else "not_found"
    if found.is_confirmed and "@time" not in query.terms and answer.is_cut_otherwise(found.agreeing[0].text):
        return Placement(standing="unlabelled", evidence=shown, candidates=candidates, printed=shown[0])
    if found.is_confirmed:
        standing = "labelled" if found.shortlist.is_labelled else "sole"
    elif shown and _labels_given_figure(query, answer):
        standing = "labelled"
    return Placement(
        standing=standing, evidence=shown, candidates=candidates, is_firm=found.shortlist.is_firm
    )


def _declared(labels: Sequence[str], kind: ValueType | None, answer: BareAnswer) -> Tie | None:
    """By the first label that gives a value. It counts to the letter: "Our ref" is not "Your ref"."""
    for label in labels:
        places = answer.evidence.stream.first_places(needle_of(label))
        printed = {(row, index) for place in places for row, tokens in place for index in tokens}
        found = tie(_picked([label], kind), answer)
        parts = (part for each in found.shortlist.best for own in each.slot.labels for part in own.parts)
        if any((row, index) in printed for row, tokens in parts for index in tokens):
            return found
    return None


def _learned(layouts: Sequence[Layout], question: Question, answer: BareAnswer) -> Tie | None:
    places = learned_value(layouts, question, answer.evidence) if layouts else []
    if not places:
        return learned_meaning(layouts, question, answer)
    sought = _picked(wordings_of(places[0].slot)[:1], answer.type)
    return Tie(sought, answer, Shortlist(places, is_settled=True, is_firm=True))


def _picked(labels: Sequence[str], kind: ValueType | None = None) -> Sought:
    text = " ; ".join(f'"{label}"' for label in labels)
    return Sought(text, Wanted(label_of(read_line(text).terms), kind))


def _listed(shortlist: Shortlist) -> tuple[Match, ...]:
    """Each value once."""
    by_value: dict[str, Match] = {}
    for candidate in shortlist.best:
        by_value.setdefault(needle_of(candidate.text), candidate.match())
        if len(by_value) == MAX_CANDIDATES:
            break
    return tuple(by_value.values())


def _labels_given_figure(query: Wanted, answer: BareAnswer) -> bool:
    """For "Which item costs 4.50?": whether the answer is that figure's only label."""
    terms = answer.line.term_set
    if len(query.figures) != 1 or query.cues or not terms or answer.token is not None:
        return False
    given = [m for m in answer.evidence.mentions if m.token.key in query.figures and not m.is_tick]
    return bool(given) and all(mention.label == terms for mention in given)
