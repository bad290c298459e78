"""Runs a lesson. As a program, it stores each lesson's results in its notebook, and writes the students' copies."""

import base64
import contextlib
import hashlib
import io
import json
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.collections import Collection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

ROOT = Path(__file__).resolve().parents[2]
LESSONS = sorted((ROOT / "docs/lessons").glob("*.ipynb"), key=lambda path: int(path.name.split("-")[0]))
# This folder is as deep in the clone as the lessons are, so that the install cell finds the clone from both.
STUDENTS = ROOT / "out/lessons"


def fingerprint(figure):
    """Of what a figure shows. Its pixels would differ from one version of a font or of matplotlib to the next."""
    shown = []
    for ax in figure.axes:
        shown += [ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()]
        for artist in (*ax.lines, *ax.collections, *ax.patches, *ax.texts):
            if isinstance(artist, Line2D):
                shown.append(artist.get_xydata())
            elif isinstance(artist, Collection):
                shown += [artist.get_offsets(), *(path.vertices for path in artist.get_paths())]
            elif isinstance(artist, Rectangle):
                shown.append(artist.get_bbox().get_points())
            elif hasattr(artist, "get_text"):
                shown.append(artist.get_text())
    rounded = [one if isinstance(one, str) else (np.round(np.asarray(one, float), 4) + 0).tolist() for one in shown]
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()[:16]


def outputs_of(source, names, draws):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed):
        exec(source, names)
    lines = printed.getvalue().splitlines(keepends=True)
    outputs = [{"name": "stdout", "output_type": "stream", "text": lines}] if lines else []
    for figure in map(pyplot.figure, pyplot.get_fignums()):
        output = {"data": {}, "metadata": {"fingerprint": fingerprint(figure)}, "output_type": "display_data"}
        if draws:
            figure.savefig(picture := io.BytesIO(), format="png", dpi=80, metadata={"Software": None})
            output["data"]["image/png"] = base64.b64encode(picture.getvalue()).decode()
        outputs.append(output)
    pyplot.close("all")
    return outputs


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def write(notebook, path):
    path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def run(path, draws=False):
    """The notebook, with the outputs that it now gives."""
    pyplot.switch_backend("agg")
    notebook, names = read(path), {}
    for count, cell in enumerate((cell for cell in notebook["cells"] if cell["cell_type"] == "code"), 1):
        cell |= {"execution_count": count, "outputs": outputs_of("".join(cell["source"]), names, draws)}
    return notebook


def write_students_copy(lesson, folder):
    """Write the lesson up to its heading "Solutions", with an empty cell for the answers, and give the copy's path."""
    notebook = read(lesson)
    cells = notebook["cells"]
    headings = [number for number, cell in enumerate(cells) if "".join(cell["source"]).startswith("## Solutions")]
    if not headings:
        raise ValueError(f"{lesson.name} has no cell that begins with '## Solutions', so its solutions cannot be cut")
    del cells[headings[0] :]
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = [line.replace("](../", "](../../docs/") for line in cell["source"]]
    cells.append(
        {"cell_type": "code", "execution_count": None, "id": "answers", "metadata": {}, "outputs": [], "source": []}
    )
    folder.mkdir(parents=True, exist_ok=True)
    write(notebook, folder / lesson.name)
    return folder / lesson.name


if __name__ == "__main__":
    for lesson in LESSONS:
        write(run(lesson, draws=True), lesson)
        write_students_copy(lesson, STUDENTS)
