import random
from fractions import Fraction
from itertools import product

from hypothesis import strategies as st

import taktline


@st.composite
def instances(draw):
    """With uneven demand, periods of no demand, fractional stock, rate caps, and some that have no plan."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    tours = rng.choice([1, 3, 4, 4, 5, 5])
    parts = [
        {
            "id": name,
            "demand": rng.choice(
                [rng.randint(0, 5), [rng.choice([0, 0, 1, Fraction(1, 2), Fraction(4, 3), 2]) for _ in range(tours)]]
            ),
            "capacity": rng.choice([2, 3, 3, 4, Fraction(5, 2), Fraction(10, 3)]),
            "initial_stock": rng.choice([0, 0, 1, Fraction(2, 3), Fraction(5, 2)]),
        }
        for name in "xb7"[: rng.choice([1, 2, 3, 3])]
    ]
    options = {"rate_cap": rng.choice([None] * 5 + [3]), "weights": rng.choice([(1, 1), (2.5, 1), (3, 0.4)])}
    return taktline.build(parts, tours=tours, train_capacity=rng.randint(2, 6), **options)


def outcomes(feeding):
    """The values of all valid plans but those with bins to spare, period by period over every vector of deliveries."""
    periods, cap = feeding.tours, feeding.rate_cap
    demands = [
        part.demand if isinstance(part.demand, tuple) else [Fraction(part.demand, periods)] * periods
        for part in feeding.parts
    ]
    states = {(tuple(part.initial_stock for part in feeding.parts), 0): 0}
    for t in range(periods):
        reached = {}
        for (stocks, tours), inventory in states.items():
            choices = [
                [
                    (b, s + b - d[t])
                    for b in range(5)
                    if d[t] <= s + b <= part.capacity and (cap is None or b <= cap * d[t])
                ]
                for part, s, d in zip(feeding.parts, stocks, demands, strict=True)
            ]
            for choice in product(*choices):
                load, after = sum(b for b, _ in choice), tuple(s for _, s in choice)
                if load <= feeding.train_capacity:
                    state = (after, tours + (load > 0))
                    reached[state] = min(inventory + sum(after), reached.get(state, 10**9))
        states = reached
    a, b = feeding.weights
    return [
        {"tours": tours, "inventory": held, "weighted": a * tours + b * held} for (_, tours), held in states.items()
    ]
