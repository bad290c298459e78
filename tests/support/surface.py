"""What programs can rely on, as plain values. Run under a release, this file records that release:

PYTHONPATH=tests python tests/support/surface.py tests/released/COMMIT
"""

import dataclasses
import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

import typer

import taktline
from support import saved_samples, workbench_tour
from taktline.cli.main import app

SAMPLES = {
    "multi-manned": ("p19", {"max_workers": 2, "target_stations": 2}),
    "two-sided": ("p19", {"cycle_time": 12}),
    "straight": ("p19", {"problem": "straight"}),
    "u-line": ("alternatives", {"problem": "u-line"}),
    "mixed-model-u": ("kara10-parallel", {}),
    "part-feeding": ("feeding", {"rate_cap": 9}),
}
DOCUMENTED_DATA = ("time", "cycle", "unit", "window", "candidates", "demand", "instance", "families")


def sample(problem):
    example, options = SAMPLES[problem]
    return taktline.read(f"example:{example}", **options)


def parameters(function):
    """A parameter's place counts only if it can be given by place."""
    found = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        found[name] = {"default": "required" if parameter.default is parameter.empty else repr(parameter.default)}
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            found[name]["place"] = place
        elif parameter.kind is parameter.VAR_KEYWORD:
            found[name]["default"] = "any keywords"
    return found


def names(things):
    return dict.fromkeys(sorted(things), True)


def api():
    public = {name: getattr(taktline, name) for name in taktline.__all__}
    public |= {f"plots.{name}": getattr(taktline.plots, name) for name in taktline.plots.__all__}
    found = {}
    for name, thing in public.items():
        found[name] = {}
        if inspect.isclass(thing):
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            found[name]["attributes"] = names(one for one in {*vars(thing), *fields} if not one.startswith("_"))
        if thing is not taktline.Explanation:
            found[name]["parameters"] = parameters(thing)
    return found


def commands(command=None, path="taktline"):
    command = command or typer.main.get_command(app)
    options = {
        flag: {"default": "required" if option.required else repr(option.default), "repeats": option.multiple}
        for option in command.params
        for flag in (*option.opts, *option.secondary_opts)
    }
    found = {path: {"parameters": options}}
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def components(model):
    found = {name: "data" for name in DOCUMENTED_DATA if hasattr(model, name) and model.component(name) is None}
    for part in model.component_objects():
        indices = part.dim() if part.is_indexed() else 0
        found[part.name] = f"{part.ctype.__name__} with {indices} indices"
    return found | {"value": names(model.value)}


def models():
    return {
        f"{problem} {formulation}": components(taktline.model(sample(problem), formulation))
        for problem in SAMPLES
        for formulation in ("tight", "textbook")
    }


def shape(value):
    """The keys of a document, and of the first record in each of its lists."""
    if isinstance(value, list):
        return shape(value[0]) if value else True
    return {key: shape(item) for key, item in value.items()} if isinstance(value, dict) else True


def solved(problem):
    return taktline.solve(sample(problem), "search", iterations=20, threads=1)


def documents():
    found = {}
    for problem in SAMPLES:
        result = solved(problem)
        found[problem] = {
            "json": shape(taktline.to_dict(result)),
            "instance": names(field.name for field in dataclasses.fields(result.instance)),
            "plan": names(vars(result.plan)),
        }
    return found


def answers():
    with tempfile.TemporaryDirectory() as folder:
        return shape(workbench_tour.tour(Path(folder, "history")))


PARTS = {
    "api": api,
    "commands": commands,
    "models": models,
    "documents": documents,
    "routes": workbench_tour.requests,
    "answers": answers,
}


def record(folder):
    folder.mkdir(parents=True)
    surface = {name: describe() for name, describe in PARTS.items()}
    entries = (f'"{part}": {{\n' + ",\n".join(map(_on_one_line, surface[part].items())) + "\n}" for part in surface)
    (folder / "surface.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
    for problem in SAMPLES:
        for ending in ("csv", "xlsx"):
            taktline.write(sample(problem), folder / f"{problem}.{ending}")
            taktline.write(solved(problem), folder / f"{problem}-plan.{ending}")
    taktline.write(sample("two-sided"), folder / "two-sided.alb")
    for path in [path for path in folder.iterdir() if path.suffix in (".csv", ".alb")]:
        if sum(twin.read_bytes() == path.read_bytes() for twin in folder.parent.glob(f"*/{path.name}")) > 1:
            path.unlink()  # An earlier release wrote the very same file.
    saved_samples.record(folder / "fields")
    saved_samples.record_study(folder / "study")
    workbench_tour.tour(folder / "history.sqlite")
    with tempfile.TemporaryDirectory() as spare:
        held = workbench_tour.contents(Path(shutil.copy(folder / "history.sqlite", spare)))
    (folder / "history.json").write_text("{\n" + ",\n".join(map(_on_one_line, held.items())) + "\n}\n")


def _on_one_line(entry):
    return f"  {json.dumps(entry[0])}: {json.dumps(entry[1])}"


if __name__ == "__main__":
    record(Path(sys.argv[1]))
