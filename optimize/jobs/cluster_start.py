"""Joins a Ray cluster, or starts one that talks to nothing beyond this machine."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType

from ledgermind.program.base.errors import UnusableError, require

_QUIET = {"log_to_driver": False, "logging_level": "error"}
_HOME = ("HOME", "USERPROFILE")
_STAY_HERE = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # Despite its name, this makes Ray use loopback on Linux too.
}


@contextmanager
def connected(workers: int) -> Iterator[tuple[ModuleType, dict[str, str]]]:
    """The cluster that the caller has joined, else the one at `RAY_ADDRESS`, else a new one.

    Yields `ray`, and the environment variables that each worker must set once it has started.
    """
    if (ray := sys.modules.get("ray")) and ray.is_initialized():
        yield ray, {}
        return
    with ExitStack() as stack:
        try:
            if os.environ.get("RAY_ADDRESS"):
                ray, environment = require("ray", "ray"), {}
                ray.init(**_QUIET)
            else:
                environment = dict.fromkeys(_HOME, str(Path.home()))
                ray = _started(workers, stack.enter_context(tempfile.TemporaryDirectory()))
        except ConnectionError as error:
            raise UnusableError(
                "The Ray cluster cannot be reached. Check RAY_ADDRESS, or unset it."
            ) from error
        stack.callback(ray.shutdown)
        yield ray, environment


def _started(workers: int, home: str) -> ModuleType:
    # Even with usage statistics off, Ray probes cloud metadata services unless its home has this file.
    Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    changes = _STAY_HERE | dict.fromkeys(_HOME, home)
    before = {name: os.environ[name] for name in changes if name in os.environ}
    os.environ.update(changes)
    try:
        ray = require("ray", "ray")
        ray.init("local", num_cpus=workers, include_dashboard=False, **_QUIET)
    finally:
        for name in changes:
            del os.environ[name]
        os.environ.update(before)
    return ray
