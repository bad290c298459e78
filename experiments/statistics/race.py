"""This module keeps the score between `auto` and a peer, and lists the rows on which `auto` falls behind."""

import pandas as pd

from taktline.experiments.statistics.analysis import shifted_geometric_mean

LARGE = 70
"""Lines of so many tasks and more get a score of their own, since any solver is quick on the small ones."""


def race_tables(runs: pd.DataFrame, peer: str, tasks: dict[str, int]) -> dict[str, pd.DataFrame]:
    """Return the table "score" and, if `auto` falls behind anywhere, "behind". `tasks` gives each instance's size."""
    ours, theirs = (
        runs[runs["method"] == method].set_index("instance").assign(proven=lambda own: own["status"] == "optimal")
        for method in ("auto", peer)
    )
    large = pd.Series(tasks)[ours.index] >= LARGE
    groups = {"all": ours.index, f"{LARGE} tasks and more": ours.index[large]}
    scores = pd.DataFrame(
        {name: _score(ours.loc[rows], theirs.loc[rows], peer) for name, rows in groups.items() if len(rows)}
    )
    marks = pd.DataFrame(
        {
            "open": ~ours["proven"],
            "worse plan": ~ours["at_best"].astype(bool),
            "slower": ours["seconds_to_proof"] > theirs["seconds_to_proof"].reindex(ours.index),
        }
    )
    behind = [
        (name, ", ".join(marks.columns[row]), ours.at[name, "seconds"], theirs.at[name, "seconds"])
        for name, row in marks[marks.any(axis=1)].iterrows()
    ]
    tables = {"score": scores.rename_axis("figure").reset_index()}
    if behind:
        tables["behind"] = pd.DataFrame(behind, columns=["instance", "auto is", "auto, seconds", f"{peer}, seconds"])
    return tables


def _score(ours: pd.DataFrame, theirs: pd.DataFrame, peer: str) -> "pd.Series[float]":
    score: dict[str, float] = {"instances": len(ours)}
    for figure, column, total in (
        ("proven", "proven", pd.Series.sum),
        ("best plan", "at_best", pd.Series.sum),
        ("mean seconds to proof", "seconds_to_proof", shifted_geometric_mean),
        ("summed seconds", "seconds_to_proof", pd.Series.sum),
    ):
        one = total(ours[column])
        other = total(theirs[column])
        score |= {f"{figure}: auto": one, f"{figure}: {peer}": other}
        if column == "seconds_to_proof":
            score[f"{figure}: ratio"] = one / other
    return pd.Series(score)
