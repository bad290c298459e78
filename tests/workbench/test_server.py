"""The server's guards and its memory, without a browser."""

import http.client
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

import taktline

httpx = pytest.importorskip("httpx")
pytest.importorskip("fastapi")
pytest.importorskip("playwright")
from support.workbench_tour import client_of  # noqa: E402
from taktline.workbench.routes import EXAMPLES  # noqa: E402

TABLE = b"task,time,predecessors\n1,4,\n2,5,1\n3,6,2\n"


def upload(client, data=TABLE, keywords='{"cycle_time": 10}', name="line.csv"):
    return client.post("upload", params={"name": name, "keywords": keywords}, content=data)


def stations(answer):
    drawn = answer.json()["line"]["stations"][:-1]
    return [[block["task"] for lane in station["lanes"] for block in lane["blocks"]] for station in drawn]


def test_only_the_pages_own_requests_are_answered(client):
    root = client.base_url.copy_with(path="/")
    assert client.get("state", headers={"Origin": str(root).rstrip("/")}).status_code == 200
    refused = [
        client.get(root.join("api/state")),
        client.get(root.join("wrong-token/api/state")),
        client.get(root.join("main.js")),
        client.get("state", headers={"Host": "example.org"}),
        client.post("undo", headers={"Origin": "http://example.org"}),
        client.post("undo", headers={"Origin": "null"}),
    ]
    assert [answer.status_code for answer in refused] == [403] * 6


def test_a_request_names_no_path(client, tmp_path):
    (tmp_path / "arcs.csv").write_text("from,to\n1,2\n")
    assert "unknown option 'arcs'" in upload(client, keywords=f'{{"arcs": "{tmp_path}/arcs.csv"}}').json()["error"]
    assert "unknown example" in client.post("example", json={"name": "../examples/p19"}).json()["error"]
    assert "the file is empty" in upload(client, b"", name=str(tmp_path / "arcs.csv")).json()["error"]
    assert client.get(str(client.base_url).removesuffix("api/") + "%2e%2e/routes.py").status_code == 404


@pytest.mark.parametrize(
    ("path", "header", "status"),
    [
        ("upload", ("Content-Length", 100 * 2**20 + 1), 413),
        ("move", ("Content-Length", 2**17), 413),
        ("upload", ("Transfer-Encoding", "chunked"), 411),
    ],
)
def test_a_body_over_the_limit_is_refused_unread(client, path, header, status):
    address = urlsplit(str(client.base_url))
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    connection.putrequest("POST", address.path + path)
    connection.putheader(*header)
    connection.endheaders()
    assert connection.getresponse().status == status
    connection.close()


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("move", {"task": "9", "station": 1}, "no task '9'"),
        ("move", {"task": "1", "station": 7}, "no such place"),
        ("move", {"task": "1", "station": 1, "seat": "back"}, "no such place"),
        ("move", {"task": "1"}, "station"),
        ("settings", {"cycle_time": "5"}, "task '3'"),
        ("settings", {"time_unit": "weeks"}, "unknown time unit"),
        ("settings", {"max_workers": "2"}, "multi-manned"),
        ("add-rule", {"kind": "apart", "subject": "1", "value": "9"}, "9"),
        ("add-rule", {"kind": "allowed_stations", "subject": "1", "value": "soon"}, "not a list of stations"),
        ("add-rule", {"kind": "allowed_stations", "subject": "1", "value": "any"}, "names no stations"),
        ("open-scenario", {"name": "none"}, "unknown scenario"),
        ("solve", {"kind": "optimise", "seconds": 0}, "seconds"),
        ("example", {"name": "feeding"}, "is for lines"),
    ],
)
def test_a_bad_edit_gets_its_cause_and_changes_nothing(client, path, body, words):
    before = upload(client).json()
    answer = client.post(path, json=body)
    assert (answer.status_code, words in answer.json()["error"]) == (400, True), answer.text
    assert client.get("state").json() == before


def test_a_pin_holds_and_gives_back_the_rule_that_it_replaced(client):
    upload(client)
    client.post("add-rule", json={"kind": "allowed_stations", "subject": "2", "value": "1-2"})
    assert client.post("pin", json={"task": "2"}).json()["line"]["rules"] == []
    assert "unpin it first" in client.post("move", json={"task": "2", "station": 2}).json()["error"]
    assert client.post("pin", json={"task": "2"}).json()["line"]["rules"] == ["task 2 must be at station 1 or 2"]


def test_the_places_that_are_marked_are_the_checkers(client):
    upload(client, keywords='{"cycle_time": 11}')
    client.post("move", json={"task": "3", "station": 3})

    def marks():
        return {one["station"]: one["state"] for one in client.get("targets", params={"task": "2"}).json()}

    assert marks() == {2: "free"}
    client.post("add-rule", json={"kind": "apart", "subject": "2", "value": "3"})
    assert marks() == {2: "barred"}
    client.post("settings", json={"cycle_time": "10"})
    assert marks() == {2: "full"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_opens_and_takes_a_move(client, name):
    first, *_ = stations(client.post("example", json={"name": name}))
    target = client.get("targets", params={"task": first[-1]}).json()[0]
    assert client.post("move", json={"task": first[-1], **target}).json()["undo"].startswith("Move task")


def test_a_saved_result_opens_with_its_plan(client):
    upload(client)
    moved = stations(client.post("move", json={"task": "2", "station": 3}))
    assert client.get("download/report.json").status_code == 400
    client.post("undo")
    client.post("move", json={"task": "2", "station": 2})
    client.post("settings", json={"cycle_time": "11"})
    saved = client.get("download/report.json").content
    assert (moved, stations(upload(client, saved, "{}", "report.json"))) == ([["1"], ["3"], ["2"]], [["1"], ["3", "2"]])


def test_the_command_keeps_its_edits_through_a_kill(tmp_path):
    (tmp_path / "line.csv").write_bytes(TABLE)
    arguments = [sys.executable, "-m", "taktline", "serve", "line.csv", "--cycle-time", "10", "--keep", "edits"]
    seen = []
    for ending in (signal.SIGKILL, signal.SIGINT):
        with subprocess.Popen(
            arguments, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as server:
            address = server.stdout.readline().split()[-1]
            seen.append(stations(httpx.get(f"{address}api/state", trust_env=False, timeout=60)))
            httpx.post(f"{address}api/move", json={"task": "1", "station": 3}, trust_env=False)
            server.send_signal(ending)
            assert "Traceback" not in server.communicate(timeout=60)[1]
    assert (seen, server.returncode) == ([[["1", "2"], ["3"]], [["2"], ["3"], ["1"]]], 130)


def test_another_file_is_not_taken_for_the_edits(command, tmp_path):
    taktline.write(taktline.read("example:p19"), tmp_path / "line.json")
    before = (tmp_path / "line.json").read_bytes()
    code, _, err = command("serve", "--keep", tmp_path / "line.json")
    assert (code, "name another file in --keep" in err, (tmp_path / "line.json").read_bytes()) == (2, True, before)


def test_the_command_keeps_the_demand_that_it_was_given(command, tmp_path, monkeypatch):
    monkeypatch.setattr("taktline.workbench.server.Workbench.run", lambda workbench: workbench._socket.close())
    command("serve", "example:mower", "--available-time", 27000, "--demand", 400, "--keep", tmp_path / "edits")
    monkeypatch.undo()
    with client_of(tmp_path / "edits") as client:
        assert client.post("settings", json={"available_time": "28800"}).json()["line"]["cycle"] == 72
