"""No request, result or verdict reaches a state of the work that it was not meant for."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

for package in ("fastapi", "httpx", "playwright"):
    pytest.importorskip(package)
from support.lines import tasks_of  # noqa: E402
from support.workbench_tour import await_solve, client_of, requests  # noqa: E402

PUMP = json.dumps(
    {"name": "Pump", "cycle_time": 10, "tasks": [one | {"current_station": one["id"]} for one in tasks_of([4, 5, 6])]}
)
REQUESTS = {
    "POST /api/example": {"json": {"name": "p19"}},
    "POST /api/upload": {"params": {"name": "pump.json"}, "content": PUMP},
    "GET /api/download/{what}.{ending}": {},
    "GET /api/targets": {"params": {"task": "1"}},
    "POST /api/move": {"json": {"task": "1", "station": 2}},
    "POST /api/pin": {"json": {"task": "1"}},
    "POST /api/settings": {"json": {"cycle_time": "12"}},
    "POST /api/add-rule": {"json": {"kind": "apart", "subject": "1", "value": "2"}},
    "POST /api/remove-rule": {"json": {"words": "any"}},
    "POST /api/rebalance": {"json": {"is_on": False}},
    "POST /api/keep-scenario": {"json": {"name": "New"}},
    "POST /api/open-scenario": {"json": {"name": "Kept"}},
    "POST /api/drop-scenario": {"json": {"name": "Kept"}},
    "POST /api/solve": {"json": {"kind": "compare", "seconds": 60}},
    "POST /api/take-offer": {"json": {"number": 1}},
    "POST /api/dismiss-offer": {"json": {"number": 1}},
}


def post(client, path, revision=None, **body):
    return client.post(path, params={"revision": revision} if revision else {}, json=body).raise_for_status().json()


def open_pump(client):
    return client.post("upload", **REQUESTS["POST /api/upload"]).json()


def test_every_route_refuses_an_old_revision_and_changes_nothing(client):
    old = open_pump(client)["revision"]
    post(client, "keep-scenario", name="Kept")
    post(client, "pin", task="3")
    post(client, "pin", task="2")
    now = post(client, "undo")
    for route in requests().keys() - {"GET /api/examples"}:
        method, path = route.format(what="line", ending="json").split(" /api/")
        given = REQUESTS.get(route, {})
        answer = client.request(method, path, **given | {"params": given.get("params", {}) | {"revision": old}})
        assert (answer.status_code, answer.json()["state"], client.get("state").json()) == (409, now, now), route


def test_each_change_makes_a_new_revision_and_nothing_else_does(client):
    seen = [client.get("state").json()["revision"]]
    changes = [("example", {"name": "p19"}), ("pin", {"task": "1"}), ("undo", {}), ("redo", {})]
    for path, body in changes + [(f"{verb}-scenario", {"name": "A"}) for verb in ("keep", "open", "drop")]:
        seen.append(post(client, path, seen[-1], **body)["revision"])
    assert len(set(seen)) == len(seen)
    assert post(client, "redo", seen[-1])["revision"] == seen[-1]


def test_of_two_edits_to_one_revision_only_one_is_made(client):
    query = {"revision": open_pump(client)["revision"]}
    with ThreadPoolExecutor() as pool:
        answers = pool.map(lambda task: client.post("pin", params=query, json={"task": task}), "123")
    assert sorted(answer.status_code for answer in answers) == [200, 409, 409]


def test_revisions_hold_across_a_restart_and_belong_to_one_history(tmp_path):
    with client_of(tmp_path / "edits") as client:
        old = open_pump(client)["revision"]
        last = post(client, "pin", task="1")["revision"]
    with client_of(tmp_path / "other") as client:
        open_pump(client)
        assert client.post("undo", params={"revision": old}).status_code == 409
    with client_of(tmp_path / "edits") as client:
        assert [client.post("undo", params={"revision": one}).status_code for one in (old, last)] == [409, 200]


def test_a_late_result_waits_through_a_restart_and_taking_it_can_be_undone(tmp_path, solve_may_end):
    with client_of(tmp_path / "edits") as client:
        open_pump(client)
        post(client, "solve", kind="optimise", seconds=60)
        newer = post(client, "example", name="p19")
        solve_may_end.set()
        ended = await_solve(client)
        assert (ended["line"], ended["revision"], ended["solve"]["notices"]) == (newer["line"], newer["revision"], [])
    with client_of(tmp_path / "edits") as client:
        (offer,) = client.get("state").json()["offers"]
        assert (offer["line"][:4], offer["verdict"][:19], offer["is_for_this_line"]) == (
            "Pump",
            "Optimal: 2 stations",
            False,
        )
        taken = post(client, "take-offer", number=offer["number"])
        assert (taken["line"]["title"], taken["offers"]) == (offer["line"], [])
        assert taken["line"]["distance"].startswith("This plan is optimal")
        assert "no result 1 is on offer" in client.post("take-offer", json={"number": 1}).json()["error"]
        assert post(client, "undo")["line"] == newer["line"]


def test_a_late_result_spares_an_edit_that_was_undone(client, solve_may_end):
    open_pump(client)
    post(client, "solve", kind="optimise", seconds=60)
    post(client, "pin", task="1")
    post(client, "undo")
    solve_may_end.set()
    ended = await_solve(client)
    assert (ended["redo"], [offer["is_for_this_line"] for offer in ended["offers"]]) == ("Pin task 1", [True])
    dismissed = post(client, "dismiss-offer", number=ended["offers"][0]["number"])
    assert (dismissed["offers"], dismissed["line"], dismissed["redo"]) == ([], ended["line"], "Pin task 1")


def test_keeping_a_scenario_does_not_make_a_result_late(client, solve_may_end):
    open_pump(client)
    post(client, "solve", kind="optimise", seconds=60)
    post(client, "keep-scenario", name="Today")
    solve_may_end.set()
    ended = await_solve(client)
    assert (ended["undo"], ended["offers"], ended["solve"]["led_to"]) == ("Optimise the rest", [], ended["revision"])


def test_a_verdict_goes_with_the_plan_that_it_is_about(client):
    open_pump(client)
    post(client, "solve", kind="optimise", seconds=60)
    assert await_solve(client)["solve"]["notices"][0].startswith("Optimal")
    assert post(client, "move", task="1", station=3)["solve"]["notices"] == []


def test_a_late_verdict_is_shown_only_beside_its_own_line(client, solve_may_end):
    open_pump(client)
    post(client, "settings", stations="1")
    post(client, "solve", kind="compare", seconds=60)
    assert post(client, "example", name="p19")["solve"]["other_line"].startswith("Pump")
    solve_may_end.set()
    ended = await_solve(client)
    (notice,) = ended["solve"]["notices"]
    assert ("before your changes: Pump" in notice, "No plan" in json.dumps(ended)) == (True, False)
    back = post(client, "undo")
    assert (back["line"]["distance"][:14], back["solve"]["notices"]) == ("No plan exists", [])
