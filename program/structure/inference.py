"""What stands with what. This is the one place where it is inferred, from recorded readings alone."""

from __future__ import annotations

from collections.abc import Iterable

from ledgermind.program.structure import axes, forms, sections
from ledgermind.program.structure.addresses import read_addresses
from ledgermind.program.structure.cells import CellLine, sheets_of
from ledgermind.program.structure.columns import label_columns
from ledgermind.program.structure.paragraphs import read_paragraphs
from ledgermind.program.structure.rows import Row
from ledgermind.program.structure.sentences import Sentence
from ledgermind.program.structure.slots import Mention, mentions_in
from ledgermind.program.structure.stubs import label_rows
from ledgermind.program.structure.tables import Table, tables_in

_NEXT_LINES = 6


class Structure:
    """The values that some rows give, each with its labels."""

    def __init__(self, rows: Iterable[Row]) -> None:
        by_row = {row: mentions_in(row) for row in rows}
        self.mentions: list[Mention] = [mention for mentions in by_row.values() for mention in mentions]
        self.tables: list[Table] = []
        self.sentences: list[Sentence] = []
        sheets = [sheet for sheet in sheets_of(list(by_row), by_row) if sheet]
        pages = [sheet for sheet in sheets if sheet[0][0].parts[0].row.word_boxes]
        last: Table | None = None
        for number, sheet in enumerate(sheets):
            last = self._read(sheet, last, is_page=number < len(pages))
        self.addresses = [address for page in pages for address in read_addresses(page)]
        sections.label_documents(pages)
        self.invoice_numbers = sections.invoice_numbers(pages)
        self.lines = [line for sheet in sheets for line in sheet]
        self.texts = [slot for line in self.lines for cell in line for slot in cell.texts]
        """Whatever stands after a label, as words: a name, a ticked option, a date with its time."""

    def _read(self, lines: list[CellLine], earlier: Table | None, *, is_page: bool) -> Table | None:
        """Returns the table that the next page may go on with."""
        self.sentences += read_paragraphs(lines)
        tables = tables_in(lines, earlier if is_page else None) if is_page or len(lines) > 1 else []
        for table in tables:
            label_columns(table)
            label_rows(table)
        for number, line in enumerate(lines):
            forms.pair_in_line(line, lines[number + 1 : number + 1 + _NEXT_LINES])
        if is_page:
            axes.mark_ticks(lines)
            forms.pair_across_lines(lines)
            axes.label_bars(lines)
        forms.pair_boxes(lines)
        sections.label_sections(lines)
        sections.label_issue_dates(lines)
        for cell in (cell for line in lines for cell in line):
            for slot in cell.slots:
                slot.is_heading = cell.heads_column or cell.is_heading
                slot.is_doubtful |= (
                    slot in cell.texts and bool(cell.named) and slot.key is None and "|" not in slot.row.text
                )
        self.tables += tables
        return tables[-1] if tables else None
