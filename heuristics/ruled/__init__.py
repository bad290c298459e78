"""The annealers that find plans for lines with rules, and the data that they share with the exact search."""
