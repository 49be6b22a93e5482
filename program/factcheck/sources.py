"""The files that a text is checked against: every page of each, and text files as they are."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.progress import counted
from ledgermind.program.documents.decoding import decoded, named_errors, read_text
from ledgermind.program.documents.fetching import printable
from ledgermind.program.documents.loading import NamedBytes
from ledgermind.program.documents.page import Page
from ledgermind.program.factcheck.results import Quote
from ledgermind.program.settings import Settings
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.typed import unwrapped, with_pipes
from ledgermind.program.support.dossier import Dossier
from ledgermind.program.tools.contents import Contents
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.panel import Occasion, Seat

TEXT_SUFFIXES = (".txt", ".md", ".markdown", ".csv", ".tsv", ".htm", ".html")
MAX_SOURCE_BYTES = 10_000_000


class Sources:
    """Read once for all statements. `text` only decides which witnesses are heard."""

    def __init__(
        self,
        files: Any,
        text: str,
        pages: str | None,
        settings: Settings,
        ocr: OcrEngine | None,
        panel: Sequence[Seat],
    ) -> None:
        self.dossier = Dossier()
        self.pages: list[Page] = []
        self._origins: dict[str, str] = {}
        given = files if isinstance(files, list | tuple) else [] if files is None else [files]
        pictured = [file for file in given if not _is_text(file)]
        contents = Contents.of(
            files if len(pictured) == len(given) else pictured, pages, settings.limits, ocr
        )
        for page in counted(contents):
            upright, read = contents.read(page)
            self.pages.append(upright)
            occasion = Occasion(text, read, len(contents))
            ids = self.dossier.add(read)
            ids += (
                id_
                for seat in panel
                if seat.is_called(occasion)
                for id_ in self.dossier.add(seat.hear(upright))
            )
            self._origins |= dict.fromkeys(ids, page.name)
        for file in filter(_is_text, given):
            name = printable(file.name) if isinstance(file, NamedBytes) else Path(file).name
            self._origins |= dict.fromkeys(self.dossier.add_lines(_lines_of(file)), name)
        if not given:
            raise InputError("There is no source to check against. Give a PDF, an image or a text file.")
        if not self.dossier.evidence.rows and not self.dossier.measured:
            raise InputError(
                "No text was found in the sources. For another script, name the language with --ocr-language."
            )
        self._facts = {passage.id: passage.text for passage in self.dossier.passages}

    def quote(self, match: Match) -> Quote:
        return Quote(
            words=match.words,
            fact=self._facts.get(match.entry, match.words),
            origin=self._origins[match.entry],
            page=match.page,
            box=match.box,
            labels=match.labels,
        )


def _is_text(file: object) -> bool:
    if isinstance(file, NamedBytes):
        return file.name.lower().endswith(TEXT_SUFFIXES)
    is_path = isinstance(file, os.PathLike) or (isinstance(file, str) and "://" not in file)
    return is_path and Path(str(file)).suffix.lower() in TEXT_SUFFIXES


def _lines_of(file: NamedBytes | str | os.PathLike[str]) -> Iterator[str]:
    name = printable(file.name) if isinstance(file, NamedBytes) else str(file)
    with named_errors(name):
        size = len(file.data) if isinstance(file, NamedBytes) else Path(file).stat().st_size
    if size > MAX_SOURCE_BYTES:
        raise InputError(
            f"{name} has {size:,} bytes, and the limit is {MAX_SOURCE_BYTES:,}. Give a part of it."
        )
    text = decoded(file.data, name) if isinstance(file, NamedBytes) else read_text(Path(file))
    return unwrapped(with_pipes(text.splitlines()))
