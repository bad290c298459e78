import threading

import pytest

from taktline.warmstart.milp.child import Child


@pytest.fixture
def client(tmp_path):
    from support.workbench_tour import client_of

    with client_of(tmp_path / "edits") as client:
        yield client


@pytest.fixture
def solve_may_end(monkeypatch):
    """The server hears nothing from a solve until this event is set, so a test decides what happens meanwhile."""
    event = threading.Event()
    receive = Child.receive
    monkeypatch.setattr(Child, "receive", lambda child, wait: receive(child, wait) if event.wait(wait) else None)
    yield event
    event.set()
