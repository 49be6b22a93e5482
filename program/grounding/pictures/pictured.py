"""Claims about what is pictured and not printed: a count, or a reading of an instrument."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ledgermind.program.grounding.pictures.measures import compare_claim, dials_in, is_on_a_dial
from ledgermind.program.grounding.verdicts import Failure, Verdict
from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.witnessed import Measured
from ledgermind.program.text.counting import counted_words
from ledgermind.program.text.instruments import (
    gives_a_value,
    is_about_needle,
    stated_reading,
    subjects_in,
    tells_a_reading,
)
from ledgermind.program.text.words import content_words

_UNSETTLED = "This has to be seen and not read, and no witness could settle it."
_TICK = re.compile(r"-?\d{1,4}(?:[.,]\d)?")
_DISPLAYED = re.compile(r"-?(?:\d{2,}[.,]\d+|\d[.,]\d{2,}|\d+:\d\d)\D{0,4}")
_LEAST_TICKS = 3
_WORDY = 20


@dataclass(frozen=True)
class Scene:
    """All that the witnesses found."""

    passages: Sequence[Passage]
    measured: Sequence[Measured]
    unclear: Collection[int]
    """The pages that OCR did not read as documents: photos, mostly."""

    @property
    def words(self) -> list[str]:
        return [word for passage in self.passages if passage.page for word in passage.text.split()]


def weigh_pictured(claim: str, printed: Verdict, scene: Scene) -> Verdict:
    """The verdict on a claim, given what the print alone says of it.

    A tick that has the claim's number confirms nothing, and a photo that lacks the number refutes nothing.
    """
    if not (scene.measured or scene.unclear or scene.words):
        return printed
    if not (_counts_in_a_photo(claim, scene) or _reads_a_scale(claim, scene)):
        return printed
    if failures := _unknown_names(claim, printed):
        return Verdict(grounded=False, coverage=printed.coverage, failures=failures)
    comparison = compare_claim(claim, scene.measured)
    if comparison is None:
        return Verdict(grounded=True, coverage=printed.coverage, notes=(_UNSETTLED,))
    if comparison.outcome == "far":
        failure = Failure(
            check="number", message=comparison.finding, nearest=comparison.evidence[0], refutes=True
        )
        return Verdict(grounded=False, coverage=printed.coverage, failures=(failure,))
    return Verdict(
        grounded=True,
        confirmed=comparison.outcome == "agrees",
        coverage=printed.coverage,
        evidence=comparison.evidence if comparison.outcome == "agrees" else (),
        notes=(comparison.finding,),
    )


def _counts_in_a_photo(claim: str, scene: Scene) -> bool:
    """Not where the print speaks of the same things, as a photo of a delivery note may."""
    things = set(content_words(counted_words(claim) or ""))
    if not things or not scene.unclear:
        return False
    is_wordy = len(scene.words) >= _WORDY
    return not any(
        is_wordy or not passage.page or re.search(r"\d", passage.text)
        for passage in scene.passages
        if things.intersection(content_words(passage.text))
    )


def _reads_a_scale(claim: str, scene: Scene) -> bool:
    """Not where the print speaks of the same instrument, as in a report, or is the reading itself."""
    has_dial = bool(dials_in(scene.measured))
    # "The pressure is 60 psi" is about a needle only if there is one.
    if not (tells_a_reading(claim) or (has_dial and is_about_needle(claim) and stated_reading(claim))):
        return False
    subject = re.compile("|".join(subjects_in(claim)), re.IGNORECASE)
    for passage in scene.passages:
        if subject.search(passage.text) and not is_on_a_dial(passage, scene.measured):
            in_a_document = not passage.page or not (has_dial or passage.page in scene.unclear)
            if in_a_document or gives_a_value(passage.text):
                return False
    if has_dial or len(set(filter(_TICK.fullmatch, scene.words))) >= _LEAST_TICKS:
        return True
    return bool(scene.unclear) and not any(map(_DISPLAYED.fullmatch, scene.words))


def _unknown_names(claim: str, printed: Verdict) -> tuple[Failure, ...]:
    """Neither a unit nor the kind that is counted is a name that the page must print."""
    counted = counted_words(claim)
    subject = counted.strip().partition(" ")[2] if counted else re.split(r"\d", claim, maxsplit=1)[0]
    return tuple(
        failure for failure in printed.failures if failure.check == "entity" and failure.words in subject
    )
