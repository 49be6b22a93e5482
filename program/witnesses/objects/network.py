"""Runs DETR on transformers alone.

As published it asks for timm, and so for torchvision. Its backbone is a plain ResNet-50, which transformers
has too, under other names.
"""

import json
from pathlib import Path

import numpy as np
import torch
import transformers
from PIL import Image
from safetensors import SafetensorError

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.quiet_loading import quietly

FAILURES = (OSError, ValueError, KeyError, RuntimeError, SafetensorError)
"""What fetching or loading weights may raise."""

# How DETR's images were prepared in training.
_SHORT_SIDE, _LONG_SIDE = 800, 1333
_MEAN, _DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
_LEAST_SCORE = 0.05

_PARTS = {
    **{f"conv{index + 1}": f"layer.{index}.convolution" for index in range(3)},
    **{f"bn{index + 1}": f"layer.{index}.normalization" for index in range(3)},
    "downsample.0": "shortcut.convolution",
    "downsample.1": "shortcut.normalization",
}
_RENAMED = {
    "model.conv1": "model.embedder.embedder.convolution",
    "model.bn1": "model.embedder.embedder.normalization",
    **{
        rf"layer{stage + 1}.(\d+).{old}": rf"encoder.stages.{stage}.layers.\1.{new}"
        for stage in range(4)
        for old, new in _PARTS.items()
    },
}


class Network:
    """Not thread-safe."""

    def __init__(self, folder: Path) -> None:
        settings = json.loads((folder / "config.json").read_bytes())
        backbone = transformers.ResNetConfig(out_features=["stage4"])
        config = transformers.DetrConfig(id2label=settings["id2label"], backbone_config=backbone)
        with quietly():
            self._model, report = transformers.DetrForObjectDetection.from_pretrained(
                folder, config=config, key_mapping=_RENAMED, use_safetensors=True, output_loading_info=True
            )
        if report["missing_keys"]:  # Left alone, transformers would fill the gaps with random numbers.
            raise KeyError(min(report["missing_keys"]))

    def detect(self, image: Image.Image) -> list[tuple[str, float, Box]]:
        """The kind, the score and the box of each."""
        scale = min(_SHORT_SIDE / min(image.size), _LONG_SIDE / max(image.size))
        size = (max(1, round(image.width * scale)), max(1, round(image.height * scale)))
        pixels = (np.asarray(image.resize(size, Image.Resampling.BILINEAR)) / 255 - _MEAN) / _DEVIATION
        with torch.inference_mode():
            output = self._model(pixel_values=torch.from_numpy(pixels).float().permute(2, 0, 1)[None])
        scores = output.logits[0].softmax(-1)[:, :-1].numpy()  # The last class is "no object".
        centres, sides = np.hsplit(output.pred_boxes[0].numpy(), 2)
        corners = np.hstack([centres - sides / 2, centres + sides / 2]).clip(0, 1) * (image.size * 2)
        return [
            (
                self._model.config.id2label[label],
                round(float(scores[slot, label]), 3),
                Box(*map(round, corners[slot].tolist())),
            )
            for slot, label in np.argwhere(scores >= _LEAST_SCORE).tolist()
        ]
