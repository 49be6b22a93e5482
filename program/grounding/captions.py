"""Text that stands with a label ("Cashier: Ana"), and the name of a document's seller."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ledgermind.program.grounding.candidates import Candidate, Shortlist
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.layout import place_of
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.text.terms import label_of, word_term
from ledgermind.program.text.vocabulary import LEGAL_FORMS, SELLERS
from ledgermind.program.text.wanted import Wanted
from ledgermind.program.text.words import squash

_LETTERHEAD_ROWS = 8
_LONGEST_LABEL = 6
_IMPLIED = frozenset({word_term("name")})


class Caption(NamedTuple):
    label: Stretch
    value: Stretch
    has_colon: bool


def _parts(row: Row) -> list[range]:
    """The cells of a row, cut again at each colon."""
    scan = row.line.scan
    starts = [i for i in range(len(scan.tokens)) if i == 0 or not {"\t", ":"}.isdisjoint(scan.gap_before(i))]
    return list(map(range, starts, [*starts[1:], len(scan.tokens)]))


def _captions(row: Row, evidence: Evidence) -> Iterator[Caption]:
    def has_colon(part: range) -> bool:
        return ":" in row.line.scan.gap_before(part.stop)

    parts = _parts(row)
    for label, following in zip(parts, [*parts[1:], None], strict=True):
        if len(label) > _LONGEST_LABEL:
            continue
        if following is not None and not has_colon(following):
            yield Caption(Stretch(row, label), Stretch(row, following), has_colon(label))
        elif below := _below(row, label, evidence):
            yield Caption(Stretch(row, label), below, has_colon=False)


def _below(row: Row, label: range, evidence: Evidence) -> Stretch | None:
    number = evidence.row_numbers[row] + 1
    if number == len(evidence.rows) or not row.word_boxes:
        return None
    place, under = place_of(row, label), evidence.rows[number]
    for part in _parts(under):
        box = place_of(under, part)
        is_aligned = abs(box.x0 - place.x0) <= place.height and 0 < box.y0 - place.y0 <= 2.5 * place.height
        if is_aligned and ":" not in under.line.scan.gap_before(part.stop):
            return Stretch(under, part)
    return None


def _shortlist(captions: list[Caption], *, is_exact: bool) -> Shortlist:
    best = [caption for caption in captions if caption.has_colon] or captions
    is_settled = is_exact and len({squash(caption.value.text) for caption in best}) == 1
    return Shortlist(
        [Candidate(caption.value) for caption in best],
        is_settled=is_settled,
        is_firm=is_settled and best[0].has_colon,
    )


def shortlist_texts(query: Wanted, evidence: Evidence) -> Shortlist:
    rows = {row for term in query.terms for row in evidence.rows_by_word.get(term, ())}
    exact, partial = [], []
    for row in sorted(rows, key=evidence.row_numbers.__getitem__):
        for caption in _captions(row, evidence):
            label = label_of(row.line.terms_in(caption.label.tokens))
            if label == query.terms or (label and label - _IMPLIED == query.terms - _IMPLIED):
                exact.append(caption)
            elif label > query.terms and caption.has_colon:
                partial.append(caption)
    words = {token.key for caption in exact for token in caption.label.row.line.scan.tokens}
    return _shortlist(exact or partial, is_exact=bool(exact) and query.cues <= words and not query.figures)


def text_with_label(label: frozenset[str], places: list[Stretch], evidence: Evidence) -> Stretch | None:
    """The one text that a form has with a label, if each of the places is plainly another label's value."""
    shortlist = shortlist_texts(Wanted(label), evidence)
    if not shortlist.is_settled:
        return None
    text = shortlist.best[0].stretch
    if text.row.line.is_prose or text.row.line.scan.tokens[text.tokens.start].kind != "word":
        return None
    is_elsewhere = _has_other_label if shortlist.is_firm else _is_in_same_column  # firm: it has a colon
    return text if all(is_elsewhere(place, text, label) for place in places) else None


def _has_other_label(place: Stretch, text: Stretch, label: frozenset[str]) -> bool:
    line = place.row.line
    for key, value in pairwise(_parts(place.row)):
        if place.tokens.start in value and ":" in line.scan.gap_before(value.start):
            is_same = place.row is text.row and value == text.tokens
            return (
                not is_same and len(key) <= _LONGEST_LABEL and label.isdisjoint(label_of(line.terms_in(key)))
            )
    return False


def _is_in_same_column(place: Stretch, text: Stretch, label: frozenset[str]) -> bool:
    """For a form without colons: it stands over or under the text, after a label of its own."""
    if place.row is text.row or not (place.tokens.start and text.tokens.start):
        return False
    if not label.isdisjoint(place.row.line.term_set) or label.isdisjoint(text.row.line.term_set):
        return False
    own, other = place_of(place.row, place.tokens), place_of(text.row, text.tokens)
    return abs(own.x0 - other.x0) < own.height


def shortlist_sellers(evidence: Evidence) -> Shortlist:
    """The company labelled as the seller, or else the one with a legal form at the head of the page."""
    labelled = [
        caption
        for row in evidence.rows
        if ":" in row.line.scan.text
        for caption in _captions(row, evidence)
        if caption.has_colon and _is_seller_label(caption)
    ]
    if labelled:
        return _shortlist(labelled, is_exact=True)
    companies = [company for row in evidence.rows for company in _companies(row)]
    is_one = len({squash(company.text) for company in companies}) == 1
    is_settled = is_one and _is_letterhead(companies[0], evidence)
    return Shortlist(list(map(Candidate, companies)), is_settled=is_settled, is_labelled=False)


def _is_seller_label(caption: Caption) -> bool:
    tokens = caption.label.row.line.scan.tokens
    label = "".join(tokens[index].key for index in caption.label.tokens).removesuffix("name")
    is_text = all(tokens[index].kind == "word" for index in caption.value.tokens[:1])
    return label in SELLERS - {"company", "firma", "store", "shop", "issued"} and is_text


def _companies(row: Row) -> Iterator[Stretch]:
    for part in _parts(row):
        end = next((index for index in reversed(part[1:]) if _ends_company(row, index, part)), None)
        if end is not None:
            yield Stretch(row, range(part.start, end + 1))


def _ends_company(row: Row, index: int, part: range) -> bool:
    scan = row.line.scan
    before, token = scan.tokens[index - 1 : index + 1]
    if before.kind != "word" or LEGAL_FORMS.isdisjoint((token.key, before.key + token.key)):
        return False
    if index == part[-1]:
        return True
    is_last_word = scan.gap_before(index + 1) not in (" ", "") or scan.tokens[index + 1].kind != "word"
    return is_last_word and token.key != "co"  # "Co. No." is a label


def _is_letterhead(company: Stretch, evidence: Evidence) -> bool:
    """Near the top, whole, and not introduced by a label such as "Bill to:"."""
    number = evidence.row_numbers[company.row]
    is_introduced = company.tokens.start > 0 or (number > 0 and evidence.rows[number - 1].text.endswith(":"))
    own_words = [i for i in company.tokens if company.row.line.scan.tokens[i].key not in LEGAL_FORMS]
    return number < _LETTERHEAD_ROWS and not is_introduced and bool(own_words)
