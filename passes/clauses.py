"""Test clause-like budgets on the variables themselves, with no register."""

from dataclasses import replace
from functools import lru_cache

from cbqs_compile.ir.ops import Budget, NoGood, Program, Update

# Beyond this many literals for each variable of the row, a register is cheaper.
_LITERALS_PER_VARIABLE = 6


def clauses(program: Program) -> Program:
    """Replace a budget by the minimal sets of costs that overdraw it, where those are few."""
    budgets = tuple(_as_clauses(budget) for budget in program.budgets)
    steps = tuple(
        step
        for step in program.prepare
        if not isinstance(step, Update) or budgets[step.budget].no_goods is None
    )
    return replace(program, budgets=budgets, prepare=steps)


def _as_clauses(budget: Budget) -> Budget:
    costs = budget.costs
    amounts = tuple(cost.amount for cost in costs)
    sides = [(budget.start, 0)]
    if budget.span is not None:
        # To end within its span, a budget may be spared only so much, by the other values.
        sides.append((budget.span + sum(amounts) - budget.start, 1))
    no_goods: list[NoGood] = []
    for start, flip in sides:
        covers = _minimal_covers(start, amounts)
        if covers is None:
            return budget
        no_goods += (tuple((costs[k].variable, costs[k].value ^ flip) for k in c) for c in covers)
    return replace(budget, no_goods=tuple(no_goods))


@lru_cache(maxsize=256)
def _minimal_covers(start: int, amounts: tuple[int, ...]) -> list[list[int]] | None:
    """The minimal sets of amounts that sum to more than `start`, or None if they are too many."""
    falling = sorted(range(len(amounts)), key=lambda k: -amounts[k])
    allowance = _LITERALS_PER_VARIABLE * len(amounts)
    covers = []
    taken: list[int] = []
    # Each entry: the next amount to decide on, how many are taken, their sum, and the sum to come.
    stack = [(0, 0, 0, sum(amounts))]
    while stack:
        following, count, total, to_come = stack.pop()
        del taken[count:]
        if total > start:
            covers.append(sorted(taken))
            allowance -= count
            if allowance < 0:
                return None
        elif total + to_come > start:
            amount = amounts[falling[following]]
            taken.append(falling[following])
            stack.append((following + 1, count, total, to_come - amount))
            stack.append((following + 1, count + 1, total + amount, to_come - amount))
    return covers
