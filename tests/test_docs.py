"""The manual is true of the product."""

import re
import shlex
from pathlib import Path

import pytest

import ledgermind
from ledgermind import LedgerMind, Settings, data, metrics, optimize
from ledgermind.cli import main

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)


@pytest.mark.real_model
def test_the_readme_s_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    demo = re.findall(r"\$\(BIN\)/(ledgermind .*)", (ROOT / "Makefile").read_text())
    shown = [line for block in blocks("sh") for line in block.splitlines() if line.startswith("ledgermind")]
    assert demo and shown
    for command in (*demo, *shown):
        assert main(shlex.split(command, comments=True)[1:]) == 0, command
    capsys.readouterr()
    [example] = blocks("python")
    exec(example)
    assert capsys.readouterr().out.startswith("18.37 corroborated\nTOTAL 18.37")


def test_the_reference_names_every_export_setting_and_stage():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    exported = [name for package in (ledgermind, data, metrics, optimize) for name in package.__all__]
    names = [*exported, *Settings.model_fields, *LedgerMind().stages]
    assert [name for name in names if not re.search(rf"`{name}[`(]", reference)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
