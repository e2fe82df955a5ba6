"""The sampler for weak bias or mixing: many samples side by side, one variable at a time.

Each inner loop runs over the lanes without a branch, so that it compiles to vector instructions.
A dead end needs no flag: some budget goes below zero and stays there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbqs_compile.jit import inlined, kernel
from cbqs_compile.problem.biasing import MAX_TILT
from cbqs_compile.sampling.layout import REGRET, SCORE, Layout
from cbqs_compile.sampling.path import Path
from cbqs_compile.sampling.words import COIN_RANGE, coin, word

Words = NDArray[np.int64]

LANES = 128
_GIVE_UP_EVERY = 16


class Lanes(NamedTuple):
    """The tables of `draw_lanes`. Budgets that never live at the same time share a slot."""

    column: NDArray[np.uint32]
    budget: NDArray[np.uint32]
    value: NDArray[np.uint8]
    amount: Words
    may_bind: NDArray[np.bool_]  # by entry: branched on, and not sure to fit
    starts: Words
    below: Words  # by position and tilt: the coins below this give 1
    tilts: NDArray[np.uint8]
    lookahead: int
    biased: bool


def lanes_of(layout: Layout, path: Path) -> Lanes:
    """The tables of `draw_lanes` for a path."""
    worst = layout.totals[layout.budget] - layout.amount_after
    flips = np.rint(path.flip_chance * COIN_RANGE).astype(np.int64)
    return Lanes(
        column=layout.column,
        budget=layout.budget,
        value=layout.value,
        amount=layout.amount,
        may_bind=layout.branched[layout.budget] & (worst > layout.starts[layout.budget]),
        starts=layout.starts,
        below=np.where(path.likely[:, None], COIN_RANGE - flips, flips),
        tilts=layout.tilts,
        lookahead=layout.lookahead,
        biased=path.biased,
    )


@kernel
def draw_lanes(
    tables: Lanes,
    key: int,
    first: int,
    allowed_regret: int,
    scores: Words,
    decisions: NDArray[np.uint8],
) -> None:
    """Fill `scores` for the samples from `first` on, with -1 for infeasible or hopeless ones.

    `decisions`, unless empty, receives the first sample of the last batch.
    """
    width = min(LANES, len(scores))
    left = np.empty((len(tables.starts), width), np.int64)
    own, ones = np.empty(width, np.int64), np.empty(width, np.int64)
    pruning = allowed_regret < tables.starts[REGRET]
    for done in range(0, len(scores), width):
        for lane in range(width):
            own[lane] = word(key, first + done + lane)
        for budget in range(len(left)):
            start = allowed_regret if budget == REGRET else tables.starts[budget]
            for lane in range(width):
                left[budget, lane] = start
        for position in range(len(tables.below)):
            below = tables.below[position, MAX_TILT]
            for lane in range(width):
                ones[lane] = (coin(own[lane], position) - below) >> 63
            for entry in range(tables.column[position], tables.column[position + 1]):
                if tables.may_bind[entry]:
                    row, amount = tables.budget[entry], tables.amount[entry]
                    other = np.int64(tables.value[entry]) - 1
                    for lane in range(width):
                        ones[lane] = other if left[row, lane] < amount else ones[lane]
            for entry in range(tables.column[position], tables.column[position + 1]):
                row, amount = tables.budget[entry], tables.amount[entry]
                if pruning or row != REGRET:
                    other = np.int64(tables.value[entry]) - 1
                    for lane in range(width):
                        left[row, lane] -= (ones[lane] ^ other) & amount
            if len(decisions):
                decisions[position] = ones[0] & 1
            if pruning and position % _GIVE_UP_EVERY == 0 and _all_negative(left, REGRET):
                break
        for budget in range(REGRET, len(left)):
            for lane in range(width):
                left[SCORE, lane] |= left[budget, lane] >> 63
        for lane in range(min(width, len(scores) - done)):
            scores[done + lane] = left[SCORE, lane]


@inlined
def _all_negative(left: Words, row: int) -> bool:
    signs = -1
    for lane in range(left.shape[1]):
        signs &= left[row, lane]
    return signs < 0
