"""Records what became of each sheet, column, row and section of the input that was not simply used."""

from collections.abc import Iterable, Sequence

LEFT_OUT = "Left out of the input: "
NO_RELATIONS = (
    "The line has no precedence relations, so its tasks may be done in any order. "
    "If they are listed in their sequence, give --in-order."
)
NO_LIMIT = "There is no limit on "
MOST_LISTED = 30
MOST_WARNINGS = 5


class Account:
    """An account collects the omissions and warnings of one read. `ignore` holds the values of `--ignore`."""

    def __init__(self, ignore: Sequence[str] = ()) -> None:
        self._ignore = list(ignore)
        self._matched: set[str] = set()
        self._left_out: dict[str, list[str]] = {}
        self._warnings: list[str] = []

    def waives(self, kind: str, name: str) -> bool:
        """Say whether `--ignore` names this sheet, column, row or section, as NAME or as "KIND NAME"."""
        spellings = {_plain(f"{kind} {name}")} if kind == "row" else {_plain(f"{kind} {name}"), _plain(name)}
        matches = {given for given in self._ignore if _plain(given) in spellings}
        self._matched |= matches
        return bool(matches)

    def reserve_for_sheets(self, names: Iterable[str]) -> None:
        """Let an ignored name that a sheet has mean that sheet, and not also a column with the same heading."""
        sheets = set(map(_plain, names))
        self._ignore = [f"sheet {given}" if _plain(given) in sheets else given for given in self._ignore]

    def leave_out(self, kind: str, name: str) -> None:
        """Record that something, such as the column "Colour", was not read."""
        self._left_out.setdefault(kind, []).append(name)

    def warn(self, warning: str | None) -> None:
        if warning and warning not in self._warnings:
            self._warnings.append(warning)

    @property
    def warnings(self) -> list[str]:
        """List the first few warnings, and each value of `--ignore` that matched nothing."""
        more = len(self._warnings) - MOST_WARNINGS
        shown = self._warnings[:MOST_WARNINGS] + ([f"there are {more:,} more warnings"] if more > 0 else [])
        return shown + [f"--ignore {given} matches nothing" for given in self._ignore if given not in self._matched]

    @property
    def omissions(self) -> list[str]:
        """Give one sentence on all that was left out, or none if nothing was."""
        parts = [_listed(kind, list(dict.fromkeys(names))) for kind, names in self._left_out.items()]
        return [f"{LEFT_OUT}{'; '.join(parts)}."] if parts else []

    @property
    def notes(self) -> list[str]:
        """Give the omissions and the warnings as sentences, for the notes of an instance."""
        return [*self.omissions, *(f"{warning[0].upper()}{warning[1:]}." for warning in self.warnings)]


def _listed(kind: str, names: list[str]) -> str:
    more = f" and {len(names) - MOST_LISTED:,} more" if len(names) > MOST_LISTED else ""
    return f"{kind}{'s' if len(names) > 1 else ''} {', '.join(names[:MOST_LISTED])}{more}"


def _plain(name: str) -> str:
    return " ".join(name.casefold().replace("<", " ").replace(">", " ").split())
