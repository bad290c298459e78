"""The methods for straight lines and U-lines: the heuristics, and the table of `auto`."""

from dataclasses import replace

from taktline.exact.simple_line.choices import MOST_CHOICES, can_exhaust
from taktline.exact.simple_line.completion import complete
from taktline.exact.simple_line.search import SEARCH
from taktline.exact.simple_line.tree import precompile
from taktline.heuristics.simple_line.long_lines import precompile_long_lines
from taktline.heuristics.simple_line.mdga import FEWEST_GA, FEWEST_IP, MDGA
from taktline.heuristics.simple_line.rules import BY_PRIORITY, COMSOAL
from taktline.heuristics.uncompiled import simple_plan
from taktline.problems.simple_line.instance import StraightLine
from taktline.problems.tasks import Task
from taktline.warmstart.methods.engines import BRANCH_AND_BOUND, TIGHT, continued_search
from taktline.warmstart.methods.table import Engine
from taktline.warmstart.methods.toolbox import Toolbox

ENGINES = (
    Engine(
        BRANCH_AND_BOUND,
        continued_search,
        SEARCH.support,
        lambda line, _: None if can_exhaust(line) else f"the alternatives have over {MOST_CHOICES:,} combinations",
    ),
    TIGHT,
)

TOOLBOX = Toolbox(
    heuristics={
        "search": SEARCH,
        "mdga": MDGA,
        "fewest-ip": FEWEST_IP,
        "fewest-ga": FEWEST_GA,
        **BY_PRIORITY,
        "comsoal": COMSOAL,
    },
    engines=ENGINES,
    search_is="a priority rule, and then branch and bound",
    sample=StraightLine(cycle_time=4, tasks=(Task("a", 2), Task("b", 3, ("a",)), Task("c", 2, ("b",)))),
    first_plan=simple_plan,
    complete=complete,
    precompile={"search": precompile},
)


def _precompile_long_search() -> None:
    precompile()
    precompile_long_lines()


FOR_LONG_LINES = replace(
    TOOLBOX,
    precompile={"search": _precompile_long_search, **dict.fromkeys((*BY_PRIORITY, "comsoal"), precompile_long_lines)},
)
