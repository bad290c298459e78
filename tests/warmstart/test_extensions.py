"""A user's extension in `solve`, `check`, `compare` and `explain`, and what is said when it is faulty."""

import json
from fractions import Fraction

import pyomo.environ as pyo
import pytest

import taktline
from support.lines import small_line, tasks_of
from taktline.models.registry import formulations_of

LINE = taktline.build(tasks_of([4, 3, 2, 1], [(1, 4)]), cycle_time=5)
"""Its only plans with two stations have tasks 2 and 3 together."""
TWO_STATIONS = {"1": 1, "4": 1, "2": 2, "3": 2}
CREWED = taktline.build(tasks_of([4, 3, 2, 1], [(1, 4)]), cycle_time=10, max_workers=2)
FEEDING = taktline.read("example:feeding")


def separate(m, line):
    @m.Constraint(m.stations)
    def not_both(m, s):
        """They raise dust."""
        return m.at_station["2", s] + m.at_station["3", s] <= 1


def late(m, line):
    separate(m, line)
    m.lateness = pyo.Objective(expr=sum(s * m.at_station["1", s] for s in m.stations), sense=pyo.maximize)


def sources(result):
    return {point.source for point in result.trace if point.value is not None}


def test_auto_is_done_without_the_solver_if_the_plain_optimum_is_admitted():
    line = small_line(7)
    result = taktline.solve(line, extend=lambda m, line: m.add_component("idle", pyo.ConstraintList()))
    assert (result.status, result.values, result.passes) == ("optimal", taktline.solve(line).values, ())
    assert result.objectives[0].proof == "search"


def test_a_proof_of_the_plain_problem_is_only_a_bound():
    """The plain optimum meets the cheap bound, and the heuristic alone has no way to prove more."""
    result = taktline.solve(LINE, "search", objectives="stations", extend=separate)
    stage = result.objectives[0]
    assert (result.status, stage.value, stage.bound, stage.proof) == ("feasible", 3, 2, None)


@pytest.mark.parametrize("method", ["auto", "milp", "rpw"])
def test_a_rejected_plan_is_repaired_and_credited_so(method):
    result = taktline.solve(LINE, method, objectives="stations", extend=separate)
    assert result.values == {"stations": 3}
    assert "repair" in sources(result)
    assert "breaks not_both[2] (missed by 1); HiGHS repaired it" in result.notes[1].replace("[1]", "[2]")
    assert [one.start_taken for one in result.passes] == [True] * (method != "rpw")


def test_the_neighbourhood_grows_until_it_holds_a_plan():
    """Twenty tasks of the five stations need a station each."""

    def alone(m, line):
        m.alone = pyo.Constraint(m.stations, rule=lambda m, s: sum(m.at_station[i, s] for i in m.tasks) <= 1)

    line = taktline.build(tasks_of([1] * 20, [(i, i + 1) for i in range(1, 20)]), cycle_time=4)
    assert taktline.solve(line, "rpw", objectives="stations", extend=alone).values == {"stations": 20}


def test_a_feeding_heuristics_plan_is_repaired():
    def timetable(m, feeding):
        m.last_tour = pyo.Constraint(expr=m.runs[6] == 1)

    result = taktline.solve(FEEDING, "search", extend=timetable, iterations=1)
    assert 6 in {one.tour for one in result.plan.deliveries}
    assert "repair" in sources(result)


def test_an_extension_may_speak_of_a_station_beyond_the_shortest_line():
    def fourth(m, line):
        m.used = pyo.Var(m.stations, domain=pyo.Binary)
        m.has_task = pyo.Constraint(m.stations, rule=lambda m, s: m.used[s] <= sum(m.at_station[i, s] for i in m.tasks))
        m.used[4].fix(1)

    result = taktline.solve(LINE, objectives="stations", extend=fourth)
    assert (result.status, result.values, result.metrics["variables"]["used[4]"]) == ("optimal", {"stations": 4}, 1)


