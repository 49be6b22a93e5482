"""Puts a claim or a question to the charts and the tables at hand."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.grids.answers import own_answer, rule_on_answer
from ledgermind.program.grounding.grids.query import GridQuery, read_query
from ledgermind.program.grounding.grids.rulings import GridRuling, rule_on_claim
from ledgermind.program.structure.charts import ChartReading
from ledgermind.program.structure.grids import Datum, Grid, Header, grid_of_chart
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.table_grids import grid_of_table
from ledgermind.program.structure.witnessed import Measured
from ledgermind.program.text.relations import COMPARATIVE, RANK, TREND
from ledgermind.program.text.units import SCALE_WORDS
from ledgermind.program.text.words import words_in

_MOST_QUOTED = 4


class GridFinding(NamedTuple):
    truth: bool | None
    """None where the margins leave it open."""
    sentence: str
    evidence: tuple[Match, ...]
    is_printed: bool
    """Whether it rests on printed values alone. On a chart, each agrees with the size of its mark."""


def charts_in(measured: Sequence[Measured]) -> list[Grid]:
    return [grid_of_chart(m.reading, m.matches()) for m in measured if isinstance(m.reading, ChartReading)]


def tables_for(text: str, evidence: Evidence) -> list[Grid]:
    """Only for a rank or a comparison. A table's values and their arithmetic are tied by their labels."""
    if not any(cue.search(text.lower()) for cue in (RANK, COMPARATIVE, TREND)):
        return []
    return [
        grid for table in evidence.structure.tables if (grid := grid_of_table(table, evidence.conventions))
    ]


def find_for_claim(claim: str, grids: Sequence[Grid], evidence: Evidence) -> GridFinding | None:
    return _sole(_queries(claim, grids, evidence, is_question=False), rule_on_claim)


def find_for_answer(
    question: str, answer: str | bool, grids: Sequence[Grid], evidence: Evidence
) -> GridFinding | None:
    queries = _queries(question, grids, evidence, is_question=True)
    return _sole(queries, lambda query: rule_on_answer(query, answer))


def answer_from(question: str, grids: Sequence[Grid], evidence: Evidence) -> str | None:
    """What the grids answer, if that is one thing."""
    queries = _queries(question, grids, evidence, is_question=True)
    answers = {_spelt(found, query) for query in queries if (found := own_answer(query)) is not None}
    return answers.pop() if len(answers) == 1 else None


def is_on_a_chart(match: Match, measured: Sequence[Measured]) -> bool:
    return any(
        match.page == found.page and match.box and 2 * match.box.intersection(chart.box).area > match.box.area
        for found in measured
        if isinstance(chart := found.reading, ChartReading)
    )


def _queries(
    text: str, grids: Sequence[Grid], evidence: Evidence, *, is_question: bool
) -> Iterator[GridQuery]:
    for grid in grids:
        page = grid.data[0].places[0].page
        printed = "\n".join(passage.text for passage in evidence.passages if passage.page == page)
        query = read_query(text, grid, printed, is_question=is_question)
        if query and not query.is_foreign:
            yield query


def _sole(queries: Iterable[GridQuery], rule: Callable[[GridQuery], GridRuling | None]) -> GridFinding | None:
    """Two grids that differ settle nothing: the words do not say which is meant."""
    rulings = [(ruling, query.grid) for query in queries if (ruling := rule(query))]
    if len({ruling.truth for ruling, _ in rulings}) != 1:
        return None
    (truth, data), grid = rulings[0]
    places = tuple(dict.fromkeys(place for datum in data for place in datum.places))
    quoted = [f"{p.words} for {', '.join(label.text for label in p.labels)}" for p in places[:_MOST_QUOTED]]
    rest = [f"{len(places) - _MOST_QUOTED} more"] if len(places) > _MOST_QUOTED else []
    result = f" That makes {_rounded(data[0])}." if len(data) == 1 and len(places) > 1 else ""
    sentence = f"The {'chart' if grid.is_chart else 'table'} has {'; '.join(quoted + rest)}.{result}"
    is_printed = not any(datum.margin for datum in grid.data if datum.places[0] in places)
    return GridFinding(truth, sentence, places, is_printed) if places else None


def _spelt(found: Header | Datum | bool, query: GridQuery) -> str:
    if isinstance(found, bool):
        return "Yes" if found else "No"
    if isinstance(found, Header):
        return found.text.rstrip("*")
    # "In millions" asks for 140, where the ticks say "140 million".
    unit = {SCALE_WORDS.get(word) for word in words_in(query.grid.unit) if len(word) > 2}
    asked = unit.intersection(SCALE_WORDS.get(word) for word in words_in(query.text)) - {None}
    scale = float(asked.pop() or 1) if asked else 1
    return _rounded(Datum(found.value / scale, found.margin / scale, ()))


def _rounded(datum: Datum) -> str:
    """To the digits that mean something."""
    if datum.margin:
        digits = -math.floor(math.log10(datum.margin))
    else:
        digits = 4 if abs(datum.value) < 1 else 3 if round(datum.value, 3) == round(datum.value, 9) else 2
    return f"{round(datum.value, digits) + 0:.15g}"
