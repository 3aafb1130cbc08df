"""The exact search for the expected relocations of a bay: chance picks the trucks, and it picks the stacks.

It may look at a given number of bays. When those are spent it leaves what it has proven in the table, so that calling
it again carries on where it stopped.
"""

from math import inf

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.bay import (
    EPSILON,
    Bay,
    bay_key,
    blocking,
    earliest_window,
    has_room,
    put,
    take,
)
from hinterland_yard.kernels.bounds import look_ahead_bound
from hinterland_yard.kernels.minmax import RETURN_TRIP, minmax_rank
from hinterland_yard.kernels.table import Entries, find, store
from hinterland_yard.kernels.trucks import SCRATCH, Work, conceal, count_outcomes, put_back, retrieve_free, reveal

DEEPENING = 1.0


@step
def _is_choice(bay: Bay, source: int, target: int) -> bool:
    """Empty stacks are all alike, so only the first is tried."""
    for stack in range(0 if bay.height[target] else target):
        if bay.key[stack, bay.height[stack]] == bay.key[target, 0]:
            return False
    return target != source and has_room(bay, target)


@step
def _most_promising(bay: Bay, work: Work, base: int, window: int) -> int:
    """The stack with the least bound; between equals, the one that Expected Minmax prefers."""
    best = 0
    for stack in range(1, bay.stacks):
        lead = work.bounds[base + best] - work.bounds[base + stack]
        if lead > EPSILON or (lead > -EPSILON and minmax_rank(bay, stack, window) < minmax_rank(bay, best, window)):
            best = stack
    return best


@step
def _quick_bound(bay: Bay, work: Work, table: Entries, enough: float) -> float:
    work.looks_left -= 1
    bound = blocking(bay)
    if bound >= enough - EPSILON or bound < EPSILON:
        return bound
    retrieved = work.retrieved
    retrieve_free(bay, work)
    slot = find(table, bay_key(bay))
    bound = table[slot].value if slot >= 0 else look_ahead_bound(bay, enough - EPSILON)
    put_back(bay, work, retrieved)
    return bound


@step
def _bound_outcomes(bay: Bay, work: Work, table: Entries, base: int, first: int, outcomes: int) -> float:
    total = 0.0
    for outcome in range(outcomes):
        reveal(bay, work, first, outcome)
        work.bounds[base + outcome] = _quick_bound(bay, work, table, inf)
        total += work.bounds[base + outcome]
        conceal(bay, first)
    return total


@step
def _bound_landings(bay: Bay, work: Work, table: Entries, base: int, source: int, window: int, enough: float) -> None:
    for target in range(bay.stacks):
        work.bounds[base + target] = inf
        if _is_choice(bay, source, target):
            put(bay, target, window)
            work.bounds[base + target] = _quick_bound(bay, work, table, enough)
            take(bay, target)


@kernel
def expected(bay: Bay, work: Work, table: Entries, base: int, cutoff: float) -> float:
    """The optimum if it is below `cutoff` and looks are left; otherwise a lower bound.

    `base` is the first free place in `work.bounds`. numba lets a function call itself, but not two call each
    other, so both kinds of branching are here.
    """
    if blocking(bay) < EPSILON:
        return 0.0
    retrieved, looks_before = work.retrieved, work.looks_left
    source = retrieve_free(bay, work)
    key, first = bay_key(bay), earliest_window(bay)
    slot = find(table, key)
    value: float = table[slot].value if slot >= 0 else 0.0
    branches = count_outcomes(bay, work, first) if source < 0 else bay.stacks
    if base + branches >= SCRATCH:
        work.too_large, work.looks_left = True, -1
    if work.looks_left < 0 or value >= cutoff - EPSILON or (slot >= 0 and table[slot].exact):
        put_back(bay, work, retrieved)
        return value

    if source < 0:
        total = _bound_outcomes(bay, work, table, base, first, branches)
        for outcome in range(branches):
            if work.looks_left < 0 or total >= branches * (cutoff - EPSILON):
                break
            others = total - work.bounds[base + outcome]
            reveal(bay, work, first, outcome)
            total = max(total, others + expected(bay, work, table, base + branches, branches * cutoff - others))
            conceal(bay, first)
        value = max(value, total / branches)
    else:
        window, best = take(bay, source), cutoff - 1
        _bound_landings(bay, work, table, base, source, window, best)
        target = _most_promising(bay, work, base, window)
        if work.bounds[base + target] == inf:
            work.bounds[base + target] = best = RETURN_TRIP + expected(
                bay, work, table, base + branches, best - RETURN_TRIP
            )
        while work.looks_left >= 0 and work.bounds[base + target] < best - EPSILON:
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

    store(table, key, value, work.looks_left >= 0 and value < cutoff - EPSILON, looks_before - work.looks_left)
    put_back(bay, work, retrieved)
    return value
