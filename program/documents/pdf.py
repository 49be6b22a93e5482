"""Pages of a PDF, rendered on demand."""

import math
import threading
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

import pypdfium2 as pdfium
from PIL import Image

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.geometry import Box

_PIXELS_PER_POINT = 200 / 72
_MAX_PIXELS = 16_000_000
"""A poster, or a scan stored at one point per pixel, gets a coarser frame. Crops are still rendered sharp."""

# PDFium is not thread-safe, even across documents.
_lock = threading.RLock()


class PdfReader:
    """An open PDF, closed when its last page is dropped."""

    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        with self._exclusively():
            self._document = pdfium.PdfDocument(data)
            weakref.finalize(self, _close, self._document)
            self._document.init_forms()  # Or filled-in fields are not drawn.
            self.page_count = len(self._document)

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
    def _exclusively(self) -> Iterator[None]:
        try:
            with _lock:
                yield
        except pdfium.PdfiumError as error:
            if error.err_code in (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY):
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

    def raw_text(self) -> str:
        """The text layer, visible or not. Good for choosing pages, never as evidence."""
        with self.reader.opened(self.index) as page, closing(page.get_textpage()) as layer:
            return str(layer.get_text_range())


def draw(page: Any, full: tuple[int, int], box: Box, size: tuple[int, int]) -> Image.Image:
    """`box` of an opened page, given in a frame of size `full`, as an RGB image of `size`."""
    across, down = size[0] / box.width, size[1] / box.height
    placement = (
        -round(box.x0 * across),
        -round(box.y0 * down),
        round(full[0] * across),
        round(full[1] * down),
    )
    with closing(pdfium.PdfBitmap.new_native(*size, pdfium.raw.FPDFBitmap_BGRx)) as bitmap:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, *size)
        arguments = (bitmap, page, *placement, 0, pdfium.raw.FPDF_ANNOT)
        pdfium.raw.FPDF_RenderPageBitmap(*arguments)
        if page.formenv:
            pdfium.raw.FPDF_FFLDraw(page.formenv, *arguments)
        image: Image.Image = bitmap.to_pil().convert("RGB")
        return image


def _close(document: Any) -> None:
    with _lock:
        document.close()
