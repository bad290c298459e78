"""Says what `auto` would do with an instance, from its table of engines. Nothing is solved."""

from collections.abc import Iterator, Sequence
from math import inf

from taktline.problems.instance import Instance
from taktline.warmstart.choices import choose_objectives
from taktline.warmstart.methods.launching import share_for_sequence
from taktline.warmstart.methods.registry import toolbox_for
from taktline.warmstart.methods.table import Engine, Objectives, Share, undeclared
from taktline.warmstart.seeding import START_SHARE

Row = dict[str, str | None]
"""A `stage`, an `engine`, and in words either its `share` of the time or the reason why it is `left_out`."""


def engines_of(instance: Instance, objectives: str | Sequence[str] | None) -> list[Row]:
    """List the engines in the order in which `auto` would try them: at the "start", in each stage, and at the "end"."""
    order = choose_objectives(instance, objectives, "auto")
    toolbox = toolbox_for(instance, order)
    rows = list(_rows("start", [toolbox.shortcut] if toolbox.shortcut else [], instance, order))
    share = f"at most {START_SHARE:.0%} of the time. It then goes on while the engines work"
    reason = undeclared(toolbox.heuristics["search"].support, instance, ())
    rows.append(_row("start", f"search ({toolbox.search_is})", share, reason))
    for place, objective in enumerate(order):
        rows += _rows(objective, toolbox.engines, instance, order[: place + 1])
    if fraction := share_for_sequence(instance):
        rows.append(_row("end", "the search for a launch sequence", f"{fraction:.0%} of the time is kept for it", None))
    return rows


def _row(stage: str, engine: str, share: str, reason: str | None) -> Row:
    return {"stage": stage, "engine": engine, "share": None if reason else share, "left_out": reason}


def _rows(stage: str, engines: Sequence[Engine], instance: Instance, objectives: Objectives) -> Iterator[Row]:
    above: dict[str, Share] = {}
    for engine in engines:
        share = engine.share(instance, objectives)
        if share.beside and share.beside not in above:
            share = Share(after=share.after)  # It has nobody to take turns with.
        reason = engine.why_left_out(instance, objectives)
        yield _row(stage, engine.name, _in_words(share, above), reason)
        above |= {} if reason else {engine.name: share}


def _in_words(share: Share, above: dict[str, Share]) -> str:
    """Describe a share, given those of the engines that run above it."""
    words = "all the time left" if share.fraction == 1 else f"at most {share.fraction:.0%} of the time left"
    if share.turn < inf:
        words = f"a turn of {share.turn:g} s, doubled each time that its row comes up"
    if share.beside:
        words += ", once that is enough to build its model"
    if share.least_rest:
        words += f", or all of it if under {share.least_rest:g} s would remain"
    # An engine that takes all the time keeps those below it waiting, just as if they named it.
    first = [name for name, its in above.items() if name in share.after or its == Share(after=its.after)]
    return f"{words}, if {' and '.join(first)} can do no more" if first else words
