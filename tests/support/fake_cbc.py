"""An executable in the place of CBC, which answers as a test tells it to."""

import sys

PROGRAM = '''#!{python} -S
import os, sys, time
from pathlib import Path

given = dict(zip(sys.argv[1:], sys.argv[2:]))
if "-solu" not in given:
    sys.exit(print("Welcome to the CBC MILP Solver\\nVersion: 2.10.8"))
limit = float(given["-seconds"])
preprocesses = given.get("-preprocess") != "off"


def answer(verdict, log=""):
    """The solution is the start, if there is one."""
    start = Path(given["-mipstart"]).read_text().splitlines() if "-mipstart" in given else []
    columns = [f"{{number}} {{' '.join(row.split()[1:3])}} 0" for number, row in enumerate(start)]
    Path(given["-solu"]).write_text("\\n".join([f"{{verdict}} - objective value 0", "0 row 0 0", *columns, ""]))
    sys.exit(print(log))


{behaviour}
'''


def write_fake_cbc(path, behaviour):
    path.write_text(PROGRAM.format(python=sys.executable, behaviour=behaviour))
    path.chmod(0o755)
