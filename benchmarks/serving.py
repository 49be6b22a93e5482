"""How `ledgermind serve` scales: with clients, and in memory with the number of requests.

    python benchmarks/serving.py clients
    python benchmarks/serving.py memory

Both run the real command on Linux, with a scripted model on loopback and OCR cached. Every request uploads
a menu under a name of its own and asks a question of its own, so a reply that went astray would show.
"""

import argparse
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import httpx

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from support.pages import encoded
from support.quiz import ITEMS, knows_all, row
from support.scripted import page_with
from support.server import ChatServer
from support.serving import client_of, serve_command

ONE_CALL = ("--set", "pick_label=false")

MENU = encoded(page_with(ITEMS))


def clients() -> bool:
    rates = {}
    with ChatServer(knows_all, delay=1) as model, serve_command(model, *ONE_CALL) as (process, url):
        _ask_all(url, range(1), 1)  # Loads OCR, and fills its cache.
        for count, numbers in ((1, range(1, 21)), (16, range(21, 341))):
            began, cpu = time.monotonic(), _cpu_seconds(process.pid)
            _ask_all(url, numbers, count)
            rates[count] = len(numbers) / (time.monotonic() - began)
            each = (_cpu_seconds(process.pid) - cpu) / len(numbers)
            print(
                f"{count:2} clients: {rates[count]:.2f} requests a second, {each * 1000:.0f} ms of CPU each"
            )
    print(f"ratio: {rates[16] / rates[1]:.1f} (target: at least 12); no reply was mixed up")
    return rates[16] / rates[1] >= 12


def memory() -> bool:
    sizes = []
    with ChatServer(knows_all) as model, serve_command(model, *ONE_CALL) as (process, url):
        for numbers in (range(200), range(200, 2_000)):
            _ask_all(url, numbers, 16)
            pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
            sizes.append(pages * os.sysconf("SC_PAGE_SIZE") / 2**20)
            print(f"after {numbers.stop:,}: {sizes[-1]:.0f} MB", flush=True)
    print(f"ratio: {sizes[1] / sizes[0]:.2f} (target: at most 1.10); no reply was mixed up")
    return sizes[1] <= 1.1 * sizes[0]


def _ask_all(url: str, numbers: range, count: int) -> None:
    with client_of(url) as client, ThreadPoolExecutor(count) as pool:
        list(pool.map(partial(_ask, client), numbers))


def _ask(client: httpx.Client, number: int) -> None:
    asked, name = row(number), f"menu-{number}.png"
    response = client.post("/v1/ask", data={"question": asked["question"]}, files={"file": (name, MENU)})
    reply = response.raise_for_status().json()
    if (reply["answer"], reply["evidence"][0]["origin"]) != (asked["answer"], name):
        raise RuntimeError(f"Request {number} got {reply}")


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def main() -> int:
    measures = {"clients": clients, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    measure = measures[parser.parse_args().measure]
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LEDGERMIND_CACHE_DIR"] = folder
        return 0 if measure() else 1


if __name__ == "__main__":
    sys.exit(main())
