"""The witnesses beside OCR: which of them a question or a claim calls for, and how one is heard."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from pydantic import TypeAdapter, ValidationError

from ledgermind.program.base.cache import JsonCache
from ledgermind.program.base.errors import InputError, UnusableError
from ledgermind.program.base.progress import counted
from ledgermind.program.base.redaction import redact
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.outputs import TextRead, WitnessRead
from ledgermind.program.structure.readings import Line
from ledgermind.program.structure.witnessed import Measure, PlainReading, Reading
from ledgermind.program.text.counting import kind_to_count
from ledgermind.program.text.instruments import is_about_needle
from ledgermind.program.text.words import fold, is_unspaced, stem, words_in
from ledgermind.program.witnesses.charts.occasion import may_show_chart
from ledgermind.program.witnesses.charts.reader import ChartReader
from ledgermind.program.witnesses.dials.witness import DialReader
from ledgermind.program.witnesses.objects.counter import ObjectCounter
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.page_text import read_page
from ledgermind.program.witnesses.protocol import Witness

_READING: TypeAdapter[Reading | None] = TypeAdapter(Reading | None)
_cache = JsonCache("witnesses")


@dataclass(frozen=True)
class Occasion:
    """What decides whether a witness runs on a page. The witness itself is shown none of it."""

    text: str
    """The question or the claim."""
    page: TextRead
    pages: int
    """How many there are in all."""


@dataclass(frozen=True)
class Seat:
    source: str
    """What the evidence calls the witness and, for a built-in one, the `without` setting."""
    witness: Witness[object]
    is_called: Callable[[Occasion], bool]

    def hear(self, page: Page) -> WitnessRead:
        """What the witness finds on an upright page."""
        read = partial(WitnessRead, witness=self.witness.name, page=page.number, origin=page.name)
        key = f"{self.witness.name} {page.digest} {page.file_page} {page.turn}"
        with suppress(ValidationError):
            return read(reading=_READING.validate_json(_cache.get(key) or ""))
        try:
            reading = _typed(self.witness.read(page), self.source)
        except UnusableError as error:
            return read(missing=redact(f"The witness for {self.source} is silent. {error}"))
        _cache.put(key, _READING.dump_json(reading).decode())
        return read(reading=reading)


def panel_of(
    own: Sequence[Witness[object]], ocr: OcrEngine | None, without: Collection[str] = ()
) -> list[Seat]:
    """The built-in witnesses that are not turned off, then the user's own."""
    built_in = [
        Seat("charts", ChartReader(ocr), lambda occasion: may_show_chart(occasion.text, occasion.page.rows)),
        Seat("dials", DialReader(ocr), lambda occasion: is_about_needle(occasion.text)),
        Seat("objects", ObjectCounter(), _counts_in_a_photo),
    ]
    return [
        *(seat for seat in built_in if seat.source not in without),
        *(Seat(witness.name, witness, partial(_is_cued, getattr(witness, "cues", ()))) for witness in own),
    ]


def testify(
    text: str, pages: Sequence[Page], panel: Sequence[Seat], ocr: OcrEngine | None
) -> Iterator[TextRead | WitnessRead]:
    """Each page's text, then what the witnesses that `text` calls for find on it."""
    for page in counted(pages):
        upright, read = read_page(page, ocr)
        yield read
        yield from (seat.hear(upright) for seat in panel if seat.is_called(Occasion(text, read, len(pages))))


def checked_witnesses(given: object) -> tuple[Witness[object], ...]:
    """One witness or several, as a user passed them."""
    witnesses = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for witness in witnesses:
        if isinstance(witness, type) or not isinstance(witness, Witness) or not isinstance(witness.name, str):
            raise InputError(f"{witness!r} is not a witness. Pass an object with a `name` and a `read`.")
        cues = getattr(witness, "cues", ())
        if not isinstance(cues, list | tuple | set | frozenset) or not all(isinstance(c, str) for c in cues):
            raise InputError(f'The cues of {witness.name} are {cues!r}. Give a list, such as ["barcode"].')
    if len({witness.name for witness in witnesses}) < len(witnesses):
        raise InputError("Two witnesses have the same name, and would share their readings. Rename one.")
    return witnesses


def _counts_in_a_photo(occasion: Occasion) -> bool:
    """Several pages may show the same things twice, and the pizzas of a receipt are not for a detector."""
    return (
        occasion.pages == 1 and occasion.page.legibility == "unclear" and bool(kind_to_count(occasion.text))
    )


def _is_cued(cues: Collection[str], occasion: Occasion) -> bool:
    said = _stems(occasion.text)
    return not cues or any(
        fold(cue) in fold(occasion.text) if is_unspaced(cue) else _stems(cue) in said for cue in cues
    )


def _stems(text: str) -> str:
    return f" {' '.join(stem(word) for word in words_in(text))} "


def _typed(found: object, source: str) -> Reading | None:
    if found is None or isinstance(found, Measure):
        return found
    given = list(found) if isinstance(found, Iterable) else [found]
    lines = [line for line in given if isinstance(line, Line)]
    if len(lines) < len(given):
        raise InputError(
            f"The witness {source} returned a {type(found).__name__} that is no list of lines. "
            "Return [Line.level(text, box, confidence), ...], or None."
        )
    read = tuple(line for line in lines if line.text.strip())
    return PlainReading(lines=read) if read else None
