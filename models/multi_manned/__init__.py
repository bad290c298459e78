"""Formulations of the multi-manned line."""

from . import textbook, tight

FORMULATIONS = {"tight": tight.FORMULATION, "textbook": textbook.FORMULATION}
