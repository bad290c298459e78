"""This module holds what all plots share: colours, axes, and labels that never run over their box."""

import textwrap
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from taktline.formats.instances import names_in
from taktline.problems.errors import InputError
from taktline.problems.result import Result
from taktline.reports.writers.fonts import families, find_fonts

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
GREY = "#555555"
"""The colours above are a grey and the palette of Okabe and Ito, which colour-blind readers can tell apart."""
FILLS = (SKY, ORANGE, "#3CC39E", YELLOW, PURPLE, "#BBBBBB")
"""Black text can be read on these colours."""
LIMIT_LINE: dict[str, Any] = {"color": VERMILION, "linewidth": 1.6, "linestyle": "--"}
"""A limit, such as the cycle time or a capacity, is drawn in this style."""
WIDTH = 9.0
BEFORE_NAME = "\x1f"
"""In a box's text, what follows this character is shown only where there is room."""

Box = tuple[float, float, float, float]
"""A box is its left, bottom, width and height, in data coordinates."""
Draw = Callable[[Result, Axes], None]


def plot(height: Callable[[Result], float], needs_plan: bool = True) -> Callable[[Draw], Callable[..., Axes]]:
    """Make a drawing function public: `ax` becomes optional, and `height` gives the inches that it needs."""

    def decorate(draw: Draw) -> Callable[..., Axes]:
        @wraps(draw, assigned=("__name__", "__qualname__", "__doc__", "__module__"))
        def drawing(result: Result, ax: Axes | None = None) -> Axes:
            if needs_plan and result.plan is None:
                raise InputError("the result holds no plan to draw")
            if ax is None:
                from matplotlib import pyplot

                ax = pyplot.subplots(figsize=(WIDTH, height(result)), layout="constrained")[1]
            find_fonts(names_in(result.instance), warns=False)
            ax.spines[["top", "right"]].set_visible(False)
            draw(result, ax)
            return ax

        del drawing.__wrapped__
        drawing.height = height  # type: ignore[attr-defined]
        return drawing

    return decorate


class Label(Text):
    """A label is wrapped, turned, shrunk, cut or left out when it is drawn, so that it fits its box."""

    def __init__(self, box: Box, text: str, wraps_lines: bool) -> None:
        super().__init__(
            box[0] + box[2] / 2,
            box[1] + box[3] / 2,
            text,
            ha="center",
            va="center",
            parse_math=False,
            family=families(),
        )
        self.box = box
        self.whole, _, self.name = text.partition(BEFORE_NAME)
        self.wraps_lines = wraps_lines
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        left, bottom, width, height = self.box
        corners = self.get_transform().transform([(left, bottom), (left + width, bottom + height)])
        across, up = abs(corners[1] - corners[0]) / renderer.points_to_pixels(1.0) - (2.5, 1)
        for text, size, angle in self._attempts(across, up):
            self.set(text=text, fontsize=size, rotation=angle)
            extent = np.divide(self.get_window_extent(renderer).size, renderer.points_to_pixels(1.0))
            if extent[0] <= across and extent[1] <= up:
                super().draw(renderer)
                return

    def _attempts(self, across: float, up: float) -> list[tuple[str, float, int]]:
        """List the texts, font sizes and angles to try, the best first, in a box of this size in points."""
        if min(across, up) < 6:
            return []
        letters = int(across / 4.6)
        lines = int(up / 8.6)
        wrapped = []
        if (self.wraps_lines and letters > 3 and lines) or (self.name and letters > 7 and lines):
            text = f"{self.whole} {self.name}".strip()
            widths = (max(4, int(letters * share)) for share in (1.15, 1, 0.8, 0.5))
            wrapped = [
                ("\n".join(textwrap.wrap(text, width, max_lines=lines, placeholder=" …")), 7.0, 0) for width in widths
            ]
        cut = [(self.whole[:keep] + "…", 6.5, 0) for keep in (letters, letters - 2) if 3 < keep < len(self.whole)]
        return [*wrapped, (self.whole, 8, 0), (self.whole, 6.5, 0), (self.whole, 6.5, 90), *cut]


def boxes(ax: Axes, items: Sequence[tuple[Box, str, str]], wraps_lines: bool = False, edge: str = "white") -> None:
    """Draw labelled boxes. Each item is a box, its colour and its text."""
    corners = [[(x, y), (x + w, y), (x + w, y + h), (x, y + h)] for (x, y, w, h), _, _ in items]
    ax.add_collection(
        PolyCollection(
            corners,
            facecolors=[colour for _, colour, _ in items],
            edgecolors=edge,
            linewidths=0.6 if len(items) < 500 else 0,
            zorder=2,
        )
    )
    for box, _, text in items if len(items) <= 1500 else ():
        ax.add_artist(Label(box, text, wraps_lines))


def name_ticks(axis: Any, labels: Sequence[str], room: int) -> None:
    """Label every tick of an axis, or every few if there are more than `room`."""
    step = max(1, -(-len(labels) // max(1, room)))
    axis.set_ticks(range(0, len(labels), step), labels[::step], parse_math=False, family=families(), fontsize=8)


def whole_ticks(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> None:
    """Add the title, the axes' labels and a legend. That goes beside the axes, where it can hide nothing."""
    ax.set_title(title, loc="left", fontweight="bold", fontsize=11)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8).get_texts():
            text.set(parse_math=False, family=families())
