"""This package runs a study, on this machine or on a cluster, and keeps its folder."""
