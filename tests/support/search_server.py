"""A loopback server that answers as Serper and SerpAPI are documented to."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from ledgermind.program.tools.web import WebSearch

SERPER_KEY = "serper-secret-0123456789"
SERPAPI_KEY = "serpapi-secret+9876543210"


@dataclass
class Reply:
    body: object = field(default_factory=dict)
    """JSON, or bytes to send as they are."""
    status: int = 200
    headers: dict = field(default_factory=dict)
    pace: str = "prompt"
    """Or `hang` (no reply), `trickle` (a byte at a time), `hang_up`."""


def serper_results(*snippets):
    return Reply({"organic": _organic(snippets)})


def serpapi_results(*snippets):
    return Reply({"search_metadata": {"status": "Success"}, "organic_results": _organic(snippets)})


def _organic(snippets):
    return [{"link": f"https://example.org/{n}", "snippet": text} for n, text in enumerate(snippets, 1)]


SERPER_BAD_KEY = Reply({"message": "Unauthorized.", "statusCode": 403}, 403)
SERPER_NO_CREDIT = Reply({"message": "Not enough credits", "statusCode": 400}, 400)
SERPAPI_BAD_KEY = Reply({"error": "Invalid API key."}, 401)
SERPAPI_NO_CREDIT = Reply({"error": "Your account has run out of searches."}, 429)
SERPAPI_NO_RESULTS = Reply(
    {"search_metadata": {"status": "Success"}, "error": "Google hasn't returned any results for this query."}
)


class SearchServer:
    """Both services, as a context manager. Each gives its replies in turn and repeats the last.

    `asked` lists (service, words). Waiting between retries takes no real time, and adds to `slept`.
    """

    def __init__(self):
        self.serper = [serper_results()]
        self.serpapi = [SERPAPI_NO_RESULTS]
        self.asked = []
        self.slept = []
        self.closing = threading.Event()
        self._lock = threading.Lock()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.owner = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()

    def client(self, serper_key=SERPER_KEY, serpapi_key=SERPAPI_KEY, **options):
        defaults = {
            "serper_url": f"{self.url}/search",
            "serpapi_url": f"{self.url}/search.json",
            "sleep": self.slept.append,
            "clock": lambda: sum(self.slept),
        }
        return WebSearch(serper_key, serpapi_key, **defaults | options)

    def next_reply(self, service, words):
        with self._lock:
            self.asked.append((service, words))
            replies = getattr(self, service)
            return replies.pop(0) if len(replies) > 1 else replies[0]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        reply = self.server.owner.next_reply("serper", request["q"])
        self._answer(reply if self.headers["X-API-KEY"] == SERPER_KEY else SERPER_BAD_KEY)

    def do_GET(self):
        request = dict(parse_qsl(urlsplit(self.path).query))
        reply = self.server.owner.next_reply("serpapi", request["q"])
        self._answer(reply if request["api_key"] == SERPAPI_KEY else SERPAPI_BAD_KEY)

    def _answer(self, reply):
        closing = self.server.owner.closing
        if reply.pace == "hang":
            closing.wait()
        if reply.pace in ("hang", "hang_up"):
            return
        body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(body), **reply.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        with suppress(ConnectionError):
            while reply.pace == "trickle" and body and not closing.wait(0.02):
                self.wfile.write(body[:1])
                body = body[1:]
            self.wfile.write(body)

    def log_message(self, *_):
        pass
