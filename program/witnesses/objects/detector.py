"""The object detector, and where its weights come from."""

from __future__ import annotations

import importlib.util
import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PIL import Image

from ledgermind.program.base.errors import UnusableError, require
from ledgermind.program.base.geometry import Box

if TYPE_CHECKING:
    from ledgermind.program.witnesses.objects.network import Network

_DEFAULT_WEIGHTS = "facebook/detr-resnet-50"
_MODULES = ("huggingface_hub", "torch", "transformers")
_FILES = ("config.json", "model.safetensors")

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
        self._weights = os.environ.get("LEDGERMIND_DETECTOR") or _DEFAULT_WEIGHTS

    @property
    def name(self) -> str:
        """A folder is known by its weights, so that no trace holds a path and new weights count anew."""
        file = Path(self._weights) / _FILES[-1]
        if not file.is_file():
            return self._weights
        status = file.stat()
        return f"{file.resolve().parent.name} {status.st_size} {status.st_mtime_ns}"

    def detect(self, image: Image.Image) -> list[Detection]:
        """The objects in an RGB image, doubtful ones included."""
        with _lock:
            if self.name not in _loaded:
                _loaded[self.name] = self._load()
            network = _loaded[self.name]
            if isinstance(network, str):
                raise UnusableError(network)
            return [Detection(*found) for found in network.detect(image)]

    def lack(self) -> str | None:
        """What it still needs on this machine, and how to get it. Nothing is loaded or downloaded."""
        if not all(map(importlib.util.find_spec, _MODULES)):
            return "It needs the local extra. From the LedgerMind checkout, run: pip install '.[local]'"
        if all(_is_here(self._weights, file) for file in _FILES):
            return None
        return (
            f"The weights of {self._weights} are not on this machine. Those of a hub are downloaded at first "
            f"use. Or set LEDGERMIND_DETECTOR to a folder with {' and '.join(_FILES)}."
        )

    def _load(self) -> Network | str:
        for module in _MODULES:
            require(module, "local")
        from ledgermind.program.witnesses.objects.network import FAILURES, Network

        try:
            return Network(_folder_of(self._weights))
        except FAILURES as error:
            return (
                f"The detector {self._weights} cannot be downloaded or loaded ({type(error).__name__}). "
                "Check the connection, or set LEDGERMIND_DETECTOR to a folder with "
                f"{' and '.join(_FILES)} of {_DEFAULT_WEIGHTS}."
            )


def _is_here(weights: str, file: str) -> bool:
    if Path(weights).is_dir():
        return (Path(weights) / file).is_file()
    try:
        return isinstance(require("huggingface_hub", "local").try_to_load_from_cache(weights, file), str)
    except ValueError:  # neither a folder nor a hub's name
        return False


def _folder_of(weights: str) -> Path:
    """The hub is contacted only if a file is missing."""
    if Path(weights).is_dir():
        return Path(weights)
    hub = require("huggingface_hub", "local")
    paths = [
        hub.try_to_load_from_cache(weights, file) or hub.hf_hub_download(weights, file) for file in _FILES
    ]
    return Path(paths[-1]).parent
