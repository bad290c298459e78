"""Errors that an option can settle. Each option is tried before it is suggested."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from taktline.formats.draft import Misread
from taktline.problems.errors import InputError

MOST_TRIALS = 40
"""At most this many options are tried, since each trial reads the table again."""

Keywords = Mapping[str, Any]
"""These are the keywords of `read`."""


@dataclass(frozen=True)
class Cure:
    """A cure is one option with its value. In a message, the words of `meaning` follow it."""

    keyword: str
    value: str
    meaning: str = ""

    def __str__(self) -> str:
        return f"--{self.keyword} {_quoted(self.value)}"

    def in_words(self) -> str:
        """Describe the cure for someone who picks it from a list, and types no option."""
        field, _, heading = self.value.partition("=")
        column = "No column holds" if heading.lower() == "none" else f"'{heading}' holds"
        words = {
            "ignore": f"Leave out '{self.value}'",
            "sheet": f"Read the sheet '{self.value}'",
            "column": f"{column} the {field.replace('_', ' ')}",
            "decimal": f"The decimal mark is '{self.value}'",
            "hyphen": f"A hyphen makes a {self.value}",
            "matrix": f"A row's task comes {self.value} those marked",
            "clock": f"1:30 is {'a minute' if self.value == 'm:s' else 'an hour'} and a half",
        }
        return words.get(self.keyword, f"{self.keyword.replace('_', ' ').capitalize()}: {self.value}")

    def added_to(self, keywords: Keywords) -> Keywords:
        """Copy the keywords of `read`, with this option added."""
        if self.keyword not in ("column", "ignore"):
            return {**keywords, self.keyword: self.value}
        return {**keywords, self.keyword: [*as_list(keywords.get(self.keyword)), self.value]}


def ignoring(name: str) -> Cure:
    """Make the cure that leaves something out."""
    return Cure("ignore", name, "to leave it out")


class Undecided(Misread):
    """The input can be read in several ways, or holds something that would be lost.

    `by_hand` says what to change in the file, if none of the `cures` works.
    """

    def __init__(self, place: str, cause: str, cures: Sequence[Cure], by_hand: str, lead: str = "give") -> None:
        super().__init__(place, f"{cause}; {by_hand}")
        self.cause = cause
        self.cures = cures
        self.lead = lead
        """These words stand in front of the options."""


def as_list(value: Any) -> list[str]:
    """List the values of an option that may be repeated, from one text, several, or a mapping of FIELD to HEADING."""
    if isinstance(value, Mapping):
        return [f"{name}={heading}" for name, heading in value.items()]
    if isinstance(value, list | tuple | set):
        return [str(item) for item in value]
    return [] if value is None else [str(value)]


def with_working_cures(error: Undecided, attempt: Callable[[Keywords], object], keywords: Keywords) -> InputError:
    """Make the error to show: with the options under which `attempt` succeeds, or else what to change by hand."""
    trials = _Trials(attempt)
    outcomes = [trials.outcome(cure, keywords, error) for cure in error.cures]
    if working := [options for options in outcomes if isinstance(options, list)]:
        suggestions = [" ".join([*map(str, options), options[0].meaning]).strip() for options in working]
        settled = Misread(error.place, f"{error.cause}; {error.lead} {', or '.join(suggestions)}")
        settled.choices = [_as_choice(error, options, keywords) for options in working]
        return settled
    # A fault that stays under every option has nothing to do with the choice, and must be mended first.
    faults = [
        (cure, fault)
        for cure, fault in zip(error.cures, outcomes, strict=True)
        if isinstance(fault, InputError) and not _same(fault, error)
    ]
    if faults and len(faults) == len(outcomes) and all(_same(fault, faults[0][1]) for _, fault in faults):
        return faults[0][1]
    # A fault that stays under two options, or when the doubtful part is left out, is also a separate one. Name both.
    for cure, fault in reversed(faults):
        cures = [other for other, its_fault in faults if _same(its_fault, fault)]
        if len(cures) > 1 or cure.keyword == "ignore":
            offer = ", or ".join(f"{one} {one.meaning}".strip() for one in cures)
            where = f" at {fault.place}" if isinstance(fault, Misread) and fault.place else ""
            return Misread(error.place, f"{error.cause}; {error.lead} {offer}. There is also a fault{where}: {fault}")
    return error


def _as_choice(error: Undecided, cures: list[Cure], keywords: Keywords) -> dict[str, object]:
    for cure in cures:
        keywords = cure.added_to(keywords)
    return {"question": error.cause, "words": "; ".join(cure.in_words() for cure in cures), "keywords": keywords}


@dataclass
class _Trials:
    attempt: Callable[[Keywords], object]
    left: int = MOST_TRIALS

    def outcome(self, cure: Cure, keywords: Keywords, settled: Undecided) -> list[Cure] | InputError:
        """Try a cure. Give it with any other that must go with it, or else the error in which it ends."""
        if self.left == 0:
            return settled
        self.left -= 1
        keywords = cure.added_to(keywords)
        try:
            self.attempt(keywords)
        except Undecided as further:
            ways = [] if _same(further, settled) else list(self._ways(further, keywords))
            if not ways:
                return further
            # Where the next question has several answers, it is the user's to answer.
            return [cure, *ways[0]] if len(ways) == 1 else [cure]
        except Misread as fault:
            return fault
        except InputError as fault:
            # An error at no place in the file, such as a missing cycle time, is not the cure's fault.
            return fault if cure.keyword in str(fault) else [cure]
        return [cure]

    def _ways(self, error: Undecided, keywords: Keywords) -> Iterator[list[Cure]]:
        for cure in error.cures:
            if isinstance(options := self.outcome(cure, keywords, error), list):
                yield options


def _same(one: InputError, other: InputError) -> bool:
    return str(one) == str(other) and getattr(one, "place", None) == getattr(other, "place", None)


def _quoted(value: str) -> str:
    """As it is typed in a shell. Windows' own knows only double quotes."""
    if re.fullmatch(r"[\w.,:-]+", value):
        return value
    return f'"{value}"' if os.name == "nt" or "'" in value else f"'{value}'"
