"""This module holds the work of one server: its history, and the solve that may be running."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from time import perf_counter

from taktline.formats.draft import Document
from taktline.problems.errors import InputError, unknown_name
from taktline.reports.contents.summary import title, verdict
from taktline.workbench import findings
from taktline.workbench.downloads import file_of
from taktline.workbench.following import Solve
from taktline.workbench.step import Step
from taktline.workbench.store import Store
from taktline.workbench.targets import targets_for
from taktline.workbench.view import figures, view_of

MOST_SCENARIOS = 12


class Stale(Exception):
    """A request was meant for a revision that has passed. `state` is the present one."""

    def __init__(self, state: Document) -> None:
        super().__init__("the work has changed since that revision, so nothing was done; look at it, and ask again")
        self.state = state


@lru_cache(MOST_SCENARIOS)
def _scenario_figures(text: str) -> list[tuple[str, str]]:
    step = Step.from_json(text)
    return [*figures(step).items(), ("Rules broken", str(len(step.verdict.violations)))]


class Workspace:
    """A workspace answers the page's requests, which come from several threads.

    A method that takes a `revision` raises `Stale` unless that is the present one, or None.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.RLock()
        self._solve: Solve | None = None
        self._follower: threading.Thread | None = None
        self._wanted_request: object = None
        """This stands for the latest request for targets, until the user does something else."""

    def close(self) -> None:
        """End a solve that is running, and let go of the history."""
        if self._solve and self._follower:
            self._solve.is_abandoned = True
            self._follower.join()
        with self._lock:
            self._store.close()

    @contextmanager
    def _at(self, revision: str | None) -> Iterator[Store]:
        """Hold the lock while the revision is checked and the work is done, so that nothing comes between them."""
        with self._lock:
            if revision not in (None, self._store.revision):
                raise Stale(self.state())
            yield self._store

    @property
    def _step(self) -> Step:
        if (step := self._store.step) is None:
            raise InputError("no line is open; open a file or an example")
        return step

    def begin_with(self, step: Step) -> None:
        """Start from a file's first step, unless the file is as it was last time: then the edits stay."""
        if self._store.fact("opened") != step.instance or self._store.step is None:
            self._store.push(step)
            self._store.keep_fact("opened", step.instance)

    def state(self, revision: str | None = None) -> Document:
        """Return all that the page shows."""
        with self._at(revision) as store:
            step = store.step
            return {
                "revision": store.revision,
                "line": step and view_of(step, findings.best_for(store, step)),
                "undo": store.to_undo,
                "redo": store.to_redo,
                "scenarios": [(name, _scenario_figures(one.to_json())) for name, one in store.scenarios.items()],
                "curve": findings.curve_for(store, step) if step else [],
                "solve": self.progress(),
                "offers": [
                    {
                        "number": number,
                        "line": line,
                        "verdict": found,
                        "is_for_this_line": problem_key == self._step.problem_key,
                    }
                    for number, problem_key, line, found in store.offers
                ],
            }

    def targets(self, revision: str | None, task: str) -> list[Document]:
        """Return where a task may go. The checks end at the user's next action, whose answer they would slow."""
        with self._at(revision):
            step = self._step
            request = object()
            self._wanted_request = request
        return targets_for(step, task, lambda: self._wanted_request is request)

    def download(self, revision: str | None, what: str, ending: str, paper: str | None) -> bytes:
        with self._at(revision) as store:
            step = self._step
            best = findings.best_for(store, step)
        return file_of(step, best, what, ending, paper)

    def act(self, revision: str | None, action: Callable[[Store], None]) -> Document:
        """Apply an action to the store, and return the new state."""
        with self._at(revision) as store:
            self._wanted_request = None
            action(store)
            return self.state()

    def show(self, revision: str | None, step: Step) -> Document:
        """Make a step the current one, and return the new state."""
        with self._at(revision):
            view_of(step, None)  # A step that cannot be drawn is not kept.
            return self.act(revision, lambda store: store.push(step))

    def edit(self, revision: str | None, change: Callable[[Step], Step]) -> Document:
        """Apply an edit to the current step, and return the new state."""
        with self._at(revision):
            self._wanted_request = None
            return self.show(revision, change(self._step))

    def keep_scenario(self, revision: str | None, name: str) -> Document:
        with self._at(revision) as store:
            scenarios = store.scenarios
            if name in scenarios:
                raise InputError(f"there is a scenario '{name}' already; choose another name, or remove that one")
            if len(scenarios) == MOST_SCENARIOS:
                raise InputError(f"there is room for {MOST_SCENARIOS} scenarios; remove one first")
            store.keep_scenario(name, self._step)
            return self.state()

    def open_scenario(self, revision: str | None, name: str) -> Document:
        with self._at(revision) as store:
            if name not in (scenarios := store.scenarios):
                raise unknown_name("scenario", name, scenarios)
            return self.show(revision, replace(scenarios[name], label=f"Open the scenario {name}"))

    def start(self, revision: str | None, kind: str, seconds: float) -> Document:
        """Start a solve of the current step, with a thread that follows it."""
        with self._at(revision) as store:
            if self._solve and self._solve.is_running:
                raise InputError("a solve is running; stop it first")
            self._solve = Solve(kind, self._step, store.step_changes)
            self._follower = threading.Thread(target=self._follow, args=(self._solve, seconds), daemon=True)
            self._follower.start()
            return self.state()

    def stop(self, revision: str | None) -> Document | None:
        """Ask the solve to end with its best plan so far."""
        with self._at(revision):
            if self._solve:
                self._solve.is_stopped = True
            return self.progress()

    def progress(self, revision: str | None = None) -> Document | None:
        """Return what the running or the last solve has reported, or None if there has been none."""
        with self._at(revision) as store:
            if (solve := self._solve) is None:
                return None
            shown = ("kind", "is_running", "stages", "activity", "points", "led_to")
            # A solve's last words are about the step on which it ended, so they go when that step does.
            are_current = solve.is_running or solve.step_changes == store.step_changes
            return {name: getattr(solve, name) for name in shown} | {
                "seconds": perf_counter() - solve.began,
                "notices": solve.notices if are_current else [],
                "other_line": None if solve.holds_for(self._step) else title(solve.step.line),
            }

    def _follow(self, solve: Solve, seconds: float) -> None:
        def keep_curve() -> None:
            with self._lock:
                findings.keep_curve(self._store, solve.step, solve.points)

        try:
            solve.follow(seconds, keep_curve)
        finally:
            with self._lock:
                solve.is_running = False
                try:
                    self._conclude(solve)
                except InputError as error:
                    solve.notices = [str(error)]
                solve.step_changes = self._store.step_changes

    def _conclude(self, solve: Solve) -> None:
        """Keep what the solve found. Its plan goes on the chart only if the user has not gone on meanwhile."""
        store = self._store
        holds = solve.holds_for(self._step)
        if solve.result:
            result = findings.result_from(solve.result)
            findings.keep_if_best(store, solve.step, solve.result)
            notes = [note for note in result.notes if note not in solve.step.notes]
            solve.notices = [verdict(result), *notes] if holds else []
            if solve.kind == "optimise" and result.plan:
                solved = solve.step.with_plan("Optimise the rest", result.plan)
                if store.step_changes == solve.step_changes:
                    store.push(solved)
                    solve.led_to = store.revision
                else:
                    store.offer(solved, title(solved.line), " ".join([verdict(result), *notes]))
                    solve.notices = []
                return
        if not holds:
            ended = f"A solve has ended, for another line, or this one before your changes: {title(solve.step.line)}."
            solve.notices.insert(0, f"{ended} Go back to that line to see what is known of it.")
