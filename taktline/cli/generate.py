"""This module is the command `taktline generate`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from taktline.experiments.generators import generate as generators
from taktline.formats.files import make_folder
from taktline.formats.instances import build, read
from taktline.formats.json_text import dump_json
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.instance import Instance
from taktline.reports.writers.output import to_dict, write
from taktline.reports.writers.streams import print_utf8

generate = typer.Typer(no_args_is_help=True, help="Make a random instance that a seed repeats.")

Count = Annotated[int, Option(metavar="N")]
Seed = Annotated[int, Option(metavar="N", min=0)]
Rules = Annotated[bool, Option("--rules", help="Add rules of every kind, drawn around a hidden plan.")]
Today = Annotated[
    float | None, Option(metavar="SHARE", help="Add today's stations, filled to this share of the cycle.")
]
Output = Annotated[Path | None, Option(metavar="FILE", help="Save it here. By default its JSON is printed.")]


def _deliver(instance: Instance, output: Path | None) -> None:
    if output:
        write(instance, output)
    else:
        print_utf8(dump_json(to_dict(instance)))


@generate.command()
def part_feeding(
    parts: Count = 30,
    tours: Count = 24,
    train_capacity: Annotated[int | None, Option(metavar="BINS", help="By default, what the first tour needs.")] = None,
    named_set: Annotated[str | None, Option("--set", metavar="NAME", help="table-8: the paper's 29 sizes.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder for a set.")] = None,
    seed: Seed = 0,
    output: Output = None,
) -> None:
    """Make parts and racks after Table 7 of Fathi et al. (2014)."""
    from taktline.experiments.generators.part_feeding import SETS

    if (named_set is None) != (out is None):
        raise InputError("--set and --out go together: a set is written to a folder, one instance to --output")
    if named_set is None or out is None:
        feeding = generators.generate("part-feeding", seed, parts=parts, tours=tours, train_capacity=train_capacity)
        _deliver(feeding, output)
        return
    if named_set not in SETS:
        raise unknown_name("set", named_set, SETS)
    make_folder(out)
    for instance in SETS[named_set](seed):
        write(instance, out / f"{instance.name}.json")


@generate.command()
def mixed_model_u(
    line: Annotated[str | None, typer.Argument(metavar="[LINE]", help="Any line. By default a random one.")] = None,
    cycle_time: Annotated[str | None, Option(metavar="TIME", help="Overrides the line's.")] = None,
    tasks: Annotated[int, Option(metavar="N", help="The size of the random line.")] = 20,
    models: Count = 3,
    part_set: Annotated[int | None, Option(metavar="N", help="Its cycles; by default twice the models.")] = None,
    spread: Annotated[float, Option(metavar="SHARE", help="How far a model's time may be from the line's.")] = 0.5,
    rules: Rules = False,
    today: Today = None,
    seed: Seed = 0,
    output: Output = None,
) -> None:
    """Turn a line into a mixed-model one."""
    base = read(line, cycle_time=cycle_time, max_workers=1) if line else None
    options = generators.Options(line=base, tasks=tasks, models=models, part_set=part_set, spread=spread)
    mixed = build(to_dict(generators.generate("mixed-model-u", seed, **options)), cycle_time=cycle_time)
    _deliver(generators.with_additions(mixed, seed, rules, today), output)


@generate.command("two-sided")
@generate.command("multi-manned")
def crewed_line(
    context: typer.Context,
    tasks: Count = 50,
    cycle_time: Annotated[int, Option(metavar="TIME", help="The tasks take up to 100.")] = 150,
    max_workers: Annotated[int | None, Option(metavar="N", help="Multi-manned: by default 3.")] = None,
    rules: Rules = False,
    today: Today = None,
    seed: Seed = 0,
    output: Output = None,
) -> None:
    """Make a line whose stations have several workers."""
    options = generators.Options(tasks=tasks, cycle_time=cycle_time, max_workers=max_workers)
    _deliver(generators.generate(str(context.info_name), seed, rules, today, **options), output)


@generate.command("u-line")
@generate.command("straight")
def simple_line(
    context: typer.Context,
    subassemblies: Annotated[int, Option(metavar="N", help="With 0, the default for --rules, a plain line.")] = 4,
    alternatives: Annotated[int, Option(metavar="N", help="For each subassembly.")] = 3,
    tasks: Annotated[int | None, Option(metavar="N", help="For each alternative (6), or the plain line (50).")] = None,
    complexity: Annotated[float, Option(metavar="0..1", help="Of each alternative's graph.")] = 0.4,
    cycle_time: Annotated[int | None, Option(metavar="TIME", help="By default 14, or 150 for a plain line.")] = None,
    rules: Rules = False,
    today: Today = None,
    seed: Seed = 0,
    output: Output = None,
) -> None:
    """Make a line with alternative subassemblies, after Özmehmet Tasan (2012)."""
    source = context.get_parameter_source("subassemblies")
    if (rules or today) and source and source.name == "DEFAULT":
        subassemblies = 0
    options = generators.Options(
        subassemblies=subassemblies,
        alternatives=alternatives,
        tasks=tasks,
        complexity=complexity,
        cycle_time=cycle_time,
    )
    _deliver(generators.generate(str(context.info_name), seed, rules, today, **options), output)
