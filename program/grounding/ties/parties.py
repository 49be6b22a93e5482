"""The names of a document's seller and buyer, which often have no label."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.ties.shortlist import Candidate, Shortlist, shortlist
from ledgermind.program.grounding.ties.sought import Sought
from ledgermind.program.grounding.ties.totals import is_bill
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.slots import Slot
from ledgermind.program.text.parties import Party
from ledgermind.program.text.vocabulary import FRAME_WORDS, LEGAL_FORMS
from ledgermind.program.text.wanted import Wanted
from ledgermind.program.text.words import squash

_LETTERHEAD_ROWS = 8
_WORD = re.compile(r"[^\W\d_]{3}")
_NAME = re.compile(r"[^\d:!?\t]+")
_STREET = re.compile(r"(?=.*\d)(?=.*,)[^:\t]+")


def shortlist_sellers(evidence: Evidence) -> Shortlist:
    """The company labelled as the seller, or else the one name at the head of the page."""
    labelled = _labelled("seller", evidence)
    if labelled.is_settled and labelled.best[0].stretch.scanned[0].kind == "word":
        return labelled
    companies = [company for row in evidence.rows for company in _companies(row)] or _shop_sign(evidence)
    is_one = len({squash(company.text) for company in companies}) == 1
    is_settled = is_one and _is_letterhead(companies[0], evidence)
    candidates = [Candidate(Slot((company,)), company) for company in companies]
    return Shortlist(candidates, is_settled=is_settled, is_labelled=False)


def shortlist_buyers(evidence: Evidence) -> Shortlist:
    """The name labelled as the buyer, or else the one addressee of a bill whose seller is known."""
    labelled, sellers = _labelled("buyer", evidence), shortlist_sellers(evidence)
    if labelled.is_settled or not sellers.is_settled or not evidence.structure.invoice_numbers:
        return labelled
    seller = squash(sellers.best[0].text)
    names = [
        Candidate(name, name.stretch)
        for name, heading in evidence.structure.addresses
        if heading is None and not (squash(name.text) in seller or seller in squash(name.text))
    ]
    has_rival = any(not each.slot.is_doubtful for each in labelled.best)
    if has_rival or len({squash(name.text) for name in names}) != 1:
        return labelled
    return Shortlist(names, is_settled=True, is_labelled=False)


def _labelled(party: Party, evidence: Evidence) -> Shortlist:
    return shortlist(Sought(f"{party} name", Wanted(frozenset(), "name")), evidence)


def _companies(row: Row) -> Iterator[Stretch]:
    scan = row.line.scan
    starts = [i for i in range(len(scan.tokens)) if i == 0 or not {"\t", ":"}.isdisjoint(scan.gap_before(i))]
    for part in map(range, starts, [*starts[1:], len(scan.tokens)]):
        end = next((index for index in reversed(part[1:]) if _ends_company(row, index, part)), None)
        if end is not None:
            yield Stretch(row, range(part.start, end + 1))


def _shop_sign(evidence: Evidence) -> list[Stretch]:
    """A bill's first words, where its address follows at once."""
    wordy = [row for row in evidence.rows[:_LETTERHEAD_ROWS] if _WORD.search(row.text)]
    if len(wordy) < 2 or not is_bill(evidence):
        return []
    name, street = wordy[:2]
    is_plain = not any(term.field for row in (name, street) for term in row.line.terms)
    is_name = _NAME.fullmatch(name.text) and FRAME_WORDS.isdisjoint(t.key for t in name.line.scan.tokens)
    is_sign = is_plain and is_name and _STREET.fullmatch(street.text)
    return [name.whole] if is_sign else []


def _ends_company(row: Row, index: int, part: range) -> bool:
    scan = row.line.scan
    before, token = scan.tokens[index - 1 : index + 1]
    if not before.text[0].isalpha() or LEGAL_FORMS.isdisjoint((token.key, before.key + token.key)):
        return False
    if index == part[-1]:
        return True
    is_last_word = scan.gap_before(index + 1) not in (" ", "") or scan.tokens[index + 1].kind != "word"
    return is_last_word and token.key != "co"  # "Co. No." is a label


def _is_letterhead(company: Stretch, evidence: Evidence) -> bool:
    """Near the top, whole, over any other address, and not introduced by a label such as "Bill to:"."""
    number = evidence.row_numbers[company.row]
    for name, heading in evidence.structure.addresses:
        is_own = name.row is company.row
        if (is_own and heading) or (not is_own and evidence.row_numbers[name.row] < number - 1):
            return False
    is_introduced = company.tokens.start > 0 or (number > 0 and evidence.rows[number - 1].text.endswith(":"))
    own_words = [i for i in company.tokens if company.row.line.scan.tokens[i].key not in LEGAL_FORMS]
    return number < _LETTERHEAD_ROWS and not is_introduced and bool(own_words)
