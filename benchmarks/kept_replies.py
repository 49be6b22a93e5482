"""A model whose replies are files, for when no capable model can be called and another stands in.

`FOLDER/requests/ID.md` holds the messages as sent, and whoever stands in writes `FOLDER/replies/ID.txt`.
An id is a digest of the request, so a changed prompt is asked anew, and no file tells of the data.
"""

import base64
import hashlib
import io
import json
import math
from dataclasses import dataclass, field
from pathlib import Path

from dspy import lm15
from PIL import Image

NAME = "stand-in/model"
CHARACTERS_A_TOKEN = 4
PIXELS_A_TOKEN, MOST_IMAGE_TOKENS = 750, 1600
"""Anthropic's documented rule: width times height over 750, and larger images are shrunk."""


class Unanswered(BaseException):
    """No `Exception`, which the program would take for a fault of the model's."""


@dataclass
class KeptReplies:
    folder: Path
    post: bool = False
    """Whether to write out the requests that have no reply."""
    replies: list[str] = field(default_factory=list)
    tokens: list[int] = field(default_factory=list)
    """Of each request's messages."""
    schema_tokens: list[int] = field(default_factory=list)

    supports_response_schema = True
    supported_params = frozenset({"response_format"})

    def complete(self, request: lm15.Request) -> lm15.Response:
        self.replies.append(reply := self.reply_to(request))
        message = lm15.Message.assistant(reply)
        self.tokens.append(tokens_of(request))
        form = request.config.response_format
        self.schema_tokens.append(_text_tokens(json.dumps(form["schema"], separators=",:")) if form else 0)
        return lm15.Response(id=None, model=NAME, message=message, finish_reason="stop", usage=lm15.Usage())

    def reply_to(self, request: lm15.Request) -> str:
        name = _digest(_written(request, Path()).encode())
        if (reply := self.folder / "replies" / f"{name}.txt").exists():
            return reply.read_text(encoding="utf-8")
        if self.post and not (asked := self.folder / "requests" / f"{name}.md").exists():
            for folder in ("images", "requests"):
                (self.folder / folder).mkdir(parents=True, exist_ok=True)
            for part in (part for part in _parts(request) if part.type == "image"):
                _picture(part).save(self.folder / "images" / _file_name(part))
            draft = self.folder / f"{name}.draft"
            draft.write_text(_written(request, self.folder / "images"), encoding="utf-8")
            draft.rename(asked)
        raise Unanswered(name)

    def __deepcopy__(self, memo: dict) -> "KeptReplies":
        return self


def tokens_of(request: lm15.Request) -> int:
    parts = _parts(request)
    sizes = (_picture(part).size for part in parts if part.type == "image")
    text = "".join([request.system or "", *(part.text for part in parts if part.type == "text")])
    images = sum(min(math.ceil(math.prod(size) / PIXELS_A_TOKEN), MOST_IMAGE_TOKENS) for size in sizes)
    return _text_tokens(text) + images


def _text_tokens(text: str) -> int:
    return math.ceil(len(text.encode()) / CHARACTERS_A_TOKEN)


def _written(request: lm15.Request, images: Path) -> str:
    blocks = ["# system", request.system] if request.system else []
    for message in request.messages:
        blocks.append(f"# {message.role}")
        blocks += [
            p.text if p.type == "text" else f"[image: {images / _file_name(p)}]" for p in message.parts
        ]
    return "\n\n".join(blocks) + "\n"


def _parts(request: lm15.Request) -> list[lm15.TextPart | lm15.ImagePart]:
    return [part for message in request.messages for part in message.parts]


def _picture(part: lm15.ImagePart) -> Image.Image:
    return Image.open(io.BytesIO(base64.b64decode(part.data)))


def _file_name(part: lm15.ImagePart) -> str:
    return f"{_digest(part.data.encode())}.png"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
