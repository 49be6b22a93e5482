"""Turns a prompt and its pictures into arguments for `generate`, encoding each picture only once."""

import copy
import functools
import hashlib
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from cachetools import LRUCache
from dspy import lm15
from PIL import Image

CACHED_TOKENS = 4096
"""Image tokens kept between requests. For the default model: six large pages, 170 MB in bfloat16."""
CACHED_FEATURE_SETS = 4
CACHED_PROMPTS = 2
"""One for each view of a page."""
_MOST_SHRINKING = 0.8
_PHOTO_BITS = 6
"""The entropy of a photo's grey levels. Pages and charts, whose print needs every pixel, have less."""


class PromptEncoder:
    """Leaves the work to the model's processor."""

    def __init__(self, processor: Any, model: Any) -> None:
        self.processor = processor
        self.model = model

    def encode(self, prompt: str, pictures: Sequence[bytes]) -> dict[str, Any]:
        batch = self._process(prompt, [_open(picture) for picture in pictures])
        self._check_length(batch["input_ids"].shape[1])
        return dict(batch)

    def _process(self, text: str, images: list[Image.Image], **options: Any) -> Any:
        # The chat template has already added the special tokens.
        batch = self.processor(
            text=[text],
            images=[images] if images else None,
            add_special_tokens=False,
            return_tensors="pt",
            **options,
        )
        return batch.to(self.model.device, self.model.dtype)

    def _check_length(self, tokens: int) -> None:
        limit = getattr(self.model.config.get_text_config(), "max_position_embeddings", math.inf)
        if tokens >= limit:
            raise lm15.ContextLengthError(f"over {limit} tokens")


class FeatureCachingEncoder(PromptEncoder):
    """For any model: what its vision tower made of the last few sets of pictures is kept."""

    def __init__(self, processor: Any, model: Any) -> None:
        super().__init__(processor, model)
        self._features: LRUCache[bytes, Any] = LRUCache(CACHED_FEATURE_SETS)
        self._key = b""
        # Each architecture passes its pixels differently, but all of them pass them to this method.
        if see := getattr(model.base_model, "get_image_features", None):
            model.base_model.get_image_features = self._remembering(see)

    def encode(self, prompt: str, pictures: Sequence[bytes]) -> dict[str, Any]:
        self._key = _digest(pictures)
        return super().encode(prompt, pictures)

    def _remembering(self, see: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(see)
        def remembered(*args: Any, **kwargs: Any) -> Any:
            if self._key not in self._features:
                self._features[self._key] = see(*args, **kwargs)
            return copy.copy(self._features[self._key])

        return remembered


@dataclass(frozen=True)
class _Prefix:
    tokens: torch.Tensor
    attention_cache: Any


class TiledPromptEncoder(PromptEncoder):
    """For SmolVLM and Idefics 3: as few tiles as each picture needs, and the attention state up to the
    end of each picture is kept, so a second stage pays only for its own text. So is that of the last
    prompts, so a second question about a page does not pay for the page's text."""

    MODEL_TYPES = ("idefics3", "smolvlm")

    def __init__(self, processor: Any, model: Any) -> None:
        super().__init__(processor, model)
        # The last one is kept however long it is.
        self._prefixes: LRUCache[bytes, _Prefix] = LRUCache(
            CACHED_TOKENS, lambda prefix: min(prefix.tokens.shape[1], CACHED_TOKENS)
        )
        self._prompts: LRUCache[bytes, _Prefix] = LRUCache(CACHED_PROMPTS)

    def encode(self, prompt: str, pictures: Sequence[bytes]) -> dict[str, Any]:
        if not pictures:
            return super().encode(prompt, pictures)
        *leads, rest = prompt.split(self.processor.image_token)
        prefix = self._prefix(list(zip(leads, pictures, strict=True)))
        tokens = torch.cat([prefix.tokens, self._process(rest, [])["input_ids"]], dim=1)
        self._check_length(tokens.shape[1])
        key = _digest(pictures)
        cache = _shared(self._prompts.pop(key, None), tokens, prefix) or copy.deepcopy(prefix.attention_cache)
        self._prompts[key] = _Prefix(tokens, cache)  # which `generate` fills
        return {"input_ids": tokens, "attention_mask": torch.ones_like(tokens), "cache": cache}

    def _prefix(self, steps: list[tuple[str, bytes]]) -> _Prefix:
        key = _digest(part for lead, picture in steps for part in (lead.encode(), picture))
        if key not in self._prefixes:
            self._prefixes[key] = self._extend(self._prefix(steps[:-1]) if steps[1:] else None, *steps[-1])
        return self._prefixes[key]

    def _extend(self, before: _Prefix | None, lead: str, picture: bytes) -> _Prefix:
        image = _open(picture)
        tile = self.processor.image_processor.max_image_size["longest_edge"]
        side = _side_in_tiles(image, tile)
        batch = self._process(
            lead + self.processor.image_token,
            [image],
            size={"longest_edge": side},
            do_image_splitting=side > tile,
        )
        tokens = torch.cat([before.tokens, batch["input_ids"]], dim=1) if before else batch["input_ids"]
        self._check_length(tokens.shape[1])
        state = self.model.model(
            inputs_embeds=self._embed(batch["input_ids"], batch["pixel_values"]),
            cache=copy.deepcopy(before.attention_cache) if before else None,
            use_cache=True,
        )
        return _Prefix(tokens, state.cache)

    def _embed(self, tokens: torch.Tensor, tiles: torch.Tensor) -> torch.Tensor:
        """A tile at a time: on a processor that is faster than all at once, and it bounds the memory."""
        seen = [self.model.get_image_features(tile).pooler_output[0] for tile in tiles.split(1, dim=1)]
        embeddings = self.model.get_input_embeddings()(tokens)
        embeddings[tokens == self.model.config.image_token_id] = torch.cat(seen)
        return embeddings


def _side_in_tiles(image: Image.Image, tile: int) -> int:
    """The next multiple of `tile`. A photo that nearly fits one is shrunk, as it would else take five."""
    if max(image.size) * _MOST_SHRINKING <= tile and image.convert("L").entropy() > _PHOTO_BITS:
        return tile
    return math.ceil(max(image.size) / tile) * tile


def _shared(last: _Prefix | None, tokens: torch.Tensor, pictures: _Prefix) -> Any:
    """The last prompt's state, cut to where `tokens` depart from it, if that is after the pictures."""
    if last is None:
        return None
    # A generation that was interrupted has left some layers longer than others.
    filled = min(layer.get_seq_length() for layer in last.attention_cache.layers)
    length = min(filled, last.tokens.shape[1], tokens.shape[1] - 1)
    same = int((last.tokens[0, :length] == tokens[0, :length]).cumprod(0).sum())
    if same < pictures.tokens.shape[1]:
        return None
    for layer in last.attention_cache.layers:
        layer.crop(same - layer.get_seq_length())
    return last.attention_cache


def _digest(parts: Iterable[bytes]) -> bytes:
    return b"".join(hashlib.sha256(part).digest() for part in parts)


def _open(picture: bytes) -> Image.Image:
    return Image.open(io.BytesIO(picture), formats=("JPEG", "PNG", "WEBP", "GIF")).convert("RGB")
