"""This package decides what a report says, whichever format it is then written in."""
