"""Formulations of the mixed-model U-line. Both hold the balance and the launch sequence together, exactly."""

from . import textbook, tight

FORMULATIONS = {"tight": tight.FORMULATION, "textbook": textbook.FORMULATION}
