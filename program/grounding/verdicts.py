"""What the checks return. These records are stored in traces."""

from typing import Literal

from ledgermind.program.base.record import Record
from ledgermind.program.structure.passages import Match

Check = Literal[
    "citation", "entity", "number", "label", "meaning", "type", "absent", "expression", "coverage"
]


class Failure(Record):
    """A failed check, as data for repair, the report and the optimizer's feedback."""

    check: Check
    message: str
    """One sentence for a person."""
    words: str = ""
    span: tuple[int, int] | None = None
    """Where `words` stand in the claim."""
    nearest: Match | None = None
    """What the evidence has in their place."""
    refutes: bool = False
    """The evidence says otherwise, and does not merely lack the words."""


class Verdict(Record):
    """The outcome of checking one claim."""

    grounded: bool
    """Nothing speaks against it."""
    confirmed: bool = False
    """More than that: the evidence ties each of its values to its own labels, and no other fits as well."""
    coverage: float
    failures: tuple[Failure, ...] = ()
    evidence: tuple[Match, ...] = ()
    value: str | None = None
    """The calculator's result, when the claim came with an expression that could be computed."""
    notes: tuple[str, ...] = ()
    """What a reader should know although nothing failed, such as an ambiguous date."""


Standing = Literal[
    "labelled",  # it stands with the label that the question names
    "sole",  # no label either way, and no other value of the expected type is there
    "unlabelled",  # it is there, with no label either way
    "competing",  # it is labelled as something else, or the label has another value
    "wrong_type",  # it is not the kind of value that the question asks for
    "absent",  # the question names a field that the page lacks
    "not_found",
]
SHOWN: tuple[Standing, ...] = ("labelled", "sole", "unlabelled")


class Placement(Record):
    """How a bare answer stands on the page, given the question."""

    standing: Standing
    evidence: tuple[Match, ...] = ()
    failures: tuple[Failure, ...] = ()
    candidates: tuple[Match, ...] = ()
    """Values of the expected type that do stand with the question's label, best first."""
    printed: Match | None = None
    """The same value as the page has it, where the answer has more of its line or less."""
    is_firm: bool = False
    """The page ties one value to the question beyond doubt, whether or not it is this answer."""
    is_picked: bool = False
    """Its label is one that a model chose for it."""


class Testimony(Record):
    """What an instrument's text says about a model's reading of the same page."""

    outcome: Literal["confirmed", "near_miss", "contradicted", "unjudged"]
    evidence: tuple[Match, ...] = ()
    """Where it is confirmed or, for a near miss, what is there instead."""
