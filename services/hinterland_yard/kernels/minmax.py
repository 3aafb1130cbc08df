"""The Expected Minmax policy, and its relocations by simulation."""

import math

import numpy as np

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.arrays import Grid, Key
from hinterland_yard.kernels.bay import (
    EPSILON,
    TIERS,
    WINDOWS,
    Bay,
    blocking,
    count_earliest,
    earliest_window,
    find_earliest,
    has_room,
    load,
    put,
    scramble,
    take,
)

RETURN_TRIP = 1.0
"""A blocker for which no stack has room leaves the bay, which counts as one more relocation."""
BATCH = 16
STANDARD_ERRORS = 2.5


@step
def pick(draw: Key, count: int) -> int:
    """A number below `count`, from the top 24 bits of a hash."""
    return (int(np.int64(draw >> np.uint64(40))) * count) >> 24


@step
def minmax_rank(bay: Bay, stack: int, window: int) -> int:
    """`Layout.minmax_rank` as one number."""
    height = bay.height[stack]
    low = bay.low[stack, height]
    choice = low * TIERS if low > window else (2 * WINDOWS - low) * TIERS + bay.ties[stack, height]
    return int(choice * TIERS - height)


@step
def _relocate(bay: Bay, source: int) -> float:
    window, target, least = take(bay, source), -1, 0
    for stack in range(bay.stacks):
        if stack != source and has_room(bay, stack):
            rank = minmax_rank(bay, stack, window)
            if target < 0 or rank < least:
                target, least = stack, rank
    return RETURN_TRIP if target < 0 else put(bay, target, window)


@step
def _empty_the_bay(bay: Bay, run: int) -> float:
    """Counts each container's chance of a relocation when it lands: the same mean as counting the relocations
    themselves, with far less variance."""
    total, draw = blocking(bay), scramble(np.uint64(1), run)
    while blocking(bay) > EPSILON:
        first = earliest_window(bay)
        draw = scramble(draw, first)
        place = find_earliest(bay, first, pick(draw, count_earliest(bay, first)))
        while bay.height[place // TIERS] > place % TIERS:
            total += _relocate(bay, place // TIERS)
        take(bay, place // TIERS)
    return total


@kernel
def simulate(bay: Bay, grid: Grid, runs: int, seed: int, give_up_above: float) -> float:
    """The mean over random orders of trucks, which is cut short once it is clearly above `give_up_above`."""
    total = squares = 0.0
    for run in range(1, runs + 1):
        load(bay, grid)
        relocations = _empty_the_bay(bay, (seed << 24) + run)
        total, squares = total + relocations, squares + relocations * relocations
        if run % BATCH == 0:
            error = math.sqrt(max(0.0, squares - total * total / run)) / run
            if total / run - STANDARD_ERRORS * error > give_up_above:
                return total / run
    return total / runs
