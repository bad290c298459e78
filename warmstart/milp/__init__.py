"""One pass of a MILP solver over one stage: the model as arrays, the child process, and what is believed of it."""
