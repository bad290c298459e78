"""Pairs of tasks that must share a station, or must not."""

from collections import defaultdict
from collections.abc import Sequence

from taktline.problems.errors import InputError

Pairs = Sequence[tuple[str, str]]


def groups_of(together: Pairs) -> list[list[str]]:
    """List the sets of tasks that must share a station, directly or through others."""
    partners = defaultdict(list)
    groups = []
    for one, other in together:
        partners[one].append(other)
        partners[other].append(one)
    while partners:
        group = [next(iter(partners))]
        for task in group:
            group += [other for other in dict.fromkeys(partners.pop(task)) if other not in group]
        groups.append(group)
    return groups


def refuse_contradiction(apart: Pairs, together: Pairs) -> None:
    """Refuse two tasks that must be apart, but are in one group that must be together."""
    group_of = {task: group for group in groups_of(together) for task in group}
    for one, other in apart:
        if other in group_of.get(one, ()):
            raise InputError(
                f"tasks '{one}' and '{other}' are to be apart, but tasks {', '.join(group_of[one])} are to be "
                "together; remove one of these rules"
            )
