"""This module defines the benchmarks of docs/benchmarks.md. Each takes the folder of public data, if any."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from taktline.experiments.generators import part_feeding, simple_line
from taktline.experiments.generators.generate import generate
from taktline.experiments.running.design import Case
from taktline.experiments.studies.base import Recipe, design, public, rows_of
from taktline.experiments.studies.papers import KELLEGOZ, kellegoz_case
from taktline.formats.instances import build, from_instance, read
from taktline.problems.part_feeding.instance import PartFeeding

MILPS = [
    {"name": f"{name} {label}", "method": "milp", "formulation": name, "warm_start": start}
    for name in ("textbook", "tight")
    for label, start in (("cold", "none"), ("warm", "search"))
]


def _known(
    data: Path | None, table: str, keys: tuple[str, ...], names: tuple[str, ...]
) -> dict[tuple[str, ...], dict[str, float]]:
    """Read a table of best known values from `reference`, beside the data folder. It is empty if there is none."""
    path = Path(data or "").resolve().parent / "reference" / table
    rows = rows_of(path) if path.exists() else []
    return {tuple(row[key] for key in keys): {name: float(row[name]) for name in names} for row in rows}


def multi_manned_cases(data: Path | None) -> Iterator[Case]:
    """Yield the rows of Kellegöz's Tables 4 and 5."""
    keys = ("graph", "cycle_time", "max_workers")
    known = _known(data, "multi-manned.csv", keys, ("stations", "workers", "smoothness"))
    for row in rows_of(KELLEGOZ):
        if row["table"] in "45":
            yield replace(kellegoz_case(row, data), known=known.get(tuple(row[key] for key in keys), {}))


def crewed_scholl_case(data: Path | None, graph: str, cycle: int, crew: int) -> Case:
    return Case(
        f"{graph} {cycle} {crew}", read(public(data, f"scholl/{graph}.IN2"), cycle_time=cycle, max_workers=crew)
    )


def crewed_scholl_cases(data: Path | None) -> Iterator[Case]:
    """Yield each of Scholl's rows as a multi-manned line, with crews of 2, 3 and 4."""
    for row in rows_of(public(data, "scholl/salbp1-optima.csv")):
        yield from (crewed_scholl_case(data, row["graph"], int(row["cycle_time"]), crew) for crew in (2, 3, 4))


def two_sided_cases(data: Path | None) -> Iterator[Case]:
    known = _known(data, "two-sided.csv", ("file",), ("positions", "stations"))
    for path in sorted(public(data, "two_sided").glob("P*.txt")):
        yield Case(path.stem, read(path), known.get((path.name,), {}), {"objectives": "positions,stations"})


def scholl_cases(data: Path | None, table: str, given: str, known: str, problem: str = "straight") -> Iterator[Case]:
    """Yield the rows of one of Scholl's tables. The column `given` sets the limit, and `known` is the best value."""
    objective = "stations" if given == "cycle_time" else "cycle_time"
    for row in rows_of(public(data, f"scholl/{table}.csv")):
        overrides: dict[str, Any] = {given: row[given]}
        line = read(public(data, f"scholl/{row['graph']}.IN2"), problem=problem, **overrides)
        yield Case(f"{row['graph']} {row[given]}", line, {objective: float(row[known])}, {"objectives": objective})


def scholl_rows(data: Path | None, problem: str) -> Iterator[Case]:
    """Return Scholl's 269 rows of a graph and a cycle time, with the fewest stations known for this kind of line."""
    table, column = ("salbp1-optima", "stations") if problem == "straight" else ("ualbp1-best-known", "best_known")
    return scholl_cases(data, table, "cycle_time", column, problem)


def otto_cases(data: Path | None) -> Iterator[Case]:
    for row in rows_of(public(data, "otto/bounds.csv")):
        if (path := public(data, "otto") / f"{row['instance']}.alb").exists():
            yield Case(path.stem, read(path), {"stations": float(row["upper"])}, {"objectives": "stations"})


def with_default_objectives(cases: Iterable[Case]) -> Iterator[Case]:
    """Strip cases of their own objectives and best known values."""
    return (Case(case.name, case.instance) for case in cases)


def hard_otto_cases(data: Path | None) -> Iterator[Case]:
    """Return the lines of 100 tasks on which the bin-packing bounds of the whole line prove nothing."""
    numbers = (70, 130, 135, 140, 145, 150, 220, 280, 285, 300, 355, 435, 440)
    return (case for case in otto_cases(data) if case.name in {f"instance_n=100_{number}" for number in numbers})


def small_two_sided_cases() -> Iterator[Case]:
    for seed, (size, cycle) in enumerate(product((16, 20, 24, 27, 30), (120, 160, 220, 280)), 100):
        yield Case(f"{size} tasks c{cycle} s{seed}", generate("two-sided", seed, tasks=size, cycle_time=cycle))


def imbalance_cases() -> Iterator[Case]:
    for seed, (size, cycle) in enumerate(product((20, 25, 30, 40), (120, 160, 200)), 100):
        line = generate("straight", seed, subassemblies=0, tasks=size, cycle_time=cycle)
        yield Case(f"{size} tasks c{cycle} s{seed}", generate("mixed-model-u", seed, line=line, models=3, part_set=6))


def feeding_cases(*more: PartFeeding) -> Iterator[Case]:
    """Return generated instances of the sizes in Fathi's Table 8, ten harder ones, and any `more`."""
    hard = (part_feeding.generate(110, 24, 200, seed) for seed in range(10))
    return (Case(feeding.name, feeding) for feeding in (*part_feeding.table_8(), *hard, *more))


