"""The values that a page ties to some words. It is found blind: no answer or claimed value is looked at."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.ties.fits import Fit, fits_of
from ledgermind.program.grounding.ties.sought import Sought
from ledgermind.program.grounding.ties.totals import foot_of, is_bill, settle_total
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.structure.slots import Mention, Slot
from ledgermind.program.text.kinds import KINDS_OF_TYPE, ValueType
from ledgermind.program.text.known_fields import CODE_WORDS
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.tokens import Scan, needle_of
from ledgermind.program.text.values import looks_like_phone
from ledgermind.program.text.vocabulary import CHARGED
from ledgermind.program.text.wanted import Wanted
from ledgermind.program.text.words import squash

_LONGEST_LETTER_GROUP = 2
_MOST_FIGURES_OF_AN_ITEM = 6
_WITHIN_CODE = re.compile(r" ?[()+.-]{0,2} ?")


class Candidate(NamedTuple):
    slot: Slot
    stretch: Stretch
    """A code goes on through the groups that follow its first."""

    @property
    def mention(self) -> Mention | None:
        return self.slot if isinstance(self.slot, Mention) else None

    @property
    def text(self) -> str:
        return self.stretch.text if self.mention else self.slot.text

    def match(self) -> Match:
        whole = self.slot.match()
        return self.stretch.match().model_copy(update={"labels": whole.labels}) if self.mention else whole


@dataclass
class Shortlist:
    best: list[Candidate] = field(default_factory=list)
    near: list[Candidate] = field(default_factory=list)
    """Those that fit less well by too little to be ruled out."""
    is_settled: bool = False
    """The best all show one value, and its labels leave nothing of the words unexplained."""
    is_firm: bool = False
    """So much so that any other value is wrong."""
    is_labelled: bool = True
    """If not, the best are there by their type alone."""
    is_by_synonym: bool = False
    """Their label is another name for the field that is sought."""


def shortlist(sought: Sought, evidence: Evidence, likely: ValueType | None = None) -> Shortlist:
    """`likely` is the type to prefer among values that fit alike, where the words do not give one."""
    kind = sought.wanted.type
    fits = [fit for fit in fits_of(sought, evidence) if _may_answer(fit.slot, kind, sought)]
    if not fits:
        return Shortlist()
    kind = kind or likely or "text"
    most = max(fit.rank[0] for fit in fits)
    closest = [fit for fit in fits if fit.rank[0] == most]
    fits = _prefer(closest, lambda fit: _has_type(fit.slot, kind, sought))
    if not (sought.wanted.type or any(fit.wholes or fit.terms_in("key") for fit in fits)):
        # A likely type does not put a value before one that has the very label.
        fits = [fit for fit in closest if fit.wholes] or fits
    fits = _prefer(fits, lambda fit: not fit.slot.is_in_sentence)
    best, is_doubtful = _narrowed(fits, sought, evidence)
    candidates = _without_pieces([_candidate(fit.slot, kind) for fit in best])
    is_one = len({_identity(candidate, evidence) for candidate in candidates}) == 1
    is_doubtful |= _is_keyed_elsewhere(best, fits if sought.wanted.type else closest)
    explained = [fit for fit in best if is_one and not is_doubtful and fit.explains(evidence)]
    near = [] if _is_total(sought, evidence) else [fit for fit in fits if fit.is_level_with(best[0])]
    return Shortlist(
        candidates,
        [_candidate(fit.slot, kind) for fit in near if not _is_factor(fit, best[0], fits)],
        is_settled=bool(explained),
        is_firm=any(fit.leaves_no_doubt for fit in explained),
        is_labelled=any(fit.is_printed for fit in best),
        is_by_synonym=not any(fit.words for fit in best),
    )


def _is_keyed_elsewhere(best: list[Fit], rivals: list[Fit]) -> bool:
    """A form can pass for a table, in which one field's label heads the values of the fields below it."""
    if not all(fit.slot.key and not fit.terms_in("key") for fit in best):
        return False
    is_named_in_part = all(fit.terms_in("column", "section") and not fit.wholes for fit in best)
    return is_named_in_part or any(fit.terms_in("key") for fit in rivals)


