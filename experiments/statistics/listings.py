"""This module lists a study's runs: by instance, and those that failed."""

import pandas as pd

from taktline.formats.draft import Document
from taktline.problems.exact import show

FAILURES = ("invalid", "cuts_off", "error", "refused", "crashed", "hung")


def tables_of_runs(runs: pd.DataFrame, settings: Document) -> dict[str, pd.DataFrame]:
    """Return the table "instances" and, if any run failed or gave no plan, the table "failures"."""
    objectives = {case["name"]: case["objectives"] for case in settings["instances"]}
    rows: dict[str, dict[str, str]] = {}
    for (instance, method), own in runs.groupby(["instance", "method"], sort=False):
        rows.setdefault(instance, {"instance": instance})[method] = _outcome(own, objectives.get(instance, []))
    tables = {"instances": pd.DataFrame(list(rows.values()))}
    failed = runs[runs["status"].isin((*FAILURES, "unknown"))]
    if len(failed):
        reasons = failed["notes"].fillna("The time ran out before a plan was found.")
        tables["failures"] = failed[["instance", "method", "seed", "status"]].assign(reason=reasons)
    return tables


def _outcome(runs: pd.DataFrame, objectives: list[str]) -> str:
    """Give the mean values over the seeds, with a star if proven: under `milp`, by the solver itself."""
    good = runs[runs["status"].isin(("optimal", "feasible"))]
    if not len(good):
        return str(runs["status"].iloc[0])
    is_milp = "closed" in runs and runs["closed"].notna().all()
    is_proven = (runs["closed"] == 1).all() if is_milp else (runs["status"] == "optimal").all()
    values = "; ".join(show(float(good[name].mean())) for name in objectives)
    return values + "*" * bool(is_proven) + (f" ({len(good)} of {len(runs)} seeds)" if len(good) < len(runs) else "")
