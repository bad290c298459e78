"""Scheduling and search for multi-manned and two-sided lines."""
