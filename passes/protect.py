"""Steer dead ends so that the oracle has fewer budgets to check."""

from dataclasses import replace

from cbqs_compile.ir.ops import Program
from cbqs_compile.ir.rewrite import map_branches


def protect(program: Program) -> Program:
    """A budget that no dead end spends from stays at 0 or above on every path of U.

    Each variable has one fallback value, so the budgets claim theirs in turn, longest first.
    """
    budgets = program.budgets
    fallback: dict[int, int] = {}
    protected = set()
    for index in sorted(range(len(budgets)), key=lambda k: -len(budgets[k].costs)):
        costs = budgets[index].costs
        if budgets[index].branched and all(fallback.get(c.variable) != c.value for c in costs):
            fallback.update((cost.variable, 1 - cost.value) for cost in costs)
            protected.add(index)
    checks = program.oracle.checks
    oracle = replace(
        program.oracle,
        checks=tuple(k for k in checks if k not in protected),
        reads=tuple(k for k in checks if k in protected and budgets[k].span is not None),
    )
    return map_branches(
        replace(program, oracle=oracle),
        lambda branch: replace(branch, fallback=1) if fallback.get(branch.variable) else branch,
    )
