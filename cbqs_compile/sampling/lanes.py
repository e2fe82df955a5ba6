"""The sampler for weak bias or mixing: many samples side by side, one variable at a time.

Each inner loop runs over the lanes without a branch, so that it compiles to vector instructions.
A lane flips where its *lean* is negative: that is its coin less the flip's chance, or a huge number
for a forced move. A dead end needs no flag: some budget goes below zero and stays there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbqs_compile.jit import kernel
from cbqs_compile.problem.biasing import MAX_TILT
from cbqs_compile.sampling.helpers import helper
from cbqs_compile.sampling.layout import FIRST_BOUND, REGRET, SCORE
from cbqs_compile.sampling.path import Path, survivors, tilted_flip_chance, window_end
from cbqs_compile.sampling.words import COIN_RANGE, coin_of, word

Words = NDArray[np.int64]

LANES = 256
_GIVE_UP_EVERY = 16
_FORCED = 2**62
_MOST_WORDS = 1 << 20


class Lanes(NamedTuple):
    """The working memory of `draw_lanes`."""

    slack: Words  # by budget and lane
    floor: Words  # by budget: its least slack in any lane
    own: Words  # by lane: its random stream
    word: Words
    lean: Words
    unsure: Words  # by lane: negative where the look-ahead may change the decision
    one_slack: Words  # by budget: the slack of the lane that looks ahead
    seen: Words  # by budget: the last position at which its window was tested


def new_lanes(budgets: int, samples: int) -> Lanes:
    """Working memory for some samples, within a bound for models of many rows."""
    width = min(samples, LANES, max(16, _MOST_WORDS // budgets // 16 * 16))
    own, words, lean, unsure = _aligned(4, width)
    floor, one_slack, seen = np.empty((3, budgets), np.int64)
    return Lanes(_aligned(budgets, width), floor, own, words, lean, unsure, one_slack, seen)


def _aligned(rows: int, width: int) -> Words:
    """Rows that start on cache lines, since a vector across two lines costs double."""
    memory = np.empty(rows * width + 8, np.int64)
    first = -memory.ctypes.data % 64 // 8
    return memory[first : first + rows * width].reshape(rows, width)


@kernel
def draw_lanes(
    path: Path,
    lanes: Lanes,
    key: int,
    first: int,
    spare_regret: int,
    scores: Words,
    decisions: NDArray[np.uint8],
) -> None:
    """Fill `scores` for the samples from `first` on, with -1 for infeasible or hopeless ones.

    `decisions`, unless empty, receives the first sample of the last batch.
    """
    slack, lean, width = lanes.slack, lanes.lean, len(lanes.own)
    pruning = spare_regret < path.slack[REGRET]
    for done in range(0, len(scores), width):
        for lane in range(width):
            lanes.own[lane] = word(key, first + done + lane)
        for budget in range(len(slack)):
            start = spare_regret if budget == REGRET else path.slack[budget]
            lanes.floor[budget], lanes.seen[budget] = start, -1
            for lane in range(width):
                slack[budget, lane] = start
        for position in range(len(path.likely)):
            below = _coins_below(path.flip_chance[position, MAX_TILT])
            _toss(lanes, position, below)
            _force(path, lanes, position)
            if path.lookahead and _find_unsure(path, lanes, position, below):
                _look_ahead(path, lanes, position, below)
            _spend(path, lanes, position, pruning)
            if len(decisions):
                decisions[position] = path.likely[position] ^ (lean[0] < 0)
            if pruning and position % _GIVE_UP_EVERY == 0 and _all_hopeless(path, lanes, position):
                for lane in range(width):
                    slack[REGRET, lane] = -1
                break
        for budget in range(REGRET if pruning else FIRST_BOUND, len(slack)):
            for lane in range(width):
                slack[SCORE, lane] |= slack[budget, lane] >> 63
        for lane in range(min(width, len(scores) - done)):
            scores[done + lane] = slack[SCORE, lane]


@helper
def _coins_below(chance: float) -> int:
    return int(chance * COIN_RANGE)


@helper
def _toss(lanes: Lanes, position: int, below: int) -> None:
    """A word serves two positions, each with one half as the leading bits of its coin."""
    if position % 2:
        for lane in range(len(lanes.lean)):
            lanes.lean[lane] = (lanes.word[lane] << 21 & COIN_RANGE - 1) - below
    else:
        for lane in range(len(lanes.lean)):
            lanes.word[lane] = bits = word(lanes.own[lane], position)
            lanes.lean[lane] = coin_of(bits) - below


@helper
def _force(path: Path, lanes: Lanes, position: int) -> None:
    """Take the other value wherever one does not fit."""
    for entry in range(path.column[position], path.tested_end[position]):
        row, change = path.budget[entry], path.change[entry]
        least = -path.after[entry] - min(change, 0)
        if lanes.floor[row] < least:
            forced = _FORCED if change < 0 else -_FORCED
            for lane in range(len(lanes.lean)):
                free = lanes.lean[lane]
                lanes.lean[lane] = forced if lanes.slack[row, lane] < least else free


@helper
def _spend(path: Path, lanes: Lanes, position: int, pruning: bool) -> None:
    for entry in range(path.column[position], path.column[position + 1]):
        row, change = path.budget[entry], path.change[entry]
        if pruning or row != REGRET:
            for lane in range(len(lanes.lean)):
                lanes.slack[row, lane] += change if lanes.lean[lane] < 0 else 0
            lanes.floor[row] += min(change, 0)
            if position % 16 == 0:
                floor = _FORCED
                for lane in range(len(lanes.lean)):
                    floor = min(floor, lanes.slack[row, lane])
                lanes.floor[row] = floor


@helper
def _all_hopeless(path: Path, lanes: Lanes, position: int) -> bool:
    after, signs = path.after[path.column[position + 1] - 1 - REGRET], -1
    for lane in range(len(lanes.lean)):
        signs &= lanes.slack[REGRET, lane] + after
    return signs < 0


@helper
def _may_trap(path: Path, lanes: Lanes, position: int) -> bool:
    """Whether both values of some later variable in the window spend budgets that are short."""
    for later in range(position + 1, window_end(path, position)):
        keeping = flipping = False
        for entry in range(path.column[later], path.tested_end[later]):
            if lanes.floor[path.budget[entry]] < path.enough[entry]:
                keeping |= path.change[entry] > 0
                flipping |= path.change[entry] < 0
        if keeping and flipping:
            return True
    return False


@helper
def _find_unsure(path: Path, lanes: Lanes, position: int, below: int) -> bool:
    """Mark the lanes that are free to choose and short of a budget, if that can matter."""
    low, high = -COIN_RANGE, COIN_RANGE
    if not _may_trap(path, lanes, position):
        if not path.biased:
            return False
        # Both values survive, and only coins between the extreme tilts depend on the counts.
        ends = path.flip_chance[position, 0], path.flip_chance[position, -1]
        low, high = _coins_below(min(ends)) - below, _coins_below(max(ends)) - below
    marks, kept = 0, 0
    for later in range(window_end(path, position) - 1, position, -1):
        for entry in range(path.column[later], path.tested_end[later]):
            row, enough = path.budget[entry], path.enough[entry]
            if lanes.floor[row] < enough and lanes.seen[row] != position:
                lanes.seen[row] = position
                for lane in range(len(lanes.lean)):
                    within = (lanes.lean[lane] - high) & (low - 1 - lanes.lean[lane])
                    mark = within & (lanes.slack[row, lane] - enough) | lanes.unsure[lane] & kept
                    lanes.unsure[lane] = mark
                    marks |= mark
                kept = -1
    return marks < 0


@helper
def _look_ahead(path: Path, lanes: Lanes, position: int, below: int) -> None:
    """Decide the unsure lanes one by one."""
    slack, most = lanes.one_slack, 1 << 30 if path.biased else 1
    for lane in range(len(lanes.lean)):
        if lanes.unsure[lane] >= 0:
            continue
        for entry in range(path.column[position], path.column[window_end(path, position)]):
            slack[path.budget[entry]] = lanes.slack[path.budget[entry], lane]
        keeping = survivors(path, slack, position, 0, most)[0]
        flipping = survivors(path, slack, position, 1, most)[0]
        if keeping and flipping:
            chance = tilted_flip_chance(path, position, keeping, flipping)
            lanes.lean[lane] += below - _coins_below(chance)
        else:
            lanes.lean[lane] = -_FORCED if flipping else _FORCED
