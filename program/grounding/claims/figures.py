"""The numeric check: each value of a claim is in the evidence, and stands there with the claim's label."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from rapidfuzz.distance import OSA

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.claims.rivals import (
    best_placed,
    is_comparable,
    is_labelled_otherwise,
    rival_of,
)
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.matching import (
    Hedge,
    Stated,
    exact_figures,
    figures_within,
    is_same,
    nearest_mention,
    rounded_figures,
    same_mentions,
)
from ledgermind.program.grounding.verdicts import Check
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.lines import Value
from ledgermind.program.text.terms import figure_term, is_label_like
from ledgermind.program.text.tokens import Token, needle_of
from ledgermind.program.text.units import SCALE_WORDS
from ledgermind.program.text.values import signed_value
from ledgermind.program.text.vocabulary import (
    APPROXIMATELY,
    AT_LEAST,
    AT_MOST,
    DECLINES,
    GREATER,
    INDIRECT,
    SMALLER,
    THAN,
)

_LARGEST_TALLY = 4
_ROUND_THOUSANDS = re.compile(r"[1-9]\d?[1-9],000")
_RATING = re.compile(r"\d(?P<decimals>[.,]\d)?(?: stars)?(?: out of | ?/ ?)(?P<top>5|10)\b(?P<stars> stars)?")


def stated_number(claim: Examination, value: Value) -> Stated:
    amount = value.token.amount
    assert amount is not None
    signs = Conventions().signs(amount, aside=len(claim.line.scan.tokens) > 1 and not amount.currency)
    if (amount.sign == "brackets" and len(claim.line.scan.tokens) > 1) or (
        amount.sign == "none" and not DECLINES.isdisjoint(claim.words)
    ):
        signs = (1, -1)
    later = [other.token.amount for other in claim.line.values if 0 < other.index - value.index <= 2]
    shares_scale = any(other is not None and other.scale > 1 for other in later)
    return Stated(amount, signs, value.unit, _hedge(claim, value), shares_scale)


def _hedge(claim: Examination, value: Value) -> Hedge | None:
    tokens = claim.line.scan.tokens
    second, first = ["", "", *(token.key for token in tokens[max(value.index - 2, 0) : value.index])][-2:]
    if (
        first in APPROXIMATELY
        or second == "close"
        or claim.line.scan.gap_before(value.index).rstrip()[-1:] in ("~", "≈")
    ):
        return "about"
    if first in AT_LEAST or (first in THAN and second in GREATER):
        return "over"
    if first in AT_MOST or (first in THAN and second in SMALLER) or (second, first) == ("up", "to"):
        return "under"
    return None


def check_values(claim: Examination, counts: Sequence[int], tolerance: float | None) -> None:
    # Years and codes come last: they may be headings of the others, in rows that are not cited.
    for value in sorted(claim.line.values, key=lambda value: is_label_like(value.token)):
        token = value.token
        is_heading = (
            token.key if is_label_like(token) or not token.amount else figure_term(token)
        ) in claim.headings
        if is_heading or value.index in claim.column_names:
            claim.confirm(value.tokens)
        elif value.index not in claim.shown:
            _check_value(claim, value, counts, tolerance)
    for one, other in pairwise(claim.line.values):
        _check_order(claim, one, other)


def _check_order(claim: Examination, one: Value, other: Value) -> None:
    """Of "12 is larger than 30"."""
    between = [token.key for token in claim.line.scan.tokens[one.index + 1 : other.index]]
    if (
        one.token.amount is None
        or other.token.amount is None
        or len(between) != 3
        or one.label
        or between[2] not in THAN
    ):
        return
    difference = signed_value(one.token.amount) - signed_value(other.token.amount)
    if between[0] in ("is", "ist", "est", "es") and between[1] in (GREATER if difference < 0 else SMALLER):
        claim.fail("number", range(one.index, other.index + 1), "does not hold")


def _check_value(claim: Examination, value: Value, counts: Sequence[int], tolerance: float | None) -> None:
    token, tokens = value.token, value.tokens
    if (
        token.amount is not None
        and token.amount.sign == "none"
        and token.amount.sizes()[0] * token.amount.scale in counts
    ):
        claim.confirm(tokens)
    elif found := _find(claim, value, tolerance):
        _check_label(claim, value, found)
    elif not counts and _may_be_tally(claim, value):
        claim.notes.append(
            f'"{token.text}" is not in the evidence. It may count things that the text mentions.'
        )
    elif _is_top_of_rating(claim, value):
        claim.notes.append(
            f'"{token.text}" is not in the evidence. It is taken as the top of the rating scale.'
        )
    elif not (
        _is_premise(claim, token) or _is_figure_of_speech(claim, value) or _found_in_pieces(claim, value)
    ):
        check: Check = "number" if token.kind in ("number", "date", "time", "phone") else "entity"
        nearest = _nearest(claim, value)
        claim.fail_as_missing(check, tokens, nearest.match() if nearest else None)
        if nearest and _is_garbled(claim, token, nearest):
            claim.refute(tokens, "", nearest.match())


def _is_garbled(claim: Examination, token: Token, printed: Mention) -> bool:
    """It is that value but for its sign or a figure or two, and the claim names a label of that."""
    is_named = not printed.terms_of("key", "column").isdisjoint(claim.line.term_set - {token.key})
    is_alike = token.days or OSA.distance(token.key, printed.token.key) <= min(2, len(token.key) // 2)
    return is_named and bool(is_alike) and printed.token.key not in claim.words - {token.key}


def _find(claim: Examination, value: Value, tolerance: float | None) -> list[Mention]:
    def cited(mentions: Iterable[Mention]) -> list[Mention]:
        return [mention for mention in mentions if claim.cites(mention.row)]

    evidence = claim.evidence
    if value.token.amount is None:
        return cited(same_mentions(value.token, evidence)) or cited(
            _dates_without_year(value.token, evidence)
        )
    stated = stated_number(claim, value)
    found = cited(figure.mention for figure in exact_figures(stated, evidence))
    if not found or stated.hedge:
        found += cited(figure.mention for figure in rounded_figures(stated, evidence))
    if not found and _ROUND_THOUSANDS.fullmatch(stated.amount.digits):
        # Running text rounds without saying so.
        near = rounded_figures(stated._replace(hedge="about"), evidence)
        found = cited(figure.mention for figure in near if figure.mention.row.line.is_prose)
    if tolerance and not found:
        found = cited(figure.mention for figure in figures_within(stated, tolerance, evidence))
    return found


def _dates_without_year(token: Token, evidence: Evidence) -> Iterator[Mention]:
    """A text gives its year once, and then only days and months."""
    for day in token.days:
        if day.year and Decimal(day.year) in evidence.figures_by_size:
            yearless = day._replace(year=None)
            for mention in evidence.mentions:
                if any(other.year is None and other.covers(yearless) for other in mention.token.days):
                    yield mention


def _check_label(claim: Examination, value: Value, found: list[Mention]) -> None:
    best = best_placed(claim, value, found)
    claim.rows.append(best.row)
    claim.headings |= best.terms
    is_threshold = _hedge(claim, value) in ("over", "under") and _is_premise(claim, value.token)
    needs_label = not (
        is_threshold or _is_figure_of_speech(claim, value) or _only_seems_labelled(claim, value)
    )
    if needs_label and (rival := rival_of(claim, value, found)):
        claim.headings |= rival.terms
        problem = f"is in {best.row.passage.id}, but not with this label; {_excerpt(rival)}"
        claim.fail("label", value.tokens, problem, rival.match(), refutes=_is_swapped(claim, found, rival))
    elif needs_label and all(is_labelled_otherwise(claim, value, mention) for mention in found):
        claim.fail("label", value.tokens, f"is labelled as something else; {_excerpt(best)}", best.match())
    else:
        claim.confirm(value.tokens, [best.match()])
        claim.notes += _ambiguity(best.token, claim.evidence.conventions)


def _is_swapped(claim: Examination, found: list[Mention], rival: Mention) -> bool:
    """The claim has the whole of a label in which the two differ, and nothing of the value's own."""
    said = claim.line.term_set
    return not rival.is_in_sentence and all(
        any(
            (theirs := rival.terms_of(role))
            and theirs <= said
            and (own := mention.terms_of(role) - theirs)
            and own.isdisjoint(said)
            for role in ("key", "column")
        )
        for mention in found
    )


