"""The rules that every pass must keep."""

from cbqs_compile.ir.conditions import window_of
from cbqs_compile.ir.ops import (
    Branch,
    Close,
    Narrow,
    Open,
    Program,
    Step,
    Update,
    branches_of,
    order_of,
)


class BrokenProgram(RuntimeError):
    """A pass has a bug. No input can cause this."""


def verify_program(program: Program, after: str) -> None:
    """Raise BrokenProgram, with the pass and the rule, if the program is not well formed."""
    try:
        order = order_of(program)
        _require(sorted(order) == list(range(program.variables)), "each variable branches once")
        walk = _Walk(program, order)
        for step in program.prepare:
            walk.visit(step)
        walk.check_oracle()
    except BrokenProgram as error:
        raise BrokenProgram(f"after pass {after!r}: {error}") from None


def _require(holds: bool, rule: str, culprit: object = None) -> None:
    if not holds:
        raise BrokenProgram(f"broken rule: {rule}" + (f": {culprit}" if culprit else ""))


class _Walk:
    """Follows U, and counts the costs of each budget that its register still lacks."""

    def __init__(self, program: Program, order: list[int]) -> None:
        self._program, self._order, self._decided = program, order, 0
        self._has_registers = any(isinstance(step, Open) for step in program.prepare)
        self._open: set[int] = set()
        self._position = {variable: position for position, variable in enumerate(order)}
        self._applied = [0] * len(program.budgets)

    def visit(self, step: Step) -> None:
        if isinstance(step, Open):
            _require(step.budget not in self._open, "a register opens once", step)
            fits = self._program.budgets[step.budget].start < 1 << step.width
            _require(fits, "a register holds its budget's start", step)
            self._open.add(step.budget)
        if isinstance(step, Open | Update | Narrow | Close):
            self._require_register(step.budget, step)
        if isinstance(step, Open | Update):
            self._spend(step)
        if isinstance(step, Close):
            self._open.remove(step.budget)
        before = self._decided
        for branch in branches_of(step):
            self._decided += 1
            self._check_branch(branch, before)

    def check_oracle(self) -> None:
        oracle, budgets = self._program.oracle, self._program.budgets
        _require(len(oracle.gains) == self._program.variables, "each variable has a gain")
        _require(all(0 <= b < len(budgets) for b in oracle.checks), "the oracle's budgets exist")
        _require(all(budgets[b].span is not None for b in oracle.reads), "only a span is read")
        _require(all(b in self._open for b, _ in oracle.through), "a gain's register is open")

    def _require_register(self, budget: int, step: Step) -> None:
        _require(self._program.budgets[budget].no_goods is None, "clauses have no register", step)
        _require(budget in self._open or not self._has_registers, "the register is open", step)

    def _spend(self, step: Open | Update) -> None:
        done, costs = self._applied[step.budget], self._program.budgets[step.budget].costs
        in_turn = step.costs == costs[done : done + len(step.costs)]
        _require(in_turn, "a budget's costs are subtracted in turn", step)
        decided = all(self._position[cost.variable] < self._decided for cost in step.costs)
        _require(decided, "a variable is decided before it spends", step)
        self._applied[step.budget] += len(step.costs)

    def _check_branch(self, branch: Branch, before: int) -> None:
        _require(0 <= branch.probability <= 1, "a probability is from 0 to 1", branch)
        window = list(window_of(branch))
        follows = window == self._order[self._decided : self._decided + len(window)]
        _require(follows, "a window is the next variables", branch)
        for index in branch.tests:
            _require(0 <= index < len(self._applied), "a tested budget exists", branch)
            budget, done = self._program.budgets[index], self._applied[index]
            if budget.no_goods is None:
                self._require_register(index, branch)
                lacking = [self._position[c.variable] for c in budget.costs[done : done + 1]]
                _require(min(lacking, default=before) >= before, "a test is up to date", branch)
