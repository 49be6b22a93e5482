"""A compiled program as an MLflow model. MLflow stores this file, and runs it to load the model."""

from pathlib import Path
from typing import Any

import mlflow
from pydantic import BaseModel

from ledgermind.program.errors import InputError
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.module import LedgerMind


class Asked(BaseModel):
    question: str
    images: list[str] | None = None
    """Data URIs, or paths inside `image_dir`."""
    options: list[str] | None = None


class CompiledProgram(mlflow.pyfunc.PythonModel):  # type: ignore[misc]
    """Holds prompts and settings. The model and its key are those of whoever loads it."""

    def load_context(self, context: Any) -> None:
        config = context.model_config
        self._image_dir = Path(config["image_dir"]).resolve()
        self._program = LedgerMind().load(context.artifacts["program"])
        if config["model"] or config["api_base"]:
            self._program.lm = resolve_model(config["model"] or None, api_base=config["api_base"]).lm

    # MLflow reads the annotations as a schema, and warns about any that would describe the results.
    def predict(self, model_input: list[Asked], params: Any = None):  # type: ignore[no-untyped-def]
        return [self._answer(asked) for asked in model_input]

    def _answer(self, asked: Asked) -> dict[str, Any]:
        images = [self._allowed(image) for image in asked.images or ()]
        return dict(self._program(question=asked.question, images=images, options=asked.options).to_dict())

    def _allowed(self, image: str) -> str | Path:
        """A served model takes requests from others, who must not make it fetch a URL or read any file."""
        if image.startswith("data:"):
            return image
        path = (self._image_dir / image).resolve()
        if "://" in image or not path.is_relative_to(self._image_dir):
            raise InputError(
                "An image is neither a data URI nor a file inside image_dir. "
                "Send a data URI, or load the model with model_config={'image_dir': FOLDER}."
            )
        return path


mlflow.models.set_model(CompiledProgram())
