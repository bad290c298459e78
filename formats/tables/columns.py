"""Decides which columns of a table of tasks hold the ids and the times."""

import re
from typing import Any

from ..draft import Misread
from ..mixed_model_u import parse_demand
from .blocks import Block
from .cells import looks_numeric, to_id
from .options import Options
from .references import References
from .vocabulary import SIDE_TIMES, key_of, without_brackets, words_of


def models_of(block: Block, options: Options) -> dict[str, int]:
    """Each model of the demand, with its column of times."""
    demand = options.demand or block.settings().get("model_demand")
    try:
        names = [str(name) for name in demand] if isinstance(demand := parse_demand(demand), dict) else []
    except ValueError:
        return {}
    columns = {}
    for name in names:
        words, free = (
            words_of(name),
            [i for i, field in enumerate(block.fields) if field not in ("predecessors", "successors", "name")],
        )
        exact = [i for i in free if name in (block.headings[i], without_brackets(block.headings[i]))]
        within = [i for i in free if words and f" {' '.join(words)} " in f" {' '.join(words_of(block.headings[i]))} "]
        if len(found := exact or within) == 1:
            columns[name] = found[0]
    return columns


def has_times(block: Block, options: Options) -> bool:
    return bool(block.columns("time", "cycle_time") or models_of(block, options))


def guess_columns(block: Block) -> None:
    """Without headings: id, time, then a side if that is all there is in the third column, and then predecessors."""
    third = {key_of(cell) for cell in block.filled(2)}
    sided = third <= {"l", "r", "e", "b"} and not third <= {key_of(cell) for cell in block.filled(0)}
    guess = ["task", "time", *["side"] * bool(sided), *["predecessors"] * len(block.fields)]
    block.fields = [
        given or (guessed if guessed not in block.fields else None)
        for given, guessed in zip(block.fields, guess, strict=False)
    ]


def time_columns(block: Block, options: Options) -> dict[str, int]:
    """By model, or under "" if there is one time a task."""
    if models := models_of(block, options):
        for column in models.values():
            block.fields[column] = "model"
        prefix = re.compile(r"(?i)(model|time|modell|type|variant)[ _]+(\w+)|([A-Z])")
        for column, heading in enumerate(block.headings):
            if (
                block.fields[column] in (None, "time")
                and (found := prefix.fullmatch(without_brackets(heading)))
                and any(map(looks_numeric, block.filled(column)))
            ):
                model = found[2] or found[3]
                raise Misread(
                    block.sheet.place(block.top, column),
                    f"'{heading}' looks like a model's times, but it has no demand; add {model}=0 to --demand "
                    f"to leave it out",
                )
        return models
    candidates = [
        column for column in block.columns("time") if any(map(looks_numeric, block.filled(column)))
    ] or block.columns("time")
    # Many plants call an operation's time its cycle time. A column of the line's cycle time is constant.
    candidates += [
        column
        for column in block.columns("cycle_time")
        if "time" not in options.columns and (not candidates or len(set(map(str, block.filled(column)))) > 1)
    ]
    block.fields = [
        "time" if i in candidates else None if field == "time" else field for i, field in enumerate(block.fields)
    ]
    try:
        column = block.need("time")
    except Misread as error:
        raise Misread(error.place, f"{error}; if the columns are models, give --demand") from None
    if "time" not in options.columns and SIDE_TIMES & {*words_of(heading := block.headings[column])}:
        raise Misread(
            block.sheet.place(block.top, column),
            f"'{heading}' is hardly a task's whole time; name the right column, as in --column 'time={heading}'",
        )
    return {"": column}


def id_column(block: Block, times: list[int]) -> int | None:
    """Of several candidates, the one to which the relations refer. Another that holds text gives the names."""
    candidates = [column for column in block.columns("number", "task", "name") if block.filled(column)]
    if not candidates and block.fields[0] is None and block.filled(0) and 0 not in times:
        candidates = [0]
    cells = [
        cell
        for column in block.columns("predecessors", "successors", "from", "to")
        for cell in block.filled(column)[:50]
    ]

    def matches(ids: list[Any]) -> int:
        references = References(map(to_id, ids), "list")
        try:
            return sum(task in references.position for cell in cells for task in references.read(cell, str))
        except Misread:
            return sum(bool(references.find(to_id(cell))) for cell in cells)

    scores = (
        {column: matches(block.filled(column)) for column in candidates}
        if len(candidates) > 1 or "name" in block.fields
        else {}
    )
    preference = {"number": 2, "task": 1}
    ranked = sorted(
        candidates, key=lambda column: (-scores.get(column, 0), -preference.get(str(block.fields[column]), 0))
    )
    if (
        len(ranked) > 1
        and scores[ranked[0]] == scores[ranked[1]] > 0
        and [*map(to_id, block.filled(ranked[0]))] != [*map(to_id, block.filled(ranked[1]))]
    ):
        first, second = map(block.named, ranked[:2])
        raise Misread(
            block.sheet.place(block.top, ranked[1]),
            f"'{first}' and '{second}' could both be the ids; choose, as in --column 'task={first}'",
        )
    if (
        ranked
        and block.fields[ranked[0]] in ("name", "task")
        and not all(map(looks_numeric, block.filled(ranked[0])[:5]))
        and not matches(block.filled(ranked[0]))
        and matches(list(range(1, len(block.rows) + 1)))
    ):
        ranked.insert(0, -1)
    for column in ranked[1:]:
        block.fields[column] = (
            "name"
            if block.fields[column] == "name" or (not block.columns("name") and block.fields[column] == "task")
            else "unused"
        )
    if ranked and ranked[0] >= 0:
        block.fields[ranked[0]] = "task"
    return ranked[0] if ranked and ranked[0] >= 0 else None
