import pytest

import taktline
from support.lines import tasks_of

TASKS = tasks_of([3, 6, 4], [(1, 2), (2, 3)])


def check(problem, places, **options):
    plan = {
        "assignments": [
            dict(zip(("task", "station", "leg"), (task, *place), strict=False)) for task, place in enumerate(places, 1)
        ]
    }
    return taktline.check(taktline.build(TASKS, problem=problem, cycle_time=8, **options), plan)


def test_figures_come_from_the_plan():
    # Loads 7 and 6 in a cycle of 8.
    metrics = check("u-line", [(1, "front"), (2, "front"), (1, "back")]).metrics
    assert (metrics["efficiency"], metrics["balance_delay"], metrics["smoothness_index"]) == (13 / 16, 3 / 16, 1)


@pytest.mark.parametrize(
    ("problem", "places", "options", "message"),
    [
        ("straight", [(1,), (2,), (1,)], {}, "Task 3 is at station 1, before its predecessor 2 at station 2."),
        ("straight", [(1,), (1,), (2,)], {}, "Station 1 has 9 of work, over the cycle time of 8."),
        ("straight", [(1,), (2,), (1, "back")], {}, "Task 3 is at a back, which a straight line lacks."),
        ("straight", [(1,), (2,), (3,)], {"stations": 2}, "The plan has 3 stations, but at most 2 are allowed."),
        (
            "u-line",
            [(1, "back"), (2, "front"), (1, "back")],
            {},
            "Task 2 is at the front of station 2, before its predecessor 1 at the back of station 1.",
        ),
    ],
)
def test_each_violation_is_named(problem, places, options, message):
    assert [violation.message for violation in check(problem, places, **options).violations] == [message]


def test_a_plan_must_choose():
    verdict = taktline.check(
        taktline.read("example:alternatives"), {"assignments": [], "alternatives": {"wiring": "loom"}}
    )
    assert [str(violation) for violation in verdict.violations] == [
        "Subassembly frame needs one of its alternatives: welded, bolted."
    ]


def test_the_option_stations_asks_for_the_shortest_cycle():
    line = taktline.read("example:p24", problem="straight", stations=5)
    assert (line.cycle_time, taktline.solve(line).values) == (None, {"cycle_time": 28})
