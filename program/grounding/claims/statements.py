"""A claim as a question and its answer: which words are a value, and whether the rest are its labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ledgermind.program.grounding.claims.examination import Contest, Examination
from ledgermind.program.grounding.claims.rivals import is_comparable
from ledgermind.program.grounding.ties.bare_answer import BareAnswer
from ledgermind.program.grounding.ties.fits import fits_of
from ledgermind.program.grounding.ties.sought import Sought
from ledgermind.program.grounding.ties.standings import Tie, tie
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.lines import Value, is_mark
from ledgermind.program.text.terms import is_label_like
from ledgermind.program.text.tokens import needle_of
from ledgermind.program.text.vocabulary import CLAUSE_BREAKS, COPULAS, FRAME_WORDS, STATING
from ledgermind.program.text.words import is_function_word

_MOST_VALUES = 12
_MOST_READINGS = 8
MOST_TOKENS = 80


def tie_claim(claim: Examination) -> None:
    """Confirm the claim if the page ties each of its values to its words, and fail it if to another."""
    if len(claim.line.values) > _MOST_VALUES or len(claim.line.scan.tokens) > MOST_TOKENS:
        return
    everything = range(len(claim.line.scan.tokens))
    spans = dict.fromkeys([*(_span(claim, value) for value in claim.line.values), *_texts(claim)])
    ties = {span: _tie(claim, span, everything) for span in spans}
    ties = {span: found for span, found in ties.items() if not _is_back_to_front(claim, span, found)}
    holding = (span for span in ties if _holds(claim, ties[span]) and not _is_piece(claim, span, ties))
    whole = next(({span: ties[span]} for span in holding), {})
    firm = [span for span in ties if ties[span].shortlist.is_firm and _is_stated(claim, span)]
    closing = {span: ties[span] for span in sorted(firm, key=len)[-1:] if span.stop == everything.stop}
    is_figure = any(found.answer.token for found in closing.values())
    tried = (closing if is_figure else whole or closing) or _by_clause(claim) or _likeliest(claim, ties)
    if tried and all(_holds(claim, found) for found in tried.values()):
        _confirm(claim, tried)
    for span, found in tried.items():
        if (problem := found.objection or found.suspicion) and (len(tried) == 1 or _is_of_a_kind(found)):
            instead = next((each.match() for each in found.shortlist.best), None)
            claim.contested[span] = Contest(problem, instead, is_printed=bool(found.place))


def _is_back_to_front(claim: Examination, span: range, found: Tie) -> bool:
    """It takes the subject for the value. "Ana is the cashier" needs a sure pair, as in "Cashier: Ana"."""
    later = claim.line.scan.tokens[span.stop :]
    if found.answer.token or not any(token.key in COPULAS | STATING for token in later):
        return False
    slots = (each.slot for each in found.agreeing)
    return bool(found.agreeing) and not any(
        slot.key and found.sought.cover(slot.key).is_whole and not slot.is_doubtful for slot in slots
    )


def _is_piece(claim: Examination, span: range, ties: dict[range, Tie]) -> bool:
    """Of a stated text, such as the 3 of an address, whose label has another value."""
    return any(
        _is_stated(claim, text) and found.shortlist.is_settled and not (found.answer.token or found.agreeing)
        for text, found in ties.items()
        if text != span and span[0] in text and span[-1] in text
    )


def _is_of_a_kind(found: Tie) -> bool:
    """A clause may have lost the words that say what its value is, so only a like value can unseat that."""
    token = found.answer.token
    if token is None or token.text.isalpha():
        return False
    mentions = [candidate.mention for candidate in found.shortlist.best if candidate.mention]
    return any(is_comparable(token, each.token) and each.token.key.strip("0.,") for each in mentions)


def _likeliest(claim: Examination, ties: dict[range, Tie]) -> dict[range, Tie]:
    """The reading that a claim must mean: its longest printed text, or else its figure."""
    figures = [_span(claim, value) for value in _stated_values(claim)]
    texts = [
        span for span in ties if _is_stated(claim, span) and all(figure[0] in span for figure in figures)
    ]
    span = max(texts, key=len, default=next(iter(figures), None))
    is_open = not any(figure in ties and ties[figure].agreeing for figure in figures)
    return {span: ties[span]} if span and span in ties and is_open else {}


def fail_contested(claim: Examination) -> None:
    """After the other checks, which say it better where the value is not on the page at all."""
    for span, (problem, instead, is_printed) in claim.contested.items():
        if is_printed or claim.failure_at(span):  # Else it is rounded, or in other terms.
            claim.refute(span, problem, instead)


def _holds(claim: Examination, found: Tie) -> bool:
    return found.is_confirmed and any(claim.cites(each.stretch.row) for each in found.agreeing)


def _confirm(claim: Examination, ties: dict[range, Tie]) -> None:
    for span, found in ties.items():
        candidate = next(each for each in found.agreeing if claim.cites(each.stretch.row))
        claim.rows.append(candidate.stretch.row)
        claim.headings |= {term for label in candidate.slot.labels for term in label.terms}
        claim.confirm(span, [candidate.match()])
    claim.shown.update(range(len(claim.line.scan.tokens)))
    claim.is_tied = claim.is_confirmed = True


def _span(claim: Examination, value: Value) -> range:
    """With its unit."""
    scan, stop = claim.line.scan, value.index + 1
    while stop < len(scan.tokens) and value.token.amount and scan.gap_before(stop).strip() in ("", "/", "°"):
        is_unit = is_mark(scan, stop) and not is_function_word(scan.tokens[stop].key, scan.language)
        if not (is_unit or (value.unit and stop == value.index + 1)):
            break
        stop += 1
    return range(value.index, stop)


def _tie(claim: Examination, span: range, clause: range, context: str = "") -> Tie:
    line = claim.line
    start, end = line.printed(span)
    first, last = line.printed(clause)
    text = line.scan.text
    # The marks around the clause may be the quotes of a label.
    sought = Sought.of(f"{context} {text[max(first - 1, 0) : start]} ; {text[end : last + 1]}")
    sought.wanted, sought.is_asserted = replace(sought.wanted, is_open=False), True
    value = next((each.token for each in line.values if _span(claim, each) == span), None)
    if value and value.kind in ("date", "time") and sought.wanted.type != value.kind:  # "paid by 3 May"
        sought.wanted = replace(sought.wanted, type=value.kind, field=None)
    return tie(
        sought, BareAnswer(claim.text[start:end], sought.wanted.type if value else None, claim.evidence)
    )


def _texts(claim: Examination) -> list[range]:
    """For each label that the claim names, what is left of the claim: that may be the label's value."""
    whole = Sought.of(claim.line.scan.text)
    fits = [
        fit for fit in fits_of(whole, claim.evidence) if not isinstance(fit.slot, Mention) or fit.slot.key
    ]
    spans: dict[range, None] = {}
    for fit in sorted(fits, key=lambda fit: fit.rank, reverse=True):
        if not isinstance(fit.slot, Mention) and (own := whole.phrases.get(fit.slot.spelling)):
            spans[own] = None
        key = fit.slot.key
        label = whole.phrases.get(key.spelling) if key and not key.is_implied else None
        named = [*(label or ()), *whole.positions(fit.terms_in("key"))]
        if named:
            spans.update(dict.fromkeys(_either_side(claim, min(named), max(named))))
        if len(spans) >= _MOST_READINGS:
            break
    spans.update(dict.fromkeys(_after_copula(claim)))
    wrapped = {whole.phrases.get(fit.slot.spelling) for fit in fits if fit.slot.parts[1:]}
    return [
        span
        for span in spans
        if span in wrapped or any(claim.evidence.stream.find(needle_of(claim.quote(span))))
    ]


