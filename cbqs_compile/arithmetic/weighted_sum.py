"""Adding a weighted sum of qubits to a register."""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cbqs_compile.arithmetic.adders import Adder, Register, add, begin_addition
from cbqs_compile.arithmetic.network import Network
from cbqs_compile.arithmetic.selection import look_up
from cbqs_compile.arithmetic.tape import Span, Tape

Terms = Sequence[tuple[int, int]]

_FULL_ADDER_CYCLES = 5


class _Digit(NamedTuple):
    column: int
    negative: bool
    qubit: int


def load_sum(
    tape: Tape, terms: Terms, constant: int, width: int, sharing: int
) -> tuple[Span, list[int]]:
    """Look up the sum of a few (qubit, weight) terms into new qubits. Undo the span to clear it."""
    table = [constant]
    for _, weight in terms:
        table += [entry + weight for entry in table]
    network = Network(tape)
    for bit in look_up(network, [network.qubit(qubit) for qubit, _ in terms], table, width):
        network.output(bit)
    return network.emit(sharing)


def add_looked_up(
    tape: Tape, register: Register, terms: Terms, constant: int, adder: Adder, sharing: int
) -> None:
    """register += constant + a few terms, in one addition."""
    loaded, operand = load_sum(tape, terms, constant, len(register), sharing)
    add(tape, operand, register, adder)
    tape.undo(loaded)


def begin_looked_up(
    tape: Tape, register: Register, terms: Terms, constant: int, sharing: int
) -> Callable[[], None]:
    """The same in two halves, as `begin_addition`."""
    loaded, operand = load_sum(tape, terms, constant, len(register), sharing)
    finish_addition = begin_addition(tape, operand, register)

    def finish() -> None:
        finish_addition()
        tape.undo(loaded)

    return finish


class WeightedSum:
    """Any number of terms modulo 2^width, summed on about `room` work qubits.

    Each weight is written in signed digits. A round copies as many digits as fit, reduces them to
    one number in a tree of full adders and adds that. A digit -1 enters as the negated qubit, so
    the register gains the constant `excess` too. With little room, terms are added one by one.
    """

    def __init__(self, terms: Terms, width: int, room: int, adder: Adder, sharing: int) -> None:
        self._terms = [(qubit, weight) for qubit, weight in terms if weight % (1 << width)]
        self._adder, self._sharing = adder, sharing
        digits = [d for term in self._terms for d in _signed_digits(*term) if d.column < width]
        digits.sort(key=lambda digit: digit.column)
        adder_qubits = width * (3 if adder is Adder.LOOKAHEAD else 1)
        size = max(1, (room - adder_qubits) // 2)
        rounds = -(-len(digits) // size)
        self._rounds: list[list[_Digit]] = []
        if 0 < 2 * rounds <= len(self._terms):
            size = -(-len(digits) // rounds)
            self._rounds = [digits[k : k + size] for k in range(0, len(digits), size)]
        self.excess = sum(d.negative << d.column for digits in self._rounds for d in digits)

    def add_to(self, tape: Tape, register: Register, *, undone_next: bool = False) -> None:
        """Add the terms and the excess. If all is `undone_next`, the last tree is left standing."""
        if not self._rounds:
            for term in self._terms:
                add_looked_up(tape, register, [term], 0, self._adder, self._sharing)
        for digits in self._rounds:
            start, lowest = len(tape), digits[0].column
            operand = _compress(tape, digits, len(register))
            tree = tape.since(start)
            add(tape, operand, register[lowest:], self._adder)
            if not (undone_next and digits is self._rounds[-1]):
                tape.undo(tree)


def _signed_digits(qubit: int, weight: int) -> list[_Digit]:
    """The non-adjacent form, in which a third of the digits are not zero."""
    half = abs(weight) >> 1
    triple = abs(weight) + half
    non_zero = half ^ triple
    digits = []
    while non_zero:
        column = non_zero.bit_length() - 1
        digits.append(_Digit(column, (weight < 0) == bool(triple >> column & 1), qubit))
        non_zero ^= 1 << column
    return digits


def _compress(tape: Tape, digits: Sequence[_Digit], width: int) -> list[int]:
    """The digits' sum from their lowest column up, at one Toffoli and one more qubit for each."""
    # Each column is a heap of (the cycle when it is ready, qubit).
    columns: list[list[tuple[int, int]]] = [[] for _ in range(width + 1)]
    for digit, copy in zip(digits, tape.allocate(len(digits)), strict=True):
        tape.cx(digit.qubit, copy)
        if digit.negative:
            tape.x(copy)
        columns[digit.column].append((0, copy))
    total = []
    for position in range(digits[0].column, width):
        column = columns[position]
        while len(column) > 1:
            taken = [heapq.heappop(column) for _ in range(min(3, len(column)))]
            ready = taken[-1][0] + _FULL_ADDER_CYCLES
            bit, *others = (qubit for _, qubit in taken)
            if position + 1 < width:
                heapq.heappush(columns[position + 1], (ready - 2, _carry(tape, bit, others)))
            for other in others:
                tape.cx(other, bit)
            heapq.heappush(column, (ready, bit))
        total.append(column[0][1] if column else tape.allocate(1)[0])
    return total


def _carry(tape: Tape, bit: int, others: Sequence[int]) -> int:
    """The carry of two or three qubits. Two others each gain `bit`, which leaves their XOR."""
    (carry,) = tape.allocate(1)
    if len(others) == 1:
        tape.ccx(bit, others[0], carry)
        return carry
    for other in others:
        tape.cx(bit, other)
    tape.ccx(others[0], others[1], carry)
    tape.cx(bit, carry)
    return carry
