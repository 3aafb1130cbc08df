"""The exact search for the expected relocations of a bay.

Chance picks the next truck (online), or the order of a whole window (batch), by giving the containers concerned
numbers below FIRST_WINDOW. The search picks a stack for each blocker. It runs on fuel: when that is spent it
leaves what it has proven in the table, so that calling it again carries on where it stopped.
"""

from math import inf
from typing import Annotated, Any

import numba
import numpy as np

from hinterland_yard.kernels.bay import (
    EPSILON,
    FIRST_WINDOW,
    STACKS,
    TIERS,
    Bay,
    bay_key,
    blocking,
    count_earliest,
    earliest_window,
    find_earliest,
    has_room,
    put,
    take,
)
from hinterland_yard.kernels.bounds import look_ahead_bound
from hinterland_yard.kernels.jit import inner, kernel
from hinterland_yard.kernels.minmax import RETURN_TRIP, minmax_rank
from hinterland_yard.kernels.table import Entries, find, store

LARGEST_BATCH = 8
SCRATCH = 2**16
DEEPENING = 1.0

WORK = np.dtype(
    [
        ("fuel", "i8"),  # how many more bays may be looked at
        ("batch", "?"),
        ("too_large", "?"),  # more fuel would not help
        ("called", "i8", LARGEST_BATCH),  # scratch space for `_reveal`
        ("retrieved", "i8"),
        ("trail", "i8", (STACKS * TIERS, 2)),  # the stack and window of each container retrieved
        ("bounds", "f8", SCRATCH),  # of the branches of every bay on the current path
    ],
    align=True,
)
Work = Annotated[Any, numba.from_dtype(WORK)]


@inner
def _retrieve_free(bay: Bay, work: Work) -> int:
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


@inner
def _put_back(bay: Bay, work: Work, retrieved: int) -> None:
    while work.retrieved > retrieved:
        work.retrieved -= 1
        put(bay, work.trail[work.retrieved, 0], work.trail[work.retrieved, 1])


@inner
def _renumber(bay: Bay, place: int, window: int) -> None:
    stack, lowest = place // TIERS, place % TIERS
    height, bay.height[stack] = bay.height[stack], lowest - 1
    bay.window[stack, lowest] = window
    for tier in range(lowest, height + 1):
        put(bay, stack, bay.window[stack, tier])


@inner
def _outcomes(bay: Bay, work: Work, first: int) -> int:
    count = count_earliest(bay, first)
    if work.batch:
        if count > LARGEST_BATCH:
            return SCRATCH
        for factor in range(2, count):
            count *= factor
    return count


@inner
def _reveal(bay: Bay, work: Work, first: int, outcome: int) -> None:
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


@inner
def _conceal(bay: Bay, first: int) -> None:
    for stack in range(bay.stacks):
        if bay.low[stack, bay.height[stack]] < FIRST_WINDOW:
            for tier in range(1, bay.height[stack] + 1):
                if bay.window[stack, tier] < FIRST_WINDOW:
                    _renumber(bay, stack * TIERS + tier, first)


@inner
def _is_choice(bay: Bay, source: int, target: int) -> bool:
    """Empty stacks are all alike, so only the first is tried."""
    for stack in range(0 if bay.height[target] else target):
        if bay.key[stack, bay.height[stack]] == bay.key[target, 0]:
            return False
    return target != source and has_room(bay, target)


@inner
def _most_promising(bay: Bay, work: Work, base: int, window: int) -> int:
    """The stack with the least bound; between equals, the one that Expected Minmax prefers."""
    best = 0
    for stack in range(1, bay.stacks):
        lead = work.bounds[base + best] - work.bounds[base + stack]
        if lead > EPSILON or (lead > -EPSILON and minmax_rank(bay, stack, window) < minmax_rank(bay, best, window)):
            best = stack
    return best


@inner
def _quick_bound(bay: Bay, work: Work, table: Entries, enough: float) -> float:
    work.fuel -= 1
    bound = blocking(bay)
    if bound >= enough - EPSILON or bound < EPSILON:
        return bound
    retrieved = work.retrieved
    _retrieve_free(bay, work)
    slot = find(table, bay_key(bay))
    bound = table[slot].value if slot >= 0 else look_ahead_bound(bay, enough - EPSILON)
    _put_back(bay, work, retrieved)
    return bound


@inner
def _bound_outcomes(bay: Bay, work: Work, table: Entries, base: int, first: int, outcomes: int) -> float:
    total = 0.0
    for outcome in range(outcomes):
        _reveal(bay, work, first, outcome)
        work.bounds[base + outcome] = _quick_bound(bay, work, table, inf)
        total += work.bounds[base + outcome]
        _conceal(bay, first)
    return total


@inner
def _bound_landings(bay: Bay, work: Work, table: Entries, base: int, source: int, window: int, enough: float) -> None:
    for target in range(bay.stacks):
        work.bounds[base + target] = inf
        if _is_choice(bay, source, target):
            put(bay, target, window)
            work.bounds[base + target] = _quick_bound(bay, work, table, enough)
            take(bay, target)


@kernel
def expected(bay: Bay, work: Work, table: Entries, base: int, cutoff: float) -> float:
    """The optimum if it is below `cutoff` and fuel is left; otherwise a lower bound.

    `base` is the first free place in `work.bounds`. numba lets a function call itself, but not two call each
    other, so both kinds of branching are here.
    """
    if blocking(bay) < EPSILON:
        return 0.0
    retrieved, fuel = work.retrieved, work.fuel
    source = _retrieve_free(bay, work)
    key, first = bay_key(bay), earliest_window(bay)
    slot = find(table, key)
    value: float = table[slot].value if slot >= 0 else 0.0
    branches = _outcomes(bay, work, first) if source < 0 else bay.stacks
    if base + branches >= SCRATCH:
        work.too_large, work.fuel = True, -1
    if work.fuel < 0 or value >= cutoff - EPSILON or (slot >= 0 and table[slot].exact):
        _put_back(bay, work, retrieved)
        return value

    if source < 0:
        total = _bound_outcomes(bay, work, table, base, first, branches)
        for outcome in range(branches):
            if work.fuel < 0 or total >= branches * (cutoff - EPSILON):
                break
            others = total - work.bounds[base + outcome]
            _reveal(bay, work, first, outcome)
            total = max(total, others + expected(bay, work, table, base + branches, branches * cutoff - others))
            _conceal(bay, first)
        value = max(value, total / branches)
    else:
        window, best = take(bay, source), cutoff - 1
        _bound_landings(bay, work, table, base, source, window, best)
        target = _most_promising(bay, work, base, window)
        if work.bounds[base + target] == inf:
            work.bounds[base + target] = best = RETURN_TRIP + expected(
                bay, work, table, base + branches, best - RETURN_TRIP
            )
        while work.fuel >= 0 and work.bounds[base + target] < best - EPSILON:
            bound = work.bounds[base + target]
            limit = min(best, bound + DEEPENING)
            put(bay, target, window)
            bound = work.bounds[base + target] = max(bound, expected(bay, work, table, base + branches, limit))
            take(bay, target)
            if bound < limit - EPSILON:
                best = bound
            target = _most_promising(bay, work, base, window)
        put(bay, source, window)
        value = max(value, 1 + work.bounds[base + target])

    store(table, key, value, work.fuel >= 0 and value < cutoff - EPSILON, fuel - work.fuel)
    _put_back(bay, work, retrieved)
    return value
