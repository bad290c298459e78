"""Further solves and checks that explain a result: conflicts, the cost of rules, gaps and LP bounds."""
