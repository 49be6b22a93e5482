"""Spares the vision tower the bare paper, which is about half of a page or a chart."""

import functools
from typing import Any

import torch
from transformers.modeling_outputs import BaseModelOutput

_BLANK_RANGE = 0.08
"""Ten grey levels, in pixels that run from -1 to 1: paper's grain, but not faint print."""
_COLOUR_STEP = 0.25
_SQUARE = 2
"""Patches on a side. Larger squares save little more, and blur where things are."""


def merge_blanks(tower: Any) -> None:
    """For the tower of SmolVLM or Idefics 3, given one whole tile at a time."""
    tower.forward = functools.partial(_see, tower)


def _see(tower: Any, pixel_values: torch.Tensor, patch_attention_mask: torch.Tensor, **_: object) -> Any:
    """Each group of patches goes through as their mean, which attention counts once for each of them."""
    groups, sizes = _groups(pixel_values[0], tower.patch_size)
    patches = tower.embeddings(pixel_values=pixel_values, patch_attention_mask=patch_attention_mask)
    state = patches.new_zeros(1, len(sizes), patches.shape[2]).index_add_(1, groups, patches) / sizes[:, None]
    for layer in tower.encoder.layers:
        state = layer(state, sizes.log().view(1, 1, 1, -1))
    return BaseModelOutput(last_hidden_state=tower.post_layernorm(state)[:, groups])


def _groups(tile: torch.Tensor, side: int) -> tuple[torch.Tensor, torch.Tensor]:
    """Each patch's group, and each group's size. Blank patches of one colour in one square are a group."""
    patches = tile.unfold(1, side, side).unfold(2, side, side).flatten(3).flatten(1, 2)
    is_blank = (patches.amax(2) - patches.amin(2)).amax(0) < _BLANK_RANGE
    index, columns = torch.arange(len(is_blank)), tile.shape[2] // side
    square = index // columns // _SQUARE * columns + index % columns // _SQUARE
    colours = (patches.mean(2) / _COLOUR_STEP).round().long()
    keys = torch.stack([torch.where(is_blank, square, -1 - index), *colours], dim=1)
    _, groups, sizes = keys.unique(dim=0, return_inverse=True, return_counts=True)
    return groups, sizes
