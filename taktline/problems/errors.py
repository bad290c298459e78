"""The one error that bad input raises."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """Input that taktline cannot use. The message is one line: the place, the cause and the cure."""

    def __init__(self, message: str, item: int | None = None, choices: Sequence[Mapping[str, object]] = ()) -> None:
        super().__init__(message)
        self.item = item
        """This is the index of the task or part at fault, from which a reader names the row."""
        self.choices = choices
        """Each choice settles an ambiguous file. It has its `words`, and the `keywords` of `read` that it takes."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Make the error for a name that is not on a fixed list. It suggests the closest name that is."""
    names = list(known)
    close = get_close_matches(str(name), names, n=1)
    hint = f" (did you mean '{close[0]}'?)" if close else ""
    cure = f"choose from {', '.join(names)}" if names else "there is none to choose"
    return InputError(f"unknown {kind} '{name}'{hint}; {cure}")
