"""How a compiled search stands when it hands control back to Python."""

FOUND = 0
"""It has found what it was looking for. Called again, it goes on from there."""
EXHAUSTED = 1
"""It has tried every branch that it could not rule out, so there is nothing further to find."""
PAUSED = 2
"""It has spent its budget of steps. Called again, it goes on from there."""
FULL = 3
"""It has no room for another node, so it has proven nothing."""
