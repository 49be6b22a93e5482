"""Marks the end of the part of a prompt that will come again, for providers that cache only up to a mark."""

import dataclasses
import threading
from collections.abc import Hashable

import cachetools
from dspy import lm15

from ledgermind.program.models.connection import configured
from ledgermind.program.models.dspy_internals import openai_model_has_cache_options

_LIFETIME_SECONDS = 300
_sent: cachetools.TTLCache[int, bool] = cachetools.TTLCache(1024, _LIFETIME_SECONDS)
_lock = threading.Lock()


def marked(request: lm15.Request, route: lm15.Resolution) -> lm15.Request:
    """Instructions and demos always. Writing costs extra, so pictures only when they come again."""
    if request.config.cache is not None or not request.system:
        return request
    if route.provider == "openai" and openai_model_has_cache_options(route.model):
        return configured(request, cache=lm15.CacheConfig(prefix="stable"))
    if route.provider != "anthropic":
        return request
    *stable, last = request.messages
    pictures = [part for part in last.parts if part.type == "image"]
    rest = [part for part in last.parts if part.type != "image"]
    if pictures and rest and _seen_before((route.model, request.system, *(part.data for part in pictures))):
        # A mark goes at the end of a message. Anthropic joins the two again.
        stable, last = [*stable, lm15.Message.user(pictures)], lm15.Message.user(rest)
    cache = lm15.CacheConfig(prefix_until_index=len(stable) - 1 if stable else None)
    return configured(dataclasses.replace(request, messages=(*stable, last)), cache=cache)


def _seen_before(prefix: Hashable) -> bool:
    with _lock:
        seen = hash(prefix) in _sent
        _sent[hash(prefix)] = True
    return seen