def _only_seems_labelled(claim: Examination, value: Value) -> bool:
    """A year labels neither the other end of "2023 to 2024", nor its neighbours in a copied "482 1937 65"."""
    scan, values = claim.line.scan, claim.line.values
    if len(values) == len(scan.tokens) > 2:
        return any(len(place) == 1 for place in claim.evidence.stream.find(needle_of(claim.text)))
    years = [other for other in values if other.token.amount is not None and other.token.amount.is_year]
    is_span = len(years) > 1 and len(scan.tokens) > len(values)
    return is_span and value in years and claim.wanted(value) <= {year.token.key for year in years}


def _excerpt(mention: Mention) -> str:
    """A value with the few words around it."""
    line, index = mention.row.line, mention.value.index
    start, end = line.printed(range(max(index - 4, 0), min(index + 2, len(line.scan.tokens))))
    return f'{mention.row.passage.id} has "{mention.row.text[start:end]}"'


def _ambiguity(token: Token, conventions: Conventions) -> list[str]:
    readings = conventions.readings(token)
    if len(readings) < 2:
        return []
    return [
        f"{token.text} is ambiguous: the evidence leaves open whether it is {readings[0]} or {readings[1]}."
    ]


def _is_premise(claim: Examination, token: Token) -> bool:
    if token.amount is None:
        return any(is_same(token, given, Conventions()) for given in claim.premise_values)
    return not premise_sizes(claim).isdisjoint(size * token.amount.scale for size in token.amount.sizes())


