"""The model options that are LedgerMind's own. Every other option goes to `dspy.LM`."""

from collections.abc import Mapping
from typing import Any, Self

from dspy import lm15
from pydantic import Field, JsonValue, ValidationError, model_validator

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.record import Record


class ModelOptions(Record):
    """None leaves the choice to what is known about the model."""

    small: bool | None = None
    image_side: int | None = Field(default=None, ge=32, le=8000)
    low_image_side: int | None = Field(default=None, ge=32, le=8000)
    input_price: float | None = Field(default=None, ge=0)
    output_price: float | None = Field(default=None, ge=0)
    cached_input_price: float | None = Field(default=None, ge=0)
    cache_write_price: float | None = Field(default=None, ge=0)
    num_ctx: int | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _both_prices(self) -> Self:
        if (self.input_price is None) != (self.output_price is None):
            raise ValueError("input_price and output_price go together")
        if self.input_price is None and (self.cached_input_price, self.cache_write_price) != (None, None):
            raise ValueError("a price for cached tokens needs input_price and output_price")
        return self


class _CommonOptions(Record):
    """DSPy's options that would otherwise fail late, or with a traceback."""

    temperature: float | None = Field(default=None, ge=0, le=2)
    top_p: float | None = Field(default=None, ge=0, le=1)
    max_tokens: int | None = Field(default=None, gt=0)
    seed: int | None = None
    timeout: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    num_retries: int | None = Field(default=None, ge=0)
    cache: bool | None = None
    store: bool | None = None
    extra_body: dict[str, JsonValue] | None = None
    extra_headers: dict[str, str] | None = None


def split_options(options: Mapping[str, Any]) -> tuple[ModelOptions, dict[str, Any]]:
    """Check `options`, and part ours from DSPy's. Values may be text, as typed on a command line."""
    given = {name: value for name, value in options.items() if value is not None}
    try:
        ours = ModelOptions(**{k: v for k, v in given.items() if k in ModelOptions.model_fields})
        common = _CommonOptions(**{k: v for k, v in given.items() if k in _CommonOptions.model_fields})
    except ValidationError as error:
        first = error.errors()[0]
        name = "".join(f" {part}" for part in first["loc"])
        raise InputError(f"Bad model option{name}: {first['msg']}. See docs/models.md.") from None
    theirs = {k: v for k, v in given.items() if k not in ModelOptions.model_fields}
    if theirs.get("prompt_cache") is False:
        theirs["prompt_cache"] = lm15.CacheConfig(mode="off")
    elif theirs.get("prompt_cache") is True:
        del theirs["prompt_cache"]
    return ours, theirs | common.model_dump(exclude_none=True)
