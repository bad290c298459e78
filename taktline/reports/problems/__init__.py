"""This package gives, for each problem, the tables of its plans and the pictures that suit it."""
