"""A scripted model server on loopback. It answers each request in the protocol that its path names.

    with ChatServer(lambda request: {"answer": "18.37"}) as server:
        lm = make_lm(server.model, server.url)

The script gets a `ChatRequest` and returns a dict (sent as JSON text), a string, or a `Reply` such as
`rate_limited()` or `HANG`. A list is played in order, and its last item repeats.
"""

import base64
import io
import json
import threading
import time
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image

from support.protocols import CHAT, protocol_at


@dataclass(frozen=True)
class ChatRequest:
    number: int
    path: str
    headers: dict
    body: dict
    time: float

    @property
    def protocol(self):
        return protocol_at(self.path)

    @property
    def parts(self):
        """Of all messages, in the form of chat completions."""
        return self.protocol.parts(self.body)

    @property
    def text(self):
        """The text of all messages."""
        return "\n".join(part["text"] for part in self.parts if part["type"] == "text")

    @property
    def images(self):
        urls = (part["image_url"]["url"] for part in self.parts if part["type"] == "image_url")
        return [Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))) for url in urls]

    @property
    def schema(self):
        return self.protocol.schema(self.body)

    @property
    def fields(self):
        """The output fields asked for, which tell the stages apart."""
        return list((self.schema or {}).get("properties", []))


@dataclass(frozen=True)
class Reply:
    content: str | dict | None = ""
    finish_reason: str = "stop"
    """`stop`, `length`, `content_filter`, or a word of the provider's own."""
    refusal: str | None = None
    status: int = 200
    error: str = ""
    details: dict = field(default_factory=dict)
    """More keys of the error, such as OpenAI's `code`."""
    input_tokens: int = 100
    cached_tokens: int = 0
    written_tokens: int = 0
    headers: dict = field(default_factory=dict)
    delay: float = 0
    drop: bool = False
    raw: bytes | None = None
    """Sent in place of a JSON body."""

    @property
    def text(self):
        return json.dumps(self.content) if isinstance(self.content, dict) else self.content


HANG = Reply(delay=3600, drop=True)
DROP = Reply(drop=True)
SERVER_ERROR = Reply(status=500, error="Internal server error")
NO_IMAGES = Reply(status=400, error="This model does not support image input.")
CONTEXT_OVERFLOW = Reply(status=400, error="This model's maximum context length is 4096 tokens.")
POLICY_REFUSAL = Reply(content=None, refusal="I cannot help with that.", finish_reason="content_filter")


def rate_limited(retry_after=0):
    headers = {} if retry_after is None else {"Retry-After": str(retry_after)}
    return Reply(status=429, error="Rate limit reached.", headers=headers)


def wrong_key(request):
    """A 401 that repeats the key, as some servers do."""
    key = request.headers.get("authorization", "").removeprefix("Bearer ")
    return Reply(status=401, error=f"Incorrect API key provided: {key}")


def cut_off(content):
    return Reply(content, finish_reason="length")


class ChatServer:
    """Every reply waits `delay` seconds and reports 10 output tokens. It may say that it is `ollama`."""

    model = "hosted_vllm/scripted"

    def __init__(self, script, *, delay=0, ollama=False):
        self.script = script
        self.ollama = ollama
        self.delay = delay
        self.requests = []
        self.most_at_once = 0
        self._open = 0
        self._lock = threading.Lock()
        self._closing = threading.Event()

    def __enter__(self):
        self._http = _Http(("127.0.0.1", 0), _Handler)
        self._http.chat = self
        self.url = f"http://127.0.0.1:{self._http.server_port}/v1"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._http.shutdown()
        self._http.server_close()

    def answer(self, path, headers, body):
        if self._closing.is_set():  # a kept-alive connection outlives the listening socket
            return DROP
        with self._lock:
            request = ChatRequest(len(self.requests), path, headers, body, time.monotonic())
            self.requests.append(request)
            self._open += 1
            self.most_at_once = max(self.most_at_once, self._open)
        try:
            reply = self._play(request)
            self._closing.wait(self.delay + reply.delay)
            return reply
        finally:
            with self._lock:
                self._open -= 1

    def _play(self, request):
        if request.protocol is None:
            return Reply(status=404, error="Not Found")
        step = self.script
        if isinstance(step, list):
            step = step[min(request.number, len(step) - 1)]
        reply = step(request) if callable(step) else step
        return reply if isinstance(reply, Reply) else Reply(reply)


class _Http(ThreadingHTTPServer):
    request_queue_size = 256


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        try:
            super().handle()
        except ConnectionError:  # the client gave up or was killed
            self.close_connection = True

    def do_POST(self):
        length = int(self.headers["Content-Length"])
        sent = self.rfile.read(length)
        if len(sent) < length:
            raise ConnectionError
        body = json.loads(sent)
        headers = {name.lower(): value for name, value in self.headers.items()}
        reply = self.server.chat.answer(self.path, headers, body)
        if reply.drop:
            self.close_connection = True
            return
        protocol = protocol_at(self.path) or CHAT
        content = protocol.answer(reply, body) if reply.status == 200 else protocol.error(reply)
        self._send(reply, json.dumps(content).encode() if reply.raw is None else reply.raw)

    def do_GET(self):
        if self.server.chat.ollama and self.path == "/api/version":
            self._send(Reply(), b'{"version": "0.13.0"}')
        else:
            self._send(Reply(status=404), b"404 page not found")

    def _send(self, reply, payload):
        self.send_response(reply.status)
        for name, value in {"Content-Type": "application/json", **reply.headers}.items():
            self.send_header(name, value)
        self.send_header("Content-Length", str(len(payload)))
        self.end_headers()
        self.wfile.write(payload)

    def log_message(self, *_):
        pass
