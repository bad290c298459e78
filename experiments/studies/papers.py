"""This module defines one study for each paper.

Each takes the folder of public data, if any, and whether to spend the paper's `full` effort.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from taktline.experiments.generators import part_feeding, simple_line
from taktline.experiments.running.design import Case, Method
from taktline.experiments.studies.base import Recipe, design, public, rows_of
from taktline.formats.instances import read

KELLEGOZ = Path(__file__).with_name("kellegoz.csv")
"""This file has Tables 4 to 9 of Kellegöz (2016): mean stations, workers and smoothness over five runs."""

ONE_AUTO = Method("auto", {"method": "auto"}, seeds=1)
"""A published mean of five runs is set beside five seeds of ours, but the optimum needs only one."""

_KARA10 = {
    "kara10": (4.9586, 4.4755, 4.4251, 5.0767, 4.3116, 4.3447),
    "kara10-parallel": (6.3158, 6.5452, 6.4853, 7.1518, 7.1496, 7.1325),
}
"""These are the means of Z in Tables 4.13 and 4.18 of Hamzadayı (2010)."""

_FATHI = (
    "23; 0.515|22; 0.573|20; 0.413|23; 0.542|22; 0.588|19; 0.438|18; 1.255|20; 0.776|17; 0.458|17; 1.482|15; 0.398|"
    "13; 0.415|16; 1.515|16; 0.433|11; 0.409|17; 1.986|15; 0.385|12; 0.375|12; 0.983|16; 0.515|15; 0.406|13; 1.216|"
    "13; 1.126|11; 0.386|8; 1.380|10; 0.672|8; 0.343|13; 0.484|15; 0.339"
)
"""These are the annealing's tours and average inventory levels in Table 8 of Fathi et al. (2014)."""


def kellegoz_case(row: dict[str, Any], data: Path | None) -> Case:
    settings = {
        name: row[name] for name in ("cycle_time", "max_workers", "target_stations", "target_workers") if row[name]
    }
    line = read(public(data, f"scholl/{row['graph']}.IN2"), **settings)
    return Case(" ".join([f"T{row['table']}", row["graph"], *settings.values()]), line)


def kellegoz(data: Path | None, full: bool) -> Recipe:
    heuristics = ("vns", "rvns", "vnds")
    source = "Kellegöz (2016), Tables 4 to 9: stations; workers; smoothness."
    if data is None:
        lines = [
            (name, crew, read(f"example:{name}", max_workers=crew)) for name in ("p19", "p24", "p47") for crew in (2, 4)
        ]
        about = (
            f"{source} The paper's graphs need --data. These bundled lines are stand-ins, with no published figures."
        )
        return Recipe(
            about,
            design((Case(f"{name} {crew}", line) for name, crew, line in lines), (*heuristics, "auto"), time_limit=2),
        )
    rows = rows_of(KELLEGOZ)
    cases = [kellegoz_case(row, data) for row in rows]
    published = {case.name: {name: row[name] for name in heuristics} for case, row in zip(cases, rows, strict=True)}
    if full:
        cases = [replace(case, options={"time_limit": 3 * case.size}) for case in cases]
        return Recipe(f"{source} Five seeds of 3 s a task.", design(cases, (*heuristics, "auto"), seeds=5), published)
    methods = (*heuristics, Method("auto", {"method": "auto", "time_limit": 3}, seeds=1))
    return Recipe(
        f"{source} Five seeds of 0.1 s, where the paper has five of 3 s a task.",
        design(cases, methods, seeds=5, time_limit=0.1),
        published,
    )


def hamzadayi(data: Path | None, full: bool) -> Recipe:
    cases = []
    published = {}
    for example, figures in _KARA10.items():
        for mix, z in zip(("111", "212", "221", "232", "423", "542"), figures, strict=True):
            demand = dict(zip("ABC", map(int, mix), strict=True))
            cases.append(Case(f"{example} {mix}", read(f"example:{example}", demand=demand)))
            published[cases[-1].name] = {"pga": str(z)}
    about = (
        "Hamzadayı (2010), Tables 4.13 and 4.18: mean Z of five runs on Kara10. Its other two lines are not available."
    )
    return Recipe(
        about,
        design(cases, ("pga", ONE_AUTO), seeds=5),
        published,
        lambda result: [result["metrics"]["z"]],
    )


def jawahar(data: Path | None, full: bool) -> Recipe:
    lines = [("p19", 6), *(("p24", cycle) for cycle in (20, 25, 30, 35, 40)), ("p47", 102)]
    cases = [Case(f"{name} {cycle}", read(f"example:{name}", cycle_time=cycle)) for name, cycle in lines]
    published = {"p19 6": {"eha": "12; 2.9"}, "p47 102": {"eha": "did not run", "saa": "8; 14.69"}}
    about = "Jawahar et al. (2014): stations; largest idle time. Its figures for P24 were not available to us."
    return Recipe(
        about, design(cases, ("eha", "saa", "auto"), seeds=5 if full else 1, time_limit=60 if full else 20), published
    )


def fathi(data: Path | None, full: bool) -> Recipe:
    cases = [Case(feeding.name, feeding) for feeding in part_feeding.table_8()]
    published = {case.name: {"sa": figure} for case, figure in zip(cases, _FATHI.split("|"), strict=True)}
    about = (
        "Fathi et al. (2014), Table 8: tours; average inventory level. The paper's instances are not available. These "
        "are generated stand-ins of the same sizes, so the published figures compare in kind only."
    )
    methods = design(cases, ("sa", "auto"), seeds=5 if full else 1)
    return Recipe(
        about, methods, published, lambda result: [result["objectives"][0]["value"], result["metrics"]["ail"]]
    )


def ozmehmet_tasan(data: Path | None, full: bool) -> Recipe:
    sizes = ((2, 0.3, 14), (3, 0.5, 14), (4, 0.6, 14), (5, 0.7, 33), (6, 0.9, 33))
    lines = [
        simple_line.generate("u-line", None, count, 3, complexity, cycle, seed)
        for count, complexity, cycle in sizes
        for seed in (0, 1)
    ]
    about = (
        "Özmehmet Tasan (2012): stations; efficiency. The paper's instances and tables were not available to us. "
        "These are generated stand-ins, with no published figures."
    )
    cases = [Case(line.name, line) for line in lines]
    return Recipe(
        about,
        design(
            cases, ("mdga", "fewest-ip", "fewest-ga", "auto"), seeds=10 if full else 1, time_limit=60 if full else 10
        ),
    )


PAPERS = {
    "kellegoz": kellegoz,
    "fathi": fathi,
    "hamzadayi": hamzadayi,
    "jawahar": jawahar,
    "ozmehmet-tasan": ozmehmet_tasan,
}
