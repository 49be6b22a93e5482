"""`ledgermind serve` on loopback: in a thread with any program, or as the real command."""

import re
import subprocess
import sys
import threading
from contextlib import contextmanager

import httpx

from ledgermind.serve.capacity import Capacity
from ledgermind.serve.http import listen, server_for
from ledgermind.serve.service import Service


def client_of(url):
    return httpx.Client(base_url=url, timeout=120, trust_env=False)


@contextmanager
def serving(program, key=None, **capacity):
    """A client of the server. `client.service` is the service behind it."""
    service = Service(program, Capacity(**capacity))
    server = server_for(service, key)
    with listen("127.0.0.1", 0, key) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        with client_of(f"http://127.0.0.1:{listener.getsockname()[1]}") as client:
            client.service = service
            thread.start()
            try:
                yield client
            finally:
                server.should_exit = True
                thread.join()


@contextmanager
def serve_command(model, *flags):
    """The process and its address, with a `ChatServer` as its model."""
    chosen = ["--model", model.model, "--api-base", model.url]
    command = [sys.executable, "-m", "ledgermind", "serve", "--port", "0", *chosen, *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = process.stderr.readline()
            assert said.startswith("Serving on"), said + process.stderr.read()
            yield process, re.search(r"http://[\d.]+:\d+", said)[0]
        finally:
            process.kill()