def test_no_plan_meets_a_lower_limit_by_a_value_that_the_model_overstates():
    def heavy(m, line):
        m.heavy = pyo.Constraint(expr=m.value["cycle_time"] >= 5)

    result = taktline.solve(LINE, objectives="cycle_time", extend=heavy)
    assert result.values == {"cycle_time": 5}
    assert not taktline.check(LINE, {"1": 1, "2": 2, "3": 3, "4": 3}, extend=heavy).valid


def test_an_extension_that_leaves_no_plan_is_named():
    def first(m, line):
        m.first = pyo.Constraint(m.tasks, rule=lambda m, i: m.at_station[i, 1] == 1)

    result = taktline.solve(LINE, extend=first)
    assert result.status == "infeasible"
    assert result.notes[-1].endswith("first admits none.")


def test_an_instance_that_plainly_has_no_plan_is_infeasible_with_an_extension_too():
    feeding = taktline.build([{"id": "x", "demand": 5, "capacity": 3}], tours=1, train_capacity=6)
    assert taktline.solve(feeding, extend=lambda m, feeding: m.bins["x", 1].setub(4)).status == "infeasible"


def test_a_time_limit_of_zero_still_gives_an_admitted_plan():
    result = taktline.solve(LINE, extend=lambda m, line: None, time_limit=0)
    assert taktline.check(LINE, result).valid


@pytest.mark.parametrize("least", [20, Fraction(1, 3), Fraction(1, 1000)])
def test_a_start_is_kept_as_finely_as_the_extension_sets_it(least):
    """A tick of this line is 60."""

    def wait(m, line):
        m.wait = pyo.Constraint(expr=m.start["1"] * m.unit >= float(least))
        m.begin = pyo.Objective(expr=m.start["1"] * m.unit)

    line = taktline.build(tasks_of([120, 180], [(1, 2)]), cycle_time=360, max_workers=2)
    result = taktline.solve(line, extend=wait)
    assert (result.status, result.plan.assignments[0].start) == ("optimal", least)
    assert taktline.check(line, result, extend=wait).values["begin"] == result.values["begin"]


def test_check_admits_an_exact_start_among_very_fine_times():
    def wait(m, line):
        m.wait = pyo.Constraint(expr=m.start["1"] * m.unit >= 0.4)

    line = taktline.build(tasks_of([5.5, 1.333333333]), cycle_time=6, max_workers=2)
    rows = [
        {"task": "1", "station": 1, "worker": 1, "start": 0.4},
        {"task": "2", "station": 1, "worker": 2, "start": 0},
    ]
    assert taktline.check(line, rows, extend=wait).valid


def test_an_objective_that_is_whole_only_on_a_short_line_is_no_count_for_a_front():
    def rent(m, line):
        m.rent = pyo.Objective(expr=sum((3 + s) / 4 * m.at_station[i, s] for i in m.tasks for s in m.stations))

    line = taktline.build(tasks_of([1.7, 1.9, 1.3]), cycle_time=16)
    with pytest.raises(taktline.InputError, match="one objective that is a count"):
        taktline.solve(line, extend=rent, objectives="rent,cycle_time", pareto=True)


def test_where_stations_may_be_empty_an_extension_may_need_any_number_of_them():
    def far(station):
        return lambda m, line: m.add_component("far", pyo.Constraint(expr=m.at_station["3", station] == 1))

    first, second, third = tasks_of([4, 3, 2])
    line = taktline.build([first, {**second, "allowed_stations": [2]}, third], cycle_time=8)
    assert taktline.check(line, {"1": 1, "2": 2, "3": 7}, extend=far(7)).valid
    result = taktline.solve(line, extend=far(7), objectives="stations")
    assert (result.status, result.values) == ("optimal", {"stations": 7})
    assert taktline.solve(line, extend=far(500), objectives="stations").status == "unknown"


def test_a_changed_model_may_use_any_built_in_value_but_not_overstate_it():
    m = taktline.model(LINE)
    m.even = pyo.Constraint(expr=m.value["spread"] <= 1)
    m.heavy = pyo.Constraint(expr=m.value["cycle_time"] >= 5)
    m.after = pyo.Constraint(m.stations, rule=lambda m, s: m.at_station["2", s] <= m.at_station["1", s - 1])
    assert taktline.solve(m, objectives="cycle_time").values == {"cycle_time": 5}
    assert not taktline.check(m, {"1": 1, "2": 2, "3": 3, "4": 3}).valid


