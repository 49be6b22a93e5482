"""Model replies, and their cache on disk."""

import json

from dspy import lm15
from pydantic import ValidationError

from ledgermind.program.base.cache import JsonCache
from ledgermind.program.base.record import Record
from ledgermind.program.models.dspy_internals import request_to_dict, response_text
from ledgermind.program.models.options import ModelOptions


class Reply(Record):
    """All that is kept of a response: no header, id or provider data."""

    text: str
    cut_off: bool
    input_tokens: int | None
    output_tokens: int | None
    cost: float | None
    cached_tokens: int = 0
    """Of the input, read from the provider's prompt cache."""
    written_tokens: int = 0
    """Of the input, written to it."""

    @classmethod
    def of(cls, response: lm15.Response, cost: float | None) -> "Reply":
        return cls(
            text=(response_text(response) or "").encode(errors="replace").decode(),
            cut_off=response.finish_reason == "length",
            input_tokens=response.usage.input_tokens,
            output_tokens=response.usage.output_tokens,
            cost=cost,
            cached_tokens=response.usage.cache_read_tokens or 0,
            written_tokens=response.usage.cache_write_tokens or 0,
        )

    @property
    def tokens(self) -> int:
        return (self.input_tokens or 0) + (self.output_tokens or 0)

    def price(self, options: ModelOptions) -> float | None:
        """The user's prices win over the catalogue's."""
        if options.input_price is None or options.output_price is None:
            return self.cost
        if self.input_tokens is None or self.output_tokens is None:
            return None
        inputs = (
            (self.input_tokens - self.cached_tokens - self.written_tokens, None),
            (self.cached_tokens, options.cached_input_price),
            (self.written_tokens, options.cache_write_price),
        )
        paid = sum(count * (options.input_price if price is None else price) for count, price in inputs)
        return (paid + self.output_tokens * options.output_price) / 1e6

    def as_response(self, model: str) -> lm15.Response:
        return lm15.Response(
            id=None,
            model=model,
            message=lm15.Message.assistant([lm15.TextPart(self.text)]),
            finish_reason="length" if self.cut_off else "stop",
            usage=lm15.Usage(input_tokens=self.input_tokens, output_tokens=self.output_tokens),
        )


def reply_key(identity: str, request: lm15.Request, draw: object) -> str:
    """`draw` tells apart requests that are the same but must be answered separately."""
    return json.dumps([identity, request_to_dict(request), draw], default=repr)


class ReplyCache:
    """Replies are held until `commit`, so that a failure is never replayed from the cache."""

    def __init__(self) -> None:
        self._disk = JsonCache("replies")
        self._held: dict[str, Reply] = {}

    def get(self, key: str) -> Reply | None:
        try:
            return Reply.model_validate_json(self._disk.get(key) or "")
        except ValidationError:
            return None

    def hold(self, key: str, reply: Reply) -> None:
        self._held[key] = reply

    def commit(self) -> None:
        for key, reply in self._held.items():
            self._disk.put(key, reply.model_dump_json())
        self._held.clear()
