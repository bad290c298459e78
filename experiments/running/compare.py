"""This module runs a study: every method on every instance with every seed."""

import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taktline.experiments.running import executors, fingerprints
from taktline.experiments.running.cluster import cluster
from taktline.experiments.running.design import Case, Design, Method, RunKey, to_cases, to_method
from taktline.experiments.running.folder import open_folder
from taktline.experiments.running.worker import Outcome
from taktline.experiments.studies.factorial import vary
from taktline.formats.instances import naming
from taktline.formats.json_text import with_floats
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.warmstart.choices import available_cores, check_targets
from taktline.warmstart.custom.outside import load_function
from taktline.warmstart.preparing import changes_to, is_changed_model, prepare, stages_of
from taktline.warmstart.settings import DEVIATION, is_own

if TYPE_CHECKING:
    import pandas as pd

    from taktline.reports.contents.study import Study

log = logging.getLogger("taktline")

Progress = Callable[[int, int], None]


def compare(
    instances: Any,
    methods: Any = ("auto",),
    *,
    seeds: int = 1,
    time_limit: float = 60,
    iterations: int | None = None,
    objectives: str | Sequence[str] | None = None,
    threads: int = 1,
    factors: Mapping[str, tuple[float, float]] | None = None,
    fraction: int = 0,
    response: str | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    solver: str | None = None,
    extend: str | Callable[..., Any] | None = None,
    goal_weights: Mapping[str, float] | None = None,
    **overrides: object,
) -> "pd.DataFrame":
    """Run every method on every instance with seeds 0, 1, ..., and return one row a run.

    Args:
        instances: Instances, files, folders, or CSV files of rows. `overrides` apply to the files, as in `read`.
        methods: Names such as "vns,k_max=5" or "milp,formulation=textbook,warm_start=none"; your own functions;
            or dicts of keywords for `solve`, with an optional "name".
        seeds: How many. `time_limit`, `iterations`, `objectives` and `threads` are as for `solve`.
        factors: For a parameter study of one heuristic: each parameter's low and high level.
        fraction: Run only 1 / 2^fraction of the combinations of levels.
        response: What a parameter study analyses: an objective, a metric, or "seconds". By default the first objective.
        out: The folder for runs, plans and summary. The same call resumes a study that was cut short.
        jobs: The runs at once on this machine.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        progress: Called with the runs done and the runs in all.
        solver: For the methods "auto" and "milp", unless one names its own.
        extend: As for `solve`, and so is `goal_weights`. Every method then solves the changed problem.
    """
    options: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations, "objectives": objectives}
    options |= {"threads": threads, "extend": extend, "goal_weights": goal_weights}
    varied = (factors, fraction, response)
    if solver:
        methods = _with_solver([to_method(spec) for spec in _listed(methods)], solver)
    place = (jobs, scheduler, progress)
    return run_comparison(instances, methods, seeds, options, overrides, varied, out, place).runs


def _with_solver(methods: list[Method], solver: str) -> list[Method]:
    takers = [method for method in methods if method.options["method"] in ("auto", "milp")]
    if not takers:
        raise InputError("a solver applies to the methods 'auto' and 'milp' only; add one of them")
    return [replace(one, options={"solver": solver, **one.options}) if one in takers else one for one in methods]


