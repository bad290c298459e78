"""This module draws what a solve found, and when."""

import numpy as np
from matplotlib.axes import Axes

from taktline.problems.errors import InputError
from taktline.problems.result import Result
from taktline.reports.plots.canvas import BLUE, GREY, ORANGE, finish, plot, whole_ticks


@plot(lambda result: 3.4)
def front(result: Result, ax: Axes) -> None:
    """Draw the Pareto front, with the proven points filled."""
    if not result.front:
        raise InputError("the result has no front; solve with pareto")
    points = np.array([[float(stage.value or 0) for stage in point.objectives] for point in result.front])
    proven = np.array([point.proven for point in result.front])
    ax.step(*points.T, where="post", color=GREY, linewidth=0.8)
    for chosen, face, label in ((proven, BLUE, "proven"), (~proven, "white", "not proven")):
        if chosen.any():
            ax.scatter(
                points[chosen, 0], points[chosen, 1], s=50, facecolors=face, edgecolors=BLUE, zorder=3, label=label
            )
    for axis, values in zip((ax.xaxis, ax.yaxis), points.T, strict=True):
        if (values == values.round()).all():
            whole_ticks(axis)
    finish(ax, "Pareto front", *result.values)


@plot(lambda result: 0.9 + 1.1 * len(result.objectives), needs_plan=False)
def progress(result: Result, ax: Axes) -> None:
    """Draw each objective's incumbent and bound over time, in one strip each."""
    count = len(result.objectives)
    strips = list[Axes]()
    for number, stage in enumerate(result.objectives):
        strip = ax.inset_axes((0, 1 - (number + 0.9) / count, 1, 0.8 / count), sharex=strips[0] if strips else None)
        points = [point for point in result.trace if point.objective == stage.name]
        moments = [*(point.seconds for point in points), result.seconds]
        for name, label, colour, style in (("value", "incumbent", BLUE, "-"), ("bound", "bound", ORANGE, "--")):
            figures = np.array([getattr(point, name) for point in (*points, stage)], float)
            strip.step(
                moments, figures, where="post", color=colour, linestyle=style, marker="." if name == "value" else None
            )
            if not strips:
                ax.plot([], [], color=colour, linestyle=style, label=label)
        if isinstance(stage.value, int):
            whole_ticks(strip.yaxis)
        strip.locator_params(axis="y", nbins=3)
        strip.spines[["top", "right"]].set_visible(False)
        strip.tick_params(labelbottom=number == count - 1, labelsize=8)
        strip.ticklabel_format(axis="y", useOffset=False)
        strip.set_ylabel(stage.name, fontsize=9)
        strips.append(strip)
    strips[-1].set_xlabel("Seconds")
    ax.set_axis_off()
    finish(ax, "Incumbent and bound over time", "", "")
