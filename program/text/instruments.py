"""The sentences that ask for or state where an instrument's needle stands."""

import re

_INSTRUMENT = re.compile(
    r"\b(?:gauges?|dials?|needles?|pointers?|\w*meters?|scales?)\b",
    re.IGNORECASE,
)


def is_about_needle(text: str) -> bool:
    return _INSTRUMENT.search(text) is not None
