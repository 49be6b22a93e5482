"""A question about a grid: whether an answer is right, and what the grid itself would say."""

from __future__ import annotations

import re
from dataclasses import replace

from ledgermind.program.grounding.grids.naming import Naming
from ledgermind.program.grounding.grids.query import GridQuery, read_query
from ledgermind.program.grounding.grids.rulings import (
    GridRuling,
    rule_on_claim,
    rule_on_number,
    rule_on_subject,
)
from ledgermind.program.grounding.grids.working import relation_of, value_of
from ledgermind.program.structure.grids import Datum, Header
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.wanted import asks_yes_or_no

_FOR_A_LABEL = re.compile(
    r"\b(?:which|who|when|name)\b|\bwhat(?:'s| is| was)?(?: the)? (?:year|month|day|date|country|category)\b"
    r"|\bwhat (?:does|do)\b.*\b(?:represent|stand|indicate|denote|mean|show)"
)
_FOR_A_VALUE = re.compile(
    r"\bhow (?:many|much)\b"
    r"|\bwhat(?:'s| is| was)?(?: the)? (?:percent(?:age)?|share|proportion|number|value)\b"
)
_DISTANCE = re.compile(r"\b(?:difference|gap)\b.*\bbetween\b")


def rule_on_answer(query: GridQuery, answer: str | bool) -> GridRuling | None:
    """`query` is the question's."""
    if isinstance(answer, bool):
        ruling = rule_on_claim(query) if asks_yes_or_no(query.text) else None
        return ruling and ruling._replace(truth=None if ruling.truth is None else ruling.truth == answer)
    said = read_query(answer, query.grid, "")
    said = said or (
        GridQuery(query.grid, "") if answer.isdecimal() else None
    )  # A value may look like a year.
    if (
        said is None
        or said.ranks
        or said.relations
        or said.comparative
        or said.trend
        or asks_yes_or_no(query.text)
    ):
        return None
    wants_label = _wants_label(query)
    is_label = len(said.namings) == 1 and not said.numbers and not said.is_foreign
    if is_label and (wants_label or not answer.replace(".", "").isdecimal()):
        return rule_on_subject(query, said.namings[0]._replace(start=-1, end=-1))
    numbers = said.numbers or [token for token in scan(answer).tokens if token.amount]
    if wants_label or len(numbers) != 1 or (said.numbers and not set(said.names) <= set(query.names)):
        return None
    return rule_on_number(query, numbers[0])


def own_answer(query: GridQuery) -> Header | Datum | bool | None:
    """What the grid answers, if it settles the question."""
    if asks_yes_or_no(query.text):
        ruling = rule_on_claim(query)
        return ruling and ruling.truth
    names = [name for name in query.grid.names if name.text]
    singled = [n for n in names if (found := rule_on_subject(query, Naming(-1, -1, n))) and found.truth]
    if len(singled) > 1:
        wants_time = bool(re.search(r"\b(?:year|when|month|period)\b", query.text))
        singled = [name for name in singled if bool(name.year) == wants_time]
    if _wants_label(query):
        return singled[0] if len(singled) == 1 else None
    value = value_of(query)
    # The difference between two things has no direction. A change over time has.
    is_distance = relation_of(query) == "difference" and _DISTANCE.search(query.text)
    return replace(value, value=abs(value.value)) if value and is_distance else value


def _wants_label(query: GridQuery) -> bool:
    """Not in "the share of people who agree", where "who" asks nothing."""
    label, value = _FOR_A_LABEL.search(query.text), _FOR_A_VALUE.search(query.text)
    return label is not None and (value is None or label.start() < value.start())
