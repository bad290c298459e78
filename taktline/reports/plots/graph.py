"""This module draws the precedence graph, in layers from top to bottom."""

from collections import defaultdict
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from taktline.problems.result import Result
from taktline.problems.tasks import precedence_order
from taktline.reports.plots.canvas import FILLS, GREY, boxes, finish, plot
from taktline.reports.plots.stations import lanes_of
from taktline.reports.problems.registry import report_of

WIDEST = 12


def _layout(result: Result) -> tuple[dict[str, tuple[float, int]], dict[str, tuple[str, ...]]]:
    """Return each task's position across and its layer, and each task's predecessors.

    A task stands in the first layer with room under its predecessors. A layer is sorted by their mean position.
    """
    tasks = precedence_order(report_of(result.instance.problem).tasks(result.instance, result.plan))
    layers = defaultdict[int, list[str]](list)
    depth = dict[str, int]()
    for task in tasks:
        depth[task.id] = max((depth[before] + 1 for before in task.predecessors), default=0)
        while len(layers[depth[task.id]]) == WIDEST:
            depth[task.id] += 1
        layers[depth[task.id]].append(task.id)
    before = {task.id: tuple(task.predecessors) for task in tasks}
    places = dict[str, tuple[float, int]]()
    for level, layer in sorted(layers.items()):
        layer.sort(key=lambda task: fmean([places[p][0] for p in before[task]] or [0]))
        places |= {task: (slot - (len(layer) - 1) / 2, level) for slot, task in enumerate(layer)}
    return places, before


@plot(lambda result: min(24, 1.0 + 0.46 * (1 + max(level for _, level in _layout(result)[0].values()))))
def precedence(result: Result, ax: Axes) -> None:
    """Draw the precedence graph, with each task coloured by its station, whose number stands beside it."""
    places, before = _layout(result)
    station = {job.task: lane.station for lane in lanes_of(result) for job in lane.jobs}
    arcs = [
        [(places[p][0], places[p][1] + 0.28), (x, y - 0.28)] for task, (x, y) in places.items() for p in before[task]
    ]
    ax.add_collection(LineCollection(arcs, colors="#888888", linewidths=0.7, zorder=1))
    tasks = []
    stations = []
    for task, (x, y) in places.items():
        tasks.append(((x - 0.45, y - 0.28, 0.62, 0.56), FILLS[(station[task] - 1) % len(FILLS)], task))
        stations.append(((x + 0.17, y - 0.28, 0.28, 0.56), "white", str(station[task])))
    boxes(ax, tasks, edge=GREY)
    boxes(ax, stations, edge=GREY)
    half = max(2.5, *(abs(x) for x, _ in places.values())) + 0.55
    ax.set(xlim=(-half, half), ylim=(max(y for _, y in places.values()) + 0.5, -0.5))
    ax.set_axis_off()
    finish(ax, "Precedence from top to bottom: each task, and its station", "", "")
