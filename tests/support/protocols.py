"""How each provider words a request, an answer and an error."""

import re

OUTPUT_TOKENS = 10


def _text(text):
    return {"type": "text", "text": text}


def _image(data):
    return {"type": "image_url", "image_url": {"url": data if "," in data else f"data:;base64,{data}"}}


def _blocks(*contents):
    return [block for c in contents if c for block in ([_text(c)] if isinstance(c, str) else c)]


class Chat:
    path = r"/v1/chat/completions"

    def parts(self, body):
        return _blocks(*(message.get("content") for message in body.get("messages", [])))

    def schema(self, body):
        return body.get("response_format", {}).get("json_schema", {}).get("schema")

    def answer(self, reply, body):
        message = {"role": "assistant", "content": reply.text, "refusal": reply.refusal}
        return {
            "id": "chatcmpl-scripted",
            "object": "chat.completion",
            "model": body.get("model"),
            "choices": [{"index": 0, "message": message, "finish_reason": reply.finish_reason}],
            "usage": {
                "prompt_tokens": reply.input_tokens,
                "completion_tokens": OUTPUT_TOKENS,
                "total_tokens": reply.input_tokens + OUTPUT_TOKENS,
                "prompt_tokens_details": {"cached_tokens": reply.cached_tokens},
            },
        }

    def error(self, reply):
        kind = "invalid_request_error" if reply.status < 500 else "server_error"
        return {"error": {"message": reply.error, "type": kind, "param": None, "code": None, **reply.details}}


class Responses(Chat):
    path = r".*/v1/responses"

    def parts(self, body):
        blocks = _blocks(body.get("instructions"), *(message["content"] for message in body["input"]))
        return [_image(b["image_url"]) if "image_url" in b else _text(b["text"]) for b in blocks]

    def schema(self, body):
        return body.get("text", {}).get("format", {}).get("schema")

    def answer(self, reply, body):
        reason = {"stop": None, "length": "max_output_tokens"}.get(reply.finish_reason, reply.finish_reason)
        said = {"type": "output_text", "text": reply.text, "annotations": []}
        said = {"type": "refusal", "refusal": reply.refusal} if reply.refusal else said
        return {
            "id": "resp_scripted",
            "object": "response",
            "model": body["model"],
            "status": "incomplete" if reason else "completed",
            "incomplete_details": reason and {"reason": reason},
            "error": None,
            "output": [{"type": "message", "role": "assistant", "content": [said]}],
            "usage": {
                "input_tokens": reply.input_tokens,
                "input_tokens_details": {"cached_tokens": reply.cached_tokens},
                "output_tokens": OUTPUT_TOKENS,
                "total_tokens": reply.input_tokens + OUTPUT_TOKENS,
            },
        }


_ANTHROPIC_STOPS = {"stop": "end_turn", "length": "max_tokens", "content_filter": "refusal"}
_ANTHROPIC_ERRORS = {
    400: "invalid_request_error",
    401: "authentication_error",
    404: "not_found_error",
    413: "request_too_large",
    429: "rate_limit_error",
    529: "overloaded_error",
}


class Anthropic:
    path = r"/v1/messages"

    def parts(self, body):
        blocks = _blocks(body.get("system"), *(message["content"] for message in body["messages"]))
        return [_image(b["source"]["data"]) if b["type"] == "image" else _text(b["text"]) for b in blocks]

    def schema(self, body):
        return body.get("output_config", {}).get("format", {}).get("schema")

    def answer(self, reply, body):
        return {
            "id": "msg_scripted",
            "type": "message",
            "role": "assistant",
            "model": body["model"],
            "content": [_text(reply.text)] if reply.text else [],
            "stop_reason": _ANTHROPIC_STOPS.get(reply.finish_reason, reply.finish_reason),
            "usage": {
                "input_tokens": reply.input_tokens - reply.cached_tokens - reply.written_tokens,
                "cache_read_input_tokens": reply.cached_tokens,
                "cache_creation_input_tokens": reply.written_tokens,
                "output_tokens": OUTPUT_TOKENS,
            },
        }

    def error(self, reply):
        error = {"type": _ANTHROPIC_ERRORS.get(reply.status, "api_error"), "message": reply.error}
        return {"type": "error", "error": error, "request_id": "req_scripted"}


_GEMINI_STOPS = {"stop": "STOP", "length": "MAX_TOKENS", "content_filter": "SAFETY"}
_GEMINI_ERRORS = {
    400: "INVALID_ARGUMENT",
    401: "UNAUTHENTICATED",
    404: "NOT_FOUND",
    429: "RESOURCE_EXHAUSTED",
    503: "UNAVAILABLE",
}


class Gemini:
    path = r".*/models/[^/]+:generateContent"

    def parts(self, body):
        contents = [body.get("systemInstruction", {"parts": []}), *body["contents"]]
        parts = (part for content in contents for part in content["parts"])
        return [_image(p["inlineData"]["data"]) if "inlineData" in p else _text(p["text"]) for p in parts]

    def schema(self, body):
        config = body.get("generationConfig", {})
        return config.get("responseJsonSchema") or config.get("responseSchema")

    def answer(self, reply, body):
        content = {"content": {"role": "model", "parts": [{"text": reply.text}]}} if reply.text else {}
        stop = _GEMINI_STOPS.get(reply.finish_reason, reply.finish_reason)
        return {
            "candidates": [{**content, "finishReason": stop, "index": 0}],
            "usageMetadata": {
                "promptTokenCount": reply.input_tokens,
                "cachedContentTokenCount": reply.cached_tokens,
                "candidatesTokenCount": OUTPUT_TOKENS,
                "totalTokenCount": reply.input_tokens + OUTPUT_TOKENS,
            },
        }

    def error(self, reply):
        status = _GEMINI_ERRORS.get(reply.status, "INTERNAL")
        return {"error": {"code": reply.status, "message": reply.error, "status": status, **reply.details}}


class Ollama:
    """Its own protocol. It also speaks chat completions, which is all that DSPy uses."""

    path = r"/api/chat"

    def parts(self, body):
        return [p for m in body["messages"] for p in (*map(_image, m.get("images", [])), _text(m["content"]))]

    def schema(self, body):
        return body.get("format")

    def answer(self, reply, body):
        return {
            "model": body["model"],
            "message": {"role": "assistant", "content": reply.text or ""},
            "done": True,
            "done_reason": reply.finish_reason,
            "prompt_eval_count": reply.input_tokens,
            "eval_count": OUTPUT_TOKENS,
        }

    def error(self, reply):
        return {"error": reply.error}


CHAT = Chat()
_ALL = (CHAT, Responses(), Anthropic(), Gemini(), Ollama())


def protocol_at(path):
    return next((p for p in _ALL if re.fullmatch(p.path, path.partition("?")[0])), None)
