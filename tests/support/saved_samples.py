"""Small lines, results and a study that between them use the fields of the saved formats."""

from dataclasses import replace

import taktline

TODAY = {"a": 1, "b": 2, "c": 2, "d": 3, "e": 4}
RULES = {
    "apart": [["a", "d"]],
    "together": [["b", "c"]],
    "station_limits": {"space": 4.5},
    "equipment": {"press": 1},
    "equipment_per_station": 1,
}
TASK_RULES = {
    "a": {"allowed_stations": [1], "uses": {"space": 2.5}},
    "b": {"equipment": ["press"], "uses": {"space": 2}},
    "e": {"excluded_stations": [1]},
}


def line(times, **fields):
    """Five named tasks with every kind of rule, and today's stations."""
    before = {"b": ["a"], "c": ["a"], "d": ["b"], "e": ["c", "d"]}
    tasks = [
        {"id": task, "name": f"Fit part {task}", "time": time, "predecessors": before.get(task, [])}
        | {"current_station": TODAY[task], **TASK_RULES.get(task, {})}
        | ({"side": "L" if task == "a" else "E"} if fields.get("problem") == "two-sided" else {})
        for task, time in zip(TODAY, times, strict=True)
    ]
    return taktline.build({"name": "Pump", "time_unit": "s", "cycle_time": 10, **RULES, "tasks": tasks}, **fields)


def results():
    plain = [4, 2.5, 3, 5, 4]
    by_model = [{"A": time, "B": time + 1} for time in plain]
    long = [4, 2, 3, 15, 4]
    demand = {"A": 2, "B": 1}
    variants = taktline.solve(line(by_model, problem="straight", demand=demand, peak=1.2), rebalance=True)
    mower = taktline.solve(taktline.read("example:mower"))
    fed = taktline.feed(mower, "example:mower", cycles_per_tour=20, tours=3, train_capacity=40)
    return {
        "variants": variants,
        "front": taktline.solve(line(plain), rebalance=True, pareto=True),
        "shortest-cycle": taktline.solve(line(plain, stations=3), "milp"),
        "parallel": taktline.solve(line(long, problem="u-line", parallel=True, extra_operators=1)),
        "crews": taktline.solve(line(plain, max_workers=2), rule_costs=True),
        "sides": taktline.solve(line(plain, problem="two-sided"), rebalance=True),
        "legs": taktline.solve(line(by_model, demand=demand)),
        "conflict": taktline.solve(replace(line(plain, cycle_time=5), notes=("The column Colour was left out.",))),
        "fed": taktline.solve(fed),
    }


def record(folder):
    folder.mkdir()
    for name, result in results().items():
        for ending in ("json", "csv", "xlsx"):
            taktline.write(result.instance, folder / f"{name}.{ending}")
            if result.plan or ending == "json":
                taktline.write(result, folder / f"{name}-result.{ending}")


def record_study(folder):
    noted = replace(line([4, 2.5, 3, 5, 4]), notes=("The column Colour was left out.",))
    taktline.compare(noted, ["auto", "milp,solver=highs"], out=folder)
    for report in [path for path in folder.iterdir() if path.suffix in (".html", ".png", ".tex")]:
        report.unlink()  # These are for people, and nothing opens them again.
