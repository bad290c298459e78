"""The minimum part set: the shortest mix of models in the proportions of the demand."""

from collections.abc import Mapping
from math import gcd

from taktline.problems.errors import InputError

MOST_CYCLES = 200


def part_set(demand: Mapping[str, int]) -> dict[str, int]:
    """Divide the demands by their greatest common divisor, and leave out the models that have none."""
    if min(demand.values(), default=0) < 0 or not any(demand.values()):
        raise InputError("a demand is negative, or none is above 0; give whole numbers, as in --demand A=2,B=1")
    divisor = gcd(*demand.values())
    counts = {model: count // divisor for model, count in demand.items() if count}
    if (cycles := sum(counts.values())) > MOST_CYCLES:
        mix, error = shorter_mix(counts)
        option = ",".join(f"{model}={mix.get(model, 0)}" for model in demand)
        raise InputError(
            f"these demands repeat only after {cycles:,} cycles, over the limit of {MOST_CYCLES}; "
            f"use --demand {option}, in which no model's share is off by more than {100 * error:.2f} points"
        )
    return counts


def shorter_mix(counts: Mapping[str, int]) -> tuple[dict[str, int], float]:
    """Find the shortest mix whose shares are all within half a percentage point, or else the closest mix.

    The second result is the largest error in a model's share.
    """
    total = sum(counts.values())
    mixes = []
    for cycles in range(1, MOST_CYCLES + 1):
        mix = {model: max(1, round(cycles * count / total)) for model, count in counts.items()}
        length = sum(mix.values())
        error = max(abs(mix[model] / length - count / total) for model, count in counts.items())
        mixes.append(((length > MOST_CYCLES, max(error, 0.005), length), mix, error))
    return min(mixes, key=lambda entry: entry[0])[1:]


def level_sequence(counts: Mapping[str, int]) -> tuple[str, ...]:
    """Order one part set so that each model's launches are spread evenly: 2 of A and 1 of B give A, B, A."""
    due = [((2 * unit + 1) / count, model) for model, count in counts.items() for unit in range(count)]
    return tuple(model for _, model in sorted(due, key=lambda launch: launch[0]))