def read_study(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """Return a saved study's runs, as `compare` returns them."""
    from taktline.experiments.statistics.analysis import analyse

    return analyse(Path(path)).runs


def run_comparison(
    instances: Any,
    methods: Any,
    seeds: int,
    options: Mapping[str, Any],
    overrides: Mapping[str, object],
    varied: tuple[Mapping[str, Any] | None, int, str | None],
    out: str | os.PathLike[str] | None,
    place: tuple[int, str | None, Progress | None],
) -> "Study":
    """Run and analyse a study for `compare`, in a temporary folder if `out` is None.

    `varied` is the factors, the fraction and the response. `place` is the jobs, the scheduler and the progress.
    """
    from taktline.experiments.statistics.analysis import analyse  # pandas is slow to import.

    (factors, fraction, response) = varied
    # A study without these has the settings that it had before they existed, and so can be resumed.
    options = {name: value for name, value in options.items() if value or name not in ("extend", "goal_weights")}
    chosen = [to_method(spec) for spec in _listed(methods)]
    design = Design(
        to_cases(_listed(instances), overrides), vary(chosen, factors, fraction) if factors else chosen, seeds, options
    )
    with ExitStack() as stack:
        folder = Path(out if out is not None else stack.enter_context(tempfile.TemporaryDirectory()))
        run_study(design, folder, *place, {"factors": factors} if factors else {})
        return analyse(folder, response, save=out is not None)


def run_study(
    design: Design,
    path: Path,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    extra: Mapping[str, Any] | None = None,
) -> None:
    """Do the runs that a study's folder lacks, and save each as it ends. `extra` joins the saved settings."""
    import cloudpickle

    design = _checked(design)
    if jobs < 1 or (scheduler and jobs > 1):
        raise InputError("give --jobs with 1 or more, or --scheduler, but not both")
    if jobs > (room := max(1, available_cores() // design.options["threads"])):
        log.warning("Running %d at once, not %d: more would share cores and spoil the timings.", room, jobs)
    sendable = [_sendable({**design.options, **method.options}, cloudpickle) for method in design.methods]
    objectives = list(dict.fromkeys(name for case in design.cases for name in case.options["objectives"]))
    if DEVIATION not in objectives and any(method.options.get("goal_weights") for method in design.methods):
        objectives.append(DEVIATION)

    def job(key: RunKey) -> tuple[RunKey, bytes, float]:
        options = design.options_for(key) | sendable[key.method]
        return key, cloudpickle.dumps((design.cases[key.case].instance, options)), options["time_limit"]

    functions = [pair for of_method in sendable for pair in of_method.items()]
    code = {
        "heuristic_code": [fingerprints.of_method(function) for key, function in functions if key != "extend"],
        "extension_code": [fingerprints.of_extension(function) for key, function in functions if key == "extend"],
    }
    settings = {**_settings(design), **{name: one for name, one in code.items() if one}, **(extra or {})}
    notes = {case.name: list(case.instance.notes) for case in design.cases if case.instance.notes}
    with open_folder(path, settings, objectives, len(design), notes) as folder:
        report = progress or (lambda done, total: None)
        if folder.done:
            log.info("%d of the %d runs are already in %s.", len(folder.done), len(design), path)
        report(len(folder.done), len(design))
        if len(folder.done) == len(design):
            return
        with cluster(scheduler) if scheduler else executors.local(min(jobs, room)) as (executor, width):
            for key, outcome in executors.outcomes(
                executor, width, (job(key) for key in design.runs() if str(key) not in folder.done)
            ):
                case = design.cases[key.case]
                identity = {
                    "instance": case.name,
                    "problem": case.instance.problem,
                    "method": design.methods[key.method].name,
                    "seed": key.seed,
                }
                folder.save(str(key), identity, _with_bounds_that_hold(outcome, design, key))
                report(len(folder.done), len(design))


def _with_bounds_that_hold(outcome: Outcome, design: Design, key: RunKey) -> Outcome:
    """Take those bounds and proofs out of a run's row that are not about the study's problem.

    A method may have an extension, goal weights or objectives of its own. Its bounds then hold only under that
    extension, or given other stages before them, and the study would take them for bounds on every run.
    """
    own = design.methods[key.method].options
    pairs = zip(outcome.stages, design.cases[key.case].options["objectives"], strict=False)
    shared = [name for name, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)]
    if own.get("extend") or own.get("goal_weights"):
        shared = []
    dropped = {name + part for name in outcome.stages if name not in shared for part in ("_bound", "_proof")}
    return outcome._replace(row={name: cell for name, cell in outcome.row.items() if name not in dropped})


def _listed(items: Any) -> Iterable[Any]:
    single = (
        isinstance(items, str | os.PathLike | Mapping | Instance | Case | Method)
        or callable(items)
        or is_changed_model(items)
    )
    return [items] if single else items


def _checked(design: Design) -> Design:
    """Fix each case's objectives for all methods. Report a mistake in the options here, not once for each run."""
    names = [method.name for method in design.methods]
    if not names or len(set(names)) < len(names) or design.seeds < 1:
        raise InputError("give at least one method, none twice, and at least one seed")
    style = "milp" if any(method.options.get("method") == "milp" for method in design.methods) else "auto"
    cases = []
    problems = set()
    for number, case in enumerate(design.cases):
        with naming(case.name):
            formulation = next(filter(None, (one.options.get("formulation") for one in design.methods)), None)
            changes = changes_to(case.instance, formulation, *map(design.options.get, ("extend", "goal_weights")))
        check_targets(case.instance, changes.problem if changes else definition(case.instance.problem))
        with naming(case.name):
            order = stages_of(
                case.instance, case.options.get("objectives") or design.options.get("objectives"), style, changes
            )
            for method in range(len(names)) if case.instance.problem not in problems else ():
                options = design.options_for(RunKey(number, method, 0))
                options["objectives"] = order
                try:
                    prepare(case.instance, **options)
                except TypeError as error:
                    raise InputError(
                        f"{names[method]}: {str(error).partition('() ')[2]}; give keywords of solve"
                    ) from None
        maximised = tuple(name for name in changes.own if name in changes.problem.maximised) if changes else ()
        problems.add(case.instance.problem)
        cases.append(replace(case, options={**case.options, "objectives": order}, maximised=maximised))
    return replace(design, cases=cases)


def _sendable(options: Mapping[str, Any], cloudpickle: Any) -> dict[str, Any]:
    """Return the user's functions, set to be sent with their code: another machine cannot import them."""
    functions = {
        key: load_function(value)
        for key, value in options.items()
        if key in ("method", "warm_start", "formulation", "extend") and is_own(value)
    }
    for function in functions.values():
        module = sys.modules.get(getattr(function, "__module__", ""))
        file = str(getattr(module, "__file__", ""))
        if (
            module
            and file
            and "site-packages" not in file
            and not module.__name__.startswith(("taktline.", "__main__"))
        ):
            cloudpickle.register_pickle_by_value(module)
    return functions


def _settings(design: Design) -> dict[str, Any]:
    """Return the settings for study.json, which must be the same for a study to be resumed."""

    def plain(options: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key: to_method(value).name if callable(value) else list(value) if isinstance(value, tuple) else value
            for key, value in options.items()
        }

    instances = [
        {
            "name": case.name,
            "problem": case.instance.problem,
            "fingerprint": case.fingerprint,
            "known": dict(case.known),
            "targets": with_floats(case.instance.targets),
            **({"maximised": list(case.maximised)} if case.maximised else {}),
            **plain(case.options),
        }
        for case in design.cases
    ]
    return {
        **{key: value for key, value in plain(design.options).items() if key != "objectives"},
        "seeds": design.seeds,
        "methods": [{"name": method.name, **plain(method.options)} for method in design.methods],
        "instances": instances,
    }
