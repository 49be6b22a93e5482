"""The bytes behind a path, a data URI or a URL, within the limits."""

import base64
import stat
import time
from io import TextIOBase
from pathlib import Path
from typing import BinaryIO
from urllib.parse import unquote, unquote_to_bytes, urlsplit

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.limits import Limits
from ledgermind.program.base.retrying import Setback, backoff, retry, retry_after

_SILENCE_SECONDS = 15
_CHUNK_BYTES = 1 << 20
_ATTEMPTS = 3
_FIRST_WAIT_SECONDS = 0.25
_BUSY = (429, 502, 503, 504)


def check_bytes(count: int, name: str, limits: Limits) -> None:
    if count > limits.max_file_bytes:
        raise InputError(
            f"{name} is larger than the limit of {limits.max_file_bytes:,} bytes. "
            "Split or compress it, or raise max_file_bytes."
        )


def read_file(path: Path, limits: Limits) -> bytes:
    shown = printable(str(path))
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{shown} is a folder. Pass the files in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{shown} is not a regular file. Save its content to a file and pass that.")
        check_bytes(status.st_size, shown, limits)
        return path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f"{shown} does not exist. Check the path.") from error
    except OSError as error:
        raise InputError(
            f"Cannot read {shown}: {error.strerror}. Check the path and its permissions."
        ) from error


def read_stream(stream: BinaryIO, name: str, limits: Limits) -> bytes:
    """From its start, so that an upload serves a second question too."""
    advice = 'Open it with mode "rb", or pass its path.'
    if isinstance(stream, TextIOBase):
        raise InputError(f"{name} is open as text. {advice}")
    try:
        if stream.seekable():
            stream.seek(0)
        data = bytearray()
        while chunk := stream.read(_CHUNK_BYTES):
            data += chunk
            check_bytes(len(data), name, limits)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name} ({error}). {advice}") from error
    return bytes(data)


def read_data_uri(uri: str, name: str, limits: Limits) -> bytes:
    header, _, payload = uri.partition(",")
    check_bytes(len(payload) * 3 // 4, name, limits)
    try:
        data = unquote_to_bytes(payload)
        return base64.b64decode(data) if header.lower().endswith(";base64") else data
    except ValueError as error:
        raise InputError(f"{name} is a cut-off or damaged data URI. Encode the file again.") from error


def url_name(url: str) -> str:
    """The file name in a URL. The rest may hold a password or a signature, so it is shown nowhere."""
    try:
        parts = urlsplit(url)
    except ValueError:
        raise InputError("An image URL is malformed. Check the address.") from None
    return printable(unquote(parts.path).rpartition("/")[2] or parts.hostname or "URL")


def download(url: str, limits: Limits) -> bytes:
    import httpx

    name = url_name(url)
    deadline = time.monotonic() + limits.max_download_seconds

    def refusal(cause: str) -> InputError:
        return InputError(
            f"Cannot download {name}: {cause}. Check the address, or save the file and pass that."
        )

    def check_time(*_: object) -> None:
        if time.monotonic() > deadline:
            raise refusal("it takes too long")

    def fetch(client: httpx.Client) -> bytes:
        data = bytearray()
        with client.stream("GET", url) as response:
            response.raise_for_status()
            check_bytes(int(response.headers.get("Content-Length", 0)), name, limits)
            for chunk in response.iter_bytes():
                data += chunk
                check_bytes(len(data), name, limits)
                check_time()
        return bytes(data)

    def patience(setback: Setback) -> float | None:
        error, wait = setback.error, backoff(setback.failures, _FIRST_WAIT_SECONDS)
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in _BUSY:
            wait = max(wait, retry_after(error.response.headers))
        elif not isinstance(error, httpx.ReadError | httpx.RemoteProtocolError):  # A dropped connection.
            return None
        return wait if setback.failures < _ATTEMPTS and time.monotonic() + wait < deadline else None

    try:
        with httpx.Client(
            follow_redirects=True,
            timeout=min(_SILENCE_SECONDS, limits.max_download_seconds),
            headers={"Accept-Encoding": "identity", "User-Agent": "ledgermind"},
            event_hooks={"request": [check_time]},
        ) as client:
            return retry(lambda _: fetch(client), patience)
    # httpx's errors quote the whole URL, so they are not chained.
    except httpx.HTTPStatusError as error:
        raise refusal(f"the server answered {error.response.status_code}") from None
    except httpx.TimeoutException:
        raise refusal("it takes too long") from None
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise refusal(f"the request failed ({type(error).__name__})") from None


def printable(name: str) -> str:
    """A name that fits on one line of a terminal and in JSON, whatever bytes the file system allowed."""
    shown = "".join(
        character if character.isprintable() or character in "\u00a0\u202f\u3000" else "?"
        for character in name[:300]
    )
    return shown + "…" * (len(name) > 300)
