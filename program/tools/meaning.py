"""How near texts are in meaning, by a small sentence model. It ranks pages, and never confirms anything."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ledgermind.program.base.errors import UnusableError, require
from ledgermind.program.base.weights import Weights

Vectors = NDArray[np.float32]

WEIGHTS = Weights(
    "LEDGERMIND_EMBEDDER",
    "Xenova/all-MiniLM-L6-v2",
    files=("tokenizer.json", "onnx/model_quantized.onnx"),
    modules=("huggingface_hub", "tokenizers"),
)
"""English, Apache-2.0, 23 MB."""
_MAX_TOKENS = 128
_loading = threading.Lock()


class Embedder:
    def __init__(self, tokenizer: Path, network: Path) -> None:
        self._tokenizer = require("tokenizers", "local").Tokenizer.from_file(str(tokenizer))
        self._tokenizer.enable_truncation(_MAX_TOKENS)
        self._tokenizer.no_padding()
        runtime = require("onnxruntime", "local")
        options = runtime.SessionOptions()
        options.intra_op_num_threads = 1  # More only spin, on passages so short.
        self._network = runtime.InferenceSession(str(network), options)

    def vectors(self, texts: Sequence[str]) -> Vectors:
        """A row of length 1 for each text."""
        return np.stack([self._vector(text) for text in texts])

    def _vector(self, text: str) -> Vectors:
        # One at a time: a quantised network scales by its whole batch, so company would change a vector.
        ids = np.array([self._tokenizer.encode(text).ids], np.int64)
        inputs = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
        tokens = self._network.run(
            None, {wanted.name: inputs[wanted.name] for wanted in self._network.get_inputs()}
        )
        mean: Vectors = tokens[0][0].mean(axis=0)
        return mean / np.linalg.norm(mean)


def embedder() -> Embedder | None:
    """None if it is turned off, or cannot be had, of which one warning tells."""
    weights = WEIGHTS.source
    with _loading:
        return None if weights == "none" else _load(weights)


@cache
def _load(weights: str) -> Embedder | None:
    try:
        return Embedder(*WEIGHTS.fetch(weights))
    except UnusableError as error:
        advice = str(error)
    except Exception as error:  # noqa: BLE001 - the hub, the tokeniser and the runtime share no type of error
        advice = (
            f"{weights} cannot be downloaded or loaded ({type(error).__name__}). Check the connection, "
            f"or set {WEIGHTS.variable} to a folder with {' and '.join(WEIGHTS.files)}, or to none."
        )
    warnings.warn(f"Pages are ranked by their words alone. {advice}", stacklevel=1)
    return None
