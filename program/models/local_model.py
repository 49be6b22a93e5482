"""A loaded model that answers requests one at a time. Importing this module imports torch."""

import re
import threading
from typing import Any

import llguidance.hf
import torch
from dspy import lm15

from ledgermind.program.models import faults, local_weights
from ledgermind.program.models.local_grammar import CLOSING_TOKENS, Constraint, grammar_for
from ledgermind.program.models.local_prompts import FeatureCachingEncoder, TiledPromptEncoder

MAX_TOKENS = 768

_OUT_OF_MEMORY = ("ran out of memory", "Use a smaller model, fewer images, or --set image_side=1024")


class LocalModel:
    def __init__(self, source: str) -> None:
        self._processor, self._model = local_weights.load(source)
        tokenizer = self._processor.tokenizer
        tiled = self._model.config.model_type in TiledPromptEncoder.MODEL_TYPES
        self._encoder = (TiledPromptEncoder if tiled else FeatureCachingEncoder)(self._processor, self._model)
        self._vocabulary = llguidance.hf.from_tokenizer(
            tokenizer,
            n_vocab=max(len(tokenizer), self._model.config.get_text_config().vocab_size),
            eos_token=self._model.generation_config.eos_token_id,
            slices=[],
        )
        control = (token.content for token in tokenizer.added_tokens_decoder.values() if token.special)
        self._control_tokens = re.compile("|".join(map(re.escape, control)))
        self._lock = threading.Lock()

    def complete(self, request: lm15.Request) -> lm15.Response:
        pictures = [_bytes(part) for m in request.messages for part in m.parts if part.type == "image"]
        try:
            with self._lock, torch.inference_mode():
                inputs = self._encoder.encode(self._prompt(request), pictures)
                tokens, finished = self._generate(inputs, request.config)
                text = self._processor.tokenizer.decode(tokens, skip_special_tokens=True)
        except (torch.OutOfMemoryError, MemoryError) as error:
            raise faults.fault(request.model, _OUT_OF_MEMORY) from error
        return lm15.Response(
            id=None,
            model=request.model,
            message=lm15.Message.assistant([lm15.TextPart(text.strip())]),
            finish_reason="stop" if finished else "length",
            usage=lm15.Usage(input_tokens=inputs["input_ids"].shape[1], output_tokens=len(tokens)),
        )

    def _prompt(self, request: lm15.Request) -> str:
        turns = [(message.role, message.parts) for message in request.messages]
        if system := request.system:
            turns.insert(0, ("system", [lm15.TextPart(system)] if isinstance(system, str) else system))
        chat = [{"role": role, "content": [self._content(part) for part in parts]} for role, parts in turns]
        return str(self._processor.apply_chat_template(chat, add_generation_prompt=True, tokenize=False))

    def _content(self, part: Any) -> dict[str, str]:
        if part.type == "image":
            return {"type": "image"}
        # Text that spells a control token, such as <image>, must stay text.
        text = self._control_tokens.sub(lambda token: f"{token[0][0]} {token[0][1:]}", part.text)
        return {"type": "text", "text": text}

    def _generate(self, inputs: dict[str, Any], config: lm15.Config) -> tuple[list[int], bool]:
        budget = config.max_tokens or MAX_TOKENS
        options: dict[str, Any] = {"max_new_tokens": budget, "do_sample": bool(config.temperature)}
        if config.temperature:
            options |= {"temperature": config.temperature, "top_p": config.top_p or 1.0}
        constraint = None
        if grammar := grammar_for(config):
            constraint = Constraint(self._vocabulary, grammar, budget)
            options["max_new_tokens"] += CLOSING_TOKENS
            options |= {"logits_processor": [constraint.mask], "stopping_criteria": [constraint.advance]}
        if config.seed is not None:
            torch.manual_seed(config.seed)
        output = self._model.generate(**inputs, **options)
        tokens: list[int] = output[0, inputs["input_ids"].shape[1] :].tolist()
        return tokens, constraint.complete if constraint else len(tokens) < budget


def _bytes(part: lm15.ImagePart) -> bytes:
    if not part.data:
        raise lm15.InvalidRequestError("the built-in engine takes image data, not a URL or a path")
    return bytes(part.bytes)