def _after_copula(claim: Examination) -> Iterator[range]:
    tokens = claim.line.scan.tokens
    for index in range(1, len(tokens) - 1):
        if tokens[index].key in COPULAS or _opens_party(claim, index + 1):
            yield range(index + 1, len(tokens))


def _opens_party(claim: Examination, index: int) -> bool:
    """As the name does in "sent to Ana Ruiz"."""
    tokens = claim.line.scan.tokens
    return index > 0 and tokens[index - 1].key in ("from", "to") and tokens[index].kind == "word"


def _either_side(claim: Examination, first: int, last: int) -> Iterator[range]:
    """What stands before and after a label, without the words that only frame it."""
    scan = claim.line.scan

    def is_frame(index: int) -> bool:
        token = scan.tokens[index]
        is_plain = token.key in FRAME_WORDS | COPULAS or is_function_word(token.key, scan.language)
        return is_plain and (index == 0 or not token.text[0].isupper())

    for side in (range(last + 1, len(scan.tokens)), range(first)):
        if rest := [index for index in side if not is_frame(index)]:
            yield range(rest[0], rest[-1] + 1)


def _is_stated(claim: Examination, span: range) -> bool:
    """As the label's value, and not in passing as in "The cashier is at Harbour Cafe"."""
    tokens = claim.line.scan.tokens
    before = tokens[span.start - 1].key if span.start else ""
    return (
        before in COPULAS | STATING
        or _opens_party(claim, span.start)
        or ":" in claim.line.scan.gap_before(span.start)
    )


