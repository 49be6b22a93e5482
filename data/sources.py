"""Opening a file, a folder, a `datasets` object or a hub id as rows."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from ledgermind.data.benchmarks import BENCHMARKS, Benchmark, find_benchmark
from ledgermind.data.cells import as_text
from ledgermind.data.images import IMAGE_SUFFIXES, ImageFinder
from ledgermind.program.base.errors import InputError, require
from ledgermind.program.base.storage import user_path
from ledgermind.program.documents.tables.reading import TABLE_SUFFIXES, read_table
from ledgermind.program.documents.tables.rows import BadRowsError, SourceRow, column_key

DataSource = str | os.PathLike[str] | Iterable[Mapping[str, Any]]


@dataclass(frozen=True)
class RowSource:
    """Rows that can be read more than once, and where their images are."""

    name: str
    rows: Callable[[], Iterator[SourceRow]]
    finder: ImageFinder = field(default_factory=lambda: ImageFinder(Path.cwd()))
    unit: str = "row"
    """What `SourceRow.line` counts."""
    benchmark: Benchmark | None = None


@dataclass(frozen=True)
class Request:
    """Which part of a source is wanted."""

    split: str | None
    config: str | None
    expect: Collection[str]
    """Names of which a table's header has at least one."""
    benchmark: Benchmark | None = None


def open_source(source: DataSource, request: Request) -> RowSource:
    if not isinstance(source, str | os.PathLike):
        return _in_memory(source, request)
    place = os.fspath(source)
    # A folder of downloads named after a benchmark must not silently stand in for it: write ./mmmu for that.
    if isinstance(source, str) and (found := find_benchmark(place)):
        benchmark, place = found
        request = replace(request, benchmark=benchmark, expect={*request.expect, *benchmark.renames})
    return replace(_open_place(place, request), benchmark=request.benchmark)


def _open_place(place: str, request: Request) -> RowSource:
    path = user_path(place)
    if place and path.is_dir():
        return _folder(path, request)
    if path.is_file():
        return _table(path, request)
    # A mistyped path must not be sent to the hub as a name.
    looks_local = path.suffix.lower() in {*TABLE_SUFFIXES, *IMAGE_SUFFIXES} or path.parent.is_dir()
    hub_id = place.removeprefix("hf:")
    if re.fullmatch(r"\w[\w.-]*/[\w.-]+", hub_id) and (hub_id != place or not looks_local):
        return _hub(hub_id, request)
    raise InputError(
        f"{place} does not exist. Give a file, a folder, a Hugging Face id (hf:owner/name) "
        f"or a benchmark: {', '.join(BENCHMARKS)}."
    )


def _table(path: Path, request: Request) -> RowSource:
    def rows() -> Iterator[SourceRow]:
        return read_table(path, expect=request.expect)

    finder = ImageFinder(path.absolute().parent)
    shared = _shared_images(rows, finder) if path.suffix.lower() == ".tsv" else {}

    def with_shared_images() -> Iterator[SourceRow]:
        for line, cells in rows():
            image = shared.get(cells.get("image", ""))
            yield SourceRow(line, cells | {"image": image} if image else cells)

    unit = "row" if path.suffix.lower() in (".parquet", ".xlsx", ".xlsm") else "line"
    return _one_split(
        RowSource(str(path), with_shared_images if shared else rows, finder, unit), request.split
    )


def _shared_images(rows: Callable[[], Iterator[SourceRow]], finder: ImageFinder) -> dict[str, str]:
    """In VLMEvalKit's files, `image` may be the `index` of the row that holds the image."""
    wanted, paths = set(), {}
    # Bad rows and bad images are reported when the rows are read in earnest.
    with suppress(BadRowsError):
        for _, cells in rows():
            if "index" not in cells:
                break
            if 0 < len(image := cells.get("image", "")) <= 64 and "." not in image:
                wanted.add(image)
    with suppress(BadRowsError):
        for _, cells in rows() if wanted else ():
            if cells["index"] in wanted:
                with suppress(InputError):
                    paths[cells["index"]] = finder.path_of(cells["image"])
    return paths


def _one_split(source: RowSource, split: str | None) -> RowSource:
    """The rows whose `split` or `part` column names `split`."""
    if split is None:
        return source

    def rows() -> Iterator[SourceRow]:
        seen = set()
        for row in source.rows():
            seen.add(name := as_text(row.cells.get("split", row.cells.get("part"))).casefold())
            if name == split.casefold():
                yield row
        if split.casefold() not in seen:
            raise _no_such_split(source.name, split, sorted(filter(None, seen)))

    return replace(source, rows=rows)


