"""Give each branch its window of following variables."""

from dataclasses import replace

from cbqs_compile.ir.ops import Branch, LookAhead, Program


def look_ahead(program: Program, depth: int, *, biased: bool) -> Program:
    """Each branch then also tests the budgets that its window spends from."""
    if depth == 0:
        return program
    branches = [step for step in program.prepare if isinstance(step, Branch)]
    widened = {}
    for index, branch in enumerate(branches[:-1]):
        ahead = branches[index + 1 : index + 1 + depth]
        tests = sorted({test for other in (branch, *ahead) for test in other.tests})
        window = LookAhead(tuple(other.variable for other in ahead), biased)
        widened[branch.variable] = replace(branch, tests=tuple(tests), look_ahead=window)
    steps = tuple(
        widened.get(step.variable, step) if isinstance(step, Branch) else step
        for step in program.prepare
    )
    return replace(program, prepare=steps)
