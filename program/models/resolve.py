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
)
from ledgermind.program.models.endpoint import Endpoint
from ledgermind.program.models.guard import GuardedLM
from ledgermind.program.models.lineup import DEFAULT, Choice, by_stage, line_up
from ledgermind.program.models.local_engine import LocalEngine
from ledgermind.program.models.model import Model
from ledgermind.program.models.options import split_options

BUILT_IN = "local/HuggingFaceTB/SmolVLM-500M-Instruct"
SELF_HOSTED_MAX_TOKENS = 2048
"""A server of one's own may otherwise generate until its context is full."""

_DROPPABLE = ("seed", "top_k", "frequency_penalty", "presence_penalty")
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


def resolve_models(choice: Choice, stages: Mapping[str, dspy.BaseLM | None]) -> GuardedLM:
    """One LM for a program's `lm=` and for its predictors' own, which win as they do in DSPy."""
    own = {name: [lm] for name, lm in stages.items() if lm is not None}
    if choice is None:
        choice = dspy.settings.lm
    cascades = {DEFAULT: [None], **by_stage(choice, stages), **own}
    return line_up(cascades, lambda lm, _: resolve_model(lm).lm)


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
        _refuse_dropped_options(guarded.endpoint)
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
    if endpoint.connection or (faults.has_litellm() and not endpoint.built_in):
        return
    unknown = passthrough_keys(build_request(endpoint.lm, "?"))
    if unknown := unknown if endpoint.built_in else unknown - {"extra_body"}:
        raise InputError(
            f"Unknown option: {', '.join(sorted(unknown))}. Check the spelling in docs/models.md; "
            "a provider's own options go in --set extra_body.NAME=VALUE."
        )


def _refuse_dropped_options(endpoint: Endpoint) -> None:
    """DSPy leaves out what a protocol has no place for. A run with a seed would then not repeat."""
    given = [name for name in _DROPPABLE if endpoint.lm.kwargs.get(name) is not None]
    if not given or endpoint.connection is None or endpoint.provider == "ollama":
        return
    dropped = endpoint.connection.dropped(build_request(endpoint.lm, "?"))
    for name in dropped.keys() & given:
        raise InputError(f"{endpoint.lm.model} cannot be sent {name}: {dropped[name]}. Leave it out.")


def _set_defaults(lm: GuardedLM) -> None:
    """Greedy decoding wherever it is known to be allowed: reasoning models refuse it."""
    endpoint, listing = lm.endpoint, lm.endpoint.listing
    reasons = listing.get("supports_reasoning") or lm.kwargs.keys() & {"reasoning", "reasoning_effort"}
    if reasons or "max_tokens" not in lm.kwargs or not (listing or endpoint.own_weights):
        return
    defaults: dict[str, float] = {"temperature": 0.0}
    if endpoint.self_hosted:
        defaults["max_tokens"] = SELF_HOSTED_MAX_TOKENS
    endpoint.assumed = frozenset(name for name in defaults if lm.kwargs.get(name) is None)
    lm.kwargs |= {name: defaults[name] for name in endpoint.assumed}


def _guard(lm: dspy.BaseLM, options: Mapping[str, Any]) -> GuardedLM:
    """Guard a user's LM, or change a guarded one's options. The original is left as it is."""
    assumed: frozenset[str] = frozenset()
    if isinstance(lm, GuardedLM):
        if not options:
            return lm
        assumed = lm.endpoint.assumed.difference(options)
        options = {**lm.endpoint.options.model_dump(), **options}
        lm = lm.unguarded()
    ours, theirs = split_options(options)
    if not isinstance(lm.engine, str):
        theirs.pop("timeout", None)  # an engine in this process has no connection to time
    try:
        guarded = GuardedLM(lm.copy(**theirs) if theirs else lm, ours)
    except (dspy.LMError, lm15.LM15Error, ValueError, TypeError) as error:
        raise _bad_options(lm.model, error) from None
    _refuse_dropped_options(guarded.endpoint)
    guarded.endpoint.assumed = assumed
    return guarded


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
