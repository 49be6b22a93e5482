"""Loading questions as DSPy examples."""

from __future__ import annotations

import json
import random
import tempfile
import threading
import weakref
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

from ledgermind.data.cells import as_text, is_empty
from ledgermind.data.rows import (
    IMAGE_COLUMNS,
    example_fields,
    has_image_column,
    possible_image_columns,
    with_image_column,
)
from ledgermind.data.sources import DataSource, Request, RowSource, open_source
from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.tables.rows import BadRowsError, RowProblem, SourceRow, column_key

if TYPE_CHECKING:
    import dspy


class LoadOptions(TypedDict, total=False):
    columns: Mapping[str, str] | None
    split: str | None
    config: str | None
    question: str | None
    sample: int | None
    seed: int
    limit: int | None
    allow_urls: bool


def load(source: DataSource, **options: Unpack[LoadOptions]) -> list[dspy.Example]:
    """Load questions as examples whose inputs are `question`, `images` (paths) and `options`.

    Each also has `id`, `answer` (None without gold), `answers`, `answerable`, `answer_type` and the
    other columns of its row. Bad rows raise one `InputError` that lists them by line.

    Args:
        source: A JSONL, JSON, CSV, TSV, Excel or Parquet file, a folder, a `datasets.Dataset`, a list of
            dicts, a Hugging Face id, a benchmark (`"mmmu-pro"`), or a copy of one (`"mmmu-pro:PLACE"`).
        columns: Our name to yours, as in `{"question": "query"}`.
        split: A split of the data set; in a file, a value of its `split` or `part` column.
        config: A configuration of a Hugging Face data set.
        question: The question for rows that have none, such as those of a folder of images.
        sample: Keep this many rows, drawn at random by `seed`, in their original order.
        limit: Keep only the first so many.
        allow_urls: Download images that the data names by URL.
    """
    return list(stream(source, **options))


def stream(
    source: DataSource,
    *,
    columns: Mapping[str, str] | None = None,
    split: str | None = None,
    config: str | None = None,
    question: str | None = None,
    sample: int | None = None,
    seed: int = 0,
    limit: int | None = None,
    allow_urls: bool = False,
) -> Sequence[dspy.Example]:
    """Like `load`, and checked as fully up front, but each example stays on disk until it is asked for."""
    for name, count in (("sample", sample), ("limit", limit)):
        if count is not None and count < 1:
            raise InputError(f"{name} is {count}. Give 1 or more, or leave it out.")
    mapping = {column_key(ours): column_key(theirs) for ours, theirs in (columns or {}).items()}
    opened = open_source(
        source, Request(split, config, {"question", "answer", *IMAGE_COLUMNS, *mapping.values()})
    )
    opened = replace(opened, finder=replace(opened.finder, allow_urls=allow_urls))
    rows = islice(_sampled(opened, sample, seed), limit)
    return _ExamplesOnDisk(_checked(opened, rows, mapping, question))


def _sampled(source: RowSource, size: int | None, seed: int) -> Iterator[tuple[int, SourceRow]]:
    """Rows with their positions. Drawing comes first, so that only the chosen images are fetched."""
    rows = enumerate(source.rows(), 1)
    if size is None:
        return rows
    total = 0
    with suppress(BadRowsError):  # Raised again by `rows`, and then reported with the other problems.
        for _ in source.rows():
            total += 1
    chosen = set(random.Random(seed).sample(range(1, total + 1), min(size, total)))
    return ((position, row) for position, row in rows if position in chosen)


def _checked(
    source: RowSource, rows: Iterable[tuple[int, SourceRow]], mapping: Mapping[str, str], question: str | None
) -> Iterator[dict[str, Any]]:
    """The fields of each good row. The bad ones raise one error at the end."""
    problems: list[RowProblem] = []
    first_lines: dict[str, int] = {}
    found: dict[str, None] = {}
    standard: set[str] = set()
    possible_images: dict[str, None] = {}
    try:
        for position, (line, cells) in rows:
            found |= dict.fromkeys(cells)
            cells = _standard(cells, source, mapping, question)
            standard |= cells.keys()
            if not source.benchmark and not has_image_column(cells):
                possible_images |= dict.fromkeys(possible_image_columns(cells))
            name = as_text(cells.pop("id", cells.get("index"))) or f"row-{position}"
            if name in first_lines:
                problems.append(
                    RowProblem(line, f"id {name[:60]!r} repeats {source.unit} {first_lines[name]}")
                )
            first_lines.setdefault(name, line)
            try:
                yield {"id": name} | example_fields(cells, source.finder)
            except InputError as error:
                problems.append(RowProblem(line, str(error)))
    except BadRowsError as error:
        problems += error.problems
    if found:
        _check_columns(source.name, list(found), mapping, has_questions="question" in standard)
    if possible_images and not has_image_column(standard):
        raise InputError(
            f"{source.name} has no image column, only: {_listed(found)}. Name it with "
            f"--column image={next(iter(possible_images))[:40]} (in Python, columns=), "
            "or add an empty column `image` to ask without any."
        )
    if problems:
        raise BadRowsError(source.name, problems, source.unit)
    if not found:
        raise InputError(f"{source.name} holds no questions or images. Check that it is the one you meant.")


def _standard(
    cells: dict[str, Any], source: RowSource, mapping: Mapping[str, str], question: str | None
) -> dict[str, Any]:
    """The row under our column names."""
    mapped = {ours: cells[theirs] for ours, theirs in mapping.items() if theirs in cells}
    replaced = {*mapping.values(), *(IMAGE_COLUMNS if mapped.keys() & IMAGE_COLUMNS else ())}
    cells = {name: cell for name, cell in cells.items() if name not in replaced} | mapped
    cells = source.benchmark.adapt(cells) if source.benchmark else with_image_column(cells)
    if question and is_empty(cells.get("question")):
        cells["question"] = question
    return cells


def _listed(columns: Iterable[str]) -> str:
    return ", ".join(column[:40] for column in islice(columns, 30))


def _check_columns(name: str, found: list[str], mapping: Mapping[str, str], *, has_questions: bool) -> None:
    listed = _listed(found)
    for ours, theirs in mapping.items():
        if theirs not in found:
            raise InputError(f"{name} has no column {theirs!r} to use as {ours}. Choose from: {listed}.")
    if not has_questions:
        raise InputError(
            f"{name} has no question column, only: {listed}. Name it with columns={{'question': 'NAME'}}, "
            "or ask every row the same with question='...'."
        )


class _ExamplesOnDisk(Sequence["dspy.Example"]):
    """Examples in a temporary file. Memory holds eight bytes for each."""

    def __init__(self, rows: Iterable[dict[str, Any]]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  It lives as long as this object.
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._offsets = array("q")
        for fields in rows:
            self._offsets.append(self._file.tell())
            self._file.write(json.dumps(fields).encode() + b"\n")

    def __len__(self) -> int:
        return len(self._offsets)

    @overload
    def __getitem__(self, index: int) -> dspy.Example: ...
    @overload
    def __getitem__(self, index: slice) -> list[dspy.Example]: ...
    def __getitem__(self, index: int | slice) -> dspy.Example | list[dspy.Example]:
        import dspy

        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        with self._lock:
            self._file.seek(self._offsets[index])
            fields = json.loads(self._file.readline())
        return dspy.Example(fields).with_inputs("question", "images", "options")
