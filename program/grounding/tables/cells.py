"""Sharing out one printed line among the columns: by their headings, then by what is left."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ledgermind.program.grounding.tables.headings import Closeness, Heading, Ties, is_count, may_hold
from ledgermind.program.grounding.tables.lines import PrintedLine, Words
from ledgermind.program.grounding.tables.listing import FIGURE_TYPES, ListedColumn, ListedRow
from ledgermind.program.grounding.verdicts import Failure, Placement, Standing
from ledgermind.program.structure.cells import Cell
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.lines import is_mark

_LONGEST_UNIT = 3


def competing(text: str, message: str, candidates: Sequence[Match] = ()) -> Placement:
    failure = Failure(check="label", words=text, message=message)
    return Placement(standing="competing", failures=(failure,), candidates=tuple(candidates))


def form_of(figure: Mention) -> str:
    """Figures of one form could be mistaken for each other."""
    amount = figure.token.amount
    if amount is None:
        return figure.token.kind
    if amount.is_bare_integer:
        return "count"
    return "rate" if amount.percent else "price" if amount.currency else "decimal"


class RowPlacer:
    def __init__(
        self, line: PrintedLine, item: ListedRow, headings: Mapping[Mention | Cell, Heading], ties: Ties
    ) -> None:
        self._line, self._item, self._headings, self._ties = line, item, headings, ties
        self._figures = list(line.figures)
        """Those that are no part of a description."""
        self._free: list[Mention] = []
        """Those of them that are no column's yet."""

    def place(self, columns: Sequence[ListedColumn]) -> dict[str, Placement]:
        filled = [column for column in columns if self._item.get(column.name)]
        figures = [column for column in filled if column.type in FIGURE_TYPES or self._showing(column)]
        words = [column for column in filled if column not in figures]
        placed = {column.name: self._place_words(column, is_alone=len(words) == 1) for column in words}
        self._free = [figure for figure in self._figures if self._owner(figure) is None]
        placed |= {column.name: found for column in figures if (found := self._by_heading(column))}
        waiting = [column for column in figures if column.name not in placed]
        while column := next((column for column in waiting if self._is_last_left(column, waiting)), None):
            figure = next(figure for figure in self._showing(column) if figure in self._free)
            placed[column.name] = Placement(standing="sole", evidence=(_shown(figure),))
            self._free.remove(figure)
            waiting.remove(column)
        placed |= {column.name: self._untied(column) for column in waiting}
        return {column.name: placed.get(column.name) or self._empty(column) for column in columns}

    def _tie(self, place: Mention | Cell) -> tuple[ListedColumn | None, Closeness]:
        heading = self._headings.get(place)
        return (heading and self._ties.get(heading)) or (None, Closeness.NONE)

    def _owner(self, place: Mention | Cell) -> ListedColumn | None:
        return self._tie(place)[0]

    def _showing(self, column: ListedColumn) -> list[Mention]:
        shown = self._line.showing(self._item[column.name])
        is_whole = column.type in FIGURE_TYPES or len(self._item[column.name].split()) == 1
        return [
            figure for figure in shown if is_whole and figure in self._figures and may_hold(column, figure)
        ]

    def _under(self, column: ListedColumn) -> list[Mention]:
        return [f for f in self._figures if self._owner(f) is column and may_hold(column, f)]

    def _by_heading(self, column: ListedColumn) -> Placement | None:
        under, text = self._under(column), self._item[column.name]
        if not under:
            return None
        closeness, own = self._tie(under[0])[1], self._showing(column)
        if set(under) <= set(own):
            evidence = (_shown(under[0]),)
            return Placement(standing="labelled", evidence=evidence, is_picked=closeness == Closeness.PICKED)
        if closeness.is_firm and set(under).isdisjoint(own):
            message = f"In “{self._line.text}”, {column.words} is {under[0].text}, not {text}."
            return competing(text, message, [_shown(under[0])])
        return self._untied(column)

    def _is_last_left(self, column: ListedColumn, waiting: Sequence[ListedColumn]) -> bool:
        """Whether no other figure could be this column's, and no other column this figure's."""
        own = [figure for figure in self._showing(column) if figure in self._free]
        if not own or any(owner is column for owner, _ in self._ties.values()):
            return False
        heading = self._headings.get(own[0])
        if heading and (column.picked or heading.names_other_field(column)):
            return False
        # Under a heading that says something else or nothing known, being left over is not enough.
        rivals = [
            f for f in (self._figures if heading else self._free) if f not in own and may_hold(column, f)
        ]
        if self._suits(column, own[0]):
            return not any(self._suits(column, rival) for rival in rivals)
        is_contested = any(own[0] in self._showing(other) for other in waiting if other is not column)
        return not is_contested and not rivals

    def _suits(self, column: ListedColumn, figure: Mention) -> bool:
        """Where both are printed, a whole number is the count and the other the price."""
        if column.type not in ("money", "number"):
            return True
        has_prices = any(form_of(other) == "price" for other in self._figures)
        if is_count(column):
            return form_of(figure) == "count" or (has_prices and form_of(figure) == "decimal")
        return form_of(figure) in ("price", "decimal")

    def _untied(self, column: ListedColumn) -> Placement:
        text = self._item[column.name]
        own = sorted(self._showing(column), key=lambda figure: self._owner(figure) not in (None, column))
        if not own:
            return competing(text, f"The row “{self._line.text}” has no {column.words} of {text}.")
        owner, closeness = self._tie(own[0])
        if owner and owner is not column and closeness.is_firm:
            return competing(text, f"In “{self._line.text}”, {text} is the {owner.words}.")
        choices = tuple(_shown(figure) for figure in self._figures if may_hold(column, figure))
        return Placement(standing="unlabelled", evidence=(_shown(own[0]),), candidates=choices)

    def _place_words(self, column: ListedColumn, *, is_alone: bool) -> Placement:
        text = self._item[column.name]
        words = self._line.words(text)
        if words is None:
            return competing(text, f"“{text}” is not the whole of a cell in the row “{self._line.text}”.")
        self._figures = [
            figure
            for figure in self._figures
            if not any(figure.row is row and figure.value.index in tokens for row, tokens in words.parts)
            or words.cell.is_value  # "20 kg" still has its figure
        ]
        owner, closeness = self._tie(words.cell)
        levels = self._headings[words.cell].levels if words.cell in self._headings else ()
        labels = tuple(label.printed() for label in levels)
        evidence = tuple(part.match().model_copy(update={"labels": labels}) for part in words.parts)
        if owner is column:
            return Placement(standing="labelled", evidence=evidence, is_picked=closeness == Closeness.PICKED)
        is_headless = owner is None and not any(tied is column for tied, _ in self._ties.values())
        standing: Standing = "sole" if is_alone and is_headless and self._is_only(words) else "unlabelled"
        return Placement(standing=standing, evidence=evidence)

    def _is_only(self, words: Words) -> bool:
        """Whether the line has no other words, units aside."""
        others = (cell for cell in self._line.cells if cell is not words.cell and self._owner(cell) is None)
        return _says_something(words.cell) and not any(map(_says_something, others))

    def _empty(self, column: ListedColumn) -> Placement:
        if any(owner is column for owner, _ in self._ties.values()):
            left = [_shown(figure) for figure in self._under(column)]
            worded = (cell for cell in self._line.cells if not cell.is_value and self._owner(cell) is column)
            left += [cell.parts[0].match() for cell in worded]
        else:
            left = [_shown(f) for f in self._free if may_hold(column, f) and self._suits(column, f)]
        if left:
            return competing("", f"The {column.words} of “{self._line.text}” is left empty.", left)
        failure = Failure(check="absent", message=f"The row “{self._line.text}” has no {column.words}.")
        return Placement(standing="absent", failures=(failure,))


def _shown(figure: Mention) -> Match:
    """With its headings. The words to its left name its row, and not what it is."""
    labels = tuple(label.printed() for label in figure.labels if label.role == "column")
    return figure.stretch.match().model_copy(update={"labels": labels})


def _says_something(cell: Cell) -> bool:
    row, tokens = cell.parts[0]
    words = [i for i in tokens if row.line.scan.tokens[i].kind == "word" and not is_mark(row.line.scan, i)]
    is_unit = row.line.cells[0] != tokens and sum(len(token.key) for token in cell.tokens) <= _LONGEST_UNIT
    follows_figure = len(words) <= 2 and row.line.cells[0] != tokens and cell.tokens[0].amount is not None
    return bool(words) and not (cell.is_value or is_unit or follows_figure)
