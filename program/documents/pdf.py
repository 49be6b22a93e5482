"""Pages of a PDF, rendered on demand."""

import math
import threading
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import pypdfium2 as pdfium
from PIL import Image
from pypdfium2 import raw

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.geometry import Box

_PIXELS_PER_POINT = 200 / 72
_MAX_PIXELS = 16_000_000
"""A poster, or a scan stored at one point per pixel, gets a coarser frame. Crops are still rendered sharp."""
_TYPED_ON = (raw.FPDF_ANNOT_WIDGET, raw.FPDF_ANNOT_FREETEXT)
_TICKED_FIELDS = (raw.FPDF_FORMFIELD_CHECKBOX, raw.FPDF_FORMFIELD_RADIOBUTTON)
_XFA_FORMS = (raw.FORMTYPE_XFA_FULL, raw.FORMTYPE_XFA_FOREGROUND)

# PDFium is not thread-safe, even across documents.
_lock = threading.RLock()


class PdfReader:
    """An open PDF, closed when its last page is dropped."""

    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        with self._exclusively():
            self._document = pdfium.PdfDocument(data)
            weakref.finalize(self, _close, self._document)
            self.page_count = len(self._document)
            if _is_placeholder(self._document):
                raise InputError(
                    f"{name} is an XFA form, which only Adobe Reader can show. Print it to a PDF from there."
                )
            self._document.init_forms()  # Or filled-in fields are not drawn.

    def page(self, index: int) -> "PdfPage":
        with self._exclusively():
            width, height = self._document.get_page_size(index)
        scale = min(_PIXELS_PER_POINT, math.sqrt(_MAX_PIXELS / max(width * height, 1)))
        return PdfPage(self, index, (max(1, round(width * scale)), max(1, round(height * scale))))

    @contextmanager
    def opened(self, index: int) -> Iterator[Any]:
        """PDFium's page, for this thread alone. Changes to it end with the block."""
        with self._exclusively(), closing(self._document[index]) as page:
            yield page

    @contextmanager
    def flattened(self, index: int) -> Iterator[Any]:
        """As `opened`, but what is typed into form fields and text boxes is in the page's text layer."""
        with self.opened(index) as page:
            notes = _annotations(page)
            if not any(note.is_typed for note in notes):
                yield page
                return
            draw(page, (1, 1), Box(0, 0, 1, 1), (1, 1))  # Makes the appearances that the file lacks.
            with closing(pdfium.PdfDocument.new()) as copy:
                copy.import_pages(self._document, [index])
                with closing(copy[0]) as layered:
                    for position in reversed(range(len(notes))):
                        if notes[position].is_no_text:
                            raw.FPDFPage_RemoveAnnot(layered, position)
                    raw.FPDFPage_Flatten(layered, raw.FLAT_NORMALDISPLAY)
                with closing(copy[0]) as flat:
                    yield flat

    @contextmanager
    def _exclusively(self) -> Iterator[None]:
        try:
            with _lock:
                yield
        except pdfium.PdfiumError as error:
            if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
                raise InputError(
                    f"{self._name} is an encrypted PDF. Save a copy without the password."
                ) from error
            raise InputError(
                f"{self._name} is a cut-off, damaged or empty PDF. Copy or export it again."
            ) from error


@dataclass(frozen=True, eq=False)
class PdfPage:
    """One page as a viewer displays it, with its crop box and rotation applied."""

    reader: PdfReader
    index: int
    size: tuple[int, int]

    def render(self, box: Box, size: tuple[int, int]) -> Image.Image:
        with self.reader.opened(self.index) as page:
            return draw(page, self.size, box, size)


def draw(page: Any, full: tuple[int, int], box: Box, size: tuple[int, int]) -> Image.Image:
    """`box` of an opened page, given in a frame of size `full`, as an RGB image of `size`."""
    across, down = size[0] / box.width, size[1] / box.height
    placement = (
        -round(box.x0 * across),
        -round(box.y0 * down),
        round(full[0] * across),
        round(full[1] * down),
    )
    with closing(pdfium.PdfBitmap.new_native(*size, raw.FPDFBitmap_BGRx)) as bitmap:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, *size)
        arguments = (bitmap, page, *placement, 0, raw.FPDF_ANNOT)
        raw.FPDF_RenderPageBitmap(*arguments)
        if page.formenv:
            raw.FPDF_FFLDraw(page.formenv, *arguments)
        image: Image.Image = bitmap.to_pil().convert("RGB")
        return image


class _Annotation(NamedTuple):
    is_typed: bool
    is_no_text: bool
    """It is not shown, or is a tick, which a symbol font stores as the digit 4."""


def _annotations(page: Any) -> list[_Annotation]:
    found = []
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        note = raw.FPDFPage_GetAnnot(page, index)
        field = raw.FPDFAnnot_GetFormFieldType(page.formenv, note) if page.formenv else None
        is_unseen = raw.FPDFAnnot_GetFlags(note) & (raw.FPDF_ANNOT_FLAG_HIDDEN | raw.FPDF_ANNOT_FLAG_NOVIEW)
        is_no_text = bool(is_unseen) or field in _TICKED_FIELDS
        found.append(_Annotation(raw.FPDFAnnot_GetSubtype(note) in _TYPED_ON and not is_no_text, is_no_text))
        raw.FPDFPage_CloseAnnot(note)
    return found


def _is_placeholder(document: Any) -> bool:
    """A dynamic XFA form has one page, which asks for Adobe Reader. A static one has its real pages."""
    if len(document) != 1 or document.get_formtype() not in _XFA_FORMS:
        return False
    with closing(document[0]) as page, closing(page.get_textpage()) as layer:
        return document.get_formtype() == raw.FORMTYPE_XFA_FULL or "Please wait" in layer.get_text_range()


def _close(document: Any) -> None:
    with _lock:
        document.close()
