"""This module keeps the edits, scenarios and results in one SQLite file. Each is saved before it is shown."""

import json
import secrets
import sqlite3
from pathlib import Path

from taktline.problems.errors import InputError
from taktline.workbench.history_file import open_history
from taktline.workbench.step import Step

MOST_STEPS = 500
_TABLES = """
    CREATE TABLE IF NOT EXISTS steps (number INTEGER PRIMARY KEY, is_undone INTEGER, label TEXT, step TEXT);
    CREATE TABLE IF NOT EXISTS scenarios (name TEXT PRIMARY KEY, step TEXT);
    CREATE TABLE IF NOT EXISTS facts (key TEXT PRIMARY KEY, fact TEXT);
    CREATE TABLE IF NOT EXISTS offers (number INTEGER PRIMARY KEY AUTOINCREMENT, about TEXT, step TEXT);
    INSERT OR IGNORE INTO facts VALUES ('revision', lower(hex(randomblob(8))));
"""

Statement = tuple[str, tuple[object, ...]]


class Store:
    """A store is an open history file. The caller must let only one thread at a time use it."""

    def __init__(self, path: Path) -> None:
        self._database = open_history(path, _TABLES)
        self._latest: tuple[str, Step] | None = None
        self.step_changes = 0
        """This counts how often an edit, an undo or a redo has changed the step since the file was opened."""

    def close(self) -> None:
        self._database.close()

    def _one(self, query: str, *values: object) -> str | None:
        row = self._database.execute(query, values).fetchone()
        return row and row[0]  # type: ignore[no-any-return]

    def _write(self, *statements: Statement) -> None:
        try:
            with self._database:
                for statement in statements:
                    self._database.execute(*statement)
        except sqlite3.Error as error:
            raise InputError(
                f"the edit could not be saved ({error}), so it was not made; free some disk space"
            ) from None

    def _change(self, *statements: Statement) -> None:
        """Write a change that the user made, and give the work a new revision in the same transaction."""
        self._write(*statements, ("REPLACE INTO facts VALUES ('revision', ?)", (secrets.token_hex(8),)))

    def _change_step(self, *statements: Statement) -> None:
        self._change(*statements)
        self.step_changes += 1

    @property
    def revision(self) -> str | None:
        """Return the name of the present state of the work. It is random, so that no other history has it too."""
        return self.fact("revision")

    @property
    def step(self) -> Step | None:
        """Return the current step, which is the last that is not undone, or None if no line is open."""
        text = self._one("SELECT step FROM steps WHERE NOT is_undone ORDER BY number DESC")
        if text is None:
            return None
        # The same object is handed out again, since it keeps its verdict.
        if self._latest is None or self._latest[0] != text:
            self._latest = (text, Step.from_json(text))
        return self._latest[1]

    def push(self, step: Step, *also: Statement) -> None:
        """Make a step the current one, and forget those that were undone. `also` runs in the same transaction."""
        text = step.to_json()
        self._change_step(
            ("DELETE FROM steps WHERE is_undone OR number <= (SELECT max(number) FROM steps) - ?", (MOST_STEPS,)),
            ("INSERT INTO steps VALUES (NULL, 0, ?, ?)", (step.label.encode(errors="replace").decode(), text)),
            *also,
        )
        self._latest = (text, step)

    @property
    def to_undo(self) -> str | None:
        """Return the current step's label, or None if there is no step before it to go back to."""
        if not self._one("SELECT count(*) > 1 FROM steps WHERE NOT is_undone"):
            return None
        return self._one("SELECT label FROM steps WHERE NOT is_undone ORDER BY number DESC")

    @property
    def to_redo(self) -> str | None:
        """Return the label of the step that a redo would bring back, if there is one."""
        return self._one("SELECT label FROM steps WHERE is_undone ORDER BY number")

    def undo(self) -> None:
        if self.to_undo:
            last = "SELECT max(number) FROM steps WHERE NOT is_undone"
            self._change_step((f"UPDATE steps SET is_undone = 1 WHERE number = ({last})", ()))

    def redo(self) -> None:
        if self.to_redo:
            first = "SELECT min(number) FROM steps WHERE is_undone"
            self._change_step((f"UPDATE steps SET is_undone = 0 WHERE number = ({first})", ()))

    @property
    def scenarios(self) -> dict[str, Step]:
        rows = self._database.execute("SELECT name, step FROM scenarios ORDER BY rowid")
        return {name: Step.from_json(text) for name, text in rows}

    def keep_scenario(self, name: str, step: Step) -> None:
        self._change(("INSERT INTO scenarios VALUES (?, ?)", (name, step.to_json())))

    def drop_scenario(self, name: str) -> None:
        self._change(("DELETE FROM scenarios WHERE name = ?", (name,)))

    @property
    def offers(self) -> list[tuple[int, str, str, str]]:
        """List the results that wait for the user, each as a number, its `problem_key`, a title and a verdict."""
        rows = self._database.execute("SELECT number, about FROM offers ORDER BY number")
        return [(number, *json.loads(about)) for number, about in rows]

    def offer(self, step: Step, title: str, verdict: str) -> None:
        """Keep a solved step for the user to take or dismiss. The revision stays, so no pending edit goes stale."""
        about = json.dumps([step.problem_key, title, verdict])
        self._write(("INSERT INTO offers VALUES (NULL, ?, ?)", (about, step.to_json())))

    def take_offer(self, number: int) -> None:
        """Make an offered step the current one."""
        text = self._one("SELECT step FROM offers WHERE number = ?", number)
        if text is None:
            raise InputError(f"no result {number} is on offer; reload the page")
        self.push(Step.from_json(text), ("DELETE FROM offers WHERE number = ?", (number,)))

    def dismiss_offer(self, number: int) -> None:
        self._change(("DELETE FROM offers WHERE number = ?", (number,)))

    def fact(self, key: str) -> str | None:
        """Return the text that is kept under a key, such as a line's best result."""
        return self._one("SELECT fact FROM facts WHERE key = ?", key)

    def keep_fact(self, key: str, fact: str) -> None:
        self._write(("REPLACE INTO facts VALUES (?, ?)", (key, fact)))
