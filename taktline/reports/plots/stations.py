"""This module draws the work at each station."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from taktline.problems.errors import InputError
from taktline.problems.line import Line
from taktline.problems.result import Result
from taktline.reports.contents.station_names import named_lanes
from taktline.reports.contents.table import Lane
from taktline.reports.contents.today import called, loads_side_by_side
from taktline.reports.contents.wording import timed
from taktline.reports.plots.canvas import (
    BEFORE_NAME,
    BLUE,
    FILLS,
    GREY,
    LIMIT_LINE,
    ORANGE,
    SKY,
    boxes,
    finish,
    name_ticks,
    plot,
)
from taktline.reports.problems.registry import report_of

AXIS_WIDTH = 110
LONGEST_NUMBER = 5
"""Both lengths are in characters. A label as long as "120.2" still counts as a number."""


def lanes_of(result: Result) -> list[Lane]:
    if not (lanes := named_lanes(result)):
        raise InputError(f"a {result.instance.problem} plan has no stations to draw")
    return lanes


def _named(result: Result) -> dict[str, str]:
    tasks = result.instance.tasks_done(result.plan) if isinstance(result.instance, Line) else ()
    return {
        task.id: f"{task.id}{BEFORE_NAME}{task.name}" if task.name not in (None, task.id) else task.id for task in tasks
    }


def _stations(result: Result) -> int:
    return lanes_of(result)[-1].station


def _limit(ax: Axes, limits: list[float]) -> None:
    edges = np.arange(len(limits) + 1) - 0.5
    ax.stairs(limits, edges, baseline=None, zorder=4, label="time\navailable", **LIMIT_LINE)


def _name_stations(ax: Axes, labels: list[str], most: int) -> None:
    """Label up to `most` bars. For lack of room some numbers may be skipped, but names are turned instead."""
    longest = max(len(line) for label in labels for line in label.split("\n"))
    room = min(most, AXIS_WIDTH // (2 + longest))
    is_turned = longest > LONGEST_NUMBER and len(labels) > room
    name_ticks(ax.xaxis, labels, most if is_turned else room)
    if is_turned:
        ax.tick_params("x", labelrotation=90)


@plot(lambda result: 4.6)
def yamazumi(result: Result, ax: Axes) -> None:
    """Stack each worker's tasks against the cycle time. On a mixed-model line, their mean times are used."""
    lanes = lanes_of(result)
    named = _named(result)
    items = []
    for x, lane in enumerate(lanes):
        tops = np.cumsum([0, *(job.time for job in lane.jobs)])
        items += [
            ((x - 0.43, top, 0.86, job.time), ORANGE if job.leg == "back" else SKY, named[job.task])
            for top, job in zip(tops, lane.jobs, strict=False)
        ]
    boxes(ax, items)
    _limit(ax, [lane.capacity for lane in lanes])
    if any(job.leg for lane in lanes for job in lane.jobs):
        ax.bar([0, 0], 0, color=[SKY, ORANGE], label=["front", "back"])
    ax.set(xlim=(-0.6, len(lanes) - 0.4), ylim=(0, 1.06 * max(lane.capacity for lane in lanes) or 1))
    _name_stations(ax, [lane.label for lane in lanes], 36)
    finish(ax, "Work at each station", report_of(result.instance.problem).lane_name, timed(result.instance, "Time"))


@plot(lambda result: min(13, 1.3 + 0.3 * len(lanes_of(result))))
def gantt(result: Result, ax: Axes) -> None:
    """Draw who does what and when, within the cycle."""
    lanes = lanes_of(result)
    named = _named(result)
    jobs = [(y, lane, job) for y, lane in enumerate(lanes) for job in lane.jobs]
    boxes(
        ax,
        [
            ((job.start, y - 0.42, job.time, 0.84), FILLS[(lane.station - 1) % 2], named[job.task])
            for y, lane, job in jobs
        ],
    )
    cycle = max(lane.capacity for lane in lanes)
    ax.axvline(cycle, label="cycle\ntime", **LIMIT_LINE)
    ax.set(xlim=(0, 1.01 * cycle or 1), ylim=(len(lanes) - 0.4, -0.6))
    name_ticks(ax.yaxis, [lane.label for lane in lanes], 60)
    finish(
        ax, "Schedule", timed(result.instance, "Time within the cycle"), report_of(result.instance.problem).lane_name
    )


