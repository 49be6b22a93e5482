"""Finds, downloads and loads a model for this machine's hardware."""

import os
import sys
from pathlib import Path
from typing import Any

import torch
import transformers
from safetensors import SafetensorError

from ledgermind.program.base.weights import folder_of
from ledgermind.program.models import faults, local_blanks, local_cpu, local_int8
from ledgermind.program.models.local_prompts import TiledPromptEncoder
from ledgermind.program.witnesses.quiet_loading import quietly

_FAILURES = (OSError, ValueError, ImportError, RuntimeError, SafetensorError)
_CANNOT_LOAD = (
    "cannot be loaded",
    "Give the hub name or folder of an image-text model that transformers runs",
)
_CANNOT_FETCH = (
    "is not on this machine and cannot be downloaded",
    "Check its name, the connection and the free disk space, or use local/FOLDER",
)


def load(source: str) -> tuple[Any, Any]:
    """The processor and the model. The hub is contacted only if a file is missing."""
    # oneDNN keeps 1,024 compiled kernels, one for each length of prompt, and they grow to over a gigabyte.
    for cache in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"):
        os.environ.setdefault(cache, "64")
    # By folder, as the hub's client goes online for a name even when told to use local files only.
    if folder := folder_of(source):
        try:
            with quietly():
                return _load(str(folder))
        except _FAILURES as error:
            maybe_interrupted = isinstance(error, OSError | ValueError) and not Path(source).is_dir()
            if not maybe_interrupted:
                raise faults.fault(f"local/{source}", _CANNOT_LOAD, str(error)) from error
    elif source.startswith((".", "/", "~")) or source.count("/") > 1:
        raise faults.fault(f"local/{source}", _CANNOT_LOAD, "no such folder")
    print(f"Downloading {source}. This happens once.", file=sys.stderr)
    try:
        return _load(source)
    except OSError as error:
        raise faults.fault(f"local/{source}", _CANNOT_FETCH) from error
    except _FAILURES as error:
        raise faults.fault(f"local/{source}", _CANNOT_LOAD, str(error)) from error


def hardware() -> tuple[str, torch.dtype]:
    """The device, and the fastest number type that it has in silicon. Emulated bfloat16 is very slow."""
    if torch.cuda.is_available():
        native = torch.cuda.is_bf16_supported(including_emulation=False)
        return "cuda", torch.bfloat16 if native else torch.float16
    if torch.backends.mps.is_available():
        return "mps", torch.bfloat16 if torch.backends.mps.is_macos_or_newer(14, 0) else torch.float16
    native = torch.cpu._is_avx512_bf16_supported() or torch.cpu._is_amx_tile_supported()
    return "cpu", torch.bfloat16 if native else torch.float32


def _load(source: str) -> tuple[Any, Any]:
    device, dtype = hardware()
    model = transformers.AutoModelForImageTextToText.from_pretrained(
        source,
        dtype="auto" if dtype == torch.float32 else dtype,
        use_safetensors=True,
        trust_remote_code=False,
    )
    if device == "cpu":
        _fit_to_processor(model, dtype)
    processor = transformers.AutoProcessor.from_pretrained(source, trust_remote_code=False)
    return processor, model.to(device).eval()


def _fit_to_processor(model: Any, dtype: torch.dtype) -> None:
    tiled = model.config.model_type in TiledPromptEncoder.MODEL_TYPES
    if tiled and dtype == torch.bfloat16:
        local_cpu.speed_up(model)
    elif tiled and local_int8.is_supported():
        local_int8.quantise(model)
        local_blanks.merge_blanks(model.model.vision_model)
    elif model.dtype == dtype:
        return
    # The parameters are views of the mapped file. Copied, they let it leave memory before they are widened.
    for parameter in model.parameters():
        parameter.data = parameter.data.clone()
    if dtype == torch.float32:
        model.float()
