"""This package turns the runs of a study into gaps, summaries, tests and scores."""