@plot(lambda result: min(13, 1.5 + 0.42 * _stations(result)))
def u_shape(result: Result, ax: Axes) -> None:
    """Draw the U from above. Workpieces go down the fronts and come up the backs."""
    lanes = lanes_of(result)
    items = []
    for y, lane in enumerate(lanes):
        legs = defaultdict(list)
        for job in lane.jobs:
            legs[job.leg or "front"].append(job.task)
        name = f"Station {lane.label}" if lane.label.isdecimal() else lane.label
        items.append(((4.3, y - 0.44, 1.4, 0.88), "#EEEEEE", name))
        items += [
            ((x, y - 0.44, 4, 0.88), colour, ", ".join(legs[leg]))
            for leg, x, colour in (("front", 0.3, SKY), ("back", 5.7, ORANGE))
            if legs[leg]
        ]
    boxes(ax, items, wraps_lines=True)
    end = len(lanes) - 0.2
    ax.plot([0.1, 0.1, 9.9, 9.9], [-0.5, end, end, -0.5], color=GREY, linewidth=2)
    ax.plot([0.1], [-0.5], "v", [9.9], [-0.5], "^", color=GREY, markersize=8)
    ax.set(xlim=(-0.1, 10.1), ylim=(end + 0.2, -0.9), xticks=[2.3, 7.7], xticklabels=["Front", "Back"], yticks=[])
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    finish(ax, "The U", "", "")


@plot(lambda result: min(13, 1.5 + 0.3 * _stations(result)))
def cycle_loads(result: Result, ax: Axes) -> None:
    """Draw each station's load in each cycle of a mixed-model U-line's sequence."""
    if "crews" not in result.metrics or "loads" not in result.metrics:
        raise InputError("only a mixed-model plan has loads by cycle")
    loads = np.array(result.metrics["loads"])
    lanes = lanes_of(result)
    shares = 100 * loads / np.array([[lane.capacity] for lane in lanes])
    edges = [np.arange(length + 1) - 0.5 for length in loads.shape[::-1]]
    mesh = ax.pcolormesh(
        *edges,
        shares,
        vmin=0,
        vmax=100,
        cmap=LinearSegmentedColormap.from_list("load", ["white", "#CDE7F7", "#3D9BD9"]),
    )
    boxes(ax, [((x - 0.5, y - 0.5, 1, 1), "none", f"{share:.0f}%") for (y, x), share in np.ndenumerate(shares)])
    ax.figure.colorbar(mesh, ax=ax, label="% of the time available", aspect=max(8, len(lanes)))
    ax.set(xlim=(-0.5, loads.shape[1] - 0.5), ylim=(len(loads) - 0.5, -0.5))
    name_ticks(ax.xaxis, [str(cycle + 1) for cycle in range(loads.shape[1])], 25)
    name_ticks(ax.yaxis, [lane.label for lane in lanes], 60)
    finish(ax, "Load by cycle", "Cycle", "Station")


@plot(lambda result: 3.2)
def today(result: Result, ax: Axes) -> None:
    """Draw the work at each station today, from the tasks' `current_station`, beside the plan's."""
    if not (rows := loads_side_by_side(result)):
        raise InputError("no task has a current_station")
    _, _, before, after = zip(*rows, strict=True)
    x = np.arange(len(rows))
    in_words = called(result)
    pairs = [in_words(row.today, row.new) for row in rows]
    is_renamed = any(today != new for today, new in pairs)
    labels = [f"{today}\n{new}" if is_renamed else new for today, new in pairs]
    ax.bar(x - 0.2, before, 0.4, color="#BBBBBB", hatch="///", edgecolor="white", label="today")
    ax.bar(x + 0.2, after, 0.4, color=BLUE, label="new")
    if len(lanes := lanes_of(result)) == _stations(result) and len({lane.capacity for lane in lanes}) == 1:
        _limit(ax, [lanes[0].capacity] * len(rows))
    _name_stations(ax, labels, 25)
    finish(
        ax,
        "Today's line beside the new one",
        "Station, today and new" if is_renamed else "Station",
        timed(result.instance, "Work"),
    )
