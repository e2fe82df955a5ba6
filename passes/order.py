"""Put the branches, each with its updates, in the order of decision."""

from collections.abc import Sequence
from dataclasses import replace

from cbqs_compile.ir.ops import Branch, Program, Step


def order(program: Program, variables: Sequence[int]) -> Program:
    """Reorder the steps, and each budget's costs with them."""
    groups: dict[int, list[Step]] = {}
    group: list[Step] = []
    for step in program.prepare:
        if isinstance(step, Branch):
            group = groups[step.variable] = []
        group.append(step)
    position = {variable: index for index, variable in enumerate(variables)}
    budgets = tuple(
        replace(budget, costs=tuple(sorted(budget.costs, key=lambda c: position[c.variable])))
        for budget in program.budgets
    )
    steps = tuple(step for variable in variables for step in groups[variable])
    return replace(program, budgets=budgets, prepare=steps)
