import numpy as np
import pytest

import taktline
from support.lines import random_tasks, small_line
from taktline.models.multi_manned import FORMULATIONS
from taktline.warmstart.milp.child import Child
from taktline.warmstart.milp.matrix import to_matrix
from taktline.warmstart.milp.solvers.registry import HIGHS


def first_solution(matrix, start):
    worker = Child.take(HIGHS)
    worker.send({**matrix.arrays, "start": start, "options": {"time_limit": 0.0, "threads": 1}})
    solutions = []
    while (message := worker.receive(60))[0] != "done":
        solutions += message[1:2] if message[0] == "solution" else []
    worker.release()
    return solutions[0] if solutions else None


@pytest.mark.parametrize("name", FORMULATIONS)
def test_highs_takes_the_start(name):
    # With no time at all, HiGHS can hold a plan only if it was given one.
    line, formulation = taktline.build(random_tasks(12), cycle_time=120, max_workers=2), FORMULATIONS[name]
    model = formulation.build(line, {}, lambda: None)
    matrix = to_matrix(model, model.value["workers"], lambda: None)
    formulation.load(model, taktline.solve(line, "rvns", iterations=1).plan)
    start = matrix.point()
    assert matrix.admits(start)
    assert not matrix.admits(np.zeros_like(start))
    assert np.array_equal(first_solution(matrix, start), start)
    assert first_solution(matrix, None) is None


@pytest.mark.parametrize(
    "lies", [[("done", "kInfeasible", 0)], [("bound", 99.0, 1), ("done", "kOptimal", 1)], [("crashed",)]]
)
def test_a_faulty_solver_proves_nothing(monkeypatch, lies):
    jobs = []

    def lie(worker, job):
        jobs.append(job)
        for message in lies:
            worker._messages.put(message)

    monkeypatch.setattr(Child, "send", lie)
    result = taktline.solve(small_line(7, max_workers=2), "milp", iterations=500)
    assert result.status == "feasible"
    assert result.notes
    assert all(objective.proof != "milp" for objective in result.objectives)
    assert jobs[1]["options"]["presolve"] == "off"


def test_a_second_opinion_catches_a_cold_proof_that_is_wrong(monkeypatch):
    send = Child.send

    def cut_off_the_optimum(worker, job):
        monkeypatch.undo()
        send(worker, {**job, "lower": np.where(job["cost"] > 0, 1.0, job["lower"])})

    # Without a greedy plan to size it, the model has stations to spare.
    monkeypatch.setattr("taktline.warmstart.seeding.size_cold_model", lambda *_: None)
    monkeypatch.setattr(Child, "send", cut_off_the_optimum)
    result = taktline.solve(small_line(10), "milp", formulation="textbook", warm_start="none", objectives="stations")
    assert (result.status, result.values) == ("optimal", {"stations": 5})
    assert "contradicts a checked plan" in result.notes[0]


def test_a_worker_that_died_is_replaced():
    worker = Child.take(HIGHS)
    worker.release()
    worker.kill()
    assert taktline.solve(small_line(7, max_workers=2), "milp").status == "optimal"