def _by_clause(claim: Examination) -> dict[range, Tie]:
    """Several values, each with its own clause. One that leaves a label out takes it from the first."""
    values = _stated_values(claim)
    if len(values) < 2 or any(one.index + 1 == other.index for one, other in pairwise(values)):
        return {}
    cuts = [0, *(_cut(claim, one, other) for one, other in pairwise(values)), len(claim.line.scan.tokens)]
    ties: dict[range, Tie] = {}
    for value, (start, stop) in zip(values, pairwise(cuts), strict=True):
        start += start < value.index and claim.line.scan.tokens[start].key in CLAUSE_BREAKS
        span, clause = _span(claim, value), range(start, stop)
        tries = [
            _tie(claim, span, clause, context) for context in _contexts(claim, list(ties.values()), cuts[1])
        ]
        ties[span] = next((found for found in tries if found.shortlist.is_settled), tries[0])
    return ties


def _contexts(claim: Examination, earlier: Sequence[Tie], stop: int) -> list[str]:
    """The labels of the first value that its clause names, each alone, and before those none."""
    if not earlier or not earlier[0].is_confirmed:
        return [""]
    first = Sought.of(claim.quote(range(stop)))
    labels = [
        label.text
        for label in earlier[0].agreeing[0].slot.labels
        if label.role != "title" and first.cover(label).terms
    ]
    return ["", *(f"{text} ;" for text in labels)]


def _stated_values(claim: Examination) -> list[Value]:
    """Not those that are part of a printed label, as in "Week 2" and "2024"."""
    whole = Sought.of(claim.line.scan.text)
    in_labels = {
        index
        for spelling, span in whole.phrases.items()
        if spelling in claim.evidence.slots_by_label
        for index in span
        if len(span) > 1 or is_label_like(whole.tokens[index])
    }
    return [value for value in claim.line.values if value.index not in in_labels]


def _cut(claim: Examination, one: Value, other: Value) -> int:
    """Where the clause of the later value begins."""
    scan = claim.line.scan
    between = range(_span(claim, one).stop, other.index + 1)
    pauses = [i for i in between if not {",", ";", "\t", "."}.isdisjoint(scan.gap_before(i))]
    joins = [i for i in between if scan.tokens[i].key in CLAUSE_BREAKS]
    return (pauses or joins or between)[0]
