"""What the rules cost: the first objective without each kind of rule, and without any."""

from typing import Any

from taktline.formats.json_text import with_floats
from taktline.problems.line import RULES, Line
from taktline.problems.rules.listing import rules_of, with_only
from taktline.warmstart.aside import solve_aside
from taktline.warmstart.methods.registry import toolbox_for
from taktline.warmstart.run import Run

ALL = "all"


def find_rule_costs(run: Run) -> list[dict[str, Any]]:
    """Solve for the first objective without each kind of rule, and without any, and give a row for each solve.

    The solves share the time that is left. Each begins from the run's plan.
    """
    line = run.ledger.instance
    assert isinstance(line, Line)
    objective = run.settings.objectives[0]
    rules = rules_of(line)
    fields = [field for field in RULES if field in line.features]
    cases = fields if len(fields) == 1 else [*fields, ALL]
    costs = []
    for done, field in enumerate(cases):
        run.ledger.announce(f"{objective} without {'any rule' if field == ALL else field}")
        freer = with_only(line, [rule for rule in rules if field not in (rule.field, ALL)])
        deadline = run.clock.share(1 / (len(cases) - done))
        ledger = solve_aside(run, toolbox_for(freer, [objective]), freer, [objective], deadline, run.ledger.plan)
        stage = ledger.shown(ledger.stage(objective))
        figures = with_floats({"value": stage.value, "bound": stage.bound})
        costs.append({"without": field, "status": ledger.status, **figures})
    return costs
