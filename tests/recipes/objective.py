"""The example of "Adding an objective": `longest_list`, the most tasks that any one station has."""

from pathlib import Path

import taktline


def step_1_compute_it(source):
    source.replace("taktline/problems/simple_line/__init__.py", '"operators"),', '"operators", "longest_list"),')
    names = 'objectives=(*OBJECTIVES, "longest_list"), optional=("longest_list",),'
    source.replace("taktline/problems/multi_manned/__init__.py", " objectives=OBJECTIVES,", f" {names}")
    figure = 'figures["longest_list"] = max(Counter(line.stations_of(plan).values()).values())'
    source.insert("taktline/problems/line_checks.py", figure, before="if line.kinds:")


def step_2_keep_it_from_the_plain_searches(source):
    source.replace(
        "warmstart/methods/registry.py", "BEYOND_PLAIN = frozenset({", 'BEYOND_PLAIN = frozenset({"longest_list", '
    )


def step_3_word_it(source):
    words = '"longest_list": ("task at the fullest station", "tasks at the fullest station"),'
    source.insert("taktline/reports/contents/wording.py", words, before='"tours": (')


def step_4_model_it(source):
    model = '''
        @family("stations")
        def list_is_no_longer(m: Model, s: int) -> Row:
            """No station has more tasks than the longest list."""
            return sum(m.at_station[i, s] for i in m.tasks) <= m.longest_list

        def add_longest_list(m: Model, checkpoint: Checkpoint) -> None:
            m.longest_list = pyo.Var(domain=pyo.NonNegativeIntegers, doc="the most tasks at one station")
            m.value["longest_list"] = m.longest_list
            add_families(m, (list_is_no_longer,), checkpoint)
    '''
    source.insert("models/line.py", model, before="def add_station_rules(")
    source.replace("models/line.py", "m.on_request = {", 'm.on_request = {"longest_list": add_longest_list, ')
    start = """
        if "longest_list" not in m.on_request:
            m.longest_list.value = max(map(list(station_of.values()).count, m.stations))
    """
    source.insert("models/line.py", start, before="if TRANSFERS not in m.on_request")
    for path in ("simple_line/assignment.py", "multi_manned/tight.py", "multi_manned/textbook.py"):
        source.declare(f"models/{path}", "objectives", "longest_list")


def lines():
    """Two stations can have the two long tasks and the four short ones, or three tasks each."""
    tasks = [{"id": str(number), "time": time} for number, time in enumerate([4, 4, 2, 2, 2, 2])]
    yield taktline.build(tasks, cycle_time=8)
    yield taktline.build(tasks, cycle_time=8, problem="u-line")
    yield taktline.build(tasks, cycle_time=4, max_workers=2)


def it_is_computed_but_not_proven():
    for line in lines():
        result = taktline.solve(line, "search", objectives="stations,longest_list", time_limit=5)
        assert [stage.proof is not None for stage in result.objectives] == [True, False]
        assert result.values["longest_list"] in (3, 4)


def the_solver_proves_it():
    for line in lines():
        for options in ({}, {"method": "milp"}, {"method": "milp", "formulation": "textbook"}):
            result = taktline.solve(line, objectives="stations,longest_list", **options)
            assert (result.status, result.values) == ("optimal", {"stations": 2, "longest_list": 3}), (
                line.problem,
                options,
            )
        assert taktline.solve(line, objectives="longest_list,stations").values == {"longest_list": 1, "stations": 6}
        taktline.write(result, "result.html")
        assert "3 tasks at the fullest station" in Path("result.html").read_text("utf-8")
