import pytest

import taktline

TASKS = [
    {"id": 1, "time": 2, "side": "left"},
    {"id": 2, "time": 3, "side": 2, "predecessors": [1]},
    {"id": 3, "time": 4, "side": "Either"},
]
LINE = taktline.build(TASKS, cycle_time=6)
VALID = {1: (1, "L", 0), 2: (1, "R", 2), 3: (1, "L", 2)}


def check(seats):
    return taktline.check(
        LINE, {"assignments": [{"task": t, "position": p, "side": s, "start": at} for t, (p, s, at) in seats.items()]}
    )


def test_figures_come_from_the_plan():
    # The right side waits for task 1 and has 3 of work, so it is idle for 6 - 3.
    assert check(VALID).values == {"positions": 1, "stations": 2, "max_idle": 3}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({2: (1, "R", 1)}, "Task 2 starts at 1 at position 1, before its predecessor 1 ends at 2."),
        ({2: (2, "L", 0)}, "Task 2 is on the left, but must be on the right."),
        ({3: (1, "R", 0)}, "At position 1, the right side starts task 2 at 2 but is busy with task 3 until 4."),
        ({3: (3, "R", 0)}, "Position 2 has no task."),
    ],
)
def test_each_violation_is_named(change, message):
    assert [violation.message for violation in check(VALID | change).violations] == [message]


def test_a_task_without_a_side_is_refused():
    with pytest.raises(taktline.InputError, match="task '4' has no side"):
        taktline.build([*TASKS, {"id": 4, "time": 1}], cycle_time=6)
