"""The example of "Adding a rule": `most_tasks`, the most tasks that one station may have."""

from dataclasses import replace

import taktline
from taktline.warmstart.methods.registry import toolbox_for

FORMULATIONS = (
    "models/simple_line/assignment.py",
    *(
        f"models/{kind}/{name}.py"
        for kind in ("multi_manned", "two_sided", "mixed_model_u")
        for name in ("tight", "textbook")
    ),
)
BOUNDS = [
    f"taktline/problems/{kind}/bounds.py" for kind in ("simple_line", "multi_manned", "two_sided", "mixed_model_u")
]


def step_1_add_the_field(source):
    source.insert("taktline/problems/line.py", "most_tasks: int | None = None", before="equipment_per_station: ")
    source.replace("taktline/problems/line.py", "\nRULES = (", '\nRULES = ("most_tasks",')


def step_2_read_and_write_it(source):
    row = '_with_option("most_tasks", Whole, LINES, int, "N", "The most tasks at one station."),'
    source.insert("taktline/formats/fields.py", row, before='_with_option("equipment_per_station"')
    source.insert("taktline/formats/keywords.py", "most_tasks: Whole | None", before="equipment_per_station: ")


def step_3_check_it(source):
    check = """
        for station, count in Counter(at.values()).items():
            if line.most_tasks is not None and count > line.most_tasks:
                message = f"{line.place.capitalize()} {station} has {count} tasks, but may have {line.most_tasks}."
                yield Violation("most_tasks", message, station=station)
    """
    source.insert("taktline/problems/line_checks.py", check, before="yield from _zoning(")


def step_4_list_it(source):
    listing = "taktline/problems/rules/listing.py"
    rule = """
        if line.most_tasks is not None:
            rules.append(Rule("most_tasks", None, f"a {line.place} may have at most {counted(line.most_tasks, 'task')}"))
    """
    source.insert(listing, rule, before="if line.equipment_per_station is not None")
    source.insert(
        listing,
        'most_tasks=line.most_tasks if ("most_tasks", None) in kept else None,',
        before="equipment_per_station=",
    )
    source.insert(
        "taktline/reports/contents/rules.py",
        '"most_tasks": "Without the limit on tasks",',
        before='"equipment_per_station":',
    )


def step_5_model_it(source):
    family = '''
        @family("stations")
        def few_tasks_a_station(m: Model, s: int) -> Row:
            """A station has no more tasks than it may."""
            return sum(m.at_station[i, s] for i in m.tasks) <= m.most_tasks
    '''
    source.insert("models/line.py", family, before="def add_station_rules(")
    use = """
        if line.most_tasks is not None:
            m.most_tasks = line.most_tasks
            add_families(m, (few_tasks_a_station,), checkpoint)
    """
    source.insert("models/line.py", use, before="_add_allowed_stations(m, ")
    for path in (*FORMULATIONS, *BOUNDS):
        source.declare(path, "features", "most_tasks")


def step_6_search_with_it(source):
    measure = """
        if line.most_tasks is not None:
            measures.append(scale_measure([1] * len(tasks), line.most_tasks))
    """
    source.insert("taktline/problems/rules/scaled.py", measure, before="kinds = {kind: i")
    source.replace(
        "taktline/problems/rules/scaled.py",
        "    def may_leave_empty(",
        "    def most_tasks(self) -> int | None: ...\n    @property\n    def may_leave_empty(",
    )
    source.declare("taktline/exact/ruled/search.py", "features", "most_tasks")


def lines():
    """Five short tasks would fit one station, but with at most two at each they need three."""
    tasks = [{"id": name, "time": 1} for name in "abcde"]
    sided = [task | {"side": "E"} for task in tasks]
    yield taktline.build(tasks, cycle_time=9), "stations"
    yield taktline.build(tasks, cycle_time=9, problem="u-line"), "stations"
    yield taktline.build(tasks, cycle_time=9, max_workers=2), "stations"
    yield taktline.build(sided, cycle_time=9), "positions"
    yield taktline.build(tasks, cycle_time=9, problem="mixed-model-u", demand={"A": 1, "B": 1}), "operators"


def nothing_is_proven():
    """The plan of one station is the best if the rule is overlooked, so any method that overlooks it would prove it."""
    for plain, objective in lines():
        line = replace(plain, most_tasks=2)
        assert line.has_rules
        start = taktline.solve(plain, objectives=objective).plan
        for options in ({}, {"method": "milp"}, {"method": "milp", "formulation": "textbook"}):
            result = taktline.solve(line, objectives=objective, start=start, time_limit=5, **options)
            assert [(stage.bound, stage.proof) for stage in result.objectives] == [(None, None)], (
                line.problem,
                options,
            )
        toolbox = toolbox_for(line, [objective])
        supports = [one.support for one in (*toolbox.heuristics.values(), *toolbox.engines) if one.support]
        assert all(support.lacks(line) == ["most_tasks"] for support in supports)


def the_solver_proves_it():
    for plain, objective in lines():
        line = taktline.build(taktline.to_dict(plain), most_tasks=2)
        for options in ({}, {"method": "milp", "formulation": "textbook"}):
            result = taktline.solve(line, objectives=objective, **options)
            assert (result.status, result.values) == ("optimal", {objective: 3}), (line.problem, options)
    line = replace(next(lines())[0], most_tasks=2)
    for path in ("line.json", "line.csv"):
        taktline.write(line, path)
        assert taktline.read(path).most_tasks == 2
    assert "a station may have at most 2 tasks" in taktline.solve(replace(line, stations=2)).metrics["conflict"]
    taktline.write(taktline.solve(line, objectives="stations", rule_costs=True), "costs.html")


def the_search_proves_it():
    for plain, objective in list(lines())[:4]:
        result = taktline.solve(replace(plain, most_tasks=2), "search", objectives=objective)
        assert (result.status, result.values) == ("optimal", {objective: 3}), plain.problem
