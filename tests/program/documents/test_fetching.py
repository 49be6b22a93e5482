import threading
import time
import traceback
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.limits import Limits
from ledgermind.program.documents.loading import load_pages
from support.pages import encoded, receipt

LIMITS = Limits(max_file_bytes=50_000, max_download_seconds=0.5)


class Files(BaseHTTPRequestHandler):
    was_busy = False

    def do_GET(self):
        route = self.path.partition("?")[0]
        if route == "/down" or (route == "/busy" and not Files.was_busy):
            Files.was_busy = route == "/busy"
            self.send_error(503)
            return
        self.send_response({"/moved": 302, "/loop": 302, "/missing": 404}.get(route, 200))
        self.send_header("Location", "/loop" if route == "/loop" else "/my%20slip.png")
        if route in ("/huge", "/cut", "/odd"):
            self.send_header(
                "Content-Length", {"/huge": "9000000000", "/cut": "40000", "/odd": "7, 7"}[route]
            )
        self.end_headers()
        with suppress(OSError):
            while route in ("/endless", "/trickle"):
                self.wfile.write(b"x" * (9000 if route == "/endless" else 1))
                time.sleep(0.01)
            self.wfile.write(encoded(receipt()))

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address():
    with ThreadingHTTPServer(("127.0.0.1", 0), Files) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize(
    ("route", "name"),
    [("/my%20slip.png?signature=s3cret", "my slip.png"), ("/moved", "moved"), ("/busy", "busy")],
)
def test_a_url_is_downloaded_and_named_by_its_file(address, route, name):
    (page,) = load_pages(address + route)
    assert (page.name, page.path, page.size) == (name, None, (256, 160))


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ("/missing", "answered 404"),
        ("/down", "answered 503"),
        ("/huge", "max_file_bytes"),
        ("/endless", "max_file_bytes"),
        ("/trickle", "takes too long"),
        ("/cut", "request failed"),
        ("/odd", "not an image"),
        ("/loop", "Cannot download"),
    ],
)
def test_a_failed_download_names_its_cause_and_never_its_secret(address, route, cause):
    url = f"{address}{route}?signature=s3cret"
    with pytest.raises(InputError, match=cause) as caught:
        load_pages(url, limits=LIMITS)
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))
