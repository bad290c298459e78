"""One example for each recipe of docs/contributing.md. Each step is a function that edits a copy of the source."""
