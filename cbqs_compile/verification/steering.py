"""Flip bits until a weighted sum hits a target exactly, or as nearly as differencing gets."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# A move changes the sum by its first entry when its variables are flipped.
Move = tuple[int, tuple[int, ...]]

_MOVES_TO_PAIR = 256


def steer(
    string: NDArray[np.bool_],
    variables: Sequence[int],
    weights: Sequence[int],
    target: int,
    rng: np.random.Generator,
) -> None:
    """Change `string` at `variables` so that its weighted sum over them approaches `target`.

    Random flips close most of the gap. The rest is Karmarkar and Karp's differencing: two opposite
    moves of nearly equal size make one small move, and so on.
    """
    bits = string[list(variables)].tolist()
    gap = target - sum(w for w, bit in zip(weights, bits, strict=True) if bit)
    moves: list[Move] = [
        (-weights[k] if bits[k] else weights[k], (variables[k],))
        for k in rng.permutation(len(variables)).tolist()
    ]
    while gap and moves:
        unused = []
        for change, flips in moves:
            if abs(gap - change) < abs(gap):
                gap -= change
                string[list(flips)] ^= True
            elif change:
                unused.append((change, flips))
        moves = _differences(unused)


def _differences(moves: list[Move]) -> list[Move]:
    rising = [move for move in moves if move[0] > 0][:_MOVES_TO_PAIR]
    falling = [move for move in moves if move[0] < 0][:_MOVES_TO_PAIR]
    waiting: list[Move] = []
    pairs = []
    for change, flips in sorted(rising + falling, key=lambda move: abs(move[0])):
        if waiting and (waiting[-1][0] > 0) != (change > 0):
            opposite, more = waiting.pop()
            pairs.append((change + opposite, flips + more))
        else:
            waiting.append((change, flips))
    return sorted(pairs, key=lambda move: -abs(move[0]))
