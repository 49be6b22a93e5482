"""The review server, as its page and as other pages would call it."""

import re
import signal
import subprocess
import sys

import httpx
import pytest

from ledgermind.optimize import extract_files
from support.extraction_folders import (
    WITH_CUSTOMER,
    extracted,
    files_in,
    reader,
    rows,
    type_into,
    write_bills,
)
from support.reviewing import reviewing


@pytest.fixture
def out(tmp_path):
    return extracted(tmp_path)


@pytest.fixture
def client(out):
    with reviewing(out) as address, httpx.Client(base_url=address, trust_env=False) as client:
        yield client


def setting(client, text):
    """The path and body that would set the customer of the first document in the queue."""
    document = client.get("/api/open").json()["document"]
    seen = {field["name"]: field["stamp"] for field in document["fields"]}
    return f"/api/documents/{document['name']}/corrections", {
        "action": "set",
        "field": "customer",
        "text": text,
        "seen": seen,
    }


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.test"},
        {"Content-Type": "text/plain"},
    ],
)
def test_another_site_s_page_cannot_post(client, out, headers):
    path, body = setting(client, "Ada")
    assert client.post(path, json=body, headers=headers).status_code == 403
    assert not (out / "corrections.jsonl").exists()
    assert client.post(path, json=body).status_code == 200


def test_nor_read_nor_frame_it(client):
    assert client.get("/api/open", headers={"Host": "other.test"}).status_code == 403
    headers = client.get("/").headers
    assert "frame-ancestors 'none'" in headers["content-security-policy"]
    assert headers["cross-origin-resource-policy"] == "same-origin"


def test_it_takes_in_a_run_that_ends_while_it_serves(client, out, tmp_path):
    path, body = setting(client, "Ada")
    extract_files(reader(), write_bills(tmp_path / "scans", 3), WITH_CUSTOMER, out)
    overview = client.post(path, json=body).json()["overview"]
    assert (overview["waiting"], overview["total"]) == (2, 3)


def test_a_lost_or_changed_file_leaves_its_words_and_never_shows_another_picture(client, tmp_path):
    (tmp_path / "scans" / "bill-1.png").replace(tmp_path / "scans" / "bill-0.png")
    first = client.get("/api/open").json()
    second = client.get("/api/open", params={"document": first["document"]["name"], "step": 1}).json()
    assert "has changed" in first["notice"] and "bill-1.png" in second["notice"]
    for state in (first, second):
        assert not state["pages"][0]["has_picture"] and state["pages"][0]["words"][-1]["text"] == "18.30"
        assert client.get(f"/api/documents/{state['document']['name']}/pages/1").status_code == 400


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_the_command_takes_the_sheet_s_answers_and_loses_nothing_however_it_ends(out, ending):
    type_into(out / "review.csv", {0: "Ada"})
    command = [sys.executable, "-m", "ledgermind", "review", str(out)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://\S+", process.stderr.readline())[0]
            with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
                path, body = setting(client, "Grace")
                client.post(path, json=body).raise_for_status()
        finally:
            process.send_signal(ending)
        printed = process.communicate(timeout=60)[0]
    assert [file.gold()["customer"] for file in files_in(out)] == ["Ada", "Grace"]
    if ending == signal.SIGINT:
        assert (process.returncode, rows(out / "review.csv")) == (0, [])
        assert "0 to review, 0 failed, 2 reviewed" in printed