def _no_such_split(name: str, split: str | None, known: Collection[str]) -> InputError:
    cause = f"has no split {split!r}" if split else "has several splits"
    return InputError(
        f"{name} {cause}. " + (f"Choose from: {', '.join(known)}." if known else "Leave it out.")
    )


def _folder(folder: Path, request: Request) -> RowSource:
    if request.benchmark and request.benchmark.table:
        for table in sorted(folder.rglob(request.benchmark.table)):
            return _table(table, request)
        raise InputError(f"{folder} holds no {request.benchmark.table}. Give the path of that file.")
    for table in sorted(folder.iterdir()):
        if table.stem.lower() in ("questions", "metadata") and table.suffix.lower() in TABLE_SUFFIXES:
            return _table(table, request)
    finder = ImageFinder(folder.absolute())
    if (folder / "state.json").exists() or (folder / "dataset_dict.json").exists():
        with _loading(str(folder)) as datasets:
            saved = datasets.load_from_disk(str(folder))
        return replace(_in_memory(saved, request), name=str(folder), finder=finder)
    if any(folder.rglob("*.parquet")):
        return replace(_repository(str(folder.absolute()), request), finder=finder)
    return _one_split(RowSource(str(folder), lambda: _image_rows(folder), finder, "file"), request.split)


def _image_rows(folder: Path) -> Iterator[SourceRow]:
    names = sorted(p.relative_to(folder) for p in folder.rglob("*") if p.suffix.lower() in IMAGE_SUFFIXES)
    visible = (name.as_posix() for name in names if not any(part[0] == "." for part in name.parts))
    return (SourceRow(position, {"id": name, "image": name}) for position, name in enumerate(visible, 1))


def _in_memory(data: Any, request: Request) -> RowSource:
    name = "The data set"
    if isinstance(data, Mapping):
        parts = [data[_chosen_split(name, list(data), request)]]
        return RowSource(name, lambda: _dataset_rows(parts))
    if hasattr(data, "iterrows"):
        data = data.to_dict("records")
    if not isinstance(data, Iterable):
        raise InputError(f"Cannot load a {type(data).__name__}. Give a path, a name, or rows as dicts.")
    parts = [list(data) if isinstance(data, Iterator) else data]
    return _one_split(RowSource(name, lambda: _dataset_rows(parts)), request.split)


def _chosen_split(name: str, known: Sequence[str], request: Request) -> str:
    usual = request.benchmark.split if request.benchmark else "test"
    split = request.split or (known[0] if len(known) == 1 else usual if usual in known else None)
    if split is None or split not in known:
        raise _no_such_split(name, split, known)
    return split


def _dataset_rows(parts: Iterable[Any]) -> Iterator[SourceRow]:
    for position, row in enumerate(chain.from_iterable(map(_undecoded, parts)), 1):
        if not hasattr(row, "items"):
            raise InputError(f"Row {position} is a {type(row).__name__}. Give each row as a dict.")
        yield SourceRow(position, {column_key(name): cell for name, cell in row.items()})


def _undecoded(part: Any) -> Iterator[Any]:
    """The rows of a `datasets` object as Arrow holds them, where an image is `{bytes, path}`."""
    if hasattr(part, "with_format"):
        for batch in part.with_format("arrow").iter(batch_size=16):
            yield from batch.to_pylist()
    else:
        yield from part


def _hub(hub_id: str, request: Request) -> RowSource:
    if request.benchmark and request.benchmark.table:
        with _loading(hub_id):
            folder = require("huggingface_hub", "eval").snapshot_download(hub_id, repo_type="dataset")
        return _folder(Path(folder), request)
    return replace(_repository(hub_id, request), finder=ImageFinder(Path.cwd(), hub_id))


def _repository(place: str, request: Request) -> RowSource:
    """A data set on the hub, or a local copy of one."""
    with _loading(place) as datasets:
        configs = [request.config]
        if request.benchmark and not request.config:
            available = datasets.get_dataset_config_names(place)
            configs = [name for name in request.benchmark.configs if name in available] or available
        loaded = [datasets.load_dataset(place, config) for config in configs]
    parts = [splits[_chosen_split(place, list(splits), request)] for splits in loaded]
    return RowSource(place, lambda: _dataset_rows(parts))


@contextmanager
def _loading(place: str) -> Iterator[Any]:
    datasets = require("datasets", "eval")
    try:
        yield datasets
    except Exception as error:  # The library and the hub's client raise a dozen unrelated types.
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
        raise InputError(
            f"Cannot load {place}: {cause}. Check the name and the connection, or give a local copy."
        ) from error
