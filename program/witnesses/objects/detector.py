"""The object detector, and where its weights come from."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PIL import Image

from ledgermind.program.base.errors import UnusableError, require
from ledgermind.program.base.geometry import Box
from ledgermind.program.base.threads import loading_network
from ledgermind.program.base.weights import Weights

if TYPE_CHECKING:
    from ledgermind.program.witnesses.objects.network import Network

WEIGHTS = Weights(
    "LEDGERMIND_DETECTOR",
    "facebook/detr-resnet-50",
    files=("config.json", "model.safetensors"),
    modules=("huggingface_hub", "torch", "transformers"),
)

_loaded: dict[str, Network | str] = {}
"""Or why it could not be, so that a failed download is not tried again for every page."""
_lock = threading.Lock()


class Detection(NamedTuple):
    """Something that may be an object, in pixels of the image that the detector was given."""

    kind: str
    """As COCO names it."""
    score: float
    box: Box


class Detr:
    """DETR with a ResNet-50 (Apache-2.0, 167 MB). It loads on first use and is shared by the process."""

    def __init__(self) -> None:
        self._weights = WEIGHTS.source

    @property
    def name(self) -> str:
        """A folder is known by its weights, so that no trace holds a path and new weights count anew."""
        file = Path(self._weights) / WEIGHTS.files[-1]
        if not file.is_file():
            return self._weights
        status = file.stat()
        return f"{file.resolve().parent.name} {status.st_size} {status.st_mtime_ns}"

    def detect(self, image: Image.Image) -> list[Detection]:
        """The objects in an RGB image, doubtful ones included."""
        with _lock:
            if self.name not in _loaded:
                with loading_network():
                    _loaded[self.name] = self._load()
            network = _loaded[self.name]
            if isinstance(network, str):
                raise UnusableError(network)
            return [Detection(*found) for found in network.detect(image)]

    def _load(self) -> Network | str:
        for module in WEIGHTS.modules:
            require(module, "local")
        from ledgermind.program.witnesses.objects.network import FAILURES, Network

        try:
            return Network(WEIGHTS.fetch(self._weights)[-1].parent)
        except FAILURES as error:
            return (
                f"The detector {self._weights} cannot be downloaded or loaded ({type(error).__name__}). "
                "Check the connection, or set LEDGERMIND_DETECTOR to a folder with "
                f"{' and '.join(WEIGHTS.files)} of {WEIGHTS.default}."
            )
