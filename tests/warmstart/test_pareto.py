import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support import mixed_model_u, multi_manned, part_feeding, two_sided
from support.lines import small_line

CASES = {
    "two-sided": (two_sided, two_sided.instances(most=5), ("stations", "max_idle")),
    "positions": (two_sided, two_sided.instances(most=5), ("positions", "max_idle")),
    "multi-manned": (
        multi_manned,
        multi_manned.instances().filter(lambda line: not line.targets),
        ("stations", "workers"),
    ),
    "part-feeding": (part_feeding, part_feeding.instances(), ("tours", "inventory")),
    "mixed-model-u": (mixed_model_u, mixed_model_u.instances(), ("operators", "adw")),
}


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=settings().max_examples // 2)
@given(st.data())
def test_fronts_agree_with_enumeration(case, data):
    support, instances, pair = CASES[case]
    instance, order = data.draw(instances), data.draw(st.permutations(pair))
    options = data.draw(st.sampled_from([{}, {"iterations": 1, "threads": 1}, {"method": "milp", "iterations": 1}]))
    points = {tuple(values[name] for name in order) for values in support.outcomes(instance)}
    front = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    result = taktline.solve(instance, objectives=order, pareto=True, **options)
    assert [tuple(point.values.values()) for point in result.front] == front
    assert result.status == ("optimal" if front else "infeasible")
    assert all(point.proven and taktline.check(instance, point.plan).valid for point in result.front)
    assert not front or tuple(result.values.values()) == front[0]


def test_a_front_is_printed_and_saved(command, tmp_path):
    code, out, _ = command("solve", "example:feeding", "--pareto", "--output", tmp_path / "front.json")
    assert code == 0
    assert "Pareto front, proven complete" in out
    # With all six tours no bin comes early.
    assert [point.values["tours"] for point in taktline.read_result(tmp_path / "front.json").front] == [4, 5, 6]


def test_a_heuristic_proves_no_point_that_the_bounds_do_not():
    result = taktline.solve(
        small_line(7, max_workers=4), "search", objectives="stations,workers", pareto=True, iterations=500
    )
    assert [tuple(point.values.values()) for point in result.front] == [(5, 9), (6, 8)]
    assert (result.status, [point.proven for point in result.front]) == ("feasible", [False, False])


def test_three_objectives_have_no_front():
    with pytest.raises(taktline.InputError, match="add --objectives stations,workers"):
        taktline.solve(small_line(max_workers=2), pareto=True)
