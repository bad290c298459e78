"""Pictures of a result. Each function takes a result and optional matplotlib axes, and returns the axes."""

from .reports.plots import *  # noqa: F403
from .reports.plots import __all__ as __all__
