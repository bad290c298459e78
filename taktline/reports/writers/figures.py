"""This module draws the pictures of a report, as files or for a page."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable
from functools import partial

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from taktline.reports import plots
from taktline.reports.contents.report import Contents, Picture
from taktline.reports.plots.canvas import WIDTH
from taktline.reports.writers.fonts import families

HEADING_WIDTH = 125
"""This many characters fit on a line of a picture's heading."""
LINE_HEIGHT = 0.15
"""A line of the heading is this many inches high."""


def _draw(picture: Picture, ax: Axes) -> None:
    getattr(plots, picture.plot)(picture.result, ax)
    if picture.title:
        ax.set_title(picture.title, loc="left", fontweight="bold", fontsize=11)


def _height(picture: Picture) -> float:
    return float(getattr(plots, picture.plot).height(picture.result))


def figure_of(picture: Picture) -> Figure:
    return single(partial(_draw, picture), _height(picture))


def save(figure: Figure, kind: str, dpi: int = 130) -> bytes:
    """Return a figure as a file of this kind. In an SVG text stays text, so the reader's fonts show any script."""
    data = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(
            data,
            format=kind,
            dpi=dpi,
            metadata={"Creator": None, "Date": None, "Type": None, "Format": None} if kind == "svg" else None,
        )
    return data.getvalue()


def single(draw: Callable[..., object], height: float) -> Figure:
    """Return a figure with one pair of axes, which `draw` has filled. The height is in inches."""
    figure = Figure((WIDTH, height), layout="constrained")
    draw(figure.add_subplot())
    return figure


def inline_svg(figure: Figure) -> str:
    """Return a figure as SVG for a page, without the prologue or the style sheet, which would leak into the page."""
    svg = save(figure, "svg").decode()
    return re.sub(
        r"<style.*?</style>| xmlns(:xlink)?=\"[^\"]*\"", "", svg[svg.index("<svg") :], count=3, flags=re.DOTALL
    )


def figure_of_all(contents: Contents) -> Figure:
    """Return one figure with all of a report's pictures, under its answer."""
    heading = (contents.title, contents.answer, *contents.result.instance.notes)
    lines = [line for text in heading for line in textwrap.wrap(text, HEADING_WIDTH)]
    heights = [0.3 + LINE_HEIGHT * len(lines), *map(_height, contents.pictures)]
    figure = Figure((WIDTH, sum(heights)), layout="constrained")
    head, *panels = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    head.text(0.01, 0.5, "\n".join(lines), va="center", fontsize=9, parse_math=False, family=families())
    for picture, panel in zip(contents.pictures, panels, strict=True):
        _draw(picture, panel.add_subplot())
    return figure
