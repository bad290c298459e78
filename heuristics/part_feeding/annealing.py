"""Simulated annealing over strings of priority rules. One iteration decodes one string.

State. The current string has a rule for each bin, which `rules.decode` turns into deliveries.

Invariant. A string that gives no plan has an infinite cost, so it never replaces one that gives a plan.

Source. Section 5.2 of Fathi et al. (2014), "A multiobjective optimization algorithm to solve the part feeding problem
in mixed-model assembly lines".
"""

from math import exp, inf, log

import numpy as np

from taktline.heuristics.base import Heuristic, Parameter, SearchSettings, Steps
from taktline.heuristics.kernel import below, kernel
from taktline.heuristics.part_feeding.rules import RULES, decode, make_decoder, plan_of, string_length
from taktline.problems.part_feeding.instance import PartFeeding
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

RULE_COUNT = len(RULES)

PARAMETERS = {
    "cooling": Parameter(0.95, 0.01, 0.9999),
    "acceptance": Parameter(0.98, 0.001, 0.9999),
    "mutation": Parameter(0.1, 0, 1),
    "patience": Parameter(5, 1, 10**9, whole=True),
    "tours_weight": Parameter(10_000, 1, 10**12),
    "inventory_weight": Parameter(100, 0, 10**12),
}


@kernel
def _mutate(string: Ints, chance: float, rng: np.random.Generator) -> None:
    """Apply the paper's INSERT, which gives an element a new rule, and its SWAP, each with this chance an element."""
    for position in range(len(string)):
        if rng.random() < chance:
            string[position] = below(rng, RULE_COUNT)
        if rng.random() < chance:
            other = below(rng, len(string))
            string[position], string[other] = string[other], string[position]


def _anneal(feeding: PartFeeding, settings: SearchSettings) -> Steps:
    """Cool until the temperature is down to 1, or `patience` temperatures in a row bring no better string."""
    given = settings.with_defaults(PARAMETERS)
    rng = settings.rng
    decoder = make_decoder(feeding)
    most_excess = max(1, int((decoder.room - decoder.needed).sum()))

    def cost_of(string: Ints) -> float:
        """Decode a string and return its cost by Eq. 15, with each objective scaled to its whole range."""
        tours, excess = decode(decoder, string)
        if tours < 0:
            return inf
        return given["tours_weight"] * tours / feeding.tours + given["inventory_weight"] * excess / most_excess

    current = rng.integers(RULE_COUNT, size=string_length(decoder))
    trial = current
    cost = inf
    best = inf
    # At first, a move that worsens both objectives by their whole range is accepted with the chance `acceptance`.
    temperature = -(given["tours_weight"] + given["inventory_weight"]) / log(given["acceptance"])
    done = 0
    levels_unchanged = 0
    while temperature > 1 and levels_unchanged < given["patience"] and settings.left(done, 1):
        unchanged = 0
        for _ in range(settings.left(done, len(feeding.parts))):
            trial_cost = cost_of(trial)
            before = cost
            done += 1
            if trial_cost <= cost or rng.random() <= exp((cost - trial_cost) / temperature):
                current = trial
                cost = trial_cost
            # The first plan is yielded at once, and better ones at the end of their temperature.
            yield done, plan_of(feeding, decoder) if before == inf > cost else None
            trial = current.copy()
            _mutate(trial, given["mutation"], rng)
            unchanged += 1 if cost == before else 0
            if unchanged >= given["patience"]:
                break
        levels_unchanged += 1
        if cost < best:
            best = cost_of(current)  # This decodes it again, since the decoder holds the last trial.
            levels_unchanged = 0
            yield done, plan_of(feeding, decoder)
        temperature *= given["cooling"]


SUPPORT = Support(features="rate_cap")
SA = Heuristic(_anneal, lambda feeding: 10**9, PARAMETERS, support=SUPPORT)
