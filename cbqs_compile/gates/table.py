"""The gate set of the cost model. Every exporter and counter reads this one table."""

from enum import IntEnum
from typing import NamedTuple

# Plain integers, because compiled loops compare against them.
X, CX, CCX, Z, CZ, H, RY, CRY, P, CP = range(10)


class GateType(NamedTuple):
    """A gate's name in Qiskit and OpenQASM 3, its number of controls and whether it has an angle.

    A gate with an angle is inverted by negating it. The others are their own inverses.
    """

    name: str
    controls: int
    has_angle: bool


GATE_TYPES = (
    GateType("x", 0, False),
    GateType("cx", 1, False),
    GateType("ccx", 2, False),
    GateType("z", 0, False),
    GateType("cz", 1, False),
    GateType("h", 0, False),
    GateType("ry", 0, True),
    GateType("cry", 1, True),
    GateType("p", 0, True),
    GateType("cp", 1, True),
)

NO_QUBIT = -1

# Flags of a Toffoli whose target is known to be clean before it, or after it.
COMPUTES, ERASES = 1, 2


class Role(IntEnum):
    """The kind of operation that a gate belongs to, for the critical path."""

    BRANCH = 0
    BUDGET_TEST = 1
    LOOK_AHEAD = 2
    BUDGET_UPDATE = 3
    OBJECTIVE = 4
    ORACLE = 5
    REFLECTION = 6
