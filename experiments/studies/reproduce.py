"""This module runs a ready-made study, and sets the published figures beside ours and the optimum."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from taktline.experiments.running.compare import Progress, run_study
from taktline.experiments.statistics.analysis import analyse
from taktline.experiments.statistics.gaps import read_saved
from taktline.experiments.statistics.race import race_tables
from taktline.experiments.studies.base import Recipe
from taktline.experiments.studies.benchmarks import BENCHMARKS
from taktline.experiments.studies.formulations import FORMULATIONS
from taktline.experiments.studies.papers import PAPERS
from taktline.experiments.studies.peers import PEERS
from taktline.problems.errors import unknown_name
from taktline.problems.exact import show
from taktline.reports.contents.study import Study
from taktline.reports.writers.study_files import write_study


def recipes(name: str | None, data: Path | None, full: bool) -> dict[str, Callable[[], Recipe]]:
    """Return the studies that a name stands for: one, a group such as "peers", or for None all the papers."""
    papers = {key: partial(make, data, full) for key, make in PAPERS.items()}
    benchmarks = {key: partial(make, data) for key, make in BENCHMARKS.items()}
    peers = {key: partial(make, data) for key, make in PEERS.items()}
    formulations = {key: partial(make, data) for key, make in FORMULATIONS.items()}
    choices = {None: papers, "benchmarks": benchmarks, "peers": peers, "formulations-all": formulations}
    choices |= {key: {key: make} for key, make in (papers | benchmarks | peers | formulations).items()}
    if name not in choices:
        raise unknown_name("study", name, filter(None, choices))
    return dict(choices[name])


def reproduce(recipe: Recipe, folder: Path, jobs: int, scheduler: str | None, progress: Progress | None) -> Study:
    """Run a recipe in a folder, and write its report there."""
    run_study(recipe.design, folder, jobs, scheduler, progress, {"about": recipe.about})
    study = analyse(folder)
    if {method.name for method in recipe.design.methods} > {"auto"}:
        study = replace(study, tables={"published": _side_by_side(recipe, study.runs, folder), **study.tables})
    if recipe.peer:
        tasks = {case.name: case.size for case in recipe.design.cases}
        study = replace(study, tables=study.tables | race_tables(study.runs, recipe.peer, tasks))
    write_study(study, folder)
    return study


def _side_by_side(recipe: Recipe, runs: pd.DataFrame, folder: Path) -> pd.DataFrame:
    def written(figures: list[float]) -> str:
        return "; ".join(show(float(figure)) for figure in figures)

    rows = []
    for case, group in runs.groupby("instance", sort=False):
        row = {"instance": case}
        for method, own in group.groupby("method", sort=False):
            results = [saved for run in own["run"] if (saved := read_saved(folder, run)).get("plan")]
            if method != "auto":
                if any(str(method) in figures for figures in recipe.published.values()):
                    row[f"{method}, published"] = recipe.published.get(str(case), {}).get(str(method), "")
                row[str(method)] = (
                    written(np.mean([recipe.figures(result) for result in results], axis=0)) if results else "no plan"
                )
            elif results:
                best = max(results, key=lambda result: result["status"] == "optimal")
                bounds = written([stage["bound"] for stage in best["objectives"]])
                row["optimum"] = written(recipe.figures(best)) + (
                    "" if best["status"] == "optimal" else f" (open; bounds {bounds})"
                )
        rows.append(row)
    return pd.DataFrame(rows)
