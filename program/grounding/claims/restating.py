"""Whether a claim only restates one sentence of the evidence, in whole or in part."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.wording import Wording
from ledgermind.program.structure.sentences import Sentence
from ledgermind.program.text.dates import english_calendar
from ledgermind.program.text.lines import read_line
from ledgermind.program.text.names import find_names
from ledgermind.program.text.opposites import DENIALS, OPPOSED, VEILED_DENIALS
from ledgermind.program.text.paraphrases import sense_of
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.vocabulary import APPROXIMATELY, COPULAS, POLARITY, QUALIFIERS

_GUARDS = frozenset(map(sense_of, {*map(word_term, DENIALS | POLARITY | QUALIFIERS), *VEILED_DENIALS}))
"""Neither the claim nor the sentence may have one that the other lacks."""
_BREAKS = frozenset({"and", "or", "but", "while", "whereas", "although", "because", "than"})
_BEFORE_FIGURE = frozenset(
    {"from", "to", "by", "since", "until", "over", "under", "than", "least", "most", *APPROXIMATELY}
)
_FEWEST_WORDS, _MOST_WORDS = 3, 60
_LEAD = 3
"""So many tokens before the part restated can still govern it."""


def weigh_restatement(claim: Examination) -> None:
    """Confirm a claim that restates a sentence. Fail one that would, with another name or value in it."""
    own = claim.wording
    if claim.is_confirmed or not _FEWEST_WORDS <= len(own.meaningful) <= _MOST_WORDS:
        return
    closest = {each: Wording(read_line(each.standing_alone)) for each in claim.closest_sentences}
    for sentence, theirs in closest.items():
        if all(failure.check == "label" for failure in claim.failures) and _restates(own, theirs):
            claim.confirm(range(len(own.tokens)))
            claim.matches[:], claim.failures[:] = [sentence.match()], []
            claim.is_confirmed = True
            return
    for span in _names_and_values(own):
        if claim.failure_at(span):
            _name_what_stands_there(claim, span, closest)
        for sentence, theirs in closest.items():
            if _may_be_elsewhere(claim, span, closest.values(), theirs):
                continue
            if instead := next(_substitutes(claim, span, theirs), None):
                _refute(claim, span, sentence, instead)
                return


def _name_what_stands_there(claim: Examination, span: range, closest: Mapping[Sentence, Wording]) -> None:
    """For what the evidence lacks: another of its kind among its neighbours, in a like sentence."""
    own = claim.wording
    rest = own.content - own.stems_in(span)
    before, after = own.neighbours(span.start)[0], own.neighbours(span[-1])[1]
    for sentence, theirs in closest.items():
        for other in (
            _names_and_values(theirs)
            if 2 * len(rest & theirs.content) >= max(len(rest), _FEWEST_WORDS)
            else ()
        ):
            is_rival = (
                _kind(theirs, other.start) == _kind(own, span.start)
                and not theirs.stems_in(other) <= own.content
            )
            around = {*theirs.neighbours(other.start)[0]} & {*before} or {
                *theirs.neighbours(other[-1])[1]
            } & {*after}
            if is_rival and (around or theirs.stems_in(other) & own.stems_in(span)):
                return _refute(claim, span, sentence, theirs.quote(other))
    return None


def _refute(claim: Examination, span: range, sentence: Sentence, instead: str) -> None:
    match = sentence.find(instead)
    claim.refute(span, f'is not what {match.entry} has there: "{instead}"', match)


def _names_and_values(wording: Wording) -> list[range]:
    names = [name.tokens for name in find_names(wording.line) if not name.doubtful or len(name.tokens) > 1]
    return [*(value.tokens for value in wording.line.values if value.token.key != "one"), *names]


def _may_be_elsewhere(claim: Examination, span: range, closest: Iterable[Wording], theirs: Wording) -> bool:
    """It is rounded or shortened, one of a list in that sentence, or in another like the claim."""
    own = claim.wording
    stated = own.stems_in(span)
    rest = own.content - stated
    if len(rest) < _FEWEST_WORDS - 1 or not {*map(sense_of, rest)} <= {*map(sense_of, theirs.stems)}:
        return True
    if span.start in claim.shown and not any(stated & each.content for each in closest):
        is_printed = any(claim.evidence.stream.find(own.line.spelling(span)))
        return not is_printed
    if own.tokens[span.start].kind == "word" and stated & theirs.content:
        return True
    return any(
        each is not theirs and stated & each.content and 3 * len(rest & each.content) >= 2 * len(rest)
        for each in closest
    )


def _substitutes(claim: Examination, span: range, theirs: Wording) -> Iterator[str]:
    """The sentence's names or values, of the same kind, with which the claim would restate it."""
    text, (start, end) = claim.line.scan.text, claim.line.printed(span)
    for other in _names_and_values(theirs):
        words = theirs.quote(other)
        is_new = theirs.stems_in(other).isdisjoint(claim.wording.stems)
        if is_new and _kind(theirs, other.start) == _kind(claim.wording, span.start):
            mended = Wording(read_line(f"{text[:start]}{words}{text[end:]}"))
            yield from [words] if _restates(mended, theirs) else []


