"""Ollama, by its own protocol.

By chat completions its context cannot be set, and it cuts a prompt that does not fit without a word, pictures
first. Its own protocol can ask for more room, and for an error in place of the cut.
"""

import functools
import json
from collections.abc import Mapping
from typing import Any

from dspy import lm15

from ledgermind.program.models.connection import Connection, merged, without_extra_body
from ledgermind.program.models.dspy_internals import NetworkError, TransportRequest, map_http_error

CONTEXT_TOKENS = 16384
_ADDRESS = "http://localhost:11434"
_SERVERS_DEFAULT = 4096
_MOST_CHARACTERS_A_TOKEN = 5
_SAMPLING = ("temperature", "top_p", "top_k", "seed", "stop", "frequency_penalty", "presence_penalty")


class Ollama:
    """An engine. A gateway that passes on only chat completions gets those, and its replies are checked."""

    def __init__(self, connection: Connection, context: int | None) -> None:
        self.connection, self.context = connection, context or CONTEXT_TOKENS

    def complete(self, request: lm15.Request) -> lm15.Response:
        if not self._speaks_its_own:
            return _unless_cut(request, self.connection.complete(request))
        body = self._body(request)
        status, reply = self._exchange("POST", "chat", json.dumps(body).encode())
        if status >= 400:
            said = reply["error"]["message"]
            # The status of an overflow differs between versions.
            raise lm15.ContextLengthError(said) if "context" in said else map_http_error(status, said)
        context = body["options"]["num_ctx"]
        if reply.get("prompt_eval_count", 0) >= context:  # A version too old to know `truncate`.
            raise lm15.ContextLengthError(f"the prompt was cut to {context} tokens")
        return lm15.Response(
            id=None,
            model=self.connection.route.model,
            message=lm15.Message.assistant([lm15.TextPart(reply["message"]["content"])]),
            finish_reason="length" if reply.get("done_reason") == "length" else "stop",
            usage=lm15.Usage(
                input_tokens=reply.get("prompt_eval_count", 0), output_tokens=reply.get("eval_count", 0)
            ),
        )

    @functools.cached_property
    def _speaks_its_own(self) -> bool:
        return self._exchange("GET", "version")[0] == 200

    def _body(self, request: lm15.Request) -> dict[str, Any]:
        request, extra = without_extra_body(request)
        config = request.config
        options = {name: getattr(config, name) for name in _SAMPLING}
        options |= {"num_predict": config.max_tokens, "num_ctx": self.context}
        system = [{"role": "system", "content": request.system}] if request.system else []
        body = {
            "model": self.connection.route.model,
            "messages": [*system, *map(_message, request.messages)],
            "options": {name: value for name, value in options.items() if value not in (None, ())},
            **dict.fromkeys(("stream", "truncate", "shift"), False),
        }
        if config.response_format:
            body["format"] = config.response_format.get("schema", "json")
        if config.reasoning:
            body["think"] = not config.reasoning.is_off and config.reasoning.effort
        return dict(merged(body, extra))

    def _exchange(self, method: str, path: str, body: bytes = b"") -> tuple[int, Any]:
        root = (self.connection.address or _ADDRESS).rstrip("/").removesuffix("/v1")
        headers = [("Content-Type", "application/json")]
        if key := self.connection.client.get("api_key"):
            headers.append(("Authorization", f"Bearer {key}"))
        request = TransportRequest(method, f"{root}/api/{path}", headers, body)
        try:
            with self.connection.wire.stream(request) as response:
                content = response.read()
        except NetworkError as error:
            raise lm15.TransportError(str(error)) from error
        return response.status, json.loads(content) if body else None


def _message(message: lm15.Message) -> Mapping[str, Any]:
    return {
        "role": message.role,
        "content": "\n".join(part.text for part in message.parts if part.type == "text"),
        "images": [part.data for part in message.parts if part.type == "image"],
    }


def _unless_cut(request: lm15.Request, response: lm15.Response) -> lm15.Response:
    """A cut shows only in the count: it fills the default context, or is less than the text alone needs."""
    characters = sum(len(_message(message)["content"]) for message in request.messages)
    read = response.usage.input_tokens or 0
    if read == _SERVERS_DEFAULT or 0 < read <= _SERVERS_DEFAULT < characters / _MOST_CHARACTERS_A_TOKEN:
        raise lm15.ContextLengthError(f"the prompt was cut to {read} tokens")
    return response
