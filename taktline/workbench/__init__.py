"""This package is the local page of `taktline serve`: a thin layer over the checker, the solve and the reports.

A request passes `guard` and `routes` to the `Workspace`. That applies one of the `edits` to the current `Step`, saves
the new step in the `Store`, and answers with its `view`. A solve runs in a child process (`solving`), which the server
follows (`following`).
"""
