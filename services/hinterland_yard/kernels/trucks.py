"""What trucks do to a bay during the exact search, and how to undo it.

Chance picks the next truck (online), or the order of a whole window (batch), by giving the containers concerned
numbers below FIRST_WINDOW.
"""

from typing import Annotated, Any

import numba
import numpy as np

from hinterland.solving.compiled import step
from hinterland_yard.kernels.bay import (
    FIRST_WINDOW,
    STACKS,
    TIERS,
    Bay,
    count_earliest,
    earliest_window,
    find_earliest,
    put,
    take,
)

LARGEST_BATCH = 8
SCRATCH = 2**16

WORK = np.dtype(
    [
        ("looks_left", "i8"),  # how many more bays may be looked at
        ("batch", "?"),
        ("too_large", "?"),  # more looks would not help
        ("called", "i8", LARGEST_BATCH),  # scratch space for `reveal`
        ("retrieved", "i8"),
        ("trail", "i8", (STACKS * TIERS, 2)),  # the stack and window of each container retrieved
        ("bounds", "f8", SCRATCH),  # of the branches of every bay on the current path
    ],
    align=True,
)
Work = Annotated[Any, numba.from_dtype(WORK)]


@step
def retrieve_free(bay: Bay, work: Work) -> int:
    """Retrieve while the next container is known and on top. Gives its stack, or -1 if chance must pick it."""
    first = earliest_window(bay)
    while first < bay.ground and count_earliest(bay, first) == 1:
        stack = 0
        while bay.low[stack, bay.height[stack]] != first:
            stack += 1
        if bay.window[stack, bay.height[stack]] != first:
            return stack
        work.trail[work.retrieved, 0], work.trail[work.retrieved, 1] = stack, take(bay, stack)
        work.retrieved += 1
        first = earliest_window(bay)
    return -1


@step
def put_back(bay: Bay, work: Work, retrieved: int) -> None:
    while work.retrieved > retrieved:
        work.retrieved -= 1
        put(bay, work.trail[work.retrieved, 0], work.trail[work.retrieved, 1])


@step
def _renumber(bay: Bay, place: int, window: int) -> None:
    stack, lowest = place // TIERS, place % TIERS
    height, bay.height[stack] = bay.height[stack], lowest - 1
    bay.window[stack, lowest] = window
    for tier in range(lowest, height + 1):
        put(bay, stack, bay.window[stack, tier])


@step
def count_outcomes(bay: Bay, work: Work, first: int) -> int:
    count = count_earliest(bay, first)
    if work.batch:
        if count > LARGEST_BATCH:
            return SCRATCH
        for factor in range(2, count):
            count *= factor
    return count


@step
def reveal(bay: Bay, work: Work, first: int, outcome: int) -> None:
    """Online, an outcome is a container; in a batch it is a permutation, in the factorial number system."""
    count = count_earliest(bay, first)
    called = count if work.batch else 1
    for turn in range(called):
        work.called[turn] = find_earliest(bay, first, turn if work.batch else outcome)
    for turn in range(called):
        pick = turn + outcome % (called - turn)
        outcome //= called - turn
        place, work.called[pick] = work.called[pick], work.called[turn]
        _renumber(bay, place, 1 + turn)


@step
def conceal(bay: Bay, first: int) -> None:
    for stack in range(bay.stacks):
        if bay.low[stack, bay.height[stack]] < FIRST_WINDOW:
            for tier in range(1, bay.height[stack] + 1):
                if bay.window[stack, tier] < FIRST_WINDOW:
                    _renumber(bay, stack * TIERS + tier, first)
