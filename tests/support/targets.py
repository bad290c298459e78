"""Tiny instances of every kind with targets near the values that their plans have, and their outcomes."""

import random
from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from taktline.problems.registry import definition

from . import mixed_model_u, multi_manned, part_feeding, real_lines, rules, simple_line, two_sided
from .lines import key, signed

_PLAIN = {
    "straight": (simple_line.plain_instances(most=6).filter(lambda line: not line.u_shaped), simple_line.outcomes),
    "u-line": (simple_line.plain_instances(most=6).filter(lambda line: line.u_shaped), simple_line.outcomes),
    "alternatives": (simple_line.instances_with_alternatives(), simple_line.outcomes),
    "multi-manned": (multi_manned.instances(most=5), multi_manned.outcomes),
    "two-sided": (two_sided.instances(most=5), two_sided.outcomes),
    "mixed-model-u": (mixed_model_u.instances(), mixed_model_u.outcomes),
    "part-feeding": (part_feeding.instances(), part_feeding.outcomes),
}
KINDS = _PLAIN | {f"real {kind}": (real_lines.instances(kind), rules.outcomes) for kind in real_lines.KINDS}


def target_near(rng, name, values):
    """A target at a value that some plan has, a hair or a good part of a step beside one, or far off."""
    value = abs(rng.choice(values))
    hair = Fraction(1, 10**4)
    target = rng.choice([*[value] * 4, value + hair, value - hair, value + Fraction(3, 7), value * Fraction(9, 10)])
    target = rng.choice([*[target] * 8, 0, 10**12])
    return min(max(target, 0), 1 if name == "efficiency" else target)


@st.composite
def cases(draw, kind, is_linear=False):
    """An instance with targets, an order of up to three objectives, and the values of all valid plans."""
    instances, outcomes_of = KINDS[kind]
    instance = draw(instances)
    outcomes = outcomes_of(instance)
    rng = random.Random(draw(st.integers(0, 2**32)))
    problem = definition(instance.problem)
    names = [
        name
        for name in problem.objectives
        if not problem.why_unavailable(instance, name)
        and not (is_linear and name in problem.nonlinear)
        and all(name in values for values in outcomes[:1])
    ]
    order = tuple(rng.sample(names, min(len(names), rng.choice([2, 2, 3]))))
    aimed = [name for name in order if rng.random() < (0.9 if name == order[0] else 0.5)]
    targets = {name: target_near(rng, name, sorted({one[name] for one in outcomes}) or [1]) for name in aimed}
    return replace(instance, targets={name: max(0, target) for name, target in targets.items()}), order, outcomes


def assert_bounds_and_deviations_hold(result, outcomes):
    """No bound excludes a plan within the limits of the earlier stages, and each deviation is the value's miss."""
    order = tuple(result.values)
    targets = signed(result.instance.targets)
    for done, stage in enumerate(result.objectives if result.plan else ()):
        values = signed(result.values)
        limits = dict(zip(order, key(values, order[:done], targets), strict=False))
        within = [one[stage.name] for one in outcomes if all(one[name] <= most for name, most in limits.items())]
        assert stage.bound is None or signed({stage.name: stage.bound})[stage.name] <= min(within)
        assert stage.target == result.instance.targets.get(stage.name)
        miss = max(0, values[stage.name] - targets[stage.name]) if stage.name in targets else None
        assert stage.deviation == miss
