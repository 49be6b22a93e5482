"""Reading JSONL, JSON, CSV, TSV, Excel and Parquet.

Nothing here guesses a type: `007` stays `007`, and `3.90` in JSON becomes `Decimal("3.90")`.
"""

import logging
import os
from collections import Counter
from collections.abc import Collection, Iterator, Set
from itertools import chain, zip_longest
from pathlib import Path

from ledgermind.program.base.errors import InputError, require
from ledgermind.program.documents.decoding import named_errors
from ledgermind.program.documents.tables.delimited import delimited_grids
from ledgermind.program.documents.tables.header import HeadedRows, find_header
from ledgermind.program.documents.tables.json_rows import json_rows, jsonl_rows, object_row
from ledgermind.program.documents.tables.rows import (
    BadRowsError,
    RowProblem,
    SourceRow,
    column_key,
    count_filled,
)
from ledgermind.program.documents.tables.workbook import workbook_grids

logger = logging.getLogger(__name__)

_Rows = Iterator[SourceRow | RowProblem]


def read_table(path: str | os.PathLike[str], *, expect: Collection[str] = ()) -> Iterator[SourceRow]:
    """Yield the rows of a file one by one, without the empty ones, keyed by `column_key`.

    The columns named in `expect` mark the header, which tells it from a title and its sheet from others.
    Rows that cannot be read raise one `BadRowsError`, after the good ones have been yielded.
    """
    file = Path(path)
    reader = _READERS.get(file.suffix.lower())
    if reader is None:
        raise InputError(f"Cannot read {file} as a table. Save it as one of: {', '.join(_READERS)}.")
    problems = []
    with named_errors(str(file)):
        for row in reader(file, {column_key(name) for name in expect}):
            if isinstance(row, RowProblem):
                problems.append(row)
            elif any(str(cell).strip() for cell in row.cells.values() if cell is not None):
                yield row
    if problems:
        raise BadRowsError(str(file), problems)


def read_sheets(path: Path, name: str) -> Iterator[tuple[str, HeadedRows]]:
    """Every sheet of a workbook by its title, or a CSV file as one with no title. Errors call it `name`."""
    is_workbook = _READERS[path.suffix.lower()] is _workbook_rows
    with named_errors(name):
        for rows, sheet in workbook_grids(path, name) if is_workbook else delimited_grids(path, name, set()):
            table = find_header(rows)
            yield sheet, table._replace(body=iter(list(table.body)))


def _delimited_rows(path: Path, expect: Set[str]) -> _Rows:
    for grid in delimited_grids(path, str(path), expect):
        yield from _keyed(path, find_header(grid.rows, expect), expect)


def _workbook_rows(path: Path, expect: Set[str]) -> _Rows:
    """Those of the sheet with most of the expected columns. A sheet of notes may name one too."""
    fits = {}
    for rows, sheet in workbook_grids(path, str(path)):
        table = find_header(rows, expect)
        fits[sheet] = (table.expected, count_filled(table.names) > 1, bool(table.names))
    best = [sheet for sheet, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1:
        logger.warning("Of %r, only the sheet %r is read, not %r.", str(path), best[0], ", ".join(best[1:]))
    for rows, sheet in workbook_grids(path, str(path)):
        if sheet == best[0]:
            yield from _keyed(path, find_header(rows, expect), expect)


def _keyed(path: Path, table: HeadedRows, expect: Set[str]) -> _Rows:
    names = [column_key(name) for name in table.names]
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{path} has two columns named {repeated[0][:60]!r}. Rename one.")
    known = [name for name in names if name in expect]
    for line, cells, problem in table.body:
        row = {name: cell for name, cell in zip_longest(names, cells, fillvalue="") if name}
        if problem:
            yield RowProblem(line, problem)
        elif not names:
            raise InputError(f"{path} has no header. Name its columns in a row above line {line}.")
        elif count_filled(cells[len(names) :]):
            yield RowProblem(
                line, f"{len(cells)} cells under {len(names)} columns; quote cells with separators"
            )
        # A header stands again where it is merged over two rows, or where files were joined.
        elif not known or any(column_key(row[name][:100]) != name for name in known):
            yield SourceRow(line, row)


def _parquet_rows(path: Path, expect: Set[str]) -> _Rows:
    parquet = require("pyarrow.parquet", "eval")
    try:
        with parquet.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
            rows = chain.from_iterable(batch.to_pylist() for batch in file.iter_batches(batch_size=16))
            for position, row in enumerate(rows, 1):
                yield object_row(position, row)
    except ValueError as error:
        raise InputError(f"{path} is not a complete Parquet file. Export it again.") from error


_READERS = {
    ".jsonl": jsonl_rows,
    ".ndjson": jsonl_rows,
    ".json": json_rows,
    ".csv": _delimited_rows,
    ".tsv": _delimited_rows,
    ".txt": _delimited_rows,
    ".xlsx": _workbook_rows,
    ".xlsm": _workbook_rows,
    ".parquet": _parquet_rows,
}
TABLE_SUFFIXES = frozenset(_READERS)
