"""The page in Chromium, against a server on this computer."""

from dataclasses import replace

import pytest

import taktline
from taktline.warmstart.milp.child import Child

pytest.importorskip("playwright")
pytest.importorskip("fastapi")
from playwright.sync_api import expect

from support.browsing import block, pick_up, serving, station_of

HOSTILE = "<img src=x onerror=alert(1)>"
KINDS = {
    "straight": ({}, None),
    "u-line": ({"problem": "u-line"}, "front"),
    "multi-manned": ({"max_workers": 2}, 1),
    "two-sided": ({}, "L"),
    "mixed-model-u": ({"demand": {"A": 2, "B": 1}}, "front"),
}
expect.set_options(timeout=60_000)


def line_of(kind):
    """Today each task has a station to itself. Task 2 cannot join task 1, nor pass task 4."""
    tasks = [
        {"id": task, "name": name, "time": time, "predecessors": before, "current_station": task}
        for task, name, time, before in [
            (1, HOSTILE, 7, []),
            (2, "Wheels", 6, [1]),
            (3, "Bell", 3, [1]),
            (4, "Seat", 4, [2]),
        ]
    ]
    if kind == "two-sided":
        tasks = [task | {"side": "L"} for task in tasks]
    if kind == "mixed-model-u":
        tasks = [task | {"time": {"A": task["time"], "B": task["time"] - 1}} for task in tasks]
    return taktline.build(tasks, cycle_time=10, time_unit="s", **KINDS[kind][0])


@pytest.fixture
def page(browser, tmp_path):
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda request: request.url.startswith(("http://127.0.0.1:", "blob:", "data:")) or faults.append(request.url),
    )
    with serving(tmp_path / "edits") as address:
        page.goto(address)
        yield page
        page.close()
    assert faults == []


def upload(page, line, path):
    taktline.write(line, path)
    page.set_input_files("#file", path)
    expect(page.locator("#chart .task")).to_have_count(len(line.tasks))


def download(page, name, folder):
    with page.expect_download() as arrived:
        page.select_option("#download", name)
    arrived.value.save_as(path := folder / f"saved-{arrived.value.suggested_filename}")
    return path


def people(page):
    return page.locator("#figures dd").first


@pytest.mark.parametrize("kind", KINDS)
def test_from_upload_to_download(page, kind, tmp_path):
    standing, seat = page.locator("#standing"), KINDS[kind][1]
    upload(page, line_of(kind), tmp_path / "line.xlsx")
    expect(standing).to_contain_text("keeps every rule")
    expect(page.locator("#reading")).to_contain_text("4 tasks, 3 arcs")
    expect(block(page, 1)).to_contain_text(HOSTILE)

    pick_up(page, 2, 1, seat)
    expect(page.locator(".lane.aimed.full")).to_have_count(1)
    expect(page.locator('.lane.free[data-station="3"]').first).to_be_visible()
    page.mouse.up()
    expect(standing).to_contain_text("This plan breaks")
    expect(page.locator(".station.faulty")).to_have_count(1)
    page.select_option("#download", "report.html")
    expect(page.locator("#error")).to_contain_text("A report is of a valid plan")

    block(page, 3).click()
    page.click("#pin")
    expect(page.locator(".task.pinned")).to_have_count(1)
    page.uncheck("#rebalance")
    page.click("#optimise")
    expect(standing).to_contain_text("This plan is optimal with these pins")
    assert station_of(page, 3) == 2

    edited = taktline.read(download(page, "line.xlsx", tmp_path))
    assert (edited.problem, edited.time_unit, edited.tasks[2].allowed_stations) == (kind, "s", (2,))
    assert taktline.check(edited, download(page, "report.xlsx", tmp_path)).valid

    page.click("#undo")
    expect(standing).to_contain_text("This plan breaks")
    page.reload()
    expect(standing).to_contain_text("This plan breaks")
    page.click("#redo")
    expect(standing).to_contain_text("This plan is optimal")


