"""A word is held against its likeliest place in the evidence, which may deny it or have its opposite."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from typing import NamedTuple

from ledgermind.program.grounding.wording import Wording
from ledgermind.program.structure.sentences import Sentence
from ledgermind.program.text.opposites import ALIKE, OPPOSED, VEILED_DENIALS
from ledgermind.program.text.paraphrases import sense_of

_REACH = 3
"""In words that mean something, to either side."""
_ALIKE_SHARE = 0.5
_LEAST_FIT = 2
_GOVERNED = 2
"""So many such words after a denial are denied."""

Turn = tuple[int, str, Sentence]
"""The claim's token, what is wrong with it, and the sentence that shows it."""


class Echo(NamedTuple):
    """A place in a sentence."""

    fit: int
    """How many of the words around it stand around the claim's word too."""
    sentence: Sentence
    wording: Wording
    position: int
    is_closest: bool
    """No other sentence has more of the claim's words."""


def turns_of(own: Wording, closest: Mapping[Sentence, Wording]) -> Iterator[Turn]:
    yield from _opposites(own, closest)
    yield from _denials(own, closest)
    yield from _swapped_sides(own, closest)


def _around(wording: Wording, index: int, reach: int) -> set[str]:
    return {sense_of(stem) for side in wording.neighbours(index, reach) for stem in side}


def _echoes(own: Wording, index: int, stems: Set[str], closest: Mapping[Sentence, Wording]) -> list[Echo]:
    around, senses = _around(own, index, _REACH), set(map(sense_of, stems))
    return [
        Echo(len(around & _around(theirs, there, _REACH)), sentence, theirs, there, rank == 0)
        for rank, (sentence, theirs) in enumerate(closest.items())
        for there, stem in enumerate(theirs.stems)
        if sense_of(stem) in senses
    ]


def _prevailing(own: Wording, against: list[Echo], agreeing: list[Echo], least: int) -> Echo | None:
    """The best against the claim, if its sentence is like the claim and none that agrees fits as well."""
    said = set(map(sense_of, own.content))
    alike = (
        e for e in against if len(said & set(map(sense_of, e.wording.content))) >= _ALIKE_SHARE * len(said)
    )
    best = max(alike, key=lambda echo: echo.fit, default=None)
    if best is None or best.fit < least + bool(agreeing) or any(echo.fit >= best.fit for echo in agreeing):
        return None
    return best if best.is_closest or not agreeing else None


def _opposites(own: Wording, closest: Mapping[Sentence, Wording]) -> Iterator[Turn]:
    for index, stem in enumerate(own.stems):
        if stem not in OPPOSED or own.is_named(index):
            continue
        against = [
            echo
            for echo in _echoes(own, index, OPPOSED[stem] - set(own.stems), closest)
            if echo.wording.is_denied(echo.position) == own.is_denied(index)
            and not _around(own, index, 1).isdisjoint(_around(echo.wording, echo.position, 2))
        ]
        if echo := _prevailing(own, against, _echoes(own, index, ALIKE[stem], closest), _LEAST_FIT):
            yield index, "is the opposite of what the evidence says", echo.sentence


def _fit_to_deny(wording: Wording, index: int) -> int | None:
    """How well a place must fit for this word to count as denied: the further from the denial, the better."""
    steps = (
        sum(denial < i <= index for i in wording.meaningful) for denial in wording.denials if denial < index
    )
    nearest = min(steps, default=0)
    return _LEAST_FIT * nearest if 0 < nearest <= _GOVERNED else None


def _denials(own: Wording, closest: Mapping[Sentence, Wording]) -> Iterator[Turn]:
    """One of them denies a word that the other has undenied."""
    for index in own.meaningful:
        echoes = _echoes(own, index, {own.stems[index]}, closest)
        if least := _fit_to_deny(own, index):
            against = [e for e in echoes if not e.wording.is_denied(e.position) and _is_open(e.wording, own)]
            if echo := _prevailing(own, against, [echo for echo in echoes if echo not in against], least):
                yield max(i for i in own.denials if i < index), "denies what the evidence says", echo.sentence
        elif not own.denies:
            against = [
                echo
                for echo in echoes
                if (least := _fit_to_deny(echo.wording, echo.position)) and echo.fit >= least
                if _is_open(own, echo.wording)
            ]
            if echo := _prevailing(
                own, against, [echo for echo in echoes if echo not in against], _LEAST_FIT
            ):
                yield index, "is denied by the evidence", echo.sentence


def _is_open(plain: Wording, denying: Wording) -> bool:
    """It has no word, such as "fail", that may say what the other says with "not"."""
    return VEILED_DENIALS.intersection(plain.stems) <= denying.content


def _swapped_sides(own: Wording, closest: Mapping[Sentence, Wording]) -> Iterator[Turn]:
    """What the claim has before "than", the sentence has after it, and the reverse."""
    if own.keys.count("than") != 1:
        return
    left, right = _sides(own)
    degrees = {stem for stem in own.stems[: own.keys.index("than")] if stem in OPPOSED}
    for sentence, theirs in closest.items():
        if (
            theirs.keys.count("than") == 1
            and degrees
            and degrees <= set(theirs.stems)
            and own.denies == theirs.denies
        ):
            before, after = _sides(theirs)
            if left & after and right & before and not right & after and left & before:
                yield own.keys.index("than"), "has its two sides the other way round", sentence


def _sides(wording: Wording) -> tuple[set[str], set[str]]:
    """The words that only one side has."""
    than = wording.keys.index("than")
    left, right = (
        {wording.stems[i] for i in wording.meaningful if (i < than) == side} for side in (True, False)
    )
    return left - right, right - left
