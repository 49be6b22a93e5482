"""`ledgermind serve`, with a real client on loopback."""

import json
import re
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import dspy
import jsonschema
import pytest

from ledgermind import LedgerMind, verify
from ledgermind.cli import main
from support import pdf_files
from support.extracting import fields_reply
from support.scripted import RECEIPT, ScriptedOcr, scripted_lm, stubborn_lm
from support.server import ChatServer, wrong_key
from support.serving import client_of, serve_command, serving
from support.traces import RECEIPT_PNG, TOTAL

FILE = [("file", ("a café.png", RECEIPT_PNG))]
ASK = {"question": TOTAL}


def reader(lm=None, **more):
    lm = lm or stubborn_lm({"answer": "18.37"}, extract_fields=fields_reply(total="18.37", tea="4.50"))
    return LedgerMind(lm, ocr=ScriptedOcr(RECEIPT), **more)


@pytest.fixture
def client():
    with serving(reader()) as client:
        yield client


def refused(response, status):
    assert response.status_code == status, response.text
    return response.json()["error"]


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.slow
def test_the_command_replies_as_json_prints_and_finishes_its_requests_when_stopped(tmp_path, capsys):
    (file := tmp_path / "a café.png").write_bytes(RECEIPT_PNG)
    go_on = threading.Event()

    def script(request):
        assert "Slowly" not in request.text or go_on.wait(60)
        return {"answer": "18.37", "picked": []}

    def printed(*arguments):
        main([*arguments, str(file), "--json"])
        return json.loads(capsys.readouterr().out)

    with ChatServer(script) as model, serve_command(model) as (process, url), client_of(url) as client:
        served = client.post("/v1/ask", data=ASK, files=FILE).json()
        expected = printed("ask", "-q", TOTAL, "--model", model.model, "--api-base", model.url)
        assert served | {"usage": None} == expected | {"usage": None} and served["support"] == "corroborated"
        for claim in ("The total is 18.37.", "The total is 4.50."):
            served = client.post("/v1/check", data={"claim": claim}, files=FILE).json()
            assert served == printed("check", "-c", claim)

        with ThreadPoolExecutor() as pool:
            running = pool.submit(client.post, "/v1/ask", data={"question": f"Slowly: {TOTAL}"}, files=FILE)
            until(lambda: "Slowly" in model.requests[-1].text)
            process.terminate()
            time.sleep(0.5)
            go_on.set()
            assert running.result().json()["answer"] == "18.37"
        assert process.wait(60) == -signal.SIGTERM and process.stderr.read() == ""


def test_each_reply_has_the_shape_that_the_schema_gives(client):
    schema = client.get("/openapi.json").json()
    forms = {
        "/v1/ask": ASK,
        "/v1/check": {"claim": "The total is 9.99."},
        "/v1/extract": {"fields": '{"total": "money"}'},
        "/v1/factcheck": {"text": "The total is 9.99."},
        "/v1/documents": {},
    }
    for path, form in forms.items():
        route, body = schema["paths"][path]["post"], client.post(path, data=form, files=FILE).json()
        shape = route["responses"]["200"]["content"]["application/json"]["schema"]
        jsonschema.validate(body, schema | shape)
        assert (
            body.keys() == schema["components"]["schemas"][shape["$ref"].split("/")[-1]]["properties"].keys()
        )
        assert "multipart/form-data" in route["requestBody"]["content"]


def test_options_rules_and_aliases_arrive():
    lm = stubborn_lm({"answer": "B"}, extract_fields=fields_reply(total="18.37", tea="4.50"))
    with serving(reader(lm, abstain=False)) as client:
        chosen = client.post("/v1/ask", data=ASK | {"option": ["4.50", "18.37"]}, files=FILE).json()
        form = {"fields": '{"total": "money", "tea": "money"}', "rule": "tea = total"}
        total = client.post("/v1/extract", data=form, files=FILE).json()["fields"]["total"]
        for aliases in ([], ["Gateau=Cake"]):
            claim = {"claim": "It is made by Gateau.", "alias": aliases}
            assert client.post("/v1/check", data=claim, files=FILE).json()["grounded"] == bool(aliases)
    assert chosen["answer"] == "B" and (total["value"], total["reason_code"]) == ("18.37", "broken_rule")


def test_a_schema_may_be_composed_or_a_reference(client):
    bill = {"properties": {"total": {"type": "money"}}}
    for schema in ({"allOf": [bill]}, {"$ref": "#/$defs/bill", "$defs": {"bill": bill}}):
        body = client.post("/v1/extract", data={"fields": json.dumps(schema)}, files=FILE).json()
        assert body["fields"]["total"]["value"] == "18.37"


