"""These studies race `auto` against other solvers: one run at a time, on the same cores and with the same limit."""

from collections.abc import Iterable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path

from taktline.experiments.generators.generate import generate
from taktline.experiments.running.design import Case
from taktline.experiments.studies.base import Recipe, design, public, rows_of
from taktline.experiments.studies.benchmarks import (
    crewed_scholl_case,
    multi_manned_cases,
    scholl_rows,
    two_sided_cases,
    with_default_objectives,
)
from taktline.formats.instances import build, from_instance
from taktline.problems.errors import InputError

OTHER_GRAPHS = (
    *("WARNECKE", "WEE-MAG", "LUTZ2", "LUTZ3", "MUKHERJE", "BARTHOL2", "SCHOLL"),
    *("MERTENS", "BOWMAN8", "JAESCHKE", "MANSOOR", "ROSZIEG", "HESKIA", "BUXEY", "LUTZ1", "GUNTHER", "HAHN"),
)


def other_graph_cases(data: Path | None) -> Iterator[Case]:
    """Yield Scholl's graphs that Kellegöz does not use, at their first cycle time and a third and two thirds along.

    The three rows have crews of 2, 3 and 4, in an order that turns from graph to graph.
    """
    rows = rows_of(public(data, "scholl/salbp1-optima.csv"))
    for number, graph in enumerate(OTHER_GRAPHS):
        cycles = sorted(int(row["cycle_time"]) for row in rows if row["graph"] == graph)
        for third in range(3):
            yield crewed_scholl_case(data, graph, cycles[third * len(cycles) // 3], 2 + (2 * number + third) % 3)


_OBJECTIVES = {
    "straight": "stations",
    "u-line": "stations",
    "multi-manned": "stations,workers",
    "two-sided": "positions,stations",
}


def ruled_cases(problems: Iterable[str], sizes: Iterable[int], seeds: int, then: str = "") -> Iterator[Case]:
    """Yield generated lines with rules of every kind. `then` is a further objective."""
    for problem, size, seed in product(problems, sizes, range(seeds)):
        line = generate(problem, seed, rules=True, tasks=size)
        objectives = ",".join(filter(None, [_OBJECTIVES[problem], then]))
        yield Case(f"{problem} {size} s{seed}", line, options={"objectives": objectives})


def rebalancing_cases() -> Iterator[Case]:
    """Yield generated lines with cycles of 200 to 500, on which today's stations are filled to 88%."""
    for size, (seed, cycle) in product((40, 100, 200), enumerate((200, 250, 300, 500), 100)):
        line = generate("straight", seed, today=0.88, tasks=size, cycle_time=cycle)
        yield Case(f"{size} tasks c{cycle} s{seed}", line, options={"objectives": "stations,transfers"})


def variant_cases() -> Iterator[Case]:
    """Yield lines of five models. A model's time for a task is within 30% of a common one, or one time in ten 0."""
    for seed, (peak, cycle) in enumerate(product((1, 1.1, 1.2), (200, 250, 300, 400, 500)), 100):
        base = generate("straight", seed, subassemblies=0, tasks=100, cycle_time=cycle)
        mixed = generate("mixed-model-u", seed, line=base, models=5, spread=0.3)
        line = build(from_instance(mixed), problem="straight", peak=peak)
        yield Case(f"peak {peak} c{cycle} s{seed}", line, options={"objectives": "stations"})


def _with_rules(about: str, cases: Iterable[Case]) -> Recipe:
    return _against_cpsat(f"Generated lines with all rules at once: {about}.", cases, 20)


def _against(peer: str, package: str, about: str, cases: Iterable[Case], time_limit: float = 60) -> Recipe:
    if not find_spec(package):
        raise InputError(f"this study needs {package}; install taktline with its extra `peers`")
    methods = ["auto", {"name": peer, "method": f"taktline.experiments.peers.{peer}:{peer}"}]
    return Recipe(about, design(cases, methods, time_limit=time_limit, threads=2), peer=peer)


_against_cpsat = partial(_against, "cpsat", "ortools")

PEERS = {
    "peers-multi-manned": lambda data: _against_cpsat("Kellegöz's 48 rows.", multi_manned_cases(data)),
    "peers-other-graphs": lambda data: _against_cpsat("Multi-manned, on other graphs.", other_graph_cases(data)),
    "peers-two-sided": lambda data: _against_cpsat("The 59 two-sided instances.", two_sided_cases(data)),
    "peers-two-sided-default": lambda data: _against_cpsat(
        "The 59 two-sided instances, with the default objectives.", with_default_objectives(two_sided_cases(data)), 10
    ),
    "peers-straight": lambda data: _against("didp", "didppy", "Scholl's 269 rows.", scholl_rows(data, "straight"), 10),
    "peers-rules": lambda data: _with_rules("straight", ruled_cases(["straight"], (50, 100, 300), 4)),
    "peers-rules-crewed": lambda data: _with_rules(
        "multi-manned and two-sided", ruled_cases(["multi-manned", "two-sided"], (50, 100, 300), 2)
    ),
    "peers-rebalancing": lambda data: _against_cpsat(
        "Generated straight lines with today's stations.", rebalancing_cases(), 20
    ),
    "peers-variants": lambda data: _against_cpsat(
        "Generated straight lines of 100 tasks and 5 models.", variant_cases(), 20
    ),
    "peers-rules-small": lambda data: _with_rules(
        "small ones, to cross-check the proofs", ruled_cases(_OBJECTIVES, (20, 30, 40), 3, then="equipment")
    ),
}
