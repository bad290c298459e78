"""This package reads and writes instances and plans in tables, as people save them.

Each kind of file becomes sheets of cells (`sheets.py`), on which `finding.py` finds the tables (`blocks.py`).
`reading.py` picks the table that holds the instance, and `tasks.py` or `parts.py` reads it. `leftovers.py` then
accounts for all that was not used. Where a table can be read in two ways, reading stops and names the option that would
settle it.
"""
