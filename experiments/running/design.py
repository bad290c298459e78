"""This module defines what a study runs: instances, methods and seeds."""

import csv
import glob
import hashlib
import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from taktline.formats.encodings import decode
from taktline.formats.files import read_bytes
from taktline.formats.instances import from_instance, naming, read
from taktline.formats.json_text import dump_json
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import to_exact
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.warmstart.custom.outside import label
from taktline.warmstart.preparing import is_changed_model

ENDINGS = (".json", ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".in2", ".alb", ".txt")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


@dataclass(frozen=True)
class Case:
    """A case is an instance under its name in a study."""

    name: str
    instance: Instance
    known: Mapping[str, float] = field(default_factory=dict)
    """These are the best known values of some objectives."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """These keywords of `solve` hold for this instance only."""
    maximised: tuple[str, ...] = ()
    """These objectives of the study's extension are maximised."""

    @property
    def size(self) -> int:
        """The number of tasks, which is 0 for part feeding."""
        return len(getattr(self.instance, "tasks", ()))

    @property
    def fingerprint(self) -> str:
        return digest(dump_json(from_instance(self.instance)))


@dataclass(frozen=True)
class Method:
    """A method is one way of solving, under its name in a study."""

    name: str
    options: Mapping[str, Any]
    """These are its keywords for `solve`."""
    seeds: int | None = None
    """This replaces the study's number of seeds, for a method that needs fewer."""


class RunKey(NamedTuple):
    """A run is known by the indices of its case and its method, and by its seed."""

    case: int
    method: int
    seed: int

    def __str__(self) -> str:
        return f"{self.case + 1}-{self.method + 1}-{self.seed}"


@dataclass(frozen=True)
class Design:
    """A design runs every method on every case, with seeds from 0."""

    cases: list[Case]
    methods: list[Method]
    seeds: int
    options: Mapping[str, Any]
    """These keywords of `solve` hold for every run."""

    def runs(self) -> Iterator[RunKey]:
        for case in range(len(self.cases)):
            for number, method in enumerate(self.methods):
                yield from (RunKey(case, number, seed) for seed in range(method.seeds or self.seeds))

    def __len__(self) -> int:
        return len(self.cases) * sum(method.seeds or self.seeds for method in self.methods)

    def options_for(self, key: RunKey) -> dict[str, Any]:
        """Return a run's keywords for `solve`. The method's win over the case's, and those over the study's."""
        return {**self.options, **self.cases[key.case].options, **self.methods[key.method].options, "seed": key.seed}


def parse_number(text: str, where: str) -> float:
    """Read a number, as an int if it is whole. An error begins with `where`."""
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"{where}: write NAME=NUMBER") from None
    return int(number) if number.is_integer() else number


def to_method(spec: str | Callable[..., Any] | Mapping[str, Any] | Method) -> Method:
    """Make a method from a name, a text such as "vns,k_max=5", a function, or keywords of `solve`."""
    if isinstance(spec, Method):
        return spec
    if isinstance(spec, Mapping):
        options = {"method": "auto", **spec}
        shown = {**options, **options.get("parameters", {})}
        words = [
            f"{key}={label(value) if callable(value) else value}"
            for key, value in shown.items()
            if key not in ("method", "parameters")
        ]
        return Method(options.pop("name", None) or ",".join([label(options["method"]), *words]), options)
    if callable(spec):
        return Method(label(spec), {"method": spec})
    name, *pairs = (word.strip() for word in spec.split(","))
    given = {key.strip().replace("-", "_"): value.strip() for key, _, value in (pair.partition("=") for pair in pairs)}
    named: dict[str, str] = {key: given.pop(key) for key in ("formulation", "warm_start", "solver") if key in given}
    return Method(
        spec, {"method": name, **named, "parameters": {key: parse_number(value, spec) for key, value in given.items()}}
    )


