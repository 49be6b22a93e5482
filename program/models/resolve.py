"""Chooses the model, and builds it from a name."""

import functools
import json
import os
import sys
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any
from urllib.parse import urlsplit

import dspy
from dspy import lm15

from ledgermind.program.base.errors import InputError, LedgerMindError
from ledgermind.program.models import faults
from ledgermind.program.models.dspy_internals import (
    CLIENT_KEYS,
    build_request,
    passthrough_keys,
    resolve,
    select_backend,
)
from ledgermind.program.models.endpoint import Endpoint
from ledgermind.program.models.guard import GuardedLM
from ledgermind.program.models.local_engine import LocalEngine
from ledgermind.program.models.model import Model
from ledgermind.program.models.options import split_options

BUILT_IN = "local/HuggingFaceTB/SmolVLM-500M-Instruct"
SELF_HOSTED_MAX_TOKENS = 2048
"""A server of one's own may otherwise generate until its context is full."""

_UNKNOWN = (
    "is unknown",
    "Name it as PROVIDER/MODEL: openai/, anthropic/, gemini/, ollama/, hosted_vllm/ with --api-base, or "
    "local/ with a hub name or folder. Other providers need: pip install 'dspy[litellm]'",
)


def resolve_model(
    lm: str | dspy.BaseLM | None = None,
    *,
    api_base: str | None = None,
    options: Mapping[str, Any] = MappingProxyType({}),
) -> Model:
    """The argument, else DSPy's context, else `LEDGERMIND_MODEL`, else the built-in model."""
    chosen = lm if lm is not None else dspy.settings.lm or os.environ.get("LEDGERMIND_MODEL") or None
    options = {**options, "api_base": api_base} if api_base else options
    if chosen is None:
        if options.get("api_base"):
            raise InputError("--api-base needs a model. Add --model with the name that the server uses.")
        _announce_built_in()
        chosen = BUILT_IN
    if isinstance(chosen, str):
        return Model(_shared_lm(chosen, options))
    if not isinstance(chosen, dspy.BaseLM):
        raise InputError(f"The model is a {type(chosen).__name__}. Pass a name or a dspy.LM.")
    return Model(_guard(chosen, options))


def make_lm(name: str, api_base: str | None = None, **options: Any) -> GuardedLM:
    """An LM that carries all its options, so `dspy.context(lm=...)` is enough to pass it on."""
    ours, theirs = split_options({**options, "api_base": api_base or None})
    name = name.strip()
    if not name or (name.endswith("/") and name.count("/") == 1):
        raise faults.fault(repr(name), _UNKNOWN)
    try:
        lm = _built_in(name, theirs) if name.startswith("local/") else _remote(name, theirs)
        guarded = GuardedLM(lm, ours)
        _refuse_unknown_options(guarded.endpoint)
    except LedgerMindError:
        raise
    except (dspy.LMError, lm15.LM15Error, ValueError, TypeError) as error:
        raise _bad_options(name, error) from None
    _set_defaults(guarded)
    return guarded


def _built_in(name: str, options: dict[str, Any]) -> dspy.LM:
    if "api_base" in options:
        raise InputError(f"{name} runs in this process. Leave out --api-base, or use hosted_vllm/MODEL.")
    generation = {key: value for key, value in options.items() if key not in CLIENT_KEYS}
    return dspy.LM(name, engine=LocalEngine(name.removeprefix("local/")), **generation)


def _remote(name: str, options: dict[str, Any]) -> dspy.LM:
    if address := options.get("api_base"):
        _check_address(address)
    lm = dspy.LM(name, **options)
    try:
        resolve(lm)
    except (lm15.UnknownModelError, lm15.UnsupportedFeatureError):
        if "/" in name and faults.has_litellm():
            return lm
        if not address:
            raise faults.fault(name, _UNKNOWN) from None
        return dspy.LM(f"hosted_vllm/{name}", **options)  # the name as its own server knows it
    return lm


def _check_address(address: str) -> None:
    url = urlsplit(address)
    if url.scheme not in ("http", "https") or not url.hostname:
        raise InputError("--api-base is not a URL. Give one like http://localhost:8000/v1.")


def _refuse_unknown_options(endpoint: Endpoint) -> None:
    """DSPy hands options that it does not know to LiteLLM. Without that, they are typing errors."""
    request = build_request(endpoint.lm, "?")
    unknown = passthrough_keys(request)
    if unknown and (
        endpoint.built_in or not (faults.has_litellm() or select_backend(endpoint.lm, request=request).native)
    ):
        raise InputError(
            f"Unknown option: {', '.join(sorted(unknown))}. Check the spelling in docs/models.md; "
            "a provider's own options need: pip install 'dspy[litellm]'"
        )


def _set_defaults(lm: GuardedLM) -> None:
    """Greedy decoding wherever it is known to be allowed: reasoning models refuse it."""
    endpoint = lm.endpoint
    if endpoint.built_in:
        greedy = True
    elif endpoint.catalogued:
        greedy = not endpoint.lm.supports_reasoning
    else:
        greedy = endpoint.self_hosted
    if "max_tokens" not in lm.kwargs or not greedy:
        return
    if lm.kwargs.get("temperature") is None:
        lm.kwargs["temperature"] = 0.0
    if endpoint.self_hosted and lm.kwargs["max_tokens"] is None:
        lm.kwargs["max_tokens"] = SELF_HOSTED_MAX_TOKENS


def _guard(lm: dspy.BaseLM, options: Mapping[str, Any]) -> GuardedLM:
    """Guard a user's LM, or change a guarded one's options. The original is left as it is."""
    if isinstance(lm, GuardedLM):
        if not options:
            return lm
        options = {**lm.endpoint.options.model_dump(), **options}
        lm = lm.unguarded()
    ours, theirs = split_options(options)
    if not isinstance(lm.engine, str):
        theirs.pop("timeout", None)  # an engine in this process has no connection to time
    try:
        return GuardedLM(lm.copy(**theirs) if theirs else lm, ours)
    except (lm15.LM15Error, ValueError, TypeError) as error:
        raise _bad_options(lm.model, error) from None


def _bad_options(name: str, error: Exception) -> InputError:
    advice = ("cannot take these options", "See docs/models.md")
    return InputError(str(faults.fault(name, advice, str(error))))


def _shared_lm(name: str, options: Mapping[str, Any]) -> GuardedLM:
    """Questions share an LM, and so its connections, while the options and the environment stay the same."""
    servers_and_keys = tuple(os.environ[key] for key in os.environ if "_API_" in key or "_BASE_URL" in key)
    try:
        frozen = json.dumps(dict(options), sort_keys=True)
    except TypeError:
        return make_lm(name, **options)
    return _remembered_lm(name, frozen, servers_and_keys)


@functools.lru_cache(maxsize=8)
def _remembered_lm(name: str, options: str, _environment: tuple[str, ...]) -> GuardedLM:
    return make_lm(name, **json.loads(options))


@functools.cache
def _announce_built_in() -> None:
    print(
        f"Using {BUILT_IN}, a small model for trying things. Set --model or LEDGERMIND_MODEL for another.",
        file=sys.stderr,
    )