def _restates(own: Wording, theirs: Wording) -> bool:
    """Its words stand there in their order, but for one phrase that may be moved to the other end."""
    places: dict[str, list[int]] = {}
    for index, stem in enumerate(theirs.stems):
        places.setdefault(sense_of(stem), []).append(index)
    words = [
        i
        for i in own.weighty
        if own.keys[i] not in APPROXIMATELY and own.keys[i] not in _BEFORE_FIGURE - {"than"}
    ]
    if len(own.meaningful) < _FEWEST_WORDS or len(words) < _FEWEST_WORDS - 1:
        return False
    # In "The date is ...", a word that elsewhere only joins is what the claim is about.
    if len(words) < _FEWEST_WORDS or not COPULAS.isdisjoint(own.keys[1 : words[0]]):
        words = own.meaningful
    if not all(sense_of(own.stems[index]) in places for index in words):
        return False
    cuts = [cut for cut in range(1, len(words)) if _may_turn(own, words[cut - 1], words[cut])]
    for order in (words, *([*words[cut:], *words[:cut]] for cut in cuts)):
        for first in places[sense_of(own.stems[order[0]])]:
            found = _aligned([places[sense_of(own.stems[index])] for index in order[1:]], first, theirs)
            if found and _says_the_same(own, theirs, dict(zip(order, found, strict=True))):
                return True
    return False


def _may_turn(own: Wording, before: int, after: int) -> bool:
    """At a comma, at "is" as in "Ana is the chair", or before a phrase such as "in 2024"."""
    between = own.keys[before + 1 : after]
    is_paused = "," in own.line.scan.gap_before(before + 1)
    is_date = own.tokens[after].kind != "word" and bool({"in", "on", "at"}.intersection(between))
    is_equation = not COPULAS.isdisjoint(between) and not {"by", "than"}.intersection(own.keys)
    return is_paused or is_date or is_equation


def _aligned(places: Sequence[list[int]], first: int, theirs: Wording) -> list[int]:
    """Two plain words side by side may change places, as in "differ significantly"."""
    found = [first]
    for options in places:
        last = max(found)
        is_plain = all(token.text.islower() for token in theirs.tokens[max(last - 1, 0) : last + 1])
        if (
            last - 1 in options
            and last - 1 not in found
            and is_plain
            and theirs.line.scan.gap_before(last) == " "
        ):
            found.append(last - 1)
        elif (position := bisect_right(options, last)) < len(options):
            found.append(options[position])
        else:
            return []
    return found


def _says_the_same(own: Wording, theirs: Wording, pairs: dict[int, int]) -> bool:
    there = sorted(pairs.values())
    window = range(there[0], there[-1] + 1)
    if _is_cut_from_another_phrase(theirs, window):
        return False
    governing = set(map(sense_of, theirs.stems[max(window.start - _LEAD, 0) : window.stop]))
    if _GUARDS.intersection(map(sense_of, own.stems)) != _GUARDS & governing or ("by" in own.keys) > (
        "by" in theirs.keys
    ):
        return False
    if not {sense_of(stem) for stem in own.stems if stem in OPPOSED} <= set(map(sense_of, theirs.stems)):
        return False
    if not all(
        _same_figure(own, theirs, here, at) for here, at in pairs.items() if own.tokens[here].kind != "word"
    ):
        return False
    return not any(_interrupts(own, theirs, range(one + 1, other), pairs) for one, other in pairwise(there))


def _is_cut_from_another_phrase(theirs: Wording, window: range) -> bool:
    """Ben earns nothing in "the brother of Ben earns", nor in "Ana, who replaced Ben, earns"."""
    before = [key for key in theirs.keys[: window.start] if key not in ("the", "a", "an")]
    commas = sum("," in theirs.line.scan.gap_before(index) for index in window[1:])
    return before[-1:] == ["of"] or (
        commas % 2 == 1 and not {"who", "which", "whose"}.isdisjoint(before[-_LEAD:])
    )


def _same_figure(own: Wording, theirs: Wording, here: int, there: int) -> bool:
    """A rise "by 5%" is none "to 5%"."""
    mine, other = own.tokens[here].amount, theirs.tokens[there].amount
    if mine and other and mine.currency and mine.currency != other.currency:
        return False
    before = [
        set(wording.keys[max(at - 1, 0) : at]) & _BEFORE_FIGURE
        for wording, at in ((own, here), (theirs, there))
    ]
    return before[0] - {"by"} == before[1] - {"by"} or (
        before[0] <= APPROXIMATELY and not before[1] - APPROXIMATELY
    )


def _interrupts(own: Wording, theirs: Wording, skipped: range, pairs: dict[int, int]) -> bool:
    """Whether what the claim leaves out may give the words after it another owner."""
    kinds = {_kind(own, index) for index in pairs} - {None}
    for index in skipped:
        key = theirs.keys[index]
        shares_subject = key == "and" and (
            theirs.keys[index + 1] in (*COPULAS, "has", "had") or theirs.keys[index + 1].endswith("ed")
        )
        if (key in _BREAKS and key not in own.keys and not shares_subject) or (
            key == "by" and "by" not in own.keys and theirs.is_named(index + 1)
        ):
            return True
        is_part_of_name = (
            _kind(theirs, index) == "name"
            and {index - 1, index + 1} & set(pairs.values())
            and " " in (theirs.line.scan.gap_before(index), theirs.line.scan.gap_before(index + 1))
        )
        if (_kind(theirs, index) in kinds and not is_part_of_name) or ";" in theirs.line.scan.gap_before(
            index
        ):
            return True
    return False


def _kind(wording: Wording, index: int) -> str | None:
    token = wording.tokens[index]
    if token.amount:
        return "year" if token.amount.is_year else "percent" if token.amount.percent else "figure"
    if token.key in english_calendar():
        return "day"
    if token.kind == "word":
        return "name" if token.text[0].isupper() and index in wording.meaningful else None
    return token.kind
