"""What DSPy's bundled list knows of a model."""

import functools
import os
from collections.abc import Mapping
from typing import Any

from ledgermind.program.models.dspy_internals import model_info

VENDORS = ("openai", "anthropic", "gemini")


def use_bundled_list() -> None:
    """DSPy would otherwise fetch its list of models from GitHub, unasked, at first use."""
    os.environ.setdefault("LITELLM_LOCAL_MODEL_COST_MAP", "True")


@functools.lru_cache(maxsize=64)
def listing(provider: str | None, model: str) -> Mapping[str, Any]:
    """Empty if there is none. Remembered, as DSPy goes through its whole list for an unknown name."""
    return model_info(provider, model) if provider else {}


def vendors_listing(model: str) -> Mapping[str, Any]:
    """Of a vendor's model that a gateway serves under the vendor's name for it."""
    listings = (listing(vendor, model.rpartition("/")[2]) for vendor in VENDORS)
    return next((found for found in listings if "litellm_provider" in found), {})
