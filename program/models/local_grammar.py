"""Constrained decoding: holds a generation to a grammar, and brings it to a valid end when tokens run out."""

import llguidance
import torch
from dspy import lm15

GRACE_TOKENS = 16
"""How far past the budget a word or a number may run before it is ended anyway."""
CLOSING_TOKENS = 256
"""Room for the fields that a schema still requires once the budget is spent."""

_JSON_STYLE = {"whitespace_flexible": False, "item_separator": ", ", "key_separator": ": "}


def grammar_for(config: lm15.Config) -> str | None:
    """The grammar that a request asks for, by its `regex` option or its `response_format`."""
    if pattern := (config.extensions or {}).get("regex"):
        return str(llguidance.LLMatcher.grammar_from_regex(pattern))
    if config.response_format:
        schema = config.response_format.get("schema") or {"type": "object"}
        return str(llguidance.LLMatcher.grammar_from_json_schema(schema, defaults=_JSON_STYLE))
    return None


class Constraint:
    """`mask` is a logits processor for `generate`, and `advance` its stopping criterion."""

    def __init__(self, vocabulary: llguidance.LLTokenizer, grammar: str, budget: int) -> None:
        self._vocabulary = vocabulary
        self._matcher = llguidance.LLMatcher(vocabulary, grammar, log_level=0)
        if self._matcher.is_error():
            raise lm15.InvalidRequestError(f"The output type has no grammar: {self._matcher.get_error()}")
        self._closers = [vocabulary.eos_token, *(vocabulary.tokenize_str(mark)[-1] for mark in '"]}')]
        self._left = budget
        self._last_byte = b""

    @property
    def complete(self) -> bool:
        return bool(self._matcher.is_accepting())

    def mask(self, _tokens: torch.Tensor, scores: torch.Tensor) -> torch.Tensor:
        bias = bytearray(self._matcher.compute_logit_bias())
        allowed = torch.frombuffer(bias, dtype=torch.uint8)[: scores.shape[-1]].bool().to(scores.device)
        scores = scores.masked_fill(~allowed, -torch.inf)
        if self._left <= 0 and (self._left <= -GRACE_TOKENS or not self._inside_word(int(scores.argmax()))):
            closer = next((token for token in self._closers if allowed[token]), None)
            if closer is not None:
                scores = torch.full_like(scores, -torch.inf)
                scores[:, closer] = 0
        return scores

    def advance(self, tokens: torch.Tensor, _scores: object, **_: object) -> torch.Tensor:
        token = int(tokens[0, -1])
        self._matcher.consume_token(token)
        self._last_byte = self._vocabulary.decode_bytes([token])[-1:]
        self._left -= 1
        return torch.tensor([self._matcher.is_stopped()], device=tokens.device)

    def _inside_word(self, next_token: int) -> bool:
        """Whether ending here could turn 18.37 into 18., or 1 200 into 1."""
        if self._last_byte in b'"[]{}':
            return False
        return self._last_byte.isdigit() or not self._vocabulary.decode_bytes([next_token])[:1].isspace()
