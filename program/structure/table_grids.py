"""A table of a document as a grid."""

from collections import Counter
from collections.abc import Iterator

from ledgermind.program.structure.grids import Datum, Grid, Header
from ledgermind.program.structure.slots import Mention
from ledgermind.program.structure.tables import Table
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.vocabulary import AGGREGATES

_MOST_VALUES = 2_000


def grid_of_table(table: Table, conventions: Conventions) -> Grid | None:
    """Without its totals and averages, which are no rivals of what they sum up."""
    lines = [[mention for cell in line if cell.is_figure for mention in cell.places] for line in table.body]
    figures = [mention for line in lines for mention in line if not _sums_up(mention)]
    if not 1 < len(figures) <= _MOST_VALUES or any(mention.is_tick for mention in figures):
        return None
    data = [datum for mention in figures for datum in _data(mention, conventions)]
    repeats = Counter(datum.names for datum in data)
    data = [datum for datum in data if repeats[datum.names] == 1]
    # A line with as many cells as the rest, and no figure, is a row whose figures were not read.
    width = max(len(line) for line in table.body)
    has_unread_row = any(
        len(cells) == width and not line for cells, line in zip(table.body, lines, strict=True)
    )
    complete = len(data) == len(figures) and not has_unread_row and not table.is_continued
    titles = dict.fromkeys(
        label.text for m in figures for label in m.labels if label.role in ("title", "section")
    )
    return Grid(tuple(data), complete, "\n".join(titles)) if len(data) > 1 else None


def _sums_up(mention: Mention) -> bool:
    labels = (label for label in mention.labels if label.role in ("key", "column"))
    return mention.is_void or any(label.tokens and label.tokens[0].key in AGGREGATES for label in labels)


def _data(mention: Mention, conventions: Conventions) -> Iterator[Datum]:
    amount, key = mention.token.amount, mention.key
    if amount is None or key is None or mention.is_doubtful or mention.is_bound:
        return
    sizes, signs = conventions.sizes(amount), conventions.signs(amount)
    if len(sizes) == len(signs) == 1:
        column = " ".join(label.text for label in mention.labels if label.role == "column")
        value = float(sizes[0] * amount.scale) * signs[0]
        yield Datum(value, 0, (mention.match(),), (Header("category", key.text), Header("series", column)))
