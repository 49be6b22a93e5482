"""What a server refuses of a request that LedgerMind added unasked, and the request without it.

A deployment or a gateway may serve any model under any name, so its rules are known only from its refusals.
"""

import re
from collections.abc import Set

import dspy
from dspy import lm15

from ledgermind.program.models import faults
from ledgermind.program.models.connection import configured, extended

_SCHEMA = r"response.?(format|mime)|schema|structured.output|output_config|guided|grammar|json.mode"
_UNSUPPORTED = r"unsupported|not support|deprecated|may only be"


def refused_part(error: Exception, request: lm15.Request, assumed: Set[str]) -> str | None:
    """The part of `request` to try without. `assumed` names the options that the user did not set."""
    if not isinstance(
        error, dspy.LMInvalidRequestError | dspy.LMUnsupportedFeatureError | dspy.LMServerError
    ):
        return None
    said, config = error.message.lower(), request.config
    if re.search(_UNSUPPORTED, said):
        if "temperature" in said and config.temperature is not None:
            return "temperature" if "temperature" in assumed else None
        if "max_completion_tokens" in said and config.max_tokens:
            return "max_tokens"
    # Servers refuse a schema in many words, so any refusal that is not understood is tried without it.
    if config.response_format and (re.search(_SCHEMA, said) or faults.is_unexplained_refusal(error)):
        return "schema"
    return None


def without(request: lm15.Request, refused: Set[str], assumed: Set[str]) -> lm15.Request:
    if "schema" in refused:
        request = configured(request, response_format=None)  # The prompt describes the JSON too.
    if refused & {"temperature", "max_tokens"}:
        # Only a reasoning model refuses these. It needs its own temperature, and room to think.
        request = configured(request, **dict.fromkeys(assumed))
    if "max_tokens" in refused and (limit := request.config.max_tokens):
        request = extended(configured(request, max_tokens=None), {"max_completion_tokens": limit})
    return request
