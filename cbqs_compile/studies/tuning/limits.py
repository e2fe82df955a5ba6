"""The defaults of `tune`."""

RUNS = 10
# Exact sums pay off at the optimum, and these searches stop when they get there.
METHOD = "calibrated"
HOLDOUT = 0.5
MAX_LOOKAHEAD = 5
SOLVER_SECONDS = 10.0
