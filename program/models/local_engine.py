"""The built-in engine as DSPy sees it. It holds only a name: torch loads at the first uncached request."""

import importlib.util
import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dspy import lm15

from ledgermind.program.base.errors import require
from ledgermind.program.base.storage import user_path
from ledgermind.program.base.threads import loading_network
from ledgermind.program.base.weights import folder_of

if TYPE_CHECKING:
    from ledgermind.program.models.local_model import LocalModel

DECODING_VERSION = 4
"""Part of the cache key. Raise it when the same request would get another reply."""

_loaded: dict[str, "LocalModel"] = {}


class LocalEngine:
    """Runs an image-text model with transformers. `source` is a hub name or a folder."""

    def __init__(self, source: str) -> None:
        for module in ("torch", "transformers", "llguidance"):
            if importlib.util.find_spec(module) is None:
                require(module, "local")
        folder = user_path(source)
        self.source = str(folder.resolve()) if folder.is_dir() else source

    def complete(self, request: lm15.Request) -> lm15.Response:
        return self._model().complete(request)

    def stream(self, request: lm15.Request) -> Iterator[Any]:
        yield from lm15.response_to_events(self.complete(request))

    def identity(self) -> str:
        """Changes with the weights, so that an updated or retrained model gets its own replies."""
        if (version := self._version()) is None:
            self._model()  # downloads it
            version = self._version()
        return json.dumps(["local", DECODING_VERSION, self.source, version])

    def dump_state(self) -> dict[str, str]:
        return {"source": self.source}

    @classmethod
    def load_state(cls, state: dict[str, str]) -> "LocalEngine":
        return cls(state["source"])

    def _version(self) -> object:
        folder = folder_of(self.source)
        if folder is None or not Path(self.source).is_dir():
            return folder and folder.name  # a download's folder is named for its revision
        files = sorted(path for path in folder.iterdir() if path.is_file())
        return [(path.name, path.stat().st_size, path.stat().st_mtime_ns) for path in files]

    def _model(self) -> "LocalModel":
        with loading_network():
            if self.source not in _loaded:
                from ledgermind.program.models.local_model import LocalModel

                _loaded[self.source] = LocalModel(self.source)
            return _loaded[self.source]
