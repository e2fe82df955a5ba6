"""Give each tested budget a register, as wide as its range and no older than its row."""

from dataclasses import replace

from cbqs_compile.ir.ops import Branch, Open, Program, Step, Update
from cbqs_compile.ir.rewrite import tests_of


def widths(program: Program) -> Program:
    """Open a register before its first use, and drop the updates that no test follows."""
    last_test = {
        budget: index
        for index, step in enumerate(program.prepare)
        for budget in tests_of(step)
        if program.budgets[budget].no_goods is None
    }
    steps: list[Step] = []
    opened = set()
    latest_branch = 0
    for index, step in enumerate(program.prepare):
        assert isinstance(step, Branch | Update)
        if isinstance(step, Branch):
            latest_branch = len(steps)
        elif last_test.get(step.budget, -1) < index:
            continue
        for budget in step.tests if isinstance(step, Branch) else (step.budget,):
            if budget in last_test and budget not in opened:
                opened.add(budget)
                # Nothing comes between a branch and its updates.
                width = max(1, program.budgets[budget].start.bit_length())
                steps.insert(latest_branch, Open(budget, width))
        steps.append(step)
    return replace(program, prepare=tuple(steps))
