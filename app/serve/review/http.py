"""The routes of the review page. Only that page may use them, and it loads nothing from anywhere else."""

import io
import threading
from collections.abc import Awaitable, Callable
from functools import lru_cache, partial
from importlib.resources import files
from typing import Annotated

from fastapi import Body, Depends, FastAPI, Request, Response
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.staticfiles import StaticFiles

from ledgermind.optimize.extracting.document import ExtractedFile
from ledgermind.optimize.extracting.editing import Editor, OvertakenError
from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.optimize.extracting.original import Original
from ledgermind.program.base.errors import InputError, LedgerMindError
from ledgermind.program.documents.page import Page, scaled_size
from ledgermind.serve.local import as_json, is_local
from ledgermind.serve.review import views
from ledgermind.serve.review.actions import Action, Typed
from ledgermind.serve.review.views import QueueFilter

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_MOST_BYTES = 8_000_000
_PIXELS, _MAX_SIDE = 3_000_000, 12_000

_Listing = Annotated[QueueFilter, Depends()]


def create_app(folder: ExtractionFolder) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.add_middleware(RequestBodyLimitMiddleware, _MOST_BYTES)
    app.middleware("http")(_guarded)
    app.exception_handler(LedgerMindError)(_refusal)
    routes = _Routes(folder)
    app.get("/api/open")(routes.open)
    app.get("/api/documents/{name}/pages/{number}")(routes.picture)
    app.post("/api/documents/{name}/check")(routes.check)
    app.post("/api/documents/{name}/corrections")(routes.correct)
    app.get("/base.css")(_shared_styles)
    app.mount("/", StaticFiles(packages=[(__package__, "templates")], html=True))
    return app


class _Routes:
    def __init__(self, folder: ExtractionFolder) -> None:
        self._folder = folder
        self._turn = threading.Lock()
        self._original = lru_cache(maxsize=8)(partial(Original, folder.path))

    def open(self, listing: _Listing, document: str | None = None, step: int = 0) -> Response:
        """A document, or the one a `step` from it. With none named, the first."""
        with self._turn:
            self._folder.refresh()
            file = self._folder.files.get(document or "")
            if step or not file:
                file = listing.beside(self._folder, file, step)
            return as_json(self._state(listing, file) | (views.pages(self._original(file)) if file else {}))

    def picture(self, name: str, number: int) -> Response:
        with self._turn:
            page = self._original(self._folder.file(name)).pages.get(number)
        if not page or not page.picture:
            raise InputError(f"Page {number} cannot be shown. Open the document again.")
        return Response(_jpeg(page.picture), media_type="image/jpeg")

    def check(self, name: str, typed: Typed) -> Response:
        """What a text would be read as, and the rules that it would break. Nothing is recorded."""
        with self._turn:
            editor = self._editor(name)
            try:
                change = editor.change(typed.field, typed.text)
            except InputError as error:
                return as_json({"problem": str(error)})
            checks = editor.file.contents.rule_checks(change)
            broken = [check.message for check in checks if not check.holds and typed.field in check.names]
            return as_json({"value": change.value, "broken": broken})

    def correct(self, name: str, action: Annotated[Action, Body()], listing: _Listing) -> Response:
        with self._turn:
            with self._folder.editing():
                correction = action.do(self._editor(name))
            return as_json(self._state(listing, self._folder.file(name)) | {"correction": correction.id})

    def _editor(self, name: str) -> Editor:
        file = self._folder.file(name)
        return Editor(self._folder.log, file, self._original(file).conventions)

    def _state(self, listing: QueueFilter, file: ExtractedFile | None) -> views.Json:
        return {
            "overview": views.overview(self._folder, listing, file),
            "document": file and views.document(file),
        }


async def _guarded(request: Request, respond: Callable[[Request], Awaitable[Response]]) -> Response:
    # A browser lets another site post JSON only after asking, and is never told that it may.
    is_json = request.headers.get("content-type", "").partition(";")[0] == "application/json"
    if is_local(request.headers) and (request.method == "GET" or is_json):
        response = await respond(request)
    else:
        response = as_json({"error": "Only the review page itself may ask this. Open it as localhost."}, 403)
    response.headers.update(_HEADERS)
    return response


def _refusal(_: Request, error: Exception) -> Response:
    status = 409 if isinstance(error, OvertakenError) else 400 if isinstance(error, InputError) else 503
    return as_json({"error": str(error)}, status)


def _shared_styles() -> Response:
    """The reports' colours and type."""
    return Response(
        (files("ledgermind.report") / "templates" / "base.css").read_bytes(), media_type="text/css"
    )


def _jpeg(page: Page) -> bytes:
    scale = min(1, (_PIXELS / page.box.area) ** 0.5, _MAX_SIDE / max(page.size))
    encoded = io.BytesIO()
    page.render(page.box, scaled_size(page.box, scale)).save(encoded, "JPEG", quality=85)
    return encoded.getvalue()
