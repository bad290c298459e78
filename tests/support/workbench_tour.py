"""The workbench as a program sees it: its routes, their answers, and what a saved history holds."""

import json
import time
from contextlib import contextmanager

import httpx

import taktline
from support.browsing import serving
from support.saved_samples import line
from taktline.workbench.routes import make_app


@contextmanager
def client_of(history):
    with serving(history) as address, httpx.Client(base_url=f"{address}api/", trust_env=False, timeout=60) as client:
        yield client


def await_solve(client):
    """Gives the state once the solve has ended."""
    while client.get("progress").json()["is_running"]:
        time.sleep(0.02)
    return client.get("state").json()


def requests():
    """For each method and path, the fields of its query and its body."""
    schema = make_app(None).openapi()

    def described(field, is_required):
        kinds = [one.get("type") for one in field.get("anyOf", [field])]
        return {
            "default": "required" if is_required else repr(field.get("default")),
            "takes": dict.fromkeys([*kinds, *field.get("enum", ())], True),
        }

    found = {}
    for path, methods in schema["paths"].items():
        for method, route in methods.items():
            fields = {one["name"]: described(one["schema"], one["required"]) for one in route.get("parameters", ())}
            body = route.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            body = schema["components"]["schemas"][body["$ref"].rpartition("/")[2]] if "$ref" in body else body
            for name, field in body.get("properties", {}).items():
                fields[f"body.{name}"] = described(field, name in body.get("required", ()))
            found[f"{method.upper()} {path}"] = {"parameters": fields}
    return found


def tour(history):
    """Works on two lines through every route, and gives each route's last answer. It leaves one step undone."""
    answers = {}
    with client_of(history) as client:

        def get(path, **query):
            answers[f"GET /api/{path}"] = client.get(path, params=query).raise_for_status().json()

        def post(path, **body):
            answers[f"POST /api/{path}"] = client.post(path, json=body).raise_for_status().json()

        get("examples")
        post("example", name="kara10")
        post("keep-scenario", name="Another line")
        data = json.dumps(taktline.to_dict(line([4, 2.5, 3, 5, 4])))
        query = {"name": "pump.json", "keywords": '{"cycle_time": 11}'}
        answers["POST /api/upload"] = client.post("upload", params=query, content=data).raise_for_status().json()
        get("targets", task="e")
        post("move", task="e", station=3, seat=None)
        post("settings", available_time="4800", demand="400", time_unit="min", stations="4")
        post("add-rule", kind="apart", subject="d", value="e")
        post("keep-scenario", name="Broken")
        post("remove-rule", words=answers["POST /api/add-rule"]["line"]["rules"][0])
        post("rebalance", is_on=False)
        post("pin", task="b")
        for kind in ("compare", "optimise", "curve"):
            client.post("solve", json={"kind": kind, "seconds": 60}).raise_for_status()
            await_solve(client)
        get("progress")
        post("stop")
        for what in ("line", "report"):
            answers[f"GET /api/download/{what}.json"] = client.get(f"download/{what}.json").raise_for_status().json()
        post("keep-scenario", name="Spare")
        post("drop-scenario", name="Spare")
        post("open-scenario", name="Broken")
        post("undo")
        post("redo")
        post("undo")
        get("state")
        # How far a solve has come when it first answers is left to chance, so only the keys of that answer count.
        started = client.post("solve", json={"kind": "compare", "seconds": 60}).json()
        answers["POST /api/solve"] = started | {"solve": dict.fromkeys(started["solve"])}
        await_solve(client)
        refused = client.post("upload", params={"name": "line.csv"}, content="task,time,Position\n1,4,L\n2,5,R\n")
        answers[f"a refusal, {refused.status_code}"] = refused.json()
    return answers


def contents(history):
    """What a user finds in a history, without the page's wording. Going through it changes the file."""
    with client_of(history) as client:

        def work_in(state):
            drawn = state["line"]
            return {
                "line": client.get("download/line.json").json(),
                "plan": [
                    [station["number"], lane["seat"], block["task"]]
                    for station in drawn["stations"]
                    for lane in station["lanes"]
                    for block in lane["blocks"]
                ],
                "pins": [task["id"] for task in drawn["tasks"] if task["is_pinned"]],
                "rebalances": drawn["rebalances"],
                "reading": drawn["reading"],
                "knows_the_best": bool(drawn["distance"]),
                "curve": state["curve"],
            }

        state = client.get("state").json()
        found = {"opens at": state["undo"], "steps": [], "scenarios": {}}
        while state["redo"]:
            state = client.post("redo").json()
        while True:
            found["steps"].insert(0, {"label": state["undo"], **work_in(state)})
            if not state["undo"]:
                break
            state = client.post("undo").json()
        for name, _ in state["scenarios"]:
            found["scenarios"][name] = work_in(client.post("open-scenario", json={"name": name}).json())
    return found