def values_of_type(kind: ValueType, evidence: Evidence) -> dict[Candidate, object]:
    """All that the page surely shows, whatever their labels, each with what it amounts to."""
    sought = Sought("", Wanted(frozenset(), kind))
    slots = (slot for slot in evidence.slot_numbers if not (slot.is_void or slot.is_doubtful))
    typed = (slot for slot in slots if _has_type(slot, kind, sought) and _may_answer(slot, kind, sought))
    candidates = _without_pieces([_candidate(slot, kind) for slot in typed])
    return {candidate: _identity(candidate, evidence) for candidate in candidates}


def _prefer(fits: list[Fit], test: Callable[[Fit], object]) -> list[Fit]:
    return list(filter(test, fits)) or fits


def _may_answer(slot: Slot, kind: ValueType | None, sought: Sought) -> bool:
    asks_name = kind == "name" or sought.terms - {"~buyer", "~seller"} == {word_term("name")}
    if asks_name and (not any(map(str.isalpha, slot.text)) or _is_labelled_as_code(slot)):
        return False
    if isinstance(slot, Mention):
        return _has_type(slot, kind, sought) if kind else not (slot.is_tick or _is_given(slot, sought))
    # A due date may be "on receipt", but the line of words under a blank field is no date.
    is_in_words = not any(map(str.isdigit, slot.text)) and kind in ("date", "time", "phone")
    return kind not in ("number", "money") and (slot.is_beside_key or not is_in_words)


def _is_labelled_as_code(slot: Slot) -> bool:
    """Such as "Customer no." and "Client VAT", which name no customer."""
    label = slot.key or next((label for label in slot.labels if label.role == "column"), None)
    return label is not None and any(token.key in CODE_WORDS for token in label.tokens)


def _is_given(mention: Mention, sought: Sought) -> bool:
    """It is part of a label, or of the question itself."""
    token = mention.token
    is_word = token.amount is not None and token.text.isalpha() and token.text.isascii()
    return is_word or token.key in sought.wanted.terms | sought.wanted.figures


def _has_type(slot: Slot, kind: ValueType, sought: Sought) -> bool:
    if not isinstance(slot, Mention):
        return kind not in KINDS_OF_TYPE
    token, amount = slot.token, slot.token.amount
    if slot.is_tick or token.kind not in KINDS_OF_TYPE.get(kind, ()) or _is_given(slot, sought):
        return False
    is_first = slot.value.rank == 0 or slot.heading
    if kind == "phone" and token.kind != "phone":
        return bool(is_first) and looks_like_phone(_candidate(slot, kind).text)
    if kind == "identifier":
        return bool(is_first) and (amount is None or amount.digits.replace(" ", "").isdecimal())
    if amount is None or slot.is_bound:
        return amount is None
    return amount.percent if sought.wanted.asks_rate else not (amount.percent and kind == "money")


def _is_total(sought: Sought, evidence: Evidence) -> bool:
    return sought.terms == {"@total"} and is_bill(evidence)


def _narrowed(fits: list[Fit], sought: Sought, evidence: Evidence) -> tuple[list[Fit], bool]:
    """Of values with as many of the terms, those most like what is sought, and whether they are in doubt."""
    wanted = sought.wanted
    mentions = {fit.slot: fit for fit in fits if isinstance(fit.slot, Mention)}
    if wanted.type == "money":  # in "Total 3 18.37" the 3 counts the items
        mentions = {m: fit for m, fit in mentions.items() if _is_more_than_count(m)} or mentions
        fits = list(mentions.values())
    if foot := foot_of([m for m, fit in mentions.items() if not fit.left], sought.terms, evidence):
        return [mentions[foot]], False
    if mentions and _is_total(sought, evidence):
        own = [mention for mention in mentions if "@total" in mention.label] or list(mentions)
        totals, is_doubtful = settle_total(own, evidence, wants_due=bool(wanted.field and wanted.field.means))
        return [fit for fit in fits_of(sought, evidence) if fit.slot in totals], is_doubtful
    if wanted.type == "date" and not any(fit.is_quoted for fit in fits):
        fits = _prefer(fits, lambda fit: isinstance(fit.slot, Mention) and fit.slot.value.definite)
    top = max(fit.rank for fit in fits)
    return _item_amount([fit for fit in fits if fit.rank == top], sought), False