def test_keyboard_gap_scenarios_rules_and_curve(page, tmp_path):
    standing = page.locator("#standing")
    upload(page, line_of("straight"), tmp_path / "line.json")
    page.fill("#keep input", HOSTILE)
    page.press("#keep input", "Enter")
    block(page, 3).focus()
    for key in ("Enter", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(people(page)).to_have_text("3")
    expect(block(page, 3)).to_be_focused()
    expect(page.locator("#scenarios tr").first).to_contain_text(HOSTILE)
    expect(page.locator("#scenarios tr").nth(1)).to_have_text("People34")

    page.click("#compare")
    expect(standing).to_contain_text("not optimal: it has 3 stations. The proven best has 2 stations")
    assert "Your plan" in download(page, "comparison.html", tmp_path).read_text()
    page.click("#trace")
    expect(page.locator("#curve circle.proven")).to_have_count(4)
    expect(page.locator("#trace")).to_be_enabled()

    page.fill("#add-rule [name=subject]", "2")
    page.fill("#add-rule [name=value]", "3")
    page.click("#add-rule button")
    expect(standing).to_contain_text("Tasks 2 and 3 must be apart")
    page.click("#rules button")
    expect(standing).to_contain_text("keeps every rule")
    page.fill("#settings [name=available_time]", "800")
    page.fill("#settings [name=demand]", "100")
    page.click("#settings button")
    expect(standing).to_contain_text("Station 2 has 9 of work, over the cycle time of 8.")


def test_an_ambiguity_is_settled_by_choosing(page, tmp_path):
    (tmp_path / "line.csv").write_text("task,time,predecessors,Position\n1,4,,L\n2,5,1,R\n3,3,1,L\n")
    page.set_input_files("#file", tmp_path / "line.csv")
    page.click("#choices button:has-text('holds the side')")
    expect(page.locator("#question")).to_contain_text("cycle")
    page.fill("#facts [name=cycle_time]", "10")
    page.click("#facts button.main")
    expect(page.locator("#title")).to_contain_text("(two-sided): 3 tasks")


def test_a_solve_shows_its_bound_and_stops_with_its_best_plan(page, tmp_path):
    upload(page, taktline.generate("mixed-model-u", tasks=70), tmp_path / "line.json")
    page.fill("#seconds", "3600")
    page.click("#optimise")
    expect(page.locator("#progress tr").nth(2)).to_contain_text("imbalance")
    page.click("#stop")
    expect(page.locator("#progress")).to_contain_text("interrupted after")
    expect(page.locator("#undo")).to_have_attribute("title", "Optimise the rest")


def test_the_page_does_not_open_without_the_token(page):
    assert page.goto(page.url.rsplit("/", 2)[0]).status == 403


def open_example(page, name):
    page.select_option("#examples", name)
    expect(page.locator("#undo")).to_have_attribute("title", f"Open the example {name}")


def apply_settings(page, **settings):
    for name, value in settings.items():
        page.fill(f"#settings [name={name}]", value)
    with page.expect_response("**/api/settings*"):
        page.click("#settings button")


def drag_task_3(page):
    pick_up(page, 3, 2)
    page.mouse.up()


@pytest.mark.parametrize(
    "action",
    [
        drag_task_3,
        lambda page: page.keyboard.press("Control+z"),
        lambda page: page.select_option("#download", "line.json"),
        lambda page: page.set_input_files(
            "#file", {"name": "a.csv", "mimeType": "text/csv", "buffer": b"task,time,cycle_time\n1,4,9\n"}
        ),
    ],
    ids=["move", "undo", "download", "upload"],
)
def test_a_stale_tab_is_refused_and_refreshed(page, browser, tmp_path, action):
    upload(page, line_of("straight"), tmp_path / "line.json")
    with browser.new_page() as other:
        other.goto(page.url)
        open_example(other, "mower")
        newer = other.request.get(f"{page.url}api/state").json()
    action(page)
    expect(page.locator("#error")).to_contain_text("Nothing was done, because this page was out of date")
    expect(page.locator("#title")).to_contain_text("mower")
    assert page.request.get(f"{page.url}api/state").json() == newer
    page.click("#undo")
    expect(page.locator("#chart .task")).to_have_count(4)
    expect(page.locator("#error")).to_be_hidden()


def test_a_task_that_is_held_while_the_line_changes_is_not_dropped_on_the_new_one(page, tmp_path, solve_may_end):
    upload(page, line_of("straight"), tmp_path / "line.json")
    page.click("#compare")
    expect(page.locator("#stop")).to_be_visible()
    pick_up(page, 3, 2)
    page.request.post(f"{page.url}api/example", data={"name": "mower"})
    expect(page.locator("#error")).to_contain_text("changed in another tab")
    page.locator('.lane[data-station="5"]').hover(force=True)
    expect(page.locator(".lane.aimed")).to_have_attribute("data-station", "5")
    page.mouse.up()
    expect(page.locator("#error")).to_contain_text("Nothing was done")
    expect(page.locator("#undo")).to_have_attribute("title", "Open the example mower")


def test_quick_edits_follow_each_other_but_not_on_to_another_line(page, tmp_path):
    upload(page, line_of("straight"), tmp_path / "line.json")
    # Within one script no answer can arrive, so each of these is done on the same revision.
    pin = "(task) => document.querySelector(`[data-task='${task}']`).dispatchEvent(new KeyboardEvent('keydown', {key: 'p'}))"
    page.evaluate(f"[1, 2].forEach({pin})")
    expect(page.locator(".task.pinned")).to_have_count(2)
    page.evaluate(f"examples.value = 'mower'; examples.dispatchEvent(new Event('change')); ({pin})(3)")
    expect(page.locator("#error")).to_contain_text("Nothing was done")
    expect(page.locator("#undo")).to_have_attribute("title", "Open the example mower")


def test_a_quick_move_does_not_follow_one_that_closed_a_station(page, tmp_path):
    tasks = [{"id": task, "time": 2, "current_station": at} for task, at in zip("abcde", (1, 2, 3, 3, 4), strict=True)]
    upload(page, taktline.build(tasks, cycle_time=10), tmp_path / "line.json")
    held = []
    page.route("**/api/move*", lambda route: route.continue_() if held else held.append(route))
    for task, station in (("b", 1), ("a", 3)):
        pick_up(page, task, station)
        page.mouse.up()
    held[0].continue_()
    expect(page.locator("#error")).to_contain_text("Nothing was done")
    expect(page.locator("#undo")).to_have_attribute("title", "Move task b to station 1")


def test_a_late_result_is_offered_and_taking_it_can_be_undone(page, tmp_path, solve_may_end):
    title, offer = page.locator("#title"), page.locator(".offer")
    upload(page, replace(line_of("straight"), name="Bicycle"), tmp_path / "line.json")
    page.click("#optimise")
    open_example(page, "mower")
    expect(page.locator("#progress")).to_contain_text("this one before your changes: Bicycle")
    solve_may_end.set()
    expect(offer).to_contain_text("before your changes: Bicycle")
    expect(title).to_contain_text("mower")
    expect(page.locator("#progress")).to_be_empty()
    offer.get_by_role("button", name="Take it").click()
    expect(page.locator("#standing")).to_contain_text("This plan is optimal")
    expect(title).to_contain_text("Bicycle")
    expect(offer).to_have_count(0)
    page.click("#undo")
    expect(title).to_contain_text("mower")


def test_a_late_result_can_be_dismissed(page, tmp_path, solve_may_end):
    upload(page, line_of("straight"), tmp_path / "line.json")
    page.click("#optimise")
    expect(page.locator("#stop")).to_be_visible()
    drag_task_3(page)
    expect(people(page)).to_have_text("3")
    solve_may_end.set()
    expect(page.locator(".offer")).to_contain_text("It is for the line on the chart")
    page.get_by_role("button", name="Dismiss").click()
    expect(page.locator(".offer")).to_have_count(0)
    expect(people(page)).to_have_text("3")


def test_a_verdict_does_not_outlive_its_line(page, tmp_path):
    upload(page, line_of("straight"), tmp_path / "line.json")
    apply_settings(page, stations="1")
    page.click("#optimise")
    expect(page.locator("#progress")).to_contain_text("No plan exists, proven")
    page.click("#undo")
    expect(page.locator("#standing")).to_contain_text("This plan keeps every rule")
    assert "No plan exists" not in page.inner_text("body")
    page.reload()
    expect(page.locator("#standing")).to_contain_text("This plan keeps every rule")
    assert "No plan exists" not in page.inner_text("body")


def test_a_curve_under_way_is_not_drawn_for_another_line(page, tmp_path, monkeypatch):
    receive = Child.receive

    def never_done(child, wait):
        return None if (message := receive(child, wait)) == ("done",) else message

    monkeypatch.setattr(Child, "receive", never_done)
    upload(page, line_of("straight"), tmp_path / "line.json")
    page.click("#trace")
    expect(page.locator("#curve circle")).to_have_count(4)
    open_example(page, "mower")
    assert page.locator("#curve circle").count() == 0


def test_a_typed_demand_stays_whether_applied_or_not(page):
    page.select_option("#examples", "mower")
    demand, cycle_time = (page.locator(f"#settings [name={name}]") for name in ("demand", "cycle_time"))
    expect(cycle_time).to_have_value("60")
    demand.fill("400")
    block(page, 2).press("p")
    expect(page.locator(".task.pinned")).to_have_count(1)
    assert demand.input_value() == "400"
    apply_settings(page, available_time="27000")
    expect(cycle_time).to_have_value("67.5")
    apply_settings(page, available_time="28800")
    expect(cycle_time).to_have_value("72")


def test_the_page_shows_the_names_of_stations(page, tmp_path):
    upload(
        page, replace(line_of("straight"), station_names=("Frame", "Wheels", HOSTILE, "Seat")), tmp_path / "line.csv"
    )
    expect(page.locator(".number")).to_contain_text(["Frame", "Wheels", HOSTILE, "Seat", "new"])
    drag_task_3(page)
    expect(page.locator(".number")).to_contain_text(["Frame", "Wheels", "Seat", "new"])
    expect(page.locator("#task")).to_contain_text(f"Today at station {HOSTILE}")
    expect(block(page, 4)).to_have_attribute("title", "4 Seat: 4 s, at station Seat")
