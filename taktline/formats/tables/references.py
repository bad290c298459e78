"""This module reads a cell that names other tasks as a list of their ids.

An id may itself hold spaces, commas or hyphens. So a cell is not split at separators: it is cut into tokens, and of all
the ways to group these into ids, the one that assumes least is taken.
"""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import count, takewhile
from typing import Any, Literal, NamedTuple

from taktline.formats.account import Account
from taktline.formats.cures import Cure, Undecided
from taktline.formats.draft import Misread
from taktline.formats.tables.cells import RETYPE, refuse_if_date, refuse_if_uncomputed, to_id, turned_into_date
from taktline.formats.tables.sheets import is_blank
from taktline.formats.tables.vocabulary import CONJUNCTIONS, NONE, RANGE_WORDS, TASK_WORDS, key_of

_SEPARATORS = ";；|,，、&+/\n.[](){}'\"•·"
_DASHES = "-–—~"
_LETTER = rf"[^\s{re.escape(_SEPARATORS + _DASHES)}…]"
_TOKEN = re.compile(rf"\.{{2,3}}|(?<![^\s,;|\[(])-\d+|{_LETTER}+(?:\.{_LETTER}+)*|\S|\n")
"""A token is the dots of a range, a negative number, a word such as OP10 or 1.2, or one sign."""
_PLAIN_SEPARATOR = re.compile(r"[\s,;]+")
_DITTOS = ("〃", "″", '"', "''", "„", "↑")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./](19|20)\d\d.*|\d\d?[-. ]+[^\W\d]{3}\.?(-\d\d)?|[^\W\d]{3}-\d\d"
)
_NOT_APPLICABLE = re.compile(r"(?i)[#(\[]?n ?[/.] ?a\.?[)\]]?")
_NONZERO_DIGITS = frozenset("123456789")
_MOST_TOKENS_AN_ID = 40

Place = Callable[[], str]
"""Such a function says where the cell is. It is called only when a message needs that."""


class _Piece(NamedTuple):
    kind: Literal["task", "separator", "dash", "range", "word"]
    text: str


