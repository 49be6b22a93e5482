"""Who gets in over HTTP, and the status of each refusal. All of it is settled before a body is read."""

import secrets
from contextlib import nullcontext
from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from ledgermind.program.base.errors import InputError, LedgerMindError, ModelError
from ledgermind.serve.capacity import MEGABYTE, Capacity
from ledgermind.serve.local import as_json, is_local
from ledgermind.serve.service import BusyError, Service
from ledgermind.serve.store import TooLargeError, UnknownDocumentError

KEY_VARIABLE = "LEDGERMIND_API_KEY"
_PUBLIC = ("/health", "/openapi.json")


class WrongKeyError(InputError):
    """The server has a key, and the request does not bring it."""


class ForeignError(InputError):
    """The server has no key, and the request was not made for this machine by its user."""


_STATUSES: dict[type[LedgerMindError], tuple[int, dict[str, str]]] = {
    WrongKeyError: (401, {"WWW-Authenticate": "Bearer"}),
    ForeignError: (403, {}),
    UnknownDocumentError: (404, {}),
    TooLargeError: (413, {}),
    InputError: (400, {}),
    BusyError: (429, {"Retry-After": "1"}),
    ModelError: (502, {}),
    LedgerMindError: (503, {}),
}


@dataclass(frozen=True)
class Gate:
    """ASGI middleware, since FastAPI runs a route's dependencies only after it has taken the upload."""

    app: ASGIApp
    service: Service
    key: str | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            self._inspect(scope["path"], Headers(scope=scope))
            with self.service.place() if scope["method"] == "POST" else nullcontext():
                await self.app(scope, receive, send)
        except LedgerMindError as error:
            await refusal(error)(scope, receive, send)

    def _inspect(self, path: str, headers: Headers) -> None:
        if self.key is None:
            _require_local(headers)
        elif path not in _PUBLIC:
            _require_key(headers, self.key)
        if int(headers.get("content-length", 0)) > self.service.capacity.max_request_mb * MEGABYTE:
            raise too_large(self.service.capacity)


def _require_local(headers: Headers) -> None:
    if not is_local(headers):
        raise ForeignError(
            f"With no key, the server answers only programs that call it as localhost. Set {KEY_VARIABLE}."
        )


def _require_key(headers: Headers, key: str) -> None:
    scheme, _, given = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secrets.compare_digest(
        given.strip().encode("latin-1"), key.encode()
    ):
        raise WrongKeyError(
            f"The key is missing or wrong. Send the server's {KEY_VARIABLE} as a bearer token."
        )


def too_large(capacity: Capacity) -> TooLargeError:
    return TooLargeError(
        f"The request is larger than the limit of {capacity.max_request_mb:,} MB. "
        "Split or compress the files, or raise --max-request-mb."
    )


def refusal(error: LedgerMindError) -> Response:
    status, headers = next(_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES)
    return as_json({"error": str(error)}, status, headers)