def small_mixed_cases(data: Path | None) -> Iterator[Case]:
    for seed in range(50):
        line = read(public(data, f"otto/instance_n=20_{10 * seed + 10}.alb"), max_workers=1)
        mixed = generate("mixed-model-u", seed, line=line, models=5, part_set=(5, 8, 11, 15, 20)[seed % 5])
        yield Case(mixed.name, mixed, options={"objectives": "operators"})


def large_mixed_cases(data: Path | None) -> Iterator[Case]:
    for seed, (cycle, cycles) in enumerate(((5755, 5), (8847, 10), (10743, 20), (17067, 20))):
        line = read(public(data, "scholl/ARC111.IN2"), cycle_time=cycle, max_workers=1)
        mixed = generate("mixed-model-u", seed, line=line, models=5, part_set=cycles)
        yield Case(f"{mixed.name} {cycle}", mixed)


def formulation_cases() -> Iterator[Case]:
    """Yield four instances for each kind of line, near the size at which the textbook model stops coping."""
    for name, cycle in (("p19", 6), ("p19", 9), ("p24", 15), ("p24", 25)):
        yield Case(f"multi-manned {name} {cycle}", read(f"example:{name}", cycle_time=cycle, max_workers=2))
        line = read(f"example:{name}", cycle_time=cycle)
        yield Case(f"two-sided {name} {cycle}", line, options={"objectives": "positions,stations"})
    for seed in range(4):
        line = generate("mixed-model-u", seed, tasks=12, part_set=4)
        yield Case(f"mixed-model-u {seed}", line, options={"objectives": "operators"})
        for problem in ("straight", "u-line"):
            line = simple_line.generate(problem, 40, 0, cycle_time=110, seed=seed)
            yield Case(f"{problem} {seed}", line, options={"objectives": "stations"})


def scale_cases() -> Iterator[Case]:
    for size in (100, 1_000, 10_000):
        line = simple_line.generate("straight", size, 0)
        sided = [task | {"side": "LREE"[number % 4]} for number, task in enumerate(from_instance(line)["tasks"])]
        yield Case(f"straight {size}", line, options={"objectives": "stations"})
        yield Case(f"multi-manned {size}", build(from_instance(line), max_workers=3))
        yield Case(f"two-sided {size}", build(sided, cycle_time=150), options={"objectives": "positions,stations"})


def _auto(about: str, cases: Iterator[Case], time_limit: float = 60, threads: int = 2) -> Recipe:
    return Recipe(about, design(cases, ["auto"], time_limit=time_limit, threads=threads))


def _scholl_by_default(data: Path | None, problem: str) -> Recipe:
    cases = with_default_objectives(scholl_cases(data, "salbp1-optima", "cycle_time", "stations", problem))
    return _auto("Scholl's 269 rows, with the default objectives.", cases, 5, threads=1)


BENCHMARKS = {
    "multi-manned": lambda data: _auto("The 48 rows of Kellegöz's Tables 4 and 5.", multi_manned_cases(data)),
    "multi-manned-scholl": lambda data: _auto(
        "Scholl's 269 rows, with crews of 2, 3 and 4.", crewed_scholl_cases(data), 10
    ),
    "two-sided": lambda data: _auto("The 59 public two-sided instances.", two_sided_cases(data)),
    "straight": lambda data: _auto("Scholl's 269 rows.", scholl_rows(data, "straight"), 10),
    "straight-default": lambda data: _scholl_by_default(data, "straight"),
    "u-line-default": lambda data: _scholl_by_default(data, "u-line"),
    "two-sided-random": lambda data: _auto("Generated lines of 16 to 30 tasks.", small_two_sided_cases(), 10),
    "mixed-default": lambda data: _auto("Generated lines with 3 models and a part set of 6.", imbalance_cases(), 10),
    "otto-hard": lambda data: _auto("Otto's 13 hardest lines of 100 tasks.", hard_otto_cases(data), 10, threads=1),
    "u-line": lambda data: _auto("Scholl's 269 rows as U-lines.", scholl_rows(data, "u-line"), 10),
    "shortest-cycle": lambda data: _auto(
        "Scholl's 302 rows.", scholl_cases(data, "salbp2-optima", "stations", "cycle_time_upper"), 10
    ),
    "otto": lambda data: _auto("The instances of Otto, Otto and Scholl that are at hand.", otto_cases(data), 20),
    "feeding": lambda data: _auto(
        "Generated stand-ins: Table 8's sizes, ten harder ones, and one large.",
        feeding_cases(part_feeding.generate(2000, 96)),
    ),
    "feeding-methods": lambda data: Recipe(
        "Generated stand-ins: Table 8's sizes and ten harder ones.",
        design(feeding_cases(), ["auto", "sa", *MILPS], time_limit=4),
    ),
    "mixed-small": lambda data: _auto("Otto's lines of 20 tasks, given five models.", small_mixed_cases(data)),
    "mixed-large": lambda data: Recipe(
        "Arc111, given five models.", design(large_mixed_cases(data), ["auto", "search", "pga"], time_limit=5)
    ),
    "scale": lambda data: _auto("Generated lines of 100, 1,000 and 10,000 tasks.", scale_cases(), 10),
    "formulations": lambda data: Recipe(
        "Bundled and generated lines.", design(formulation_cases(), MILPS, time_limit=5)
    ),
}
