"""The defaults of `tune`."""

RUNS = 10
HOLDOUT = 0.5
MAX_LOOKAHEAD = 5
SOLVER_SECONDS = 10.0
