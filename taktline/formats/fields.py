"""The one table of an instance's fields.

The schema of each problem, the JSON that is written, the options of the commands, the keywords of `read`, and the
columns that tables are read from and written to all follow from it. A field's default is that of its dataclass.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from taktline.formats.values import (
    Amounts,
    Counts,
    Demand,
    Id,
    Ids,
    Kinds,
    Leg,
    Names,
    Number,
    Pairs,
    Side,
    SomeStations,
    Stations,
    Targets,
    TaskSide,
    Weights,
    Whole,
)

SIMPLE = ("straight", "u-line")
MULTI_MANNED = ("multi-manned",)
MIXED = ("mixed-model-u",)
LINES = (*SIMPLE, *MULTI_MANNED, "two-sided", *MIXED)
FEEDING = ("part-feeding",)


@dataclass(frozen=True)
class Option:
    """A command's option, which is also a keyword of `read` and the heading of a column that holds one value."""

    name: str
    kind: Any
    """The command line takes the option as this type. Decimals stay text, so that they are read exactly."""
    metavar: str | None
    help: str
    key: str | None = None
    """The option sets this entry of its field, if it sets only one."""
    heading: str | None = None
    """The option's column has this heading, if its name would mean another column."""


@dataclass(frozen=True)
class Field:
    """This is one field of an instance or a task, with the problems that have it and the options that set it."""

    name: str
    """The field has this name in JSON, and as an attribute."""
    kind: Any
    """This type validates the field."""
    problems: Collection[str] = LINES
    options: tuple[Option, ...] = ()
    by_task: bool = False
    """This says whether a table gives the field as a list of other tasks in each task's row."""


def _with_option(name: str, kind: Any, problems: Collection[str], *option: Any, by_task: bool = False) -> Field:
    """Make a field that is set by one option of its own name."""
    return Field(name, kind, problems, (Option(name, *option),), by_task)


# fmt: off
FIELDS = (
    _with_option("cycle_time", Number, LINES, str, "TIME", "The time that each station has for one workpiece."),
    Field("time_unit", str, LINES, (
        Option("time_unit", str, "s|min|h|ms", "The unit of all times, for reports. Nothing is converted.",
               heading="unit_of_all_times"),
    )),
    _with_option("station_names", Names, LINES, str, "A,B,C", "The names of today's stations, in the line's order."),
    _with_option("stations", Whole, SIMPLE, int, "N",
                 "Straight or U: the most stations. Without --cycle-time, find the shortest cycle."),
    _with_option("max_workers", Whole, MULTI_MANNED, int, "N",
                 "The most workers who may share a station. Makes the line multi-manned."),
    Field("targets", Targets, (*LINES, *FEEDING), (
        Option("target", list[str], "NAME=VALUE", "An objective's value that is good enough. May be repeated.",
               heading="objective_targets"),
        Option("target_stations", int, "N", "Short for --target stations=N.", key="stations"),
        Option("target_workers", int, "N", "Short for --target workers=N.", key="workers"),
    )),
    Field("demand", Demand, (*MIXED, "straight"), (
        Option("demand", str, "A=2,B=1", "Each model's demand; or the units to make in --available-time.",
               heading="model_demand"),
    )),
    Field("peak", Number, ("straight",), (
        Option("peak", str, "FACTOR", "Straight, with models: the cycle times that one model may take at a station.",
               heading="peak_factor"),
    )),
    _with_option("apart", Pairs, LINES, list[str], "A:B,C:D",
                 "Pairs of tasks that must be at different stations.", by_task=True),
    _with_option("together", Pairs, LINES, list[str], "A:B,C:D",
                 "Pairs of tasks that must share a station.", by_task=True),
    Field("station_limits", Amounts, LINES, (
        Option("limit", list[str], "MEASURE=MOST", "The most that a station's tasks may use, as in space=12.",
               heading="station_limits"),
    )),
    Field("equipment", Counts, LINES, (
        Option("equipment", list[str], "KIND=COUNT", "The most stations that may need a kind, as in press=2.",
               heading="equipment_counts"),
    )),
    _with_option("equipment_per_station", Whole, LINES, int, "N", "The most kinds of equipment at one station."),
    _with_option("parallel", bool, (*SIMPLE, *MIXED), bool, None,
                 "Straight, U or mixed-model: tasks longer than the cycle get parallel operators."),
    _with_option("extra_operators", Whole, (*SIMPLE, *MIXED), int, "N", "Operators added to each parallel station."),
    _with_option("tours", Whole, FEEDING, int, "N",
                 "Part feeding: the periods, at the start of each of which the train may run."),
    _with_option("train_capacity", Whole, FEEDING, int, "BINS", "Part feeding: the most bins on one tour."),
    _with_option("rate_cap", Number, FEEDING, str, "RATE",
                 "Part feeding: a delivery is at most this times its period's demand."),
    _with_option("weights", Weights, FEEDING, str, "A,B",
                 "Part feeding: the objective `weighted` is A × tours + B × inventory."),
)
# fmt: on

TASK_FIELDS = (
    Field("id", Id),
    Field("time", Number),
    Field("predecessors", Ids),
    Field("name", str),
    Field("side", TaskSide),
    Field("current_station", Whole),
    Field("allowed_stations", SomeStations),
    Field("excluded_stations", Stations),
    Field("uses", Amounts),
    Field("equipment", Kinds),
)

PLAN_TYPES = {
    "task": Id,
    "station": Whole,
    "position": Whole,
    "worker": Whole,
    "side": Side,
    "leg": Leg,
    "start": Number,
    "tour": Whole,
    "part": Id,
    "bins": Whole,
    "alternatives": dict[Id, Id],
    "sequence": tuple[Id, ...],
}
"""These types validate the fields of plans and of their rows. Each problem's dataclasses say which fields it has."""

Path = tuple[str, ...]
"""A path leads to a field of a document, or to an entry of that field."""

PAIR_FIELDS = tuple(field.name for field in FIELDS if field.by_task)
STATION_LISTS = ("allowed_stations", "excluded_stations")
STATION_FIELDS = ("current_station", *STATION_LISTS)
"""These fields of a task hold stations."""
JOINED_FIELDS = ("station_limits", "equipment", "targets")
"""An option adds to the entries of these fields, so that naming one limit does not lift the others."""


def fields_of(problem: str) -> list[Field]:
    """List the fields that a problem has."""
    return [field for field in FIELDS if problem in field.problems]


def options_of(problem: str) -> dict[str, Path]:
    """Give the options that apply to a problem, each with the path that it sets."""
    return {option.name: _path(field, option) for field in fields_of(problem) for option in field.options}


def _path(field: Field, option: Option) -> Path:
    return (field.name, option.key) if option.key else (field.name,)


SETTING_COLUMNS: dict[str, Path] = {
    "problem": ("problem",),
    "instance_name": ("name",),
    **{
        option.heading or option.name: _path(field, option)
        for field in FIELDS
        if not field.by_task
        for option in field.options
    },
}
"""The columns with these headings hold one value for the whole instance."""