def test_a_reply_can_bring_its_trace_and_its_report(client, tmp_path):
    body = client.post("/v1/ask", data=ASK | {"include": ["trace", "report"]}, files=FILE).json()
    (saved := tmp_path / "trace.json").write_text(json.dumps(body["trace"]))
    assert verify(saved) and "data:image/jpeg" in body["report"]


def test_factcheck_takes_text_files_too_and_replies_as_json_prints(client, tmp_path, capsys):
    text, source = "The total is 18.37. Soup is 7.20.", "Café Müller\r\n\r\nSoup: 6.20".encode("utf-16")
    (tmp_path / "text.md").write_text(text)
    (tmp_path / "menu.txt").write_bytes(source)
    main(["factcheck", str(tmp_path / "text.md"), str(tmp_path / "menu.txt"), "--json"])
    menu = [("file", ("menu.txt", source))]
    client.service.program.lm = None
    served = client.post("/v1/factcheck", data={"text": text}, files=menu).json()
    assert served == json.loads(capsys.readouterr().out)
    stored = {"document": client.post("/v1/documents", files=FILE).json()["id"]}
    for form, files, second in ((stored, None, "unverified"), ({}, FILE + menu, "contradicted")):
        body = client.post(
            "/v1/factcheck", data=form | {"text": text, "include": "report"}, files=files
        ).json()
        assert [statement["status"] for statement in body["statements"]] == ["confirmed", second]
        assert "data:image/jpeg" in body["report"]
    assert "no source" in refused(client.post("/v1/factcheck", data={"text": text}), 400)


class TestDocuments:
    def test_one_is_uploaded_once_and_then_named(self, client):
        stored = client.post("/v1/documents", files=FILE).json()
        about = ASK | {"document": stored["id"]}
        for _ in range(2):
            assert client.post("/v1/ask", data=about).json()["evidence"][0]["origin"] == "a café.png"
        assert stored["pages"] == 1 and client.service.program.ocr.calls == 1
        assert "both" in refused(client.post("/v1/ask", data=about, files=FILE), 400)
        assert client.delete(f"/v1/documents/{stored['id']}").status_code == 204
        assert "Upload it again" in refused(client.post("/v1/ask", data=about), 404)

    def test_the_one_used_longest_ago_makes_room(self):
        def upload(size):
            return client.post("/v1/documents", files={"file": ("a.png", RECEIPT_PNG.ljust(size, b"\0"))})

        def ask(id_):
            return client.post("/v1/ask", data=ASK | {"document": id_}).status_code

        with serving(reader(), max_stored_mb=1) as client:
            first, second = (upload(400_000).json()["id"] for _ in range(2))
            ask(first)
            third = upload(400_000).json()["id"]
            assert "--max-stored-mb" in refused(upload(1_100_000), 413)
            assert [ask(first), ask(second), ask(third)] == [200, 404, 200]

    def test_one_expires(self):
        with serving(reader(), max_stored_minutes=0.0001) as client:
            id_ = client.post("/v1/documents", files=FILE).json()["id"]
            time.sleep(0.05)
            refused(client.post("/v1/ask", data=ASK | {"document": id_}), 404)


class TestBadInput:
    @pytest.mark.parametrize(
        ("content", "pages"),
        [(b"", None), (b"words", None), (RECEIPT_PNG[:200], None), (RECEIPT_PNG, "x")],
        ids=["empty", "text", "cut off", "pages"],
    )
    def test_it_gets_the_command_line_s_message(self, client, tmp_path, capsys, content, pages):
        (file := tmp_path / "scan.png").write_bytes(content)
        assert main(["check", str(file), "-c", "Tea is 4.50.", *(["--pages", pages] if pages else [])]) == 2
        form = {"claim": "Tea is 4.50.", "pages": pages}
        response = client.post("/v1/check", data=form, files={"file": ("C:\\scans\\scan.png", content)})
        assert capsys.readouterr().err == f"ledgermind: {refused(response, 400)}\n"

    def test_a_bad_form_names_its_part(self, client):
        for path, form, said in [
            ("ask", {}, "no “question”"),
            ("ask", {"question": "  "}, "question"),
            ("ask", ASK | {"options": "a"}, "takes no “options”"),
            ("ask", ASK | {"include": "all"}, "'trace' or 'report'"),
            ("check", {"claim": "Tea is 4.50.", "alias": "Tea"}, "not an alias"),
            ("extract", {"fields": "total"}, "“fields”"),
            ("extract", {"fields": "[" * 100_000}, "“fields”"),
            ("extract", {"fields": '{"total": {"type": "x"}}'}, "JSON Schema"),
            ("extract", {"fields": '{"total": "cash"}'}, "unknown type"),
        ]:
            assert said in refused(client.post(f"/v1/{path}", data=form, files=FILE), 400)
        assert "multipart" in refused(client.post("/v1/ask", json=ASK), 400)
        assert "no file" in refused(client.post("/v1/check", data={"claim": "Tea is 4.50."}), 400)
        assert "/openapi.json" in refused(client.get("/v1/ask"), 405)

    def test_no_path_or_url_is_opened(self, client, tmp_path):
        (image := tmp_path / "receipt.png").write_bytes(RECEIPT_PNG)
        (schema := tmp_path / "fields.json").write_text('{"properties": {"total": {"type": "number"}}}')
        for named in (str(image), f"{client.base_url}/health"):
            assert "no path or URL" in refused(client.post("/v1/ask", data=ASK | {"file": named}), 400)
            refused(client.post("/v1/ask", data=ASK | {"document": named}), 404)
        referring = {"properties": {"bill": {"$ref": schema.as_uri()}}}
        for fields in (str(schema), [str(schema)], referring):
            refused(client.post("/v1/extract", data={"fields": json.dumps(fields)}, files=FILE), 400)

    def test_size_and_pages_are_limited(self):
        with serving(reader(settings={"limits": {"max_pages": 2}}), max_request_mb=1) as client:
            large = client.build_request("POST", "/v1/ask", data=ASK, files={"file": ("a", bytes(1_000_001))})
            kind = {"content-type": large.headers["content-type"]}
            for body in (large.read(), iter([large.read()])):  # With its length, and without.
                assert "1 MB" in refused(client.post("/v1/ask", content=body, headers=kind), 413)
            long = {"file": ("long.pdf", pdf_files.pdf(*[pdf_files.RECEIPT] * 3))}
            assert "more than 2 pages" in refused(client.post("/v1/documents", files=long), 400)


