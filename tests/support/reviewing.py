"""The review page's server, on loopback in a thread."""

from contextlib import contextmanager

from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.program.base.threads import alongside
from ledgermind.serve.local import bind, quiet_server
from ledgermind.serve.review.http import create_app


@contextmanager
def reviewing(out):
    """Gives the page's address."""
    server = quiet_server(create_app(ExtractionFolder(out)))
    with bind("127.0.0.1", 0) as listener, alongside(lambda: server.run([listener])):
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
