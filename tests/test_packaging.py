"""The package as it is installed outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from support.server import ChatServer

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
FOLDERS = ("app", "signatures", "program", "metrics", "data", "optimize")


def run(*command, cwd):
    done = subprocess.run(
        [str(part) for part in command], cwd=cwd, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository with the sources as they are now."""
    copy = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, copy)
    run("git", "init", "-q", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Test", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, cwd=source)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_source_file(source, wheel):
    files = (path for folder in FOLDERS for path in (source / folder).rglob("*") if path.is_file())
    expected = {f"ledgermind/{path.relative_to(source).as_posix().removeprefix('app/')}" for path in files}
    assert {name for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name} == expected


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_it_answers_in_a_folder_with_its_own_data_and_metrics(origin, source, wheel, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment)
    site = Path(sysconfig.get_path("purelib", vars={"base": environment}))
    # Lends the dependencies. Python does not follow the editable install's own .pth file from there.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = environment / ("Scripts" if os.name == "nt" else "bin") / "python"
    target = wheel if origin == "wheel" else f"git+{source.as_uri()}"
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    run(python, "-m", "pip", "install", *offline, target, cwd=tmp_path)

    (tmp_path / "data").mkdir()
    for own in ("data/__init__.py", "metrics.py"):
        (tmp_path / own).write_text("raise ImportError('the user\\'s own module')")
    assert str(site) in run(python, "-c", "import ledgermind.metrics as m; print(m.__file__)", cwd=tmp_path)
    run(python.with_name("ledgermind"), "samples", cwd=tmp_path)
    with ChatServer([{"answer": "18.37"}]) as server:
        question = ("samples/receipt.png", "-q", "What is the total?")
        model = ("--model", server.model, "--api-base", server.url)
        assert "corroborated" in run(python, "-m", "ledgermind", "ask", *question, *model, cwd=tmp_path)
