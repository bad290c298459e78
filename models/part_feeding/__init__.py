"""Formulations of part feeding."""

from . import textbook, tight

FORMULATIONS = {"tight": tight.FORMULATION, "textbook": textbook.FORMULATION}
