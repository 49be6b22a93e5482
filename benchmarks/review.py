"""How quickly the review page opens and moves on: 5,000 documents against 50. It needs Linux and Chromium.

    python benchmarks/review.py EXTRACTION_DIR

The first document of the queue in EXTRACTION_DIR is repeated to make both folders. Both servers run at once,
and are measured in turn. Beside the wait, which is mostly the browser's, stands the server's own CPU time.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.optimize.extracting.job import INFO
from ledgermind.optimize.jobs.journal import Journal
from ledgermind.optimize.runs.folder import RESULTS, TRACES
from ledgermind.program.base.digests import digest_of

SIZES, ROUNDS = (50, 5000), 5
SHOWN = """(before) => {
  const picture = document.querySelector("figure img");
  return location.hash !== before && picture?.naturalWidth > 0 && document.body.ariaBusy === "false";
}"""


def repeated(source: ExtractionFolder, count: int, out: Path) -> Path:
    """Only the files that will be opened are written. A byte or two at the end gives each its own digest."""
    first = next(iter(source.queue.values()))
    shutil.copytree(source.path / TRACES, out / TRACES)
    shutil.copy(source.path / INFO, out)
    lines = []
    for number in range(count):
        file, digest = out / f"{number}{Path(first.path).suffix}", f"{number:064}"
        if number < SIZES[0]:
            file.write_bytes(Path(first.path).read_bytes() + str(number).encode())
            digest = digest_of(file)
        lines.append(first.line | {"id": str(file), "name": f"d{number}", "digest": digest, "number": number})
    Journal(out / RESULTS).replace(lines)
    return out


@contextmanager
def serving(folder: Path) -> Iterator[tuple[str, int]]:
    command = [sys.executable, "-m", "ledgermind", "review", str(folder)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            [address] = re.findall(r"http://\S+", process.stderr.readline() if process.stderr else "")
            yield address, process.pid
        finally:
            process.kill()


def opened(browser: Browser, address: str) -> Page:
    tab = browser.new_page(bypass_csp=True)  # The page's policy would refuse the script that waits.
    tab.set_default_timeout(120_000)
    tab.goto(address)
    tab.wait_for_function(SHOWN, arg="")
    return tab


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def main(source: ExtractionFolder) -> None:
    seconds: defaultdict[str, defaultdict[int, list[float]]] = defaultdict(lambda: defaultdict(list))

    @contextmanager
    def timed(step: str, size: int, pid: int) -> Iterator[None]:
        start, used = time.perf_counter(), cpu_seconds(pid)
        yield
        seconds[f"{step}, waited"][size].append(time.perf_counter() - start)
        seconds[f"{step}, server's CPU"][size].append(cpu_seconds(pid) - used)

    with tempfile.TemporaryDirectory() as name, sync_playwright() as driver, ExitStack() as stack:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        servers = {
            size: stack.enter_context(serving(repeated(source, size, Path(name, str(size)))))
            for size in SIZES
        }
        for size, (_, pid) in servers.items():
            seconds["Starting the command, server's CPU"][size].append(cpu_seconds(pid))
        for _ in range(ROUNDS):
            for size, (address, pid) in servers.items():
                with timed("Opening the page", size, pid):
                    tab = opened(browser, address)
                before = tab.evaluate("location.hash")
                with timed("Saving and moving on", size, pid):
                    tab.click("text=Leave it out")
                    tab.wait_for_function(SHOWN, arg=before)
                tab.close()
    for step, by_size in seconds.items():
        small, large = (statistics.median(by_size[size]) for size in SIZES)
        print(f"{step}: {large:.2f} s against {small:.2f} s, {large / small:.2f} times")


if __name__ == "__main__":
    main(ExtractionFolder(sys.argv[1]))
