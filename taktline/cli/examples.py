"""This module is the command `taktline examples`."""

from taktline.formats.bundled import PREFIX, SOURCES
from taktline.formats.instances import read
from taktline.reports.contents.table import Table
from taktline.reports.writers.terminal import make_console, render


def examples() -> None:
    """List the bundled instances."""
    rows = []
    for name, source in SOURCES.items():
        instance = read(PREFIX + name)
        rows.append((PREFIX + name, instance.problem, source))
    console = make_console()
    console.print(render(Table("Examples", ("Instance", "Problem", "Source"), rows)))
    console.print("\nTry: taktline solve example:p47 --max-workers 3 --output report.html")
