"""What an OCR engine must do, and the bundled one."""

from __future__ import annotations

import json
import threading
from collections.abc import Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Protocol

from PIL import Image

from ledgermind.program.structure.readings import Line

if TYPE_CHECKING:
    from ledgermind.program.witnesses.ocr.rapid import Models


class OcrEngine(Protocol):
    @property
    def name(self) -> str:
        """Results are cached under it, so it must change whenever they would."""

    def read(self, image: Image.Image) -> Sequence[Line]:
        """The text in an RGB image, in any order, doubtful lines included. May be called from any thread."""


_loaded: dict[str, Models] = {}
_lock = threading.Lock()


class RapidOcr:
    """PP-OCR through RapidOCR. Its models load on first use and are shared by the whole process.

    `params` are RapidOCR's, as in `RapidOcr(**{"Rec.model_path": "cyrillic.onnx"})`. The default models come
    with the package. Naming another by its language or version makes RapidOCR download it.
    """

    def __init__(self, **params: object) -> None:
        self._params = params
        self.name = f"rapidocr {version('rapidocr')} {json.dumps(params, sort_keys=True, default=str)}"

    def read(self, image: Image.Image) -> list[Line]:
        from ledgermind.program.witnesses.ocr.rapid import Models

        # One image at a time: a run already reads its lines in parallel, and needs some hundred megabytes.
        with _lock:
            if self.name not in _loaded:
                _loaded[self.name] = Models(self._params)
            return _loaded[self.name].read(image)
