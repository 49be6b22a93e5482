"""Templates to HTML. Every value is escaped, and the browser may run and load nothing but our own files."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined

from ledgermind.program.text.question import option_letter
from ledgermind.report import wording
from ledgermind.report.findings import mark_failures
from ledgermind.report.tables import inline, table_in

_WEB_ADDRESS = re.compile(r"https?://\S+", re.IGNORECASE)


def render(template: str, **values: object) -> str:
    page = _environment().get_template(template).render(values)
    return page.encode(errors="replace").decode()  # Half a surrogate pair could not be saved.


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(_read),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(wording=wording, option_letter=option_letter, asset=_read, policy=_policy)
    environment.filters.update(inline=inline, table=table_in, pieces=mark_failures)
    environment.tests["web_address"] = lambda text: bool(text and _WEB_ADDRESS.fullmatch(text))
    return environment


@cache
def _read(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


def _policy(styles: list[str], scripts: list[str]) -> str:
    return (
        f"default-src 'none'; img-src data:; style-src {_hashes(styles)}; script-src {_hashes(scripts)}; "
        "base-uri 'none'; form-action 'none'"
    )


def _hashes(names: list[str]) -> str:
    digests = (hashlib.sha256(_read(name).encode()).digest() for name in names)
    return " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
