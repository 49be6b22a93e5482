"""Keeps keys out of the errors that servers and tools word."""

import os
import re
from collections.abc import Iterable

_SECRET_NAME = re.compile(r"KEY|TOKEN|SECRET|PASSWORD", re.IGNORECASE)
_SECRET_SHAPE = re.compile(
    r"(?<=://)[^/\s@]+(?=@)"  # user:password@host
    r"|(?<=key=)[^&\s]+|(?<=token=)[^&\s]+|(?<=Bearer )\S+|\bsk-[\w*-]{6,}"
    r"|[A-Za-z0-9+/]{120,}"  # an image that the server echoed
)


def redact(text: str, secrets: Iterable[str] = ()) -> str:
    from_environment = (v for k, v in os.environ.items() if _SECRET_NAME.search(k) and len(v) >= 6)
    for secret in sorted({*secrets, *from_environment}, key=len, reverse=True):
        # A placeholder key such as "x" must not eat the letters of other words.
        pattern = re.escape(secret) if len(secret) >= 8 else rf"\b{re.escape(secret)}\b"
        text = re.sub(pattern, "***", text)
    return _SECRET_SHAPE.sub("***", text)
