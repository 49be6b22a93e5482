"""What an example says the right answer is. Examples made by hand need only an `answer`."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import dspy


def accepted_answers(example: dspy.Example) -> list[str]:
    """Every accepted answer, as text. Empty without gold."""
    fields = (example.get("answer"), example.get("answers"))
    values = (value for field in fields for value in (field if isinstance(field, list | tuple) else [field]))
    return list(dict.fromkeys(text for v in values if v is not None and (text := str(v).strip())))


def is_unanswerable(example: dspy.Example) -> bool:
    """Whether the right response is to abstain."""
    answerable = example.get("answerable")
    if answerable is None:
        return str(example.get("answer")).strip().casefold() == "unanswerable"
    return not answerable
