"""How a bare answer stands on a page, given the question."""

from __future__ import annotations

from dataclasses import replace

from ledgermind.program.grounding.absence import is_document, missing_field
from ledgermind.program.grounding.bare_answer import BareAnswer
from ledgermind.program.grounding.candidates import Shortlist, shortlist_values
from ledgermind.program.grounding.captions import shortlist_sellers, shortlist_texts
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.totals import amounts_of
from ledgermind.program.grounding.verdicts import Check, Failure, Placement, Standing
from ledgermind.program.structure.layout import Mention
from ledgermind.program.structure.passages import Match
from ledgermind.program.text.kinds import KINDS_OF_TYPE, TokenKind, ValueType
from ledgermind.program.text.lines import read_line
from ledgermind.program.text.question import Question
from ledgermind.program.text.tokens import needle_of
from ledgermind.program.text.values import bare
from ledgermind.program.text.wanted import Wanted

MAX_CANDIDATES = 5
_LONGEST_QUOTE = 80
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
_TYPE_OF_KIND: dict[TokenKind, ValueType] = {
    kinds[0]: kind for kind, kinds in KINDS_OF_TYPE.items() if kind != "money"
}


def place_answer(question: Question, text: str, evidence: Evidence) -> Placement:
    expected = question.expected if question.field else None
    query = _query(question, evidence, expected)
    if query.is_yes_no:  # a "No" on the page is no answer to it
        return Placement(standing="not_found")
    answer = BareAnswer(bare(text), query.type, evidence)
    shortlist = _shortlist(query, answer)
    candidates = _listed(shortlist)
    agreeing = [candidate.stretch for candidate in shortlist.best if answer.agrees_with(candidate)]
    shown = tuple(stretch.match() for stretch in agreeing[:1] or answer.best_place(query.terms))

    def rejected(standing: Standing, check: Check, message: str) -> Placement:
        failure = Failure(
            check=check, message=message, words=answer.text, nearest=next(iter(candidates), None)
        )
        return Placement(standing=standing, evidence=shown, failures=(failure,), candidates=candidates)

    if name := missing_field(query, evidence, answer.mentions):
        return rejected("absent", "absent", f"There is no {name} on the page.")
    is_typed = expected is not None or (query.field is not None and query.is_direct and is_document(evidence))
    if is_typed and answer.text and not agreeing and not answer.has_its_type():
        return rejected("wrong_type", "type", f'"{answer.text}" is not {_TYPE_NAMES[query.type]}.')
    if not agreeing and (objection := _objection(query, answer, shortlist)):
        return rejected("competing", "label", objection)
    standing: Standing = "unlabelled" if shown else "not_found"
    if agreeing and shortlist.is_settled:
        standing = "labelled" if shortlist.is_labelled else "sole"
    elif shown and _labels_given_figure(query, answer):
        standing = "labelled"
    return Placement(standing=standing, evidence=shown, candidates=candidates)


def _query(question: Question, evidence: Evidence, expected: ValueType | None) -> Wanted:
    query = question.wanted
    if expected is not None and not (expected == "text" and query.type):
        query = replace(query, type=expected, is_yes_no=False)
    if query.field is None:
        query = replace(query, terms=query.terms | (query.frame & evidence.mentions_by_term.keys()))
    line = read_line(question.text)
    if columns := evidence.column_names_in(line):
        numbers = {line.scan.tokens[index].key for index in columns}
        query = replace(query, terms=query.terms | set(columns.values()), figures=query.figures - numbers)
    return query


def _shortlist(query: Wanted, answer: BareAnswer) -> Shortlist:
    if query.asks_seller:
        return shortlist_sellers(answer.evidence)
    kind = query.type or (_TYPE_OF_KIND[answer.token.kind] if answer.token else None)
    values = shortlist_values(query, kind or ("text" if answer.text else "number"), answer.evidence)
    return values if values.best or kind in ("number", "money") else shortlist_texts(query, answer.evidence)


def _listed(shortlist: Shortlist) -> tuple[Match, ...]:
    """Each value once."""
    by_value: dict[str, Match] = {}
    for candidate in shortlist.best:
        by_value.setdefault(needle_of(candidate.stretch.text), candidate.stretch.match())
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


def _objection(query: Wanted, answer: BareAnswer, shortlist: Shortlist) -> str | None:
    """Why the labels rule the answer out, if they do."""
    if query.is_open or not answer.text:
        return None
    if any(answer.may_be_misread_as(best) or answer.may_restate(best) for best in shortlist.best):
        return None
    if shortlist.is_firm:
        best = shortlist.best[0].stretch
        return f'With the label asked for, {best.row.passage.id} has "{best.text}", not "{answer.text}".'
    if query.field is None or query.cues or query.terms != {query.field.term} or not answer.mentions:
        return None
    # With no change and no total in sight, what was paid is the total.
    may_be_paid = query.terms == {"@total"} and not (shortlist.best or amounts_of("@change", answer.evidence))
    neutral = {"@price", "@payment"} if may_be_paid else {"@price"}
    if all(_is_another_field(mention, query, neutral) for mention in answer.mentions):
        row = answer.mentions[0].row
        quote = f'{row.passage.id} has "{row.text[:_LONGEST_QUOTE]}"'
        return f'"{answer.text}" is labelled as something other than the {query.field.name}; {quote}.'
    return None


def _is_another_field(mention: Mention, query: Wanted, neutral: set[str]) -> bool:
    fields = mention.fields - neutral
    if fields == {"@date"} and mention.label != fields:  # an "end date" may be the expiry date
        return False
    return bool(fields) and fields.isdisjoint(query.terms) and mention.value.rank == 0
