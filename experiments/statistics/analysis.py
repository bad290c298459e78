"""This module sums a study up, from its folder alone."""

from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taktline.experiments.running.folder import read_settings
from taktline.experiments.statistics.gaps import MOMENTS, Standard, read_saved, relative
from taktline.experiments.statistics.listings import FAILURES, tables_of_runs
from taktline.experiments.studies.factorial import effects_and_anova
from taktline.formats.instances import naming
from taktline.formats.tables.sheets import as_typed
from taktline.reports.contents.study import Study
from taktline.reports.writers.study_files import write_study


def shifted_geometric_mean(seconds: Any) -> float:
    """Return the geometric mean of the times plus 1 s, less 1 s, so that very short runs do not dominate it."""
    return float(np.expm1(np.log1p(seconds).mean()))


def analyse(path: Path, response: str | None = None, save: bool = False) -> Study:
    """Judge each run in a study's folder, and build the tables. With `save`, write the report there too."""
    settings = read_settings(path)
    with naming(path / "runs.csv"):
        runs = pd.read_csv(
            path / "runs.csv",
            dtype={"instance": str, "method": str, "notes": str},
            keep_default_na=False,
            na_values=[""],
        )
    for name in ("instance", "method"):
        runs[name] = runs[name].map(as_typed, na_action="ignore")
    runs = runs.sort_values(
        "run", key=lambda ids: ids.map(lambda run: tuple(map(int, run.split("-")))), ignore_index=True
    )
    judged = {}
    for number, group in runs.groupby(runs["run"].str.partition("-")[0].astype(int)):
        case = settings["instances"][int(str(number)) - 1]
        rows = group.to_dict("index")
        standard = Standard(case, rows.values())
        limit = case.get("time_limit", settings["time_limit"])
        for index, row in rows.items():
            saved = read_saved(path, row["run"])
            settled = row["status"] in ("optimal", "infeasible")
            judged[index] = standard.judge(row, saved.get("trace", []), limit) | {
                "seconds_to_proof": row["seconds"] if settled else limit
            }
            if pd.notna(row.get("closed")):
                judged[index] |= _judge_solver(row, standard, limit)
            if response and response not in runs:
                judged[index][response] = saved.get("metrics", {}).get(response, np.nan)
    runs = runs.join(pd.DataFrame.from_dict(judged, orient="index"))
    runs["rank"] = runs.groupby("instance", sort=False)["key"].transform(
        lambda keys: keys.map({key: i for i, key in enumerate(sorted(set(keys)))})
    )
    by_method = runs.groupby("method", sort=False)
    convergence = pd.DataFrame(
        {name: np.mean(list(group), axis=0) for name, group in by_method["convergence"]}, index=MOMENTS
    )
    tables = {"summary": by_method.apply(_summary).dropna(axis=1, how="all").reset_index()}
    if "seconds_to_close" in runs:
        of_solvers = runs.dropna(subset="closed").groupby("method", sort=False)
        tables["solver"] = of_solvers.apply(_solver_summary).reset_index()
    tables |= tables_of_runs(runs, settings)
    if "factors" in settings:
        tables |= effects_and_anova(runs, settings, response or settings["instances"][0]["objectives"][0])
    elif by_method.ngroups > 1:
        tables["tests"] = _paired_tests(runs)
    study = Study(settings, runs.drop(columns=["key", "convergence", "rank"]), tables, convergence)
    if save:
        write_study(study, path)
    return study


def _judge_solver(row: dict[str, Any], standard: Standard, limit: float) -> dict[str, float]:
    """Return the root gap and the time to close, which counts only the model's build and the solver."""
    root_bound = standard.key({standard.names[0]: row["root_bound"]})[0]
    return {
        "seconds_to_close": row["build_seconds"] + row["solver_seconds"] if row["closed"] else limit,
        "root_gap": relative(root_bound, standard.best[0]) if pd.notna(row["root_bound"]) else np.nan,
    }


def _solver_summary(runs: pd.DataFrame) -> "pd.Series[Any]":
    figures = {
        "reached": runs["nodes"].notna().sum(),
        "closed": runs["closed"].sum(),
        "seconds_to_close": shifted_geometric_mean(runs["seconds_to_close"]),
        "root_gap": runs["root_gap"].mean(),
        "nodes": runs["nodes"].mean(),
    }
    return pd.Series(figures)


def _summary(runs: pd.DataFrame) -> "pd.Series[Any]":
    status = runs["status"]
    figures = {
        "runs": len(runs),
        "proven": status.isin(("optimal", "infeasible")).mean(),
        "at_best": runs["at_best"].mean(),
        "at_known": runs["at_known"].astype(float).mean(),
        "no_plan": (status == "unknown").sum(),
        "infeasible": (status == "infeasible").sum(),
        "failed": status.isin(FAILURES).sum(),
        **{name: runs[name].mean() for name in runs if str(name).endswith("_gap")},
        "seconds": shifted_geometric_mean(runs["seconds"]),
        "seconds_to_proof": shifted_geometric_mean(runs["seconds_to_proof"]),
        **{name: runs[name].mean() for name in ("primal_integral", "rows", "columns", "nonzeros", "nodes")},
        "peak_mb": runs["peak_mb"].max(),
    }
    return pd.Series(figures)


def _paired_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Run Wilcoxon's signed-rank test over instances, with seeds averaged and Holm's correction for each measure."""
    from scipy.stats import wilcoxon

    rows = []
    measures = {"plan quality": "rank", "time to proof": "seconds_to_proof", "time to close": "seconds_to_close"}
    for measure, column in measures.items():
        if column not in runs:
            continue
        table = runs.pivot_table(column, "instance", "method", sort=False).astype(float)
        tests = []
        table = table if column == "rank" else np.log1p(table)
        for first, second in combinations(table.columns, 2):
            gaps = (table[first] - table[second]).dropna()
            chance = float(wilcoxon(gaps[gaps != 0]).pvalue) if gaps.any() else 1.0
            counts = {
                "first_better": int((gaps < 0).sum()),
                "second_better": int((gaps > 0).sum()),
                "ties": int((gaps == 0).sum()),
            }
            tests.append({"measure": measure, "first": first, "second": second, **counts, "p": chance})
        floor = 0.0
        for place, test in enumerate(sorted(tests, key=lambda test: test["p"])):
            floor = min(1.0, max(floor, (len(tests) - place) * test["p"]))
            test["p_holm"] = floor
        rows += tests
    return pd.DataFrame(rows)
