"""Two changes that make a bfloat16 model about twice as fast on a processor. The weights stay the same.

PyTorch's fused attention gains nothing from the bfloat16 instructions, and its linear layers
rearrange their weights at every call.
"""

from typing import Any

import torch
import transformers
from transformers.masking_utils import sdpa_mask

_ATTENTION = "ledgermind_cpu"


def speed_up(model: Any) -> None:
    """For models with plain full attention only: no sliding window, cap or sink."""
    transformers.AttentionInterface.register(_ATTENTION, _attention)
    transformers.AttentionMaskInterface.register(_ATTENTION, sdpa_mask)
    model.set_attn_implementation(_ATTENTION)
    if not torch.backends.mkldnn.is_available():
        return
    for parent in list(model.modules()):
        for name, child in list(parent.named_children()):
            if type(child) is torch.nn.Linear:
                setattr(parent, name, _PackedLinear(child))


class _PackedLinear(torch.nn.Module):  # type: ignore[misc]
    """Keeps its weights in oneDNN's layout, with the operators that `torch.compile` uses for that."""

    def __init__(self, linear: torch.nn.Linear) -> None:
        super().__init__()
        self.packed = torch.ops.mkldnn._reorder_linear_weight(linear.weight.detach(), None)
        self.bias = linear.bias

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        return torch.ops.mkldnn._linear_pointwise(inputs, self.packed, self.bias, "none", [], "")


def _attention(
    module: Any,
    query: torch.Tensor,
    key: torch.Tensor,
    value: torch.Tensor,
    attention_mask: torch.Tensor | None,
    scaling: float,
    **_: object,
) -> tuple[torch.Tensor, None]:
    """Plain attention, a head at a time so that its scores stay in the processor's cache."""
    batch, heads, length, width = query.shape
    group = heads // key.shape[1]
    query = query * scaling
    if length == 1 and attention_mask is None:  # decoding: little enough to do at once
        scores = query.reshape(batch, -1, group, width) @ key.transpose(2, 3)
        return (scores.softmax(-1) @ value).reshape(batch, 1, heads, width), None
    if attention_mask is None and module.is_causal:
        attention_mask = torch.ones(batch, 1, length, key.shape[2], dtype=torch.bool).tril(
            key.shape[2] - length
        )
    output = query.new_empty(batch, length, heads, width)
    for item in range(batch):
        bias = (
            None if attention_mask is None else torch.where(attention_mask[item, 0], 0, -torch.inf).to(query)
        )
        for head in range(heads):
            scores = query[item, head] @ key[item, head // group].T
            if bias is not None:
                scores += bias
            output[item, :, head] = scores.softmax(-1) @ value[item, head // group]
    return output, None
