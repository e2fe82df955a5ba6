"""The operations of a search. Passes rewrite them, and a lowering turns them into gates."""

from dataclasses import dataclass
from typing import Literal

from cbqs_compile.problem.budgets import Cost


@dataclass(frozen=True)
class Budget:
    """A quantity that starts at `start`, falls by its `costs` and must stay at 0 or above.

    With a `span` it serves both bounds of a row, and must also end at `span` or below. A
    `clausal` budget has no register: its tests read the variables that spend from it.
    """

    name: str
    start: int
    costs: tuple[Cost, ...]
    branched: bool = True
    span: int | None = None
    clausal: bool = False


@dataclass(frozen=True)
class LookAhead:
    """Allow a value only if some assignment of `window`, the next variables, also fits.

    If `biased`, the branch is tilted by the number of such assignments behind each value.
    """

    window: tuple[int, ...]
    biased: bool = False


@dataclass(frozen=True)
class Branch:
    """Decide a variable: 1 with `probability` if the budgets in `tests` allow both values.

    If they allow one value it is taken, and at a dead end the variable becomes `fallback`.
    """

    variable: int
    probability: float
    tests: tuple[int, ...]
    look_ahead: LookAhead | None = None
    fallback: int = 0


@dataclass(frozen=True)
class Block:
    """Consecutive branches, tested at once against the budgets as they stand before the first."""

    branches: tuple[Branch, ...]


@dataclass(frozen=True)
class Update:
    """Subtract from a budget what decided variables spend, and add `shift` to its offset."""

    budget: int
    costs: tuple[Cost, ...]
    shift: int = 0


@dataclass(frozen=True)
class Open:
    """Start a register of `width` qubits that holds the budget, less `costs`, plus `offset`."""

    budget: int
    width: int
    costs: tuple[Cost, ...] = ()
    offset: int = 0


@dataclass(frozen=True)
class Narrow:
    """Fold a register's bits from `width - 1` up into one: past that size, all budgets act alike."""

    budget: int
    width: int


@dataclass(frozen=True)
class Close:
    """Clear a register by summing again what was subtracted from it, and release its qubits."""

    budget: int


Step = Branch | Block | Update | Open | Narrow | Close


@dataclass(frozen=True)
class Oracle:
    """Flip the sign where every budget in `checks` holds and the gain exceeds `threshold`.

    The budgets in `reads` are checked on the registers that U leaves, the others are summed anew.
    The gain is `constant + sum(gains[i] * x[i])`, plus `multiple` times what is left of the
    budget `through`.
    """

    gains: tuple[int, ...]
    threshold: int | None
    checks: tuple[int, ...]
    reads: tuple[int, ...] = ()
    through: int | None = None
    multiple: int = 0
    constant: int = 0


@dataclass(frozen=True)
class Call:
    """Run one of a program's three routines. The reflection flips the sign of the zero string."""

    routine: Literal["prepare", "oracle", "reflection"]


@dataclass(frozen=True)
class Adjoint:
    """Run a routine backwards."""

    call: Call


@dataclass(frozen=True)
class Repeat:
    """Run `body` `times` times."""

    times: int
    body: tuple[Call | Adjoint, ...]


ITERATE = (Call("oracle"), Adjoint(Call("prepare")), Call("reflection"), Call("prepare"))


@dataclass(frozen=True)
class Program:
    """A whole search on `variables` binary variables. Operations name a budget by its index."""

    variables: int
    budgets: tuple[Budget, ...]
    prepare: tuple[Step, ...]
    oracle: Oracle
    main: tuple[Call | Adjoint | Repeat, ...] = (Call("prepare"), Repeat(1, ITERATE))


def branches_of(step: Step) -> tuple[Branch, ...]:
    """The branches that a step holds, if any."""
    if isinstance(step, Block):
        return step.branches
    return (step,) if isinstance(step, Branch) else ()


def order_of(program: Program) -> list[int]:
    """The variables as they are decided."""
    return [branch.variable for step in program.prepare for branch in branches_of(step)]
