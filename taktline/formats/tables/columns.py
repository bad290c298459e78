"""This module decides which columns of a table of tasks hold the times."""

import re
from typing import Any

from taktline.formats.cures import Cure, Undecided, ignoring
from taktline.formats.draft import Misread
from taktline.formats.tables.blocks import IGNORED, Block
from taktline.formats.tables.cells import looks_numeric
from taktline.formats.tables.options import Options
from taktline.formats.tables.settings import setting_columns
from taktline.formats.tables.vocabulary import LISTS, SIDE_TIMES, key_of, without_brackets, words_of
from taktline.formats.values import parse_demand

ONE_TIME = ""
"""This stands in for the model's name where each task has only one time."""

_MODEL_HEADING = re.compile(r"(?i)(model|time|modell|type|variant)[ _]+(\w+)|([A-Z])")


def models_of(block: Block, options: Options) -> dict[str, int]:
    """Map each model in the demand to its column of times, if exactly one heading names it."""
    columns = {}
    free = [i for i, name in enumerate(block.fields) if name not in (*LISTS, "name", "uses", IGNORED)]
    for model in _demand_of(block, options):
        words = " ".join(words_of(model))
        exact = [i for i in free if model in (block.headings[i], without_brackets(block.headings[i]))]
        within = [i for i in free if words and f" {words} " in f" {' '.join(words_of(block.headings[i]))} "]
        if len(found := exact or within) == 1:
            columns[model] = found[0]
    return columns


def _demand_of(block: Block, options: Options) -> dict[str, Any]:
    demand = options.demand
    if not demand and (column := setting_columns(block).get("model_demand")) is not None:
        demand = block.filled(column)[0]
    try:
        parsed = parse_demand(demand)
    except ValueError:
        return {}
    return {str(model): count for model, count in parsed.items()} if isinstance(parsed, dict) else {}


def guess_columns(block: Block, options: Options) -> None:
    """Guess the fields of a table without headings.

    A lone column holds times. Otherwise the columns are the id, the time, a side if the third holds nothing but sides,
    and then predecessors.
    """
    width = len(block.fields)
    if not any(block.filled(column) for column in range(1, width)):
        guess = ["time"]
    else:
        third = {key_of(cell) for cell in block.filled(2)}
        is_sided = third <= {"l", "r", "e", "b"} and not third <= {key_of(cell) for cell in block.filled(0)}
        guess = ["task", "time", *(["side"] if is_sided else []), *["predecessors"] * width]
    for column, name in enumerate(guess[:width]):
        if block.fields[column] is None and name not in options.columns:
            block.fields[column] = name
    times = block.columns("time")
    lacks_time = not times or not looks_numeric(block.cell(block.rows[0], times[0]))
    if lacks_time and "time" not in options.columns:
        raise Misread(
            block.sheet.place(block.rows[0]),
            "there are no headings, and the cells are not an id, a time and predecessors; "
            "add a row of headings such as task,time,predecessors, and put commas or tabs between the cells",
        )


def time_columns(block: Block, options: Options) -> dict[str, int]:
    """Use the columns of times, and return them by model. A line of one product has the single key ONE_TIME."""
    if models := models_of(block, options):
        for column in models.values():
            block.fields[column] = "model"
        _refuse_models_without_demand(block, options)
        block.used.update(models.values())
        return models
    candidates = _time_candidates(block, options)
    if not candidates:
        raise block.lacks("time", *_as_models(block, block.numeric_columns(), options))
    if len(candidates) > 1:
        raise block.rivals("time", candidates, *_as_models(block, candidates, options))
    column = candidates[0]
    if "time" not in options.columns and SIDE_TIMES & {*words_of(block.headings[column])}:
        cures = [block.choice("time", other) for other in [*block.numeric_columns()[:3], column]]
        cause = f"'{block.headings[column]}' is hardly a task's whole time"
        raise Undecided(block.place(column), cause, cures, "add a column headed 'time'", "name the column, as in")
    block.fields[column] = "time"
    block.used.add(column)
    return {ONE_TIME: column}


def _time_candidates(block: Block, options: Options) -> list[int]:
    headed = block.columns("time")
    candidates = [column for column in headed if any(map(looks_numeric, block.filled(column)))] or headed[:1]
    if "time" in options.columns:
        return candidates
    # Many plants call an operation's time its cycle time. A column of the line's cycle time is constant.
    cycle_times = block.columns("cycle_time")
    varying = [column for column in cycle_times if len(set(map(str, block.filled(column)))) > 1]
    return candidates + varying if candidates else cycle_times


def _as_models(block: Block, columns: list[int], options: Options) -> list[Cure]:
    """Suggest a `--demand` that would make each of these columns a model's times."""
    if len(columns) < 2 or options.demand or not all(block.headings[column] for column in columns):
        return []
    demand = ",".join(f"{without_brackets(block.headings[column])}=1" for column in columns)
    return [Cure("demand", demand, "with your own figures if the columns are models")]


def _refuse_models_without_demand(block: Block, options: Options) -> None:
    for column, heading in enumerate(block.headings):
        is_model = _MODEL_HEADING.fullmatch(without_brackets(heading))
        if is_model and block.fields[column] in (None, "time") and any(map(looks_numeric, block.filled(column))):
            counts = {**_demand_of(block, options), is_model[2] or is_model[3]: 1}
            demand = Cure("demand", ",".join(f"{model}={n}" for model, n in counts.items()), "with your own figure")
            cause = f"'{heading}' looks like a model's times, but it has no demand"
            raise Undecided(block.place(column), cause, [demand, ignoring(block.handle(column))], "remove the column")