class _Cost(NamedTuple):
    """The cost of a grouping of tokens counts what it assumes, with the gravest assumption first."""

    unknown_words: int = 0
    respaced_ids: int = 0
    pieces: int = 0

    def plus(self, other: "_Cost") -> "_Cost":
        return _Cost(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


class References:
    """This finds tasks in text: by the exact id first, and then regardless of letter case and leading zeros."""

    def __init__(self, ids: Iterable[str], hyphen: str | None = None, account: Account | None = None) -> None:
        self.ids = list(dict.fromkeys(ids))
        self.position = {task: i for i, task in enumerate(self.ids)}
        self.hyphen = hyphen
        self.account = account or Account()
        self._by_spelling = self._index(_spelling)
        self._by_letters = self._index(_without_spaces)
        self._are_single_words = all(map(str.isalnum, self.ids))
        longest = max((len(_TOKEN.findall(task)) for task in self.ids if not task.isalnum()), default=1)
        self._most_tokens = min(longest + 1, _MOST_TOKENS_AN_ID)  # One more, for "OP 10" as OP10.

    def _index(self, key: Callable[[str], str]) -> dict[str, str | None]:
        """Map each id's key to the id. A key that two ids share matches neither."""
        index: dict[str, str | None] = {}
        for task in self.ids:
            index[key(task)] = None if key(task) in index else task
        return index

    def find(self, text: str) -> str | None:
        """Return the task that the whole text names, or None."""
        return self._spelled(text) or self._respaced(text)

    def __contains__(self, text: object) -> bool:
        return isinstance(text, str) and bool(text) and self.find(text) is not None

    def id_of(self, cell: Any) -> str:
        """Return the id that a cell names, as the instance spells it. An unknown one is returned as it is."""
        return self.find(to_id(cell)) or to_id(cell)

    def _spelled(self, text: str) -> str | None:
        return text if text in self.position else self._by_spelling.get(_spelling(text))

    def _respaced(self, text: str) -> str | None:
        """Find OP10 for "OP 10", but not AB for "A B" if there is a task A."""
        words = text.split()
        if len(words) > 1 and self._spelled(words[0]):
            return None
        return self._by_letters.get(_without_spaces(text))

    def read(self, cell: Any, place: Place) -> list[str]:
        """Return the tasks that a cell lists. What matches no task is returned as it is, for the caller to refuse."""
        if is_blank(cell):
            return []
        refuse_if_uncomputed(cell, place)
        refuse_if_date(cell, place, "a list")
        if isinstance(cell, Iterable) and not isinstance(cell, str):
            return [self.id_of(item) for item in cell]
        text = cell if isinstance(cell, str) else to_id(cell)
        if task := self._spelled(text):
            return [task]
        if self._are_single_words and all(word in self.position for word in _PLAIN_SEPARATOR.split(text)):
            return _PLAIN_SEPARATOR.split(text)  # The usual list, which on a long line is worth a short cut.
        if text.startswith('["'):
            try:
                return self.read(json.loads(text), place)
            except (ValueError, RecursionError):
                pass
        if self._names_none(text, place):
            return []
        tasks = self._listed(self._pieces(text), text, place)
        if _DATE.fullmatch(text) and not all(task in self.position for task in tasks):
            raise turned_into_date(cell, place, "a list")
        return tasks

    def glance(self, cell: Any) -> list[str]:
        """Return the tasks and unknown words in a cell that may be about something else, with no error or warning."""
        text = to_id(cell)
        if task := self._spelled(text):
            return [task]
        if is_none(text):
            return []
        return [piece.text for piece in self._pieces(text[:1000]) if piece.kind in ("task", "word")]

    def _names_none(self, text: str, place: Place) -> bool:
        if text in _DITTOS or set(text) == {"?"}:
            raise Misread(place(), f"'{text}' names no task; type the ids, or leave the cell blank")
        if _NOT_APPLICABLE.fullmatch(text):
            if text == "#N/A" or (self._spelled("N") and self._spelled("A")):
                self.account.warn(f"{place()}: {text} was read as no task")
            return True
        return is_none(text) and not any(self._spelled(token) for token in _TOKEN.findall(text))

    def _pieces(self, text: str) -> list[_Piece]:
        """Find the cheapest grouping of the tokens, by dynamic programming over how many of them are grouped."""
        tokens = list(_TOKEN.finditer(text))
        best: list[tuple[_Cost, int, _Piece]] = [(_Cost(), 0, _Piece("separator", ""))]
        for end in range(1, len(tokens) + 1):
            ways = (
                (best[start][0].plus(cost), start, piece) for start, cost, piece in self._endings(text, tokens, end)
            )
            best.append(min(ways))
        pieces = []
        end = len(tokens)
        while end:
            _, end, piece = best[end]
            pieces.append(piece)
        return pieces[::-1]

    def _endings(self, text: str, tokens: list[re.Match[str]], end: int) -> Iterator[tuple[int, _Cost, _Piece]]:
        """Yield each piece that could end just before the token `end`, with its first token and its cost."""
        is_task = False
        for start in range(max(0, end - self._most_tokens), end):
            words = text[tokens[start].start() : tokens[end - 1].end()]
            task = self._spelled(words)
            is_task = task is not None
            if task:
                yield start, _Cost(pieces=1), _Piece("task", task)
            elif task := self._respaced(words):
                yield start, _Cost(respaced_ids=1, pieces=1), _Piece("task", task)
        if not is_task:  # A task named "e" or "0" is that task, and not the word "and" or "none".
            piece = _other_piece(tokens[end - 1][0])
            yield end - 1, _Cost(unknown_words=int(piece.kind == "word"), pieces=1), piece

    def _listed(self, pieces: list[_Piece], text: str, place: Place) -> list[str]:
        """Turn pieces into tasks. Those that dashes or dots tie together are a chain, which may be a range."""
        tasks: list[str] = []
        start = 0
        while start < len(pieces):
            end = start + 1
            while _ties(pieces[end - 1 : end + 2]):
                end += 2
            if pieces[start].kind == "task":
                tasks += self._chain(pieces[start:end], text, place)
            elif pieces[start].kind == "word" and (dotted := self._dotted(pieces[start].text, place)):
                tasks += dotted
            elif pieces[start].kind in ("word", "range"):
                tasks.append(_unknown_phrase(pieces[start:]))
            start = end
        return tasks

    def _chain(self, chain: list[_Piece], text: str, place: Place) -> list[str]:
        tasks = [piece.text for piece in chain[::2]]
        has_dots = any(piece.kind == "range" for piece in chain[1::2])
        span = self._range(*tasks) if len(tasks) == 2 else []
        if has_dots and not span:
            raise Misread(place(), f"'{text[:40]}' is not a range from one task up to another; list the tasks")
        if has_dots or (span and self.hyphen == "range"):
            return span
        if len(span) > 2 and not self.hyphen:
            cause = f"'{'-'.join(tasks)}' could be two tasks or a range of {len(span)}"
            cures = [Cure("hyphen", "list"), Cure("hyphen", "range")]
            raise Undecided(place(), cause, cures, "put commas between the tasks")
        return tasks

    def _range(self, first: str, last: str) -> list[str]:
        if first.isdecimal() and last.isdecimal():
            return [task for task in self.ids if task.isdecimal() and int(first) <= int(task) <= int(last)]
        return self.ids[self.position[first] : self.position[last] + 1]

    def _dotted(self, word: str, place: Place) -> list[str]:
        """Split a word such as 4.6 into tasks. With a decimal comma, Excel stores the list 4,6 so, and 4,10 as 4.1."""
        first, *others = word.split(".")
        if len(others) != 1 or not (first + others[0]).isdecimal():
            tasks = [self._spelled(part) for part in (first, *others)]
            return [task for task in tasks if task] if all(tasks) else []
        longest = max(map(len, self.ids), default=0)
        padded = takewhile(lambda half: len(half) <= longest, (others[0] + "0" * zeros for zeros in count()))
        seconds = [half for half in padded if half in self.position]
        if others[0].endswith("0"):  # Then no zeros were dropped.
            seconds = seconds[:1] if others[0] in self.position else []
        if not (task := self._spelled(first)) or not seconds:
            return []
        if len(seconds) > 1:
            readings = " or ".join(f"'{task},{half}'" for half in seconds)
            raise Misread(place(), f"the number {word} could be the list {readings}; {RETYPE}")
        self.account.warn(f"{place()}: the number {word} was read as the list {task},{seconds[0]}")
        return [task, seconds[0]]


def is_none(text: str) -> bool:
    """Tell whether a cell says that it names nothing, as "none", "-" and "0" do."""
    if text[:1] in _NONZERO_DIGITS:
        return False
    return key_of(text) in NONE or not key_of(text).strip("0") or text in ("-1", "#N/A")


def _other_piece(token: str) -> _Piece:
    if token in _DASHES:
        return _Piece("dash", token)
    if token in ("..", "...", "…") or key_of(token) in RANGE_WORDS:
        return _Piece("range", token)
    says_nothing = key_of(token) and (is_none(token) or key_of(token) in CONJUNCTIONS | TASK_WORDS)
    # One letter is more likely a task that is missing than the Spanish or Italian "and".
    is_capital = len(token) == 1 and token.isascii() and token.isupper()
    return _Piece("separator" if token in _SEPARATORS or (says_nothing and not is_capital) else "word", token)


def _ties(pieces: list[_Piece]) -> bool:
    return [piece.kind for piece in pieces] in (["task", "dash", "task"], ["task", "range", "task"])


def _unknown_phrase(pieces: list[_Piece]) -> str:
    """Join an unknown word with the unknown ones right after it, for an error to quote."""
    rest = takewhile(lambda piece: piece.kind == "word", pieces[1:10])
    return " ".join([pieces[0].text, *(piece.text for piece in rest)])


def _spelling(task: str) -> str:
    """Return an id in lower case, with single spaces, and without leading zeros or the ".0" of a whole number."""
    if task.isascii() and (task.isdecimal() or len(task) == 1):
        return task.lstrip("0").lower() or "0"
    text = " ".join(unicodedata.normalize("NFKC", task).casefold().split())
    text = re.sub(r"^(\d+)\.0$", r"\1", text)
    return re.sub(r"(?<![\d.])0+(?=\d)", "", text)


def _without_spaces(task: str) -> str:
    """Return an id's spelling without spaces. A space between two digits stays, since "1 2" is never 12."""
    spelling = _spelling(task)
    return re.sub(r"(?<!\d) | (?!\d)", "", spelling) if " " in spelling else spelling
