"""What a method declares that it is right for. What it does not declare, it may not prove."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from taktline.problems.instance import Instance


@dataclass(frozen=True)
class Support:
    """The features, objectives and problems that one method is right for. Names may be given with spaces between.

    Every method writes its own names out, and takes none from a list that it shares with others. So a new rule or
    objective starts out with no method that proves it, wherever else its name is added.
    """

    features: Collection[str] = ()
    """The names in `Instance.features` that the method takes into account."""
    objectives: Collection[str] = ()
    """The method may bound these objectives, and respects limits on them. One that only finds plans has none."""
    problems: Collection[str] = ()
    """The method takes these problems. Only one that is not reached through a table by problem needs to name them."""

    def __post_init__(self) -> None:
        for field, names in vars(self).items():
            object.__setattr__(self, field, frozenset(names.split() if isinstance(names, str) else names))

    def lacks(self, instance: Instance, objectives: Iterable[str] = ()) -> list[str]:
        """List the instance's features, and those of the objectives, that this declaration leaves out."""
        if self.problems and instance.problem not in self.problems:
            return [instance.problem]
        return sorted(instance.features.difference(self.features) | {*objectives}.difference(self.objectives))

    def covers(self, instance: Instance, objectives: Iterable[str] = ()) -> bool:
        """Say whether the method may prove something about these objectives of the instance."""
        return not self.lacks(instance, objectives)
