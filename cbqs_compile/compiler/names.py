"""The names of the passes, in a module that the command line can load at no cost."""

IR_PASSES = (
    "order",
    "look-ahead",
    "merge-ranges",
    "clauses",
    "protect",
    "remove-tests",
    "merge-sums",
    "widths",
    "gather",
    "speculate",
    "flag-dead-ends",
    "release",
    "narrow",
    "objective-from-budget",
    "running-objective",
    "sign-test",
)
GATE_PASSES = ("lower", "allocate", "peephole", "schedule")
PASS_NAMES = ("build", *IR_PASSES, *GATE_PASSES)

LOWERINGS = ("log-depth", "fan-out", "overlap", "keep-carries", "borrow", "reuse", "reorder")
OPTIMISATIONS = (
    *(name for name in IR_PASSES if name not in ("order", "look-ahead", "widths")),
    *LOWERINGS,
    "peephole",
)
