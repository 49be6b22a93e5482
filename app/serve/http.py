"""The service over HTTP."""

import json
import os
import socket
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Annotated, Any

import uvicorn
from fastapi import APIRouter, Depends, FastAPI, Form, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.middleware.body_limit import RequestBodyLimitMiddleware

from ledgermind.checking import read_aliases
from ledgermind.program.base.errors import InputError
from ledgermind.program.grounding.verdicts import Verdict
from ledgermind.report.page import report_of
from ledgermind.report.statements import report_of_text
from ledgermind.serve.capacity import MEGABYTE
from ledgermind.serve.forms import About, AskForm, CheckForm, ExtractForm, FactcheckForm, Traced, Upload
from ledgermind.serve.gate import KEY_VARIABLE, Gate, refusal, too_large
from ledgermind.serve.local import as_json, bind, is_loopback, quiet_server
from ledgermind.serve.replies import Answered, Extracted, FactChecked, Served
from ledgermind.serve.service import Service
from ledgermind.serve.store import DocumentStore

_MULTIPART = Form(media_type="multipart/form-data")


class StoredDocument(BaseModel):
    id: str
    pages: int


class Refused(BaseModel):
    """The cause, then the next step."""

    error: str


def create_app(service: Service, key: str | None = None) -> FastAPI:
    # FastAPI's pages of documentation would load their scripts from another site.
    app = FastAPI(title="LedgerMind", version=version("ledgermind-dspy"), docs_url=None, redoc_url=None)
    app.include_router(
        _routes(service, DocumentStore(service)),
        prefix="/v1",
        dependencies=[Depends(HTTPBearer(auto_error=False))] if key else [],  # For the schema alone.
        responses={"4XX": {"model": Refused}, "5XX": {"model": Refused}},
    )

    @app.get("/health")
    async def health() -> dict[str, str]:
        """Answers even when the queue is full. It does not ask the model."""
        return {"status": "ok"}

    @app.exception_handler(RequestValidationError)
    async def bad_form(_: Request, error: RequestValidationError) -> Response:
        return refusal(InputError(_explained(error.errors()[0])))

    @app.exception_handler(HTTPException)
    async def bad_request(_: Request, error: HTTPException) -> Response:
        if error.status_code == 413:
            return refusal(too_large(service.capacity))
        message = f"{error.detail.rstrip('.')}. See /openapi.json."
        return as_json({"error": message}, error.status_code, dict(error.headers or {}))

    app.add_middleware(RequestBodyLimitMiddleware, service.capacity.max_request_mb * MEGABYTE)
    app.add_middleware(Gate, service, key)
    return app


def _routes(service: Service, store: DocumentStore) -> APIRouter:
    routes = APIRouter(generate_unique_id_function=lambda route: route.name)

    async def answer(form: About, verb: Callable[..., Served], *arguments: object) -> Response:
        def work() -> Response:
            pages = form.stored(store) or service.open(form.read(), form.pages)
            return as_json(_body(verb(pages, *arguments), form.include if isinstance(form, Traced) else ()))

        return await service.run(work)

    @routes.post("/ask", response_model=Answered)
    async def ask(form: Annotated[AskForm, _MULTIPART]) -> Response:
        """Answer a question about images or documents. To abstain is no error: `answer` is then null."""
        return await answer(form, service.ask, form.question, form.option)

    @routes.post("/check", response_model=Verdict)
    async def check(form: Annotated[CheckForm, _MULTIPART]) -> Response:
        """Check a statement against files, with no model."""
        return await answer(form, service.check, form.claim, form.expression, read_aliases(form.alias))

    @routes.post("/extract", response_model=Extracted)
    async def extract(form: Annotated[ExtractForm, _MULTIPART]) -> Response:
        """Read several fields from one document."""
        return await answer(form, service.extract, form.fields, form.rule)

    @routes.post("/factcheck", response_model=FactChecked)
    async def factcheck(form: Annotated[FactcheckForm, _MULTIPART]) -> Response:
        """Check a text against its sources, statement by statement."""

        def work() -> Response:
            stored = form.stored(store)
            reply = service.factcheck(stored or form.read(), form.text, None if stored else form.pages)
            return as_json(_body(reply, form.include))

        return await service.run(work)

    @routes.post("/documents")
    async def upload(form: Annotated[Upload, _MULTIPART]) -> StoredDocument:
        """Keep files for a while, so that later requests can give `document` in place of `file`."""
        id_, pages = await service.run(lambda: store.add(form.read()))
        return StoredDocument(id=id_, pages=pages)

    @routes.delete("/documents/{document}", status_code=204)
    async def remove(document: str) -> None:
        """Forget stored files now."""
        store.remove(document)

    return routes


def _body(reply: Served, included: Sequence[str]) -> dict[str, Any]:
    body = dict(reply.body)
    if reply.trace and "trace" in included:
        body["trace"] = json.loads(reply.trace.to_json())
    if reply.trace and "report" in included:
        body["report"] = report_of(reply.trace, reply.pages)
    if reply.checked is not None and "report" in included:
        body["report"] = report_of_text(reply.checked)
    return body


def _explained(problem: dict[str, Any]) -> str:
    part = str(problem["loc"][1])[:60] if len(problem["loc"]) > 1 else "body"
    if problem["type"] == "missing":
        return f"The request has no “{part}”, or it is empty. Send it as a part of a multipart form."
    if problem["type"] == "extra_forbidden":
        return f"This route takes no “{part}”. See /openapi.json."
    if part == "file":
        return "“file” is text, and the server opens no path or URL. Send the file itself, with its name."
    return f"Cannot use “{part}”: {problem['msg']}. See /openapi.json."


def listen(host: str, port: int, key: str | None) -> socket.socket:
    if key is None and not is_loopback(host):
        raise InputError(f"Other machines could reach {host}. Set {KEY_VARIABLE}, or leave out --host.")
    return bind(host, port)


def key_in_environment() -> str | None:
    return os.environ.get(KEY_VARIABLE, "").strip() or None


def server_for(service: Service, key: str | None) -> uvicorn.Server:
    """Told to stop, it takes no new request and finishes those that it has."""
    return quiet_server(create_app(service, key))