def _is_more_than_count(mention: Mention) -> bool:
    amount = mention.token.amount
    return amount is not None and not amount.is_bare_integer


def _item_amount(fits: list[Fit], sought: Sought) -> list[Fit]:
    """Of the figures in an item's row, what it costs is no count, and what it comes to is the product."""
    field = sought.wanted.field
    is_charged = not CHARGED.isdisjoint(sought.keys) or bool(
        field and field.type == "money" and field.name != "price"
    )
    if not (is_charged or sought.wanted.asks_cost):
        return fits
    if len({fit.slot.row for fit in fits}) > 1:
        return _prefer(fits, lambda fit: _is_price(fit.slot))
    products = [fit for fit in fits if _factors(fit, fits)]
    if is_charged and products:
        return products[-1:]
    headed = [fit for fit in fits if is_charged and _heads_amounts(fit.slot)]
    return headed or _prefer(fits, lambda fit: _is_price(fit.slot))


def _heads_amounts(slot: Slot) -> bool:
    columns = [label for label in slot.labels if label.role == "column"]
    return any(label.terms == {"@total"} or label.spelling in CHARGED for label in columns)


def _is_price(slot: Slot) -> bool:
    amount = slot.token.amount if isinstance(slot, Mention) else None
    return amount is not None and not amount.is_bare_integer and not amount.percent


def _factors(product: Fit, fits: Sequence[Fit]) -> Iterable[Slot]:
    """The quantity and the price in its row that multiply to it."""
    slot = product.slot
    if not isinstance(slot, Mention) or not slot.token.amount or len(fits) > _MOST_FIGURES_OF_AN_ITEM:
        return ()
    before = [
        value for value in slot.row.line.values if value.index < slot.value.index and value.token.amount
    ]
    for pair in permutations(before[-_MOST_FIGURES_OF_AN_ITEM:], 2):
        one, other = (value.token.amount.sizes()[0] for value in pair if value.token.amount)
        if one * other == slot.token.amount.sizes()[0]:
            return [fit.slot for fit in fits if isinstance(fit.slot, Mention) and fit.slot.value in pair] or [
                slot
            ]
    return ()


def _is_factor(fit: Fit, best: Fit, fits: Sequence[Fit]) -> bool:
    return fit is not best and fit.slot in _factors(best, fits)


def _candidate(slot: Slot, kind: ValueType) -> Candidate:
    scan, (row, tokens) = slot.row.line.scan, slot.stretch
    stop = tokens.stop
    while isinstance(slot, Mention) and kind in ("phone", "identifier") and stop < len(scan.tokens):
        token = scan.tokens[stop]
        is_group = token.kind in KINDS_OF_TYPE[kind] or (
            kind == "identifier" and _is_letter_group(scan, stop)
        )
        if not is_group or not _WITHIN_CODE.fullmatch(scan.gap_before(stop)):
            break
        if token.kind == "phone" == scan.tokens[stop - 1].kind:
            break
        stop += 1
    return Candidate(slot, Stretch(row, range(tokens.start, stop)))


def _without_pieces(candidates: list[Candidate]) -> list[Candidate]:
    later = {
        (each.stretch.row, index) for each in candidates if each.mention for index in each.stretch.tokens[1:]
    }
    as_values = {each.stretch for each in candidates if each.mention}
    return [
        each
        for each in candidates
        if (each.stretch.row, each.stretch.tokens.start) not in later
        and (each.mention or each.slot.parts[1:] or each.stretch not in as_values)
    ]


def _is_letter_group(scan: Scan, index: int) -> bool:
    """Capitals that touch the figures before them, as in "1Z 999" and "32A"."""
    letters = scan.tokens[index].text
    return not scan.gap_before(index) and letters.isupper() and len(letters) <= _LONGEST_LETTER_GROUP


def _identity(candidate: Candidate, evidence: Evidence) -> object:
    mention = candidate.mention
    if mention is None or len(candidate.stretch.tokens) > 1:
        return squash(needle_of(candidate.text))
    token = mention.token
    if token.amount is not None:
        return evidence.conventions.sizes(token.amount), token.amount.scale, token.amount.sign, mention.scale
    return evidence.conventions.days(token) or token.clock or token.key
