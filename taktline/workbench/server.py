"""This module starts the workbench, for this computer alone."""

import mimetypes
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import uvicorn
from starlette.routing import Mount, Router

from taktline.formats.bundled import PREFIX
from taktline.formats.files import read_bytes
from taktline.formats.instances import read
from taktline.problems.errors import InputError
from taktline.workbench.edits import takt_in
from taktline.workbench.guard import Guard
from taktline.workbench.history_file import default_path
from taktline.workbench.opening import first_step, saved_plan
from taktline.workbench.routes import make_app
from taktline.workbench.store import Store
from taktline.workbench.workspace import Workspace

LOOPBACK = "127.0.0.1"


class Workbench:
    """This server listens from the moment that it is made, and answers once it runs."""

    def __init__(self, workspace: Workspace, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used ({os.strerror(error.errno or 0)}); leave out --port"
            ) from None
        # Otherwise the body of each answer would wait 40 ms for its head to be acknowledged.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = self._socket.getsockname()[1]
        token = secrets.token_urlsafe(24)
        self.address = f"http://{LOOPBACK}:{port}/{token}/"
        mimetypes.add_type("text/javascript", ".js")  # Windows may call it plain text, which a browser will not run.
        app = Guard(Router([Mount(f"/{token}", make_app(workspace))]), token, port)
        config = uvicorn.Config(
            app, log_level="warning", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=2
        )
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True


def run_server(source: str | None, overrides: Mapping[str, Any], port: int, keep: Path | None, opens: bool) -> None:
    """Serve the workbench until Ctrl-C, beginning with the file or example `source` if one is given."""
    step = None
    if source is not None:
        instance = read(source, **overrides)
        saved = None if source.startswith(PREFIX) else saved_plan(read_bytes(Path(source)))
        step = first_step(instance, Path(source).name, saved=saved, takt=takt_in(overrides))
    path = keep or default_path(source)
    with closing(Workspace(Store(path))) as workspace:
        workbench = Workbench(workspace, port)
        if step:
            workspace.begin_with(step)
        print(f"The workbench is at {workbench.address}", flush=True)
        print(f"Your edits are kept in {path}. Ctrl-C stops the workbench.", flush=True)
        if opens:
            threading.Thread(target=webbrowser.open, args=(workbench.address,), daemon=True).start()
        workbench.run()
