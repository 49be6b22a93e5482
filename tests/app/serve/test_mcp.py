"""`ledgermind mcp`, with the SDK's own client."""

import asyncio
import base64
import io
import json
import os
import sys

import pytest
from mcp import Client, StdioServerParameters
from PIL import Image

from ledgermind import LedgerMind
from ledgermind.cli import main
from ledgermind.serve.capacity import Capacity
from ledgermind.serve.mcp import create_server
from ledgermind.serve.service import Service
from support.extracting import fields_reply
from support.scripted import RECEIPT, ScriptedOcr, page_with, stubborn_lm
from support.server import ChatServer
from support.traces import RECEIPT_PNG, TOTAL

CLAIM = "The total is 18.37."


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root").mkdir()
    (tmp_path / "root" / "receipt.png").write_bytes(RECEIPT_PNG)
    return tmp_path / "root"


@pytest.fixture
def call(root):
    lm = stubborn_lm({"answer": "18.37"}, extract_fields=fields_reply(total="18.37"))

    async def call_tool(name, arguments):
        service = Service(LedgerMind(lm, ocr=ScriptedOcr(RECEIPT)), Capacity())
        async with Client(create_server(service, root.resolve())) as client:
            return await client.call_tool(name, arguments)

    return lambda name, **arguments: asyncio.run(call_tool(name, {"files": ["receipt.png"]} | arguments))


def crop_of(result):
    [image] = [part for part in result.content if part.type == "image"]
    return Image.open(io.BytesIO(base64.b64decode(image.data)))


@pytest.mark.slow
def test_the_command_serves_typed_tools_over_stdio(root, capsys):
    page_with(RECEIPT).rotate(90, expand=True).save(root / "sideways.png")
    told = []

    async def note(progress, total, message):
        told.append(message)

    async def session(model):
        flags = ["--root", str(root), "--model", model.model, "--api-base", model.url]
        command = ["-m", "ledgermind", "mcp", *flags]
        async with Client(
            StdioServerParameters(command=sys.executable, args=command, env=dict(os.environ))
        ) as client:
            about = {"files": ["sideways.png"]}
            return (
                (await client.list_tools()).tools,
                await client.call_tool("ask", about | {"question": TOTAL}, progress_callback=note),
                await client.call_tool("check", about | {"claim": CLAIM}),
            )

    with ChatServer([{"answer": "18.37"}]) as model:
        tools, asked, checked = asyncio.run(session(model))
    assert {tool.name for tool in tools if tool.output_schema} == {"ask", "check", "extract", "factcheck"}
    assert (asked.structured_content["answer"], told) == ("18.37", ["reading the text", "answering"])
    main(["check", str(root / "sideways.png"), "-c", CLAIM, "--json"])
    assert (
        checked.structured_content
        == json.loads(capsys.readouterr().out)
        == json.loads(checked.content[0].text)
    )
    for result in (asked, checked):
        crop = crop_of(result).convert("L")
        assert crop.width > crop.height and crop.getextrema()[0] < 50


def test_extract_gives_fields_and_their_place(call):
    result = call("extract", fields={"total": "money"})
    assert result.structured_content["fields"]["total"]["value"] == "18.37"
    assert crop_of(result).height < page_with(RECEIPT).height


def test_a_false_claim_is_no_error_and_shows_what_is_printed(call):
    result = call("check", claim="The total is 18.87.")
    assert not result.is_error and not result.structured_content["grounded"] and crop_of(result)


def test_factcheck_gives_each_statement_and_stays_under_the_root(call, tmp_path):
    result = call("factcheck", text=CLAIM)
    assert result.structured_content["statements"][0]["status"] == "confirmed" and crop_of(result)
    (outside := tmp_path / "notes.txt").write_text(CLAIM)
    assert call("factcheck", files=[str(outside)], text=CLAIM).is_error


def test_bad_input_is_an_error_with_its_cause(call):
    result = call("ask", files=["lost.png"], question=TOTAL)
    assert result.is_error and "lost.png does not exist" in result.content[0].text


def test_it_reads_only_under_its_root(call, root, tmp_path):
    (outside := tmp_path / "root-beside.png").write_bytes(RECEIPT_PNG)
    (root / "link.png").symlink_to(outside)
    (root / "up").symlink_to(tmp_path)
    (root / "own.png").symlink_to(root / "receipt.png")
    for file in (
        str(outside),
        f"../{outside.name}",
        "link.png",
        f"up/{outside.name}",
        "../lost.png",
        outside.as_uri(),
    ):
        result = call("check", files=[file], claim=CLAIM)
        assert result.is_error and "not a file under" in result.content[0].text
    for file in ("own.png", str(root / "receipt.png")):
        assert call("check", files=[file], claim=CLAIM).structured_content["grounded"]


def test_the_root_must_be_a_folder(root, capsys):
    assert main(["mcp", "--root", str(root / "receipt.png")]) == 2
    assert "not a folder" in capsys.readouterr().err