def test_check_names_the_constraint_with_its_purpose():
    (violation,) = taktline.check(LINE, TWO_STATIONS, extend=separate).violations
    assert violation.rule == "not_both"
    assert violation.message.startswith("The plan breaks not_both[2] (missed by 1) of ")
    assert violation.message.endswith("separate. They raise dust.")


def test_check_names_constraints_that_fail_only_together():
    def one_robot(m, line):
        m.robot = pyo.Var(m.stations, domain=pyo.Binary)
        m.needs_robot = pyo.Constraint(["1", "2"], m.stations, rule=lambda m, i, s: m.at_station[i, s] <= m.robot[s])
        m.one_robot = pyo.Constraint(expr=sum(m.robot.values()) <= 1)

    (violation,) = taktline.check(LINE, TWO_STATIONS, extend=one_robot).violations
    assert "needs_robot['1',1], needs_robot['2',2] and one_robot together" in violation.message


def test_check_names_a_variable_that_the_extension_has_fixed():
    verdict = taktline.check(FEEDING, taktline.solve(FEEDING), extend=lambda m, feeding: m.runs[1].fix(0))
    assert "the fixed value or the bounds of runs[1]" in verdict.violations[0].message


def test_check_keeps_what_a_plan_gives_and_chooses_what_it_leaves_out():
    def wait(m, line):
        m.wait = pyo.Constraint(expr=m.start["3"] * m.unit >= 7.5)

    rows = [{"task": task, "station": 1, "worker": 1 + (task in "23")} for task in "1234"]
    starts = {"1": 0, "4": 4, "2": 0, "3": 3}
    assert not taktline.check(CREWED, [{**row, "start": starts[row["task"]]} for row in rows], extend=wait).valid
    chosen = {one.task: one for one in taktline.check(CREWED, rows, extend=wait).plan.assignments}
    assert (chosen["3"].start >= 7.5, chosen["3"].worker) == (True, 2)


def test_check_measures_the_gap_of_a_maximised_objective():
    plan = {"1": 1, "4": 1, "2": 2, "3": 3}
    gap = taktline.check(LINE, plan, extend=late, objectives="stations,lateness", time_limit=10).gaps[1]
    assert (gap.value, gap.best, gap.low, gap.high) == (1, 3, 2, 2)


def test_a_changed_model_is_checked_and_gives_a_front():
    m = taktline.model(LINE)
    late(m, LINE)
    assert taktline.check(m, TWO_STATIONS).violations[0].rule == "not_both"
    result = taktline.solve(m, objectives="cycle_time,lateness", pareto=True)
    assert (result.status, [tuple(point.values.values()) for point in result.front]) == ("optimal", [(4, 3)])


def test_goal_weights_leave_a_changed_model_as_it_was():
    m = taktline.model(taktline.build(taktline.to_dict(LINE), targets={"stations": 2, "lateness": 3}))
    late(m, LINE)
    names = list(m.component_map())
    result = taktline.solve(m, objectives="deviation", goal_weights={"stations": Fraction(1, 3), "lateness": 1})
    assert (result.values, result.metrics["deviations"]) == (
        {"deviation": Fraction(1, 3)},
        {"stations": 1, "lateness": 0},
    )
    assert (list(m.component_map()), "deviation" in m.value) == (names, False)


def test_a_study_judges_a_maximised_objective_and_resumes_only_with_the_same_code(tmp_path):
    source = tmp_path / "mine.py"
    source.write_text(
        "import pyomo.environ as pyo\n"
        "TASK = '1'\n"
        "def late(m, line):\n"
        "    m.lateness = pyo.Objective(expr=sum(s * m.at_station[TASK, s] for s in m.stations), sense=pyo.maximize)\n"
    )
    options = {"objectives": "lateness", "extend": f"{source}:late", "out": tmp_path / "study"}
    runs = taktline.compare(LINE, ["rpw", "auto"], **options).set_index("method")
    assert (runs.lateness["auto"], runs.lateness_gap["rpw"]) == (3, 3 - runs.lateness["rpw"])
    assert runs.lateness["rpw"] < 3
    assert len(taktline.compare(LINE, ["rpw", "auto"], **options)) == 2
    assert "Every method solved the problem with the extension" in (tmp_path / "study/report.html").read_text()
    source.write_text(source.read_text().replace("TASK = '1'", "TASK = '2'"))
    with pytest.raises(taktline.InputError, match="other extension code"):
        taktline.compare(LINE, ["rpw", "auto"], **options)


