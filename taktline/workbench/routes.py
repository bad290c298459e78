"""This module routes the page's requests. None names a path: a file comes as its content, and goes as a download."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import Body, FastAPI, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

import taktline
from taktline.formats.bundled import PREFIX, SOURCES
from taktline.formats.json_text import parse_json
from taktline.problems.errors import InputError
from taktline.workbench import edits
from taktline.workbench.opening import first_step, open_upload
from taktline.workbench.store import Store
from taktline.workbench.workspace import Stale, Workspace

PAGE = Path(__file__).parent / "page"
EXAMPLES = [name for name in SOURCES if name != "feeding"]

Text = Annotated[str, Body(embed=True)]
Name = Annotated[str, Body(embed=True, min_length=1, max_length=60)]
OfferNumber = Annotated[int, Body(embed=True, ge=1, lt=2**63)]
Revision = Annotated[str | None, Query()]
"""A request names the revision of the state that it is meant for. Without one, it applies to any state."""


class _Json(JSONResponse):
    def render(self, content: Any) -> bytes:
        """Write the JSON in ASCII, since a name may hold what UTF-8 cannot."""
        return json.dumps(content).encode()


def make_app(workspace: Workspace) -> FastAPI:
    """Return the application that serves the page and its API for one workspace."""
    app = FastAPI(openapi_url=None)
    _add_errors(app)
    _add_files(app, workspace)
    _add_edits(app, workspace)
    _add_history(app, workspace)
    _add_solves(app, workspace)
    app.mount("/", StaticFiles(directory=PAGE, html=True))
    return app


def _add_errors(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    def bad_input(_: Request, error: InputError) -> Response:
        return _Json({"error": str(error), "choices": list(error.choices)}, 400)

    @app.exception_handler(Stale)
    def stale_request(_: Request, error: Stale) -> Response:
        return _Json({"error": str(error), "choices": [], "state": error.state}, 409)

    @app.exception_handler(RequestValidationError)
    def bad_request(_: Request, error: RequestValidationError) -> Response:
        fault = error.errors()[0]
        return _Json({"error": f"{fault['loc'][-1]}: {fault['msg']}"}, 400)


def _add_files(app: FastAPI, workspace: Workspace) -> None:
    @app.get("/api/examples")
    def examples() -> Response:
        return _Json(EXAMPLES)

    @app.post("/api/example")
    def open_example(name: Text, revision: Revision = None) -> Response:
        return _Json(workspace.show(revision, first_step(taktline.read(PREFIX + name), f"the example {name}")))

    @app.post("/api/upload")
    async def upload(
        request: Request,
        name: Annotated[str, Query(max_length=255)],
        keywords: str = "{}",
        revision: Revision = None,
    ) -> Response:
        step = await run_in_threadpool(open_upload, await request.body(), name, parse_json(keywords))
        return _Json(await run_in_threadpool(workspace.show, revision, step))

    @app.get("/api/download/{what}.{ending}")
    def download(
        what: Literal["line", "report", "comparison"], ending: str, paper: str | None = None, revision: Revision = None
    ) -> Response:
        data = workspace.download(revision, what, f".{ending}", paper)
        headers = {"Content-Disposition": f'attachment; filename="{what}.{ending}"'}
        return Response(data, media_type="application/octet-stream", headers=headers)


def _add_edits(app: FastAPI, workspace: Workspace) -> None:
    @app.get("/api/targets")
    def targets(task: str, revision: Revision = None) -> Response:
        return _Json(workspace.targets(revision, task))

    @app.post("/api/move")
    def move(
        task: Text,
        station: Annotated[int, Body()],
        seat: Annotated[int | str | None, Body()] = None,
        revision: Revision = None,
    ) -> Response:
        return _Json(workspace.edit(revision, lambda step: edits.move(step, task, station, seat)))

    @app.post("/api/pin")
    def pin(task: Text, revision: Revision = None) -> Response:
        return _Json(workspace.edit(revision, lambda step: edits.pin(step, task)))

    @app.post("/api/settings")
    def change_settings(settings: dict[str, str], revision: Revision = None) -> Response:
        return _Json(workspace.edit(revision, lambda step: edits.change_settings(step, settings)))

    @app.post("/api/add-rule")
    def add_rule(kind: Text, subject: Text, value: Text, revision: Revision = None) -> Response:
        return _Json(workspace.edit(revision, lambda step: edits.add_rule(step, kind, subject, value)))

    @app.post("/api/remove-rule")
    def remove_rule(words: Text, revision: Revision = None) -> Response:
        return _Json(workspace.edit(revision, lambda step: edits.remove_rule(step, words)))

    @app.post("/api/rebalance")
    def rebalance(is_on: Annotated[bool, Body(embed=True)], revision: Revision = None) -> Response:
        label = "Change whether to stay close to today"
        return _Json(
            workspace.edit(revision, lambda step: replace(step, label=label, rebalances=is_on and step.line.has_today))
        )


def _add_history(app: FastAPI, workspace: Workspace) -> None:
    @app.get("/api/state")
    def state(revision: Revision = None) -> Response:
        return _Json(workspace.state(revision))

    @app.post("/api/undo")
    def undo(revision: Revision = None) -> Response:
        return _Json(workspace.act(revision, Store.undo))

    @app.post("/api/redo")
    def redo(revision: Revision = None) -> Response:
        return _Json(workspace.act(revision, Store.redo))

    @app.post("/api/keep-scenario")
    def keep_scenario(name: Name, revision: Revision = None) -> Response:
        return _Json(workspace.keep_scenario(revision, name))

    @app.post("/api/open-scenario")
    def open_scenario(name: Name, revision: Revision = None) -> Response:
        return _Json(workspace.open_scenario(revision, name))

    @app.post("/api/drop-scenario")
    def drop_scenario(name: Name, revision: Revision = None) -> Response:
        return _Json(workspace.act(revision, lambda store: store.drop_scenario(name)))


def _add_solves(app: FastAPI, workspace: Workspace) -> None:
    @app.post("/api/solve")
    def solve(
        kind: Annotated[Literal["optimise", "compare", "curve"], Body()],
        seconds: Annotated[float, Body(gt=0, le=86_400)],
        revision: Revision = None,
    ) -> Response:
        return _Json(workspace.start(revision, kind, seconds))

    @app.get("/api/progress")
    def progress(revision: Revision = None) -> Response:
        return _Json(workspace.progress(revision))

    @app.post("/api/stop")
    def stop(revision: Revision = None) -> Response:
        return _Json(workspace.stop(revision))

    @app.post("/api/take-offer")
    def take_offer(number: OfferNumber, revision: Revision = None) -> Response:
        return _Json(workspace.act(revision, lambda store: store.take_offer(number)))

    @app.post("/api/dismiss-offer")
    def dismiss_offer(number: OfferNumber, revision: Revision = None) -> Response:
        return _Json(workspace.act(revision, lambda store: store.dismiss_offer(number)))
