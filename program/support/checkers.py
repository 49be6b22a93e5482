"""Which checker a run's settings ask for."""

import hashlib
import re
import sys
import unicodedata
from collections.abc import Collection, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

from ledgermind.program.grounding.checker import Checker, StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.paper import PaperChecker
from ledgermind.program.grounding.verdicts import Placement, Testimony, Verdict
from ledgermind.program.settings import Settings
from ledgermind.program.text.question import Question

_PROGRAM = Path(__file__).parents[1]
_JUDGING = (
    "base/geometry.py",
    "text/**/*",
    "structure/**/*",
    "grounding/**/*",
    "ledger/**/*",
    "support/**/*",
)
_IMPORT = re.compile(rb"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?\r?$)", re.MULTILINE)
_DISTRIBUTIONS = {"text_to_num": "text2num"}
"""Of the libraries that are imported under another name."""


def checker_for(settings: Settings) -> Checker:
    checker: Checker
    if settings.preset == "paper":
        checker = PaperChecker()
    else:
        checker = StrictChecker(settings.aliases, settings.claim_coverage, settings.layouts)
    return CitationsOnly(checker) if "checks" in settings.without else checker


def version_of(checker: Checker) -> str:
    """Changes with the code that judges, so that no release can forget to say that it judges differently."""
    return f"{checker.version} {checker_digest()}"


@cache
def checker_digest(program: Path = _PROGRAM) -> str:
    """Of the code and word lists that judge, and of the version of each library that they import."""
    digest = hashlib.sha256(unicodedata.unidata_version.encode())
    imported: set[str] = set()
    for name in sorted(file.relative_to(program) for pattern in _JUDGING for file in program.glob(pattern)):
        if (program / name).is_file() and not any(
            part.startswith((".", "__pycache__")) for part in name.parts
        ):
            content = (program / name).read_bytes()
            digest.update(content)
            if name.suffix == ".py":
                imported.update(b"".join(found).decode() for found in _IMPORT.findall(content))
    for library in sorted(imported - sys.stdlib_module_names - {"ledgermind"}):
        digest.update(metadata.version(_DISTRIBUTIONS.get(library, library)).encode())
    return digest.hexdigest()[:12]


class CitationsOnly:
    """The ablation without entity and numeric checks: a valid citation is enough."""

    def __init__(self, inner: Checker) -> None:
        self._inner = inner
        self.version = f"{inner.version}, citations only"

    def check_claim(
        self,
        claim: str,
        evidence: Evidence,
        *,
        cited: Collection[str] | None = None,
        premises: Sequence[str] = (),
        expression: str | None = None,
        tolerance: float | None = None,
        counts: Sequence[int] = (),
    ) -> Verdict:
        verdict = self._inner.check_claim(
            claim, evidence, cited=cited, premises=premises, expression=expression
        )
        return verdict.model_copy(update={"grounded": True, "failures": ()})

    def check_answer(
        self, question: Question, answer: str, evidence: Evidence, labels: Sequence[str] = ()
    ) -> Placement:
        shown = self._inner.check_claim(answer, evidence).evidence
        return Placement(standing="unlabelled" if shown else "not_found", evidence=shown)

    def check_observation(self, text: str, evidence: Evidence) -> Testimony:
        return Testimony(outcome="unjudged")
