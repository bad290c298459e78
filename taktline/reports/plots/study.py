"""This module draws the pictures of a study."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from taktline.reports.contents.study import Study
from taktline.reports.plots.canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, finish

MOST_METHODS = 14


def _styles() -> Any:
    """Return line styles in which both the colour and the dashes differ from one method to the next."""
    colours = cycle((BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY))
    dashes = cycle(("-", "--", "-.", ":"))
    return ({"color": colour, "linestyle": dash} for colour, dash in zip(colours, dashes, strict=False))


def _short(name: object) -> str:
    return str(name) if len(str(name)) <= 44 else f"{str(name)[:16]}…{str(name)[-27:]}"


def profile(study: Study, ax: Axes, proofs: bool = False) -> Axes:
    """Draw Dolan and Moré's (2002) performance profile of the time to the best values or a proof, plus 0.1 s."""
    runs = study.runs
    seconds = (
        runs["seconds"].where(runs["status"].isin(("optimal", "infeasible"))) if proofs else runs["seconds_to_best"]
    )
    times = (runs.assign(time=seconds + 0.1)).pivot(index=["instance", "seed"], columns="method", values="time")
    ratios = times.div(times.min(axis=1), axis=0)
    end = max(2.0, 1.3 * np.nan_to_num(ratios.to_numpy(float)).max())
    for method, style in zip(runs["method"].unique()[:MOST_METHODS], _styles(), strict=False):
        found = np.sort(ratios[method].dropna())
        ax.step(
            [1, *found, end],
            100 * np.array([0, *range(1, len(found) + 1), len(found)]) / len(ratios),
            where="post",
            label=_short(method),
            **style,
        )
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(1, end), ylim=(-2, 102))
    finish(
        ax,
        f"Performance profile: time to {'a proof' if proofs else 'the best values'}",
        "Within this factor of the fastest",
        "% of runs",
    )
    return ax


def convergence(study: Study, ax: Axes) -> Axes:
    """Draw the mean primal gap of the first objective over time. A run without a plan counts as 100%."""
    for method, style in zip(study.convergence.columns[:MOST_METHODS], _styles(), strict=False):
        ax.plot(study.convergence.index, 100 * study.convergence[method], label=_short(method), **style)
    ax.set_xscale("log")
    ax.set_yscale("symlog", linthresh=1)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:g}")
    ax.set_ylim(-0.05, 130)
    finish(ax, "Convergence", "Share of the time limit", "Mean primal gap, %")
    return ax
