"""Turns whatever went wrong with a model into one line: the cause, then the fix. No key survives."""

import importlib.util
import re
from collections.abc import Iterable

import dspy

from ledgermind.program.base.errors import ModelError, ReplyError
from ledgermind.program.base.redaction import redact

_DETAIL_CHARS = 200

_TOO_LONG = ("was sent more than its context holds", "Send fewer pages or images, or --set image_side=768")
_NO_MODEL = ("is not known to its server", "Check the model's name, and that --api-base ends in /v1")
POLICY = ("refused the request under its content policy", "Reword the question or use another model")
_NO_CREDIT = ("is out of credit", "Top up the account or use another model")
_REFUSED = ("refused the request", "Check the model's name and options")
_OLLAMAS = {
    _TOO_LONG: (_TOO_LONG[0], "Raise --set num_ctx=TOKENS or, behind a gateway, OLLAMA_CONTEXT_LENGTH"),
    _NO_MODEL: (_NO_MODEL[0], "Check the model's name, and fetch it with: ollama pull NAME"),
}

# Servers agree on little but status 400, so the kind of a refusal is told from its words.
_REFUSALS = (
    (r"credit balance", _NO_CREDIT),
    (r"model.{0,80}(not found|not exist)|unknown model", _NO_MODEL),
    (r"context.{0,20}(length|window|size)|too (long|large|many (tokens|images))|max_model_len", _TOO_LONG),
    (r"policy|safety|content.filter|moderation", POLICY),
    (r"image|vision|multi.?modal", ("does not accept these images", "Choose a vision model with --model")),
)
_KINDS = (
    (dspy.LMAuthError, ("refused the key", "Check the provider's API key variable, or api_key")),
    (dspy.LMBillingError, _NO_CREDIT),
    (dspy.LMRateLimitError, ("keeps limiting the rate", "Wait, or use fewer workers")),
    (dspy.ContextWindowExceededError, _TOO_LONG),
    (dspy.LMUnsupportedModelError, _NO_MODEL),
    (dspy.LMInvalidRequestError, _REFUSED),
    (dspy.LMServerError, ("keeps failing on its server", "Try again later, or read the server's log")),
    (dspy.LMTransportError, ("cannot be reached", "Check that the server runs, and --api-base")),
    (dspy.LMNotConfiguredError, ("has no key", "Set the provider's API key variable")),
    (dspy.LMConfigurationError, ("is not set up", "Check the model's name and options")),
    (dspy.LMUnsupportedFeatureError, ("does not support an option", "Leave that option out")),
    (ImportError, ("needs LiteLLM for this provider or option", "Run: pip install 'dspy[litellm]'")),
)


def has_litellm() -> bool:
    return importlib.util.find_spec("litellm") is not None


def timed_out(error: BaseException) -> bool:
    """DSPy reports a read timeout as a transport error."""
    return isinstance(error, dspy.LMTimeoutError) or (
        isinstance(error, dspy.LMTransportError)
        and re.search(r"timed? ?out", str(error), re.IGNORECASE) is not None
    )


def is_busy(error: BaseException) -> bool:
    """A rate limit or an overload, which passes by itself. 529 is Anthropic's."""
    return isinstance(error, dspy.LMRateLimitError) or getattr(error, "status", None) in (503, 529)


def is_unexplained_refusal(error: Exception) -> bool:
    return _diagnose(error) == _REFUSED or getattr(error, "status", None) == 501


def explain(error: Exception, model: str, secrets: Iterable[str], provider: str | None = None) -> ModelError:
    detail = getattr(error, "message", None) or str(error) or type(error).__name__
    advice = _diagnose(error)
    advice = _OLLAMAS.get(advice, advice) if provider == "ollama" else advice
    # The client's words for a timeout advise a setting of its own, which our users do not have.
    return fault(model, advice, "" if timed_out(error) else detail, secrets)


def fault(model: str, advice: tuple[str, str], detail: str = "", secrets: Iterable[str] = ()) -> ModelError:
    cause, fix = advice
    first_paragraph = redact(detail, secrets).strip().split("\n\n")[0]
    said = " ".join("".join(c if c.isprintable() else " " for c in first_paragraph).split())
    aside = f" ({said[:_DETAIL_CHARS].rstrip('. ')})" if said else ""
    kind = ReplyError if cause in (POLICY[0], _TOO_LONG[0]) else ModelError
    return kind(f"The model {redact(model, secrets)} {cause}{aside}. {fix}.")


def _diagnose(error: Exception) -> tuple[str, str]:
    if timed_out(error):
        return "did not answer in time", "Check the server, or allow more with --set timeout=SECONDS"
    if isinstance(error, dspy.LMInvalidRequestError):
        if error.provider in ("gemini", "vertex") and error.status is None:
            return POLICY  # It answered 200, and gave a reason for stopping: RECITATION, SPII and many more.
        for words, advice in _REFUSALS:
            if re.search(words, error.message, re.IGNORECASE):
                return advice
        if error.status in (404, 413):
            return _NO_MODEL if error.status == 404 else _TOO_LONG
    unexpected = ("failed", "Check that it is a chat model, and the server's address")
    return next((advice for kind, advice in _KINDS if isinstance(error, kind)), unexpected)