def to_cases(sources: Iterable[Any], overrides: Mapping[str, object]) -> list[Case]:
    """Make cases from instances, files, folders of files, and CSV lists. Cases that share a name are numbered."""
    cases = []
    counts = dict[str, int]()
    for case in (case for source in sources for case in _cases_in(source, overrides)):
        counts[case.name] = counts.get(case.name, 0) + 1
        cases.append(case if counts[case.name] == 1 else replace(case, name=f"{case.name} #{counts[case.name]}"))
    if not cases:
        raise InputError("there are no instances; give files, folders or a CSV of rows")
    return cases


def _cases_in(source: Any, overrides: Mapping[str, Any]) -> Iterator[Case]:
    if isinstance(source, Case | Instance):
        yield source if isinstance(source, Case) else Case(source.name or source.problem, source)
    elif is_changed_model(source):
        raise InputError("a study builds its own models; give the instance, and your change as a function in extend=")
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"an instance to compare on is a file, a folder or an Instance, not a {type(source).__name__}")
    elif isinstance(source, str) and {"*", "?"} & set(source) and not os.path.lexists(source):
        for match in _matches(source):
            yield from _cases_in(match, overrides)
    elif Path(source).is_dir():
        paths = sorted(path for path in Path(source).iterdir() if path.suffix.lower() in ENDINGS)
        published = [path for path in paths if path.suffix.lower() in (".in2", ".alb")]
        # A public set keeps its tables of optima beside its instances.
        yield from (Case(path.stem, read(path, **overrides)) for path in published or paths)
    elif rows := _listed_rows(Path(source)):
        for number, row in enumerate(rows, 2):
            with naming(f"{source}, row {number}"):
                case = _case_of(row, Path(source).parent, overrides)
            yield case
    else:
        instance = read(source, **overrides)
        yield Case(instance.name, instance)


def _matches(pattern: str) -> list[str]:
    """Expand wildcards, which cmd and PowerShell leave to us. As on Windows, a bracket is an ordinary character."""
    matches = sorted(glob.glob(pattern.replace("[", "[[]")))  # noqa: PTH207 (pathlib takes no absolute pattern)
    if not matches:
        raise InputError(f"{pattern}: no file matches this pattern; check the folder and the ending")
    return matches


def _listed_rows(path: Path) -> list[dict[str, str]]:
    """Return the rows of a CSV that has a column `instance`, and none for any other file."""
    if path.suffix.lower() != ".csv":
        return []
    with naming(path):
        text = decode(read_bytes(path))
    header = text.lstrip().partition("\n")[0]
    reader = csv.DictReader(io.StringIO(text.lstrip()), delimiter=max(",;\t", key=header.count), skipinitialspace=True)
    reader.fieldnames = [name.strip().lower().replace("-", "_").replace(" ", "_") for name in reader.fieldnames or ()]
    if "instance" not in reader.fieldnames:
        return []
    rows = [{name: str(cell).strip() for name, cell in row.items() if cell and str(cell).strip()} for row in reader]
    return [row for row in rows if row]


def _case_of(row: dict[str, str], folder: Path, overrides: Mapping[str, Any]) -> Case:
    """Read the instance that a row names. Its other cells give best known values, options and overrides."""
    if None in row or "instance" not in row:
        raise InputError("the row has no instance, or more cells than headings; correct it")
    source = row.pop("instance")
    name = row.pop("name", None)
    try:
        known = {
            key.removeprefix("best_"): float(to_exact(row.pop(key))) for key in list(row) if key.startswith("best_")
        }
        options: dict[str, Any] = {"time_limit": float(to_exact(row.pop("time_limit")))} if "time_limit" in row else {}
    except ValueError as error:
        raise InputError(f"{error}; correct it") from None
    options |= {"objectives": row.pop("objectives")} if "objectives" in row else {}
    given: dict[str, Any] = {**row, **{key: value for key, value in overrides.items() if value is not None}}
    instance = read(source if source.startswith("example:") else folder / source, **given)
    for unknown in known.keys() - {*(objectives := definition(instance.problem).objectives)}:
        raise unknown_name("column", f"best_{unknown}", [f"best_{one}" for one in objectives])
    return Case(name or " ".join([instance.name, *row.values()]), instance, known, options)
