"""What `auto` would run on an instance, as lists of sentences."""

from collections.abc import Mapping, Sequence

Rows = Sequence[Mapping[str, str | None]]
"""Each row has a `stage` and an `engine`, and either that engine's `share` or the reason why it is `left_out`."""

HEADINGS = {"start": "At the start", "end": "At the end"}


def engine_lists(rows: Rows) -> list[tuple[str, list[str]]]:
    """Give a heading and a list for each stage. Stages in a row that run the same engines share one list."""
    lists: list[tuple[str, list[str]]] = []
    for stage in dict.fromkeys(str(row["stage"]) for row in rows):
        own = [row for row in rows if row["stage"] == stage]
        running = [row for row in own if row["share"]]
        lines = [f"{number}. {row['engine']}: {row['share']}." for number, row in enumerate(running, 1)]
        lines += [f"Left out: {row['engine']}, since {row['left_out']}." for row in own if row["left_out"]]
        if lists and lists[-1][1] == lines:
            lists[-1] = (f"{lists[-1][0]}, then {stage}", lines)
        else:
            lists.append((HEADINGS.get(stage, f"For {stage}"), lines))
    return lists