def test_a_study_takes_no_bound_from_a_method_that_solves_another_problem():
    line = taktline.build(taktline.to_dict(LINE), targets={"stations": 2, "cycle_time": 4})
    weighted = {"name": "weighted", "goal_weights": {"stations": 1, "cycle_time": 5}}
    runs = taktline.compare(line, ["auto", weighted, {"name": "extended", "extend": separate}])
    assert (list(runs.stations), list(runs.stations_gap)) == ([2, 3, 3], [0, 1, 1])
    assert runs.deviation[1] == 1


def test_explain_gives_each_formulation_the_extension():
    def three(m, line):
        m.three = pyo.Constraint(expr=m.value["stations"] >= 3, doc="There are three doors.")

    found = taktline.explain(LINE, "step", extend=three)
    figures = found.to_dict()["comparison"]
    assert {name: (one["lp_bound"], one["changed"]) for name, one in figures.items()} == dict.fromkeys(
        ("textbook", "tight", "step"), (3, True)
    )
    assert "There are three doors." in found.text()


@pytest.mark.parametrize("formulation", formulations_of("straight"))
def test_every_formulation_has_the_common_names(formulation):
    result = taktline.solve(LINE, "milp", formulation=formulation, extend=late)
    assert (result.status, result.values) == ("optimal", {"stations": 3, "cycle_time": 4, "lateness": 2})


def test_a_result_is_saved_with_its_extension_and_front(command, tmp_path):
    source = tmp_path / "mine.py"
    source.write_text(
        "import pyomo.environ as pyo\n"
        "def first(m, line):\n"
        "    m.spread = pyo.Objective(expr=sum(m.at_station[i, 1] for i in m.tasks))\n"
    )
    taktline.write(LINE, tmp_path / "line.json")
    options = ("--extend", f"{source}:first", "--objectives", "stations,spread")
    saved = tmp_path / "front.json"
    assert command("solve", tmp_path / "line.json", *options, "--pareto", "--output", saved)[0] == 0
    result = taktline.read_result(saved)
    assert [tuple(point.values.values()) for point in result.front] == [(2, 2), (3, 1)]
    assert result.settings["extend"] == options[1]
    code, out, _ = command("check", tmp_path / "line.json", saved, *options, "--json")
    assert (code, json.loads(out)["values"]["spread"]) == (0, 2)
    assert result.notes[0].endswith("mine.py:first, which adds the objective spread, to minimise.")
    for arguments in (("solve", saved), ("check", tmp_path / "line.json", saved)):
        assert "counts here only if it is given again with --extend" in command(*arguments)[1]
    assert "--extend is given twice" in command("solve", saved, *options, *options[:2])[2]


def _constraint(rule):
    return lambda m, instance: m.add_component("mine", pyo.Constraint(rule=rule))


def _two_tasks_each(m, line):
    m.two = pyo.Constraint(m.stations, rule=lambda m, s: sum(m.at_station[i, s] for i in m.tasks) >= 2)


def _idle_stations(m, line):
    m.idle = pyo.Objective(expr=sum(1 - m.at_station["1", s] for s in m.stations))


