"""The LM that every call goes through, a stage's or an optimizer's: meter, cache, then the endpoint."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

import dspy
from dspy import lm15

from ledgermind.program.models.dspy_internals import CLIENT_KEYS, ProxyLM, build_request, with_callbacks
from ledgermind.program.models.endpoint import Endpoint
from ledgermind.program.models.options import ModelOptions
from ledgermind.program.models.replies import Reply, ReplyCache, reply_key
from ledgermind.program.models.usage import Meter


class CutOffError(Exception):
    """The reply ran into `max_tokens`. It may look whole, as `18.` does, so it is not parsed."""


@dataclass
class Attempt:
    """One try at a stage. Its owner commits `replies` once the stage has an answer."""

    meter: Meter = field(default_factory=Meter)
    replies: ReplyCache = field(default_factory=ReplyCache)
    fresh: int = 0
    number: int = 0


class GuardedLM(ProxyLM):
    """Stands in for `lm` anywhere in DSPy. Its own `kwargs` hold no key, so callbacks cannot log one."""

    supports_response_schema = True

    def __init__(self, lm: dspy.BaseLM, options: ModelOptions) -> None:
        self.endpoint = Endpoint(lm, options)
        self.attempt: Attempt | None = None
        super().__init__(
            lm.model, self.endpoint.lm.model_type, cache=lm.cache, callbacks=lm.callbacks, num_retries=0
        )
        self.kwargs = {name: value for name, value in lm.kwargs.items() if name not in CLIENT_KEYS}

    @property
    def supported_params(self) -> set[str]:
        return {"response_format", "regex"} if self.endpoint.built_in else {"response_format"}

    @with_callbacks  # type: ignore[untyped-decorator]
    def __call__(
        self,
        prompt: lm15.Request | str,
        *,
        cache: bool | None = None,
        rollout_id: object = None,
        **options: Any,
    ) -> lm15.Response | list[str]:
        client = {name: options.pop(name) for name in CLIENT_KEYS & options.keys()}
        endpoint = self.endpoint.changed(client) if client else self.endpoint
        cache = self.cache if cache is None else cache
        rollout = self.kwargs.get("rollout_id") if rollout_id is None else rollout_id
        if isinstance(prompt, lm15.Request):
            return self._reply(prompt, endpoint, cache, [rollout, 0]).as_response(self.model)
        request = self.request_for(prompt, options)
        count = options.get("n") or self.kwargs.get("n") or 1
        return [self._reply(request, endpoint, cache, [rollout, index]).text for index in range(count)]

    async def acall(self, prompt: lm15.Request | str, **options: Any) -> lm15.Response | list[str]:
        return await asyncio.to_thread(self, prompt, **options)

    def _reply(self, request: lm15.Request, endpoint: Endpoint, cache: bool, draw: list[object]) -> Reply:
        attempt = self.attempt or Attempt()
        attempt.meter.admit()
        identity = endpoint.identity() if cache else None
        key = reply_key(identity, request, [*draw, attempt.fresh, attempt.number]) if identity else None
        stored = attempt.replies.get(key) if key else None
        reply = stored or endpoint.send(request)
        attempt.meter.record(reply, reply.price(endpoint.options))
        if key and not stored:
            attempt.replies.hold(key, reply)
        if self.attempt and reply.cut_off:
            raise CutOffError
        if not self.attempt and reply.text.strip() and not reply.cut_off:
            attempt.replies.commit()
        return reply

    def request_for(self, prompt: object, options: dict[str, Any]) -> lm15.Request:
        """Only the real LM knows how its provider spells the options."""
        return build_request(self.endpoint.lm, prompt, {**self.kwargs, **options})

    def unguarded(self) -> dspy.BaseLM:
        """The plain LM, with this one's current options."""
        lm = self.endpoint.plain_lm().copy(cache=self.cache, callbacks=self.callbacks)
        lm.kwargs.update(self.kwargs)
        return lm

    def dump_state(self) -> dict[str, Any]:
        """Saved as the plain LM, which loads without trusting a class of ours."""
        return dict(self.unguarded().dump_state())

    def __deepcopy__(self, memo: dict[int, Any]) -> "GuardedLM":
        """Optimizers copy programs freely; the copies share the connections."""
        copied: GuardedLM = self.copy()
        return copied

    def __repr__(self) -> str:
        return f"GuardedLM({self.model!r})"