def premise_sizes(claim: Examination) -> set[Decimal]:
    amounts = [token.amount for token in claim.premise_values if token.amount is not None]
    years = {Decimal(day.year) for token in claim.premise_values for day in token.days if day.year}
    return years | {
        size * scale for amount in amounts for size in amount.sizes() for scale in (amount.scale, 1)
    }


def _is_figure_of_speech(claim: Examination, value: Value) -> bool:
    """ "The only one", "the second bar", "the two values": words that point rather than count."""
    amount = value.token.amount
    if amount is None or not amount.spelled or len(claim.line.scan.tokens) == 1:
        return False
    before = claim.line.scan.tokens[value.index - 1].key if value.index else ""
    if (
        value.token.key in SCALE_WORDS or claim.line.scan.gap_before(value.index + 1) == "-"
    ):  # "a two-way street"
        return True
    if amount.ordinal:
        return value.token.key in INDIRECT
    return (amount.sizes()[0] == 1 and value.noun is None) or before in ("the", "these", "those", "all")


def _is_top_of_rating(claim: Examination, value: Value) -> bool:
    """The 5 of "4.5 out of 5", unless the evidence gives a scale of its own."""
    rating = _RATING.search(claim.line.scan.text[: value.token.end + len(" stars")])
    if rating is None or rating.start("top") != value.token.start:
        return False
    is_rating = rating["decimals"] or rating["stars"]
    return bool(is_rating) and not any(_RATING.search(row.text) for row in claim.evidence.rows)


def _may_be_tally(claim: Examination, value: Value) -> bool:
    """A summary of a text may say "two films" where the text names both and gives no number."""
    amount, evidence = value.token.amount, claim.evidence
    if (
        amount is None
        or not amount.spelled
        or amount.sizes()[0] * amount.scale > _LARGEST_TALLY
        or amount.ordinal
    ):
        return False
    counted = {*value.trailing, value.noun} - {None}
    is_counted_there = any(m.value.noun in counted and m.token.amount for m in evidence.mentions)
    has_text = sum(row.line.is_prose and claim.cites(row) for row in evidence.rows) > 1
    return has_text and bool(counted) and not is_counted_there


def _found_in_pieces(claim: Examination, value: Value) -> bool:
    """What the claim writes as one value may be spaced, wrapped or split differently in the evidence."""
    token, tokens = value.token, value.tokens
    if token.kind != "number" or (token.key.isdecimal() and len(token.key) > 5):
        for stretches in claim.evidence.stream.find(needle_of(token.text)):
            if all(claim.cites(stretch.row) for stretch in stretches) and (
                token.kind != "number" or len(stretches[0].tokens) > 1
            ):
                claim.confirm(tokens, [stretch.match() for stretch in stretches])
                return True
    return False


def _nearest(claim: Examination, value: Value) -> Mention | None:
    """What the evidence has in its place: the value with its label, or else the one printed most like it."""
    token, index = value.token, claim.evidence.mentions_by_term
    shared = Counter(
        m for term in sorted(claim.wanted(value)) for m in index.get(term, ()) if m.token.kind == token.kind
    )
    if not shared:
        return nearest_mention(token, claim.evidence.mentions_by_kind.get(token.kind, []))
    most = max(shared.values())
    labelled = [mention for mention, count in shared.items() if count == most]
    comparable = [mention for mention in labelled if is_comparable(token, mention.token)]
    return nearest_mention(token, labelled) or (comparable or labelled)[0]
