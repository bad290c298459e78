"""This package holds the commands. `main.py` puts them together."""
