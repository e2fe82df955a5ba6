"""The exact mass of the good or the feasible strings.

A frontier of partial strings advances one variable at a time. Those that can no longer be feasible
or good are pruned, and those that leave the same budgets are merged. A frontier too large to hold
is split into parts that are finished one after another, so memory stays bounded.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbqs_compile.errors import InputError
from cbqs_compile.jit import kernel
from cbqs_compile.model.model import Bits
from cbqs_compile.problem.problem import Problem
from cbqs_compile.sampling.layout import FIRST_BOUND, REGRET, SCORE, Integers
from cbqs_compile.sampling.path import Path, fits, survivors, tilted_flip_chance
from cbqs_compile.sampling.sampler import Sampler
from cbqs_compile.sampling.wide import SLOWDOWN, interpreted
from cbqs_compile.sampling.words import insert, uniform, word

_FRONTIER_WORDS = 1 << 23
_PART_WORDS = 1 << 15
_WORDS_PER_STEP = 4
_LOOKS_PER_STEP = 8


@dataclass(frozen=True)
class Mass:
    """A probability. `empty` tells no strings at all from a mass too small for a float."""

    probability: float
    empty: bool
    steps: int
    drawn: Bits | None = None


class _Frontier(NamedTuple):
    slack: Integers  # by state and live budget
    mass: NDArray[np.float64]
    flips: NDArray[np.int64]  # by state, the bit set of one of its strings; or no columns

    def part(self, first: int, end: int) -> "_Frontier":
        return _Frontier(self.slack[first:end], self.mass[first:end], self.flips[first:end])


def good_mass(sampler: Sampler, limit: float, *, key: int | None = None) -> Mass | None:
    """P of the good strings, or None past the work limit. With a key, one is also drawn by P."""
    slack = sampler.path.slack.copy()
    slack[SCORE] -= sampler.needed
    slack[REGRET] += sampler.allowed_regret - sampler.layout.starts[REGRET]
    return _total_mass(sampler, slack, limit, key)


def feasible_mass(sampler: Sampler, limit: float) -> Mass | None:
    """P of the feasible strings, or None past the work limit."""
    if not sampler.layout.has_dead_ends():
        return Mass(1.0, False, 0)
    return _total_mass(sampler, sampler.path.slack, limit, None)


def past_the_limit(problem: Problem, limit: int, remedy: str) -> InputError:
    """The refusal of a sum that is too much work."""
    return InputError(
        f"{problem.model.source}: the exact good mass takes more than the work limit of {limit:,} "
        f"steps: use {remedy}, a tighter --threshold or a larger --work-limit"
    )


def _total_mass(sampler: Sampler, slack: Integers, limit: float, key: int | None) -> Mass | None:
    layout, path = sampler.layout, sampler.path
    extend, slowdown = (interpreted(_extend), SLOWDOWN) if layout.wide else (_extend, 1)
    opens = layout.position[layout.by_budget[layout.row[FIRST_BOUND:-1]]]
    closes = layout.position[layout.by_budget[layout.row[FIRST_BOUND + 1 :] - 1]]
    ample = layout.amount_after - path.after
    looks = max(1, 2 ** (layout.lookahead + 1) // _LOOKS_PER_STEP)
    words = 0 if key is None else layout.size // 64 + 1
    start = _Frontier(slack[None, :FIRST_BOUND].copy(), np.ones(1), np.zeros((1, words), np.int64))
    always = np.arange(FIRST_BOUND)
    waiting = [(0, always, start, _FRONTIER_WORDS)]
    total, steps, calls, chosen = 0.0, 0, 0, None
    while waiting:
        position, live, frontier, room = waiting.pop()
        count = len(frontier.mass)
        calls += 1
        if position == layout.size:
            # Only a model without variables gets here with a budget overdrawn.
            if frontier.slack.min() >= 0:
                total += float(frontier.mass.sum())
                if chosen is None or uniform(key or 0, -calls) * total <= frontier.mass.sum():
                    chosen = frontier.flips[0]
            continue
        weight = (len(live) + words) * looks * slowdown
        if count > max(1, room // weight):
            part = max(1, _PART_WORDS // weight)
            for first in range(0, count, part):
                piece = frontier.part(first, first + part)
                waiting.append((position, live, piece, 4 * _PART_WORDS))
            continue
        (rows,) = np.nonzero((opens <= position) & (position < closes))
        later = np.concatenate((always, rows + FIRST_BOUND))
        out = _Frontier(
            np.empty((2 * count + 1, len(later)), layout.dtype),
            np.empty(2 * count),
            np.empty((2 * count, words), np.int64),
        )
        coins = word(key, calls) if key is not None else 0
        kept, looked = extend(
            path, ample, slack.copy(), position, live, later, frontier, out, coins
        )
        touched = len(later) + int(path.column[position + 1] - path.column[position])
        work = count * touched // (2 * _WORDS_PER_STEP) + looked // _LOOKS_PER_STEP
        steps += slowdown * work + 200 + len(slack) // 32
        if steps > limit:
            return None
        if sampler.on_batch:
            sampler.on_batch(0)
        if kept:
            waiting.append((position + 1, later, out.part(0, kept), room))
    if chosen is None or key is None:
        return Mass(min(total, 1.0), chosen is None, steps)
    flips = np.unpackbits(chosen.astype("<i8").view(np.uint8), bitorder="little")
    drawn = layout.in_model_order(path.likely ^ flips[: layout.size])
    return Mass(min(total, 1.0), False, steps, drawn)


@kernel
def _extend(
    path: Path,
    ample: Integers,
    slack: Integers,
    position: int,
    live: NDArray[np.int64],
    later: NDArray[np.int64],
    old: _Frontier,
    new: _Frontier,
    key: int,
) -> tuple[int, int]:
    """Decide one variable in every state. Returns the new states' number and the look-ahead steps.

    Slack beyond `ample` can never be used, so it is cut off and more states become equal.
    """
    slot = np.full(len(slack), -1)
    for index in range(len(later)):
        slot[later[index]] = index
    buckets = 8
    while buckets < 4 * len(old.mass):
        buckets *= 2
    table = np.full(buckets, -1, np.int32)
    most = 1 << 30 if path.biased else 1
    kept, looked = 0, 0
    for state in range(len(old.mass)):
        for index in range(len(live)):
            slack[live[index]] = old.slack[state, index]
        if path.lookahead == 0:
            keeping = int(fits(path, slack, position, 0))
            flipping = int(fits(path, slack, position, 1))
        else:
            keeping, steps = survivors(path, slack, position, 0, most)
            flipping, more_steps = survivors(path, slack, position, 1, most)
            looked += steps + more_steps
        chance = 0.0 if keeping else 1.0
        if keeping and flipping:
            chance = tilted_flip_chance(path, position, keeping, flipping)
        for flip in range(int(keeping == 0), 1 + int(flipping > 0)):
            for index in range(len(later)):
                new.slack[kept, index] = slack[later[index]]
            least = 0
            for entry in range(path.column[position], path.column[position + 1]):
                left = slack[path.budget[entry]] + flip * path.change[entry]
                least |= left + path.after[entry]
                if slot[path.budget[entry]] >= 0:
                    new.slack[kept, slot[path.budget[entry]]] = min(left, ample[entry])
            if least < 0:
                continue
            # Regret only foretells what the other budgets decide, so it tells no states apart.
            digest = word(hash(new.slack[kept, SCORE]), 1)
            for index in range(FIRST_BOUND, len(later)):
                digest = word(digest ^ hash(new.slack[kept, index]), 1)
            bucket = digest & (buckets - 1)
            while table[bucket] >= 0:
                same = new.slack[table[bucket], SCORE] == new.slack[kept, SCORE]
                for index in range(FIRST_BOUND, len(later)):
                    same &= new.slack[table[bucket], index] == new.slack[kept, index]
                if same:
                    break
                bucket = (bucket + 1) & (buckets - 1)
            if table[bucket] < 0:
                table[bucket], new.mass[kept] = kept, 0.0
                kept += 1
            target = table[bucket]
            mass = old.mass[state] * (chance if flip else 1 - chance)
            new.mass[target] += mass
            # Each merged string stays as the state's own with its share of the mass.
            if new.flips.shape[1] and uniform(key, 2 * state + flip) * new.mass[target] <= mass:
                for index in range(new.flips.shape[1]):
                    new.flips[target, index] = old.flips[state, index]
                if flip:
                    insert(new.flips[target], position)
    return kept, looked
