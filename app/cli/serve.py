"""`ledgermind serve`."""

from typing import Annotated

from cyclopts import Parameter

from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.terminal import note
from ledgermind.program.base.errors import require
from ledgermind.serve.capacity import Capacity

_CAPACITY = Capacity()


def run(
    *,
    host: str = "127.0.0.1",
    port: int = 8080,
    capacity: Annotated[Capacity, Parameter(name="*", group="Limits")] = _CAPACITY,
    shared: ProgramOptions = DEFAULTS,
) -> int:
    """Answer over HTTP. /openapi.json describes the routes.

    curl localhost:8080/v1/ask -F file=@receipt.png -F question="What is the total?"

    Args:
        host: The address to listen on. Any but loopback needs LEDGERMIND_API_KEY.
        port: 0 takes any that is free.
    """
    for module in ("fastapi", "python_multipart", "uvicorn"):
        require(module, "serve")
    from ledgermind.serve.http import key_in_environment, listen, server_for
    from ledgermind.serve.service import Service

    key = key_in_environment()
    with listen(host, port, key) as listener:
        server = server_for(Service(shared.build(), capacity), key)
        name = f"[{host}]" if ":" in host else host
        note(f"Serving on http://{name}:{listener.getsockname()[1]}. Ctrl-C lets requests finish.")
        server.run([listener])
    return 0