def test_a_model_that_cannot_be_used_is_a_bad_gateway():
    with ChatServer(wrong_key) as model:
        lm = dspy.LM(model.model, api_base=model.url, api_key="the-model-s-own-key")
        with serving(reader(lm)) as client:
            said = refused(client.post("/v1/ask", data=ASK, files=FILE), 502)
    assert model.model in said and "own-key" not in said


def test_a_full_queue_refuses_at_once_and_no_reply_goes_astray():
    go_on = threading.Event()

    def price(prompt):
        assert go_on.wait(60)
        return {"answer": prices[re.search(r"price of the (\w+)\?", prompt)[1]]}

    def ask(item):
        return client.post("/v1/ask", data={"question": f"What is the price of the {item}?"}, files=FILE)

    prices, items = {"Tea": "4.50", "Cake": "13.87"}, ["Tea", "Cake", "Cake"]
    lm = scripted_lm(answer=price)
    with serving(reader(lm), workers=2, max_queue=1) as client, ThreadPoolExecutor(3) as pool:
        replies = pool.map(ask, items)
        until(lambda: client.service.admitted == 3 and len(lm.engine.stages) == 2)
        turned_away, health, asked = ask("Tea"), client.get("/health"), len(lm.engine.stages)
        go_on.set()
        assert [reply.json()["answer"] for reply in replies] == [prices[item] for item in items]
        assert ask("Tea").status_code == 200
    assert "queue is full" in refused(turned_away, 429) and turned_away.headers["retry-after"]
    assert (health.json(), asked) == ({"status": "ok"}, 2)


class TestWhoGetsIn:
    def test_with_no_key_only_this_machine_s_own_programs(self, client):
        assert client.get("/health", headers={"host": "localhost:8080"}).status_code == 200
        for headers in ({"host": "shop.example"}, {"origin": "https://shop.example"}, {"origin": "null"}):
            refused(client.post("/v1/ask", data=ASK, files=FILE, headers=headers), 403)

    def test_with_a_key_only_those_who_bring_it(self):
        def ask(**headers):
            return client.post("/v1/ask", data=ASK, files=FILE, headers=headers | {"host": "shop.example"})

        with serving(reader(), key="open-sesame") as client:
            assert ask(authorization="Bearer open-sesame").status_code == 200
            for response in (ask(), ask(authorization="Bearer open"), ask(authorization="open-sesame")):
                assert "sesame" not in refused(response, 401)
            assert client.get("/health").status_code == 200

    @pytest.mark.parametrize("key", ["", " "])
    def test_another_address_needs_a_key(self, monkeypatch, capsys, key):
        monkeypatch.setenv("LEDGERMIND_API_KEY", key)
        monkeypatch.setattr("socket.create_server", lambda *_, **__: pytest.fail("It listened."))
        assert main(["serve", "--host", "0.0.0.0"]) == 2
        assert "LEDGERMIND_API_KEY" in capsys.readouterr().err


def test_a_taken_port_and_a_bad_limit_are_named(client, capsys):
    assert main(["serve", "--port", str(client.base_url.port)]) == 2
    assert main(["serve", "--port", "0", "--workers", "0"]) == 2
    taken, limit = capsys.readouterr().err.splitlines()
    assert "Choose another" in taken and "--workers is 0" in limit
