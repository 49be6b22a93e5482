"""What the API and the review page share as servers on the user's machine. It loads no model code."""

import ipaddress
import json
import socket
from urllib.parse import urlsplit

import uvicorn
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp

from ledgermind.program.base.errors import InputError


def bind(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error}). Choose another port or address."
        ) from error
    # asyncio does this only for a socket of its own making. Without it each reply waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def quiet_server(app: ASGIApp) -> uvicorn.Server:
    return uvicorn.Server(uvicorn.Config(app, lifespan="off", ws="none", log_level="warning"))


def is_local(headers: Headers) -> bool:
    """Any web page can make the user's browser post to loopback, by its address or by a name of its own."""
    host = headers.get("host", "")
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        name = ""
    return is_loopback(name) and headers.get("origin", f"http://{host}") == f"http://{host}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def as_json(body: object, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """Escaped to ASCII as on the command line, so that no character from a page can fail to be sent."""
    return Response(json.dumps(body), status, headers, "application/json")
