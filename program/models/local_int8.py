"""Linear layers in 8-bit integers, which a processor with AVX2 multiplies twice as fast as float32."""

import functools
import math
from typing import Any

import torch

_BLOCK = 32
_WEIGHT_STEPS = 63
"""Without VNNI, two products of an input (to 255) and a weight are added in 16 bits, where 127 overflows."""
_INPUT_STEPS, _INPUT_ZERO = 127, 128


def is_supported() -> bool:
    has_avx = torch.backends.cpu.get_cpu_capability().startswith("AVX")
    return has_avx and bool(torch.backends.mkldnn.is_available())


def quantise(model: Any) -> None:
    """All else is to run in float32."""
    for parent in list(model.modules()):
        for name, child in list(parent.named_children()):
            if type(child) is torch.nn.Linear:
                setattr(parent, name, _Int8Linear(child))
            elif type(child).__name__ == "GELUTanh":  # within 0.001 of the exact one, and four times slower
                setattr(parent, name, torch.nn.GELU())


class _Int8Linear(torch.nn.Module):  # type: ignore[misc]
    """Each token has its own scale, so its result does not depend on the tokens beside it."""

    def __init__(self, linear: torch.nn.Linear) -> None:
        super().__init__()
        weights, scales = _scaled(linear.weight.detach().float(), _WEIGHT_STEPS)
        self.packed = torch.ops.onednn.qlinear_prepack(weights.round_().to(torch.int8), None)
        self.scales = scales.flatten()
        # Inputs are unsigned. Told their zero, oneDNN would sum the weights again at every call.
        self.offsets = -_INPUT_ZERO * weights.sum(1) * self.scales
        self.zeros = torch.zeros(linear.out_features, dtype=torch.long)
        self.bias = linear.bias

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        rows, scales = _scaled(inputs, _INPUT_STEPS)
        # By way of int8, as PyTorch converts to that three times as fast.
        whole = rows.round_().to(torch.int8).view(torch.uint8).bitwise_xor_(_INPUT_ZERO)
        outputs = torch.ops.onednn.qlinear_pointwise(
            whole,
            1.0,
            0,
            self.packed,
            self.scales,
            self.zeros,
            self.offsets,
            1.0,
            0,
            torch.float32,
            "none",
            [],
            "",
        )
        if self.bias is None:
            return outputs.mul_(scales)
        return torch.addcmul(self.bias, outputs, scales, out=outputs)


def _scaled(rows: torch.Tensor, steps: int) -> tuple[torch.Tensor, torch.Tensor]:
    """The rows, rotated and brought within `steps` of zero, and what each was divided by.

    A few channels of a transformer are a hundred times the rest, which would round to nothing. A rotation
    spreads them out, and changes no product of two rows that both have it.
    """
    size = math.gcd(rows.shape[-1], _BLOCK)
    rows = (rows.reshape(-1, size) @ _rotation(size)).view(rows.shape)
    largest = torch.maximum(rows.amax(-1, keepdim=True), rows.amin(-1, keepdim=True).neg_())
    scales = largest.clamp_(min=1e-12).div_(steps)
    return rows.div_(scales), scales


@functools.cache
def _rotation(size: int) -> torch.Tensor:
    """Hadamard's, for a power of two."""
    if size == 1:
        return torch.ones(1, 1)
    return torch.kron(torch.tensor([[1.0, 1.0], [1.0, -1.0]]) / math.sqrt(2), _rotation(size // 2))
