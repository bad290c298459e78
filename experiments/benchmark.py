"""The benchmarks of docs/benchmarks.md: python -m taktline.experiments.benchmark [SUITE]... --data DIR --out DIR"""

import argparse
import csv
import resource
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..formats.instances import read
from ..problems.base import Instance
from ..problems.errors import InputError
from ..problems.exact import show
from ..warmstart.solve import solve
from . import part_feeding as feeding
from .generators import generate


@dataclass(frozen=True)
class Case:
    label: str
    instance: Instance
    options: dict[str, Any] = field(default_factory=dict)
    references: dict[str, tuple[float, ...]] = field(default_factory=dict)


def table(path: Path) -> list[dict[str, str]]:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; docs/benchmarks.md says where to get the public sets")
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def multi_manned(data: Path) -> Iterator[Case]:
    names = ("stations", "workers", "smoothness")
    for row in table(data.parent / "reference" / "multi-manned.csv"):
        line = read(
            data / "scholl" / f"{row['graph']}.IN2", cycle_time=row["cycle_time"], max_workers=row["max_workers"]
        )
        known = {
            kind: tuple(float(row[prefix + name]) for name in names)
            for kind, prefix in (("paper", "paper_"), ("best known", ""))
        }
        yield Case(f"{row['graph']} {row['cycle_time']} {row['max_workers']}", line, references=known)


def part_feeding(data: Path) -> Iterator[Case]:
    hard = [feeding.generate(110, 24, 200, seed) for seed in range(10)]
    for instance in [*feeding.table_8(), *hard, feeding.generate(2000, 96)]:
        yield Case(instance.name, instance)


def part_feeding_methods(data: Path) -> Iterator[Case]:
    textbook = {"method": "milp", "formulation": "textbook", "time_limit": 5, "threads": 1}
    methods: dict[str, dict[str, Any]] = {
        "cold": textbook | {"warm_start": "none"},
        "warm": textbook,
        "sa": {"method": "sa"},
    }
    for instance in [*feeding.table_8(), *(feeding.generate(110, 24, 200, seed) for seed in range(10))]:
        for name, options in methods.items():
            yield Case(f"{instance.name} {name}", instance, options)


def kara10(data: Path) -> Iterator[Case]:
    for example in ("kara10", "kara10-parallel"):
        for mix in ("111", "212", "221", "232", "423", "542"):
            yield Case(
                f"{example} {mix}",
                read(f"example:{example}", demand=dict(zip("ABC", mix, strict=True))),
                {"time_limit": 10},
            )


def mixed_model_small(data: Path) -> Iterator[Case]:
    for seed, number in enumerate(range(10, 510, 10)):
        line = read(data / "otto" / f"instance_n=20_{number}.alb", max_workers=1)
        instance = generate("mixed-model-u", seed, line=line, models=5, part_set=(5, 8, 11, 15, 20)[seed % 5])
        yield Case(instance.name, instance, {"objectives": "operators"})


def mixed_model_large(data: Path) -> Iterator[Case]:
    for seed, (cycle, cycles) in enumerate(((5755, 5), (8847, 10), (10743, 20), (17067, 20))):
        line = read(data / "scholl" / "ARC111.IN2", cycle_time=cycle, max_workers=1)
        instance = generate("mixed-model-u", seed, line=line, models=5, part_set=cycles)
        for method in ("auto", "search", "pga"):
            yield Case(f"{instance.name} {cycle} {method}", instance, {"method": method, "time_limit": 5})


def two_sided(data: Path) -> Iterator[Case]:
    for row in table(data.parent / "reference" / "two-sided.csv"):
        known = {"best known": tuple(float(row[name]) for name in ("positions", "stations"))}
        yield Case(row["file"], read(data / "two_sided" / row["file"]), {"objectives": "positions,stations"}, known)


SUITES = {
    "two-sided": two_sided,
    "kara10": kara10,
    "mixed-model-small": mixed_model_small,
    "mixed-model-large": mixed_model_large,
    "multi-manned": multi_manned,
    "part-feeding": part_feeding,
    "part-feeding-methods": part_feeding_methods,
}


def run_suite(name: str, data: Path, out: Path) -> None:
    """Solve each case, add its row to the suite's CSV at once, and end with the counts."""
    cases, counts = list(SUITES[name](data)), dict[str, int]()
    solve(cases[0].instance, **{**cases[0].options, "time_limit": 2})  # Loads the compiled code.
    out.mkdir(parents=True, exist_ok=True)
    with (out / f"{name}.csv").open("w", newline="", buffering=1) as file:
        writer = csv.writer(file)
        writer.writerow(["case", "status", "values", "bounds", "seconds", "peak_mb"])
        for case in cases:
            result = solve(case.instance, **case.options)
            values = tuple(float("inf") if value is None else value for value in result.values.values())
            bounds = ["" if objective.bound is None else show(objective.bound) for objective in result.objectives]
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
            row = [
                case.label,
                result.status,
                "; ".join(map(show, values)),
                "; ".join(bounds),
                f"{result.seconds:.2f}",
                peak,
            ]
            writer.writerow(row)
            print(*row, sep="\t", file=sys.stderr)
            tallies = {f"at or under the {kind}": values <= known for kind, known in case.references.items()}
            for tally, holds in {"proven": result.status == "optimal", **tallies}.items():
                counts[tally] = counts.get(tally, 0) + holds
    print(f"{name}, of {len(cases)}:", ", ".join(f"{count} {tally}" for tally, count in counts.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)}; by default all")
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    try:
        for name in arguments.suites or SUITES:
            run_suite(name, arguments.data, arguments.out)
    except InputError as error:
        parser.exit(2, f"Error: {error}\n")


if __name__ == "__main__":
    main()