@pytest.mark.parametrize(
    ("instance", "extend", "message"),
    [
        (LINE, lambda m, line: 1 / 0, r"<lambda>, line \d+ .*1 / 0.*ZeroDivisionError"),
        (LINE, lambda m, line: m.runs, r"line \d+ .*has no 'runs'.*at_station\[task, station\].*variables at, open"),
        (FEEDING, lambda m, line: m.at_station, r"has no 'at_station'.*runs\[period\], bins\[part, period\]"),
        (LINE, lambda m, line: line.takt, r"unknown field 'takt'.*cycle_time"),
        (LINE, _constraint(lambda m: m.at_station["9", 1] == 1), r"no task '9'; the line has '1', '2', '3', '4'"),
        (LINE, _constraint(lambda m: m.at_station["1", "2"] == 1), "the station '2'; give a whole number"),
        (LINE, _constraint(lambda m: m.at_station["1"] == 1), "takes a task and a station"),
        (LINE, _constraint(lambda m: m.value["tours"] <= 1), "unknown objective 'tours'.*stations, cycle_time"),
        (FEEDING, _constraint(lambda m: m.bins["x", 1] == 1), r"'bins'; it takes '1', .* with 1, 2"),
        (LINE, _constraint(lambda m: m.at_station["1", 1] ** 2 == 1), "<lambda>: mine is not linear"),
        (LINE, lambda m, line: setattr(m, "precedence", pyo.Constraint(pyo.Any)), "replaces 'precedence'"),
        (LINE, lambda m, line: m.clone(), "returned another model"),
        (LINE, lambda m, line: m.at_station["1", 1] == 0, "its answer is a bare relation"),
        (LINE, lambda m: None, r"two arguments, \(model, instance\)"),
        (LINE, "mine", "FILE.py:FUNCTION"),
        (LINE, _two_tasks_each, "an empty station changes nothing"),
        (taktline.build(tasks_of([5, 1, 1, 3]), cycle_time=6), _two_tasks_each, "an empty station changes nothing"),
        (LINE, _constraint(lambda m: m.at_station["4", m.stations.last()] == 1), "an empty station changes nothing"),
        (LINE, _idle_stations, "an empty station changes nothing"),
    ],
)
def test_a_faulty_extension_is_refused_with_the_place_and_the_cure(instance, extend, message, capfd):
    with pytest.raises(taktline.InputError, match=message):
        taktline.solve(instance, extend=extend)
    assert capfd.readouterr().out == ""


def test_a_constraint_on_empty_stations_is_refused_by_a_cold_solve_and_by_check():
    with pytest.raises(taktline.InputError, match="an empty station changes nothing"):
        taktline.solve(LINE, "milp", warm_start="none", extend=_two_tasks_each)
    with pytest.raises(taktline.InputError, match="an empty station changes nothing"):
        taktline.check(LINE, TWO_STATIONS, extend=_two_tasks_each)


@pytest.mark.parametrize("example", ["alternatives", "p19"])
def test_the_manuals_sum_is_a_stations_work(example):
    def heaviest(m, line):
        m.most = pyo.Var()
        work = {s: sum(float(task.time) * m.at_station[task, s] for task in line.all_tasks) for s in m.stations}
        m.covers = pyo.Constraint(m.stations, rule=lambda m, s: work[s] <= m.most)
        m.heaviest_work = pyo.Objective(expr=m.most)

    line = taktline.read(f"example:{example}", problem="u-line")
    values = taktline.check(line, taktline.solve(line), extend=heaviest).values
    assert values["heaviest_work"] == values["cycle_time"]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"tour": 1}, "unknown objective 'tour'.*tours, inventory"),
        ({"inventory": 1}, "no target to deviate from; add --target inventory=VALUE"),
        ({"tours": 0}, "give a number over 0"),
        ({"tours": float("nan")}, "give a number over 0"),
        ([1, 2], "a dict of objectives and numbers"),
    ],
)
def test_faulty_goal_weights_are_refused(weights, message):
    with pytest.raises(taktline.InputError, match=message):
        taktline.solve(taktline.read("example:feeding", targets={"tours": 4}), goal_weights=weights)


def test_what_cannot_be_combined_with_an_extension_is_refused():
    with pytest.raises(taktline.InputError, match="one of taktline's formulations"):
        taktline.solve(LINE, "milp", formulation=taktline.model, extend=separate)
    with pytest.raises(taktline.InputError, match="as a function in extend="):
        taktline.compare(taktline.model(LINE))
    with pytest.raises(taktline.InputError, match="leave out --rule-costs"):
        taktline.solve(LINE, extend=separate, rule_costs=True)
