"""A model as the pipeline sees it: something that takes pictures and runs predictors."""

import base64
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import dspy
from PIL import Image

from ledgermind.program.base.errors import ReplyError
from ledgermind.program.base.retrying import retry, up_to
from ledgermind.program.models import faults
from ledgermind.program.models.dspy_internals import trace_is_default
from ledgermind.program.models.guard import Attempt, CutOffError, GuardedLM
from ledgermind.program.models.json_adapter import SchemaAdapter
from ledgermind.program.models.lineup import DEFAULT, Lineup, cascades_of, name_of
from ledgermind.program.models.replies import ReplyCache
from ledgermind.program.models.small_adapter import SmallAdapter
from ledgermind.program.models.usage import Meter

Detail = Literal["low", "high"]

ATTEMPTS = 3
RETRY_TEMPERATURE = 0.5
SMALL_BELOW_BILLIONS = 3

# Past these the provider shrinks the image itself.
_HIGH_SIDE_BY_PROVIDER: dict[str | None, int] = {"anthropic": 1568, "openai": 2048, "gemini": 2048}
_HIGH_SIDE = 1536
_BILLIONS = re.compile(r"(\d+(?:\.\d+)?)b(?![a-z])", re.IGNORECASE)

_CUT_OFF = (
    f"was cut off before the end of its reply, {ATTEMPTS} times",
    "Allow more with --set max_tokens=N",
)
_UNREADABLE = (f"gave no usable reply in {ATTEMPTS} tries", "Use a stronger model, or --set small=true")


@dataclass(frozen=True)
class Model:
    lm: GuardedLM
    """Cached, retried and charged to the allowance even when DSPy calls it directly."""

    @property
    def name(self) -> str:
        return name_of(self.lm)

    @property
    def members(self) -> list["Model"]:
        """The single models, where this one stands for several."""
        return [Model(lm) for lms in cascades_of(self.lm).values() for lm in lms]

    @property
    def last(self) -> "Model":
        """The default model, or the last of its cascade."""
        return Model(cascades_of(self.lm)[DEFAULT][-1])

    def at(self, stage: str, tier: int = 0) -> "Model":
        """The one that serves `stage` at this tier of a cascade. The last of a shorter one stays on."""
        cascades = cascades_of(self.lm)
        lms = cascades.get(stage) or cascades[DEFAULT]
        return Model(lms[min(tier, len(lms) - 1)])

    @property
    def tiers(self) -> int:
        """The length of the longest cascade."""
        return max(map(len, cascades_of(self.lm).values()))

    def standing_in(self, stage: str, others: Iterable[str]) -> "Model":
        """With the models of `stage` serving the `others` too."""
        cascades = cascades_of(self.lm)
        if len(cascades) == 1:
            return self
        return Model(Lineup({**cascades, **dict.fromkeys(others, cascades.get(stage) or cascades[DEFAULT])}))

    @property
    def small(self) -> bool:
        """Whether it gets plain prompts, one field at a time. Assumed only of a built-in model."""
        endpoint = self.lm.endpoint
        if endpoint.options.small is not None:
            return endpoint.options.small
        size = _BILLIONS.search(self.lm.model.rstrip("/").rpartition("/")[2])
        return endpoint.built_in and (size is None or float(size[1]) < SMALL_BELOW_BILLIONS)

    def image_side(self, detail: Detail = "high") -> int:
        """The longest side, in pixels, that is worth sending."""
        endpoint = self.lm.endpoint
        provider = None if endpoint.self_hosted else endpoint.provider
        high = endpoint.options.image_side or _HIGH_SIDE_BY_PROVIDER.get(provider, _HIGH_SIDE)
        low = endpoint.options.low_image_side or min(512 if self.small else 768, high)
        return high if detail == "high" else low

    def picture(self, image: Image.Image, detail: Detail = "high") -> dspy.Image:
        """An upright, opaque image, shrunk to `image_side` and encoded."""
        image = image if image.mode == "RGB" else image.convert("RGB")
        scale = self.image_side(detail) / max(image.size)
        if scale < 1:
            size = (max(1, round(image.width * scale)), max(1, round(image.height * scale)))
            image = image.resize(size, Image.Resampling.LANCZOS, reducing_gap=2)
        encoded = io.BytesIO()
        # Full-resolution colour keeps thin coloured lines and small print sharp.
        image.save(encoded, "JPEG", quality=92, subsampling=0, comment=b"")
        return dspy.Image(f"data:image/jpeg;base64,{base64.b64encode(encoded.getvalue()).decode()}")

    def predict(
        self, predictor: dspy.Predict, inputs: Mapping[str, Any], *, meter: Meter, fresh: int = 0
    ) -> dspy.Prediction:
        """Run `predictor`, asking again if the reply is empty, cut off or unreadable.

        Calls that differ only in `fresh` share no cached reply.
        """
        replies = ReplyCache()
        try:
            prediction = retry(
                lambda number: self._run(predictor, inputs, Attempt(meter, replies, fresh, number)),
                up_to(ATTEMPTS, CutOffError, dspy.AdapterParseError),
            )
        except CutOffError:
            raise ReplyError(str(faults.fault(self.name, _CUT_OFF))) from None
        except dspy.AdapterParseError as error:
            said = f"the last was: {error.lm_response.strip() or 'empty'}"
            raise ReplyError(str(faults.fault(self.name, _UNREADABLE, said))) from None
        except dspy.LMError as error:
            raise faults.explain(error, self.name, ()) from None
        replies.commit()
        return prediction

    def _run(self, predictor: dspy.Predict, inputs: Mapping[str, Any], attempt: Attempt) -> dspy.Prediction:
        lm = self.lm.copy()
        lm.kwargs |= _retry_options(lm.kwargs, attempt.number)
        lm.attempt = attempt
        adapter = SmallAdapter() if self.small else SchemaAdapter(pictures_first=lm.endpoint.own_weights)
        # DSPy's default trace would keep the images of 10,000 calls. Optimizers install their own.
        traced = not trace_is_default()
        # An LM set on the predictor would win over the context, and slip past every guard.
        override = {} if predictor.lm is None else {"lm": lm}
        with dspy.context(lm=lm, adapter=adapter, **({} if traced else {"trace": None})):
            return predictor(**inputs, **override)


def _retry_options(options: Mapping[str, Any], number: int) -> dict[str, Any]:
    """The same greedy request would fail the same way, so a retry gets some chance and more room."""
    changes: dict[str, Any] = {}
    if number and options.get("temperature") == 0:
        changes["temperature"] = RETRY_TEMPERATURE
    if number and options.get("seed") is not None:
        changes["seed"] = options["seed"] + number
    for limit in ("max_tokens", "max_completion_tokens"):  # The second is a reasoning model's.
        if number and options.get(limit):
            changes[limit] = 2 * options[limit]
    return changes
