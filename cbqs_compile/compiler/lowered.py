"""What a lowering hands to the rest of the compiler."""

from dataclasses import dataclass

from cbqs_compile.gates.store import GateStore


@dataclass(frozen=True)
class Lowered:
    """The gates of U, the oracle and the reflection, on one numbering of `qubits` qubits.

    `registers` splits the qubits by use, and sums to `qubits`.
    """

    qubits: int
    registers: dict[str, int]
    prepare: GateStore
    oracle: GateStore
    reflection: GateStore
