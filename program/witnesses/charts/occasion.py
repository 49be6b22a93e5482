"""Whether a page is worth looking at for a chart, by its print alone. No pixel is touched."""

import re
from collections.abc import Sequence

from ledgermind.program.structure.readings import TextRow
from ledgermind.program.text.known_fields import BY_SPELLING
from ledgermind.program.text.words import squash

_CHART = re.compile(
    r"\b(?:charts?|graphs?|plots?|bars?|slices?|pie|diagramm?e?|gr[aá]fic[oa])\b|图表|グラフ", re.I
)
_MONEY = re.compile(r"\d[.,]\d\d(?![\d%])")
_MOST_WORDS = 250
_FIELDS_OF_A_FORM = 3


def may_show_chart(text: str, rows: Sequence[TextRow]) -> bool:
    """Not on a bill, a form or a full page, unless `text`, the question or the claim, speaks of one."""
    if _CHART.search(text):
        return True
    words = [word for row in rows for word in row.text.split()]
    fields = {field.term for word in words if (field := BY_SPELLING.get(squash(word)))}
    return len(fields) < _FIELDS_OF_A_FORM and len(words) <= _MOST_WORDS and not any(map(_is_a_bills, rows))


def _is_a_bills(row: TextRow) -> bool:
    """As "Total 18.37" is."""
    field = BY_SPELLING.get(squash(row.text.partition(" ")[0]))
    return field is not None and field.type == "money" and bool(_MONEY.search(row.text))
