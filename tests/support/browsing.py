import os
import shutil
import threading
from contextlib import closing, contextmanager

from playwright.sync_api import sync_playwright

from taktline.workbench.server import Workbench
from taktline.workbench.store import Store
from taktline.workbench.workspace import Workspace


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=flags, chromium_sandbox=os.geteuid() != 0
        )


@contextmanager
def serving(path):
    """Gives the address of a workbench that keeps its edits in this file."""
    with closing(Workspace(Store(path))) as workspace:
        workbench = Workbench(workspace)
        thread = threading.Thread(target=workbench.run)
        thread.start()
        try:
            yield workbench.address
        finally:
            workbench.stop()
            thread.join()


def block(page, task):
    return page.locator(f'#chart [data-task="{task}"]')


def station_of(page, task):
    return int(block(page, task).evaluate("block => block.parentElement.dataset.station"))


def pick_up(page, task, station, seat=None):
    """Drags the task over a lane, and holds it there."""
    lane = page.locator(f'.lane[data-station="{station}"]' + (f'[data-seat="{seat}"]' if seat else "")).first
    block(page, task).hover()
    page.mouse.down()
    box = lane.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 10, steps=2)
