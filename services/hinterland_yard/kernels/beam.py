"""One level of the beam search: rate every move from a set of bays, then make the best of them.

The guide rates each stack on its own, so a move is rated in constant time. A stack's rating is the cheapest way to
split it into a top part that is moved away and a bottom part that stays and offers its free slots to others.
"""

from math import inf
from typing import Annotated, Any

import numba
import numpy as np

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.arrays import Floats, Grids, Integers, Keys
from hinterland_yard.kernels.bay import (
    STACKS,
    TIERS,
    WINDOWS,
    Bay,
    bay_key,
    blocking,
    has_room,
    load,
    put,
    take,
)
from hinterland_yard.kernels.bounds import advance_bound, cheapest, look_ahead_bound
from hinterland_yard.kernels.table import Entries, find, store

GUIDE = np.dtype(
    [
        ("moving", "f8", WINDOWS),  # the cost of moving a container in advance, by its window
        ("staying", "f8", WINDOWS),  # the cost of leaving a blocker, by its window
        ("buried", "f8", WINDOWS),  # and on top of that, by the window that it blocks
        ("disorder", "f8"),  # for a blocker on a later blocker, since the two cannot land on one stack
        ("offer", "f8", (WINDOWS, TIERS)),  # the worth of a stack's free slots, by earliest window and height
        ("spoiled", "f8"),  # the share of that worth which each blocker in the stack leaves
        ("covered", "f8"),  # and each container that must first be moved away
        ("kept", "f8", (STACKS, TIERS)),  # the cost of the containers up to a tier, if they stay
        ("usable", "f8", (STACKS, TIERS)),
        ("cost", "f8", (STACKS, TIERS)),  # the rating up to a tier is this cost less this worth
        ("worth", "f8", (STACKS, TIERS)),
    ],
    align=True,
)
Guide = Annotated[Any, numba.from_dtype(GUIDE)]

CHILD = np.dtype([("move", "i8"), ("relocations", "f8"), ("blocking", "f8"), ("bound", "f8")])
"""`move` is (parent * stacks + source) * stacks + target; the others are lower bounds."""
Children = Annotated[Any, numba.from_dtype(CHILD)[::1]]


@step
def _rate(bay: Bay, guide: Guide, stack: int, tier: int) -> float:
    window, below = bay.window[stack, tier], tier - 1
    kept, usable, disorder = guide.kept[stack, below], guide.usable[stack, below], 0.0
    if window > bay.low[stack, tier]:
        disorder = guide.disorder if window < bay.window[stack, below] else 0.0
        kept += guide.staying[window] + guide.buried[bay.low[stack, tier]] + disorder
        usable *= guide.spoiled
    else:
        kept += bay.blocking[stack, tier] - bay.blocking[stack, below]
    guide.kept[stack, tier], guide.usable[stack, tier] = kept, usable
    cost, worth = guide.cost[stack, below] + guide.moving[window] + disorder, guide.worth[stack, below] * guide.covered
    offer = usable * guide.offer[bay.low[stack, tier], tier]
    if kept - offer < cost - worth:
        cost, worth = kept, offer
    guide.cost[stack, tier], guide.worth[stack, tier] = cost, worth
    return float(cost - worth)


@step
def _rating(guide: Guide, stack: int, tier: int) -> float:
    return float(guide.cost[stack, tier] - guide.worth[stack, tier])


@step
def _rate_bay(bay: Bay, guide: Guide) -> float:
    total = 0.0
    for stack in range(bay.stacks):
        guide.usable[stack, 0] = 1.0 if bay.limit[stack] else 0.0
        guide.worth[stack, 0] = guide.usable[stack, 0] * guide.offer[bay.ground, 0]
        for tier in range(1, bay.height[stack] + 1):
            _rate(bay, guide, stack, tier)
        total += _rating(guide, stack, bay.height[stack])
    return total


@kernel
def rate_moves(bay: Bay, guide: Guide, parents: Grids, allowed: float, ratings: Floats, keys: Keys) -> None:
    """A move keeps an infinite rating if it is impossible, or if `cheapest` reaches `allowed` after it."""
    stacks = bay.stacks
    for parent in range(len(parents)):
        load(bay, parents[parent])
        whole = _rate_bay(bay, guide)
        for source in range(stacks):
            height = bay.height[source]
            if height == 0:
                continue
            window = take(bay, source)
            rating = whole - _rating(guide, source, height) + _rating(guide, source, height - 1)
            bound, key = cheapest(bay), bay_key(bay)
            for target in range(stacks):
                if target != source and has_room(bay, target):
                    top, move = bay.height[target], (parent * stacks + source) * stacks + target
                    put(bay, target, window)
                    if bound - bay.cheapest[target, top] + bay.cheapest[target, top + 1] < allowed:
                        ratings[move] = rating - _rating(guide, target, top) + _rate(bay, guide, target, top + 1)
                        keys[move] = key - bay.key[target, top] + bay.key[target, top + 1]
                    take(bay, target)
            put(bay, source, window)


@step
def _copy_with_move(parents: Grids, move: int, grids: Grids, child: int) -> None:
    stacks, tiers = parents.shape[1], parents.shape[2]
    parent, source, target = move // (stacks * stacks), move // stacks % stacks, move % stacks
    top = free = 0
    for tier in range(tiers):
        top += parents[parent, source, tier] != 0
        free += parents[parent, target, tier] != 0
        for stack in range(stacks):
            grids[child, stack, tier] = parents[parent, stack, tier]
    grids[child, target, free], grids[child, source, top - 1] = parents[parent, source, top - 1], 0


@kernel
def make_moves(
    bay: Bay,
    parents: Grids,
    moves: Integers,
    keys: Keys,
    seen: Entries,
    alpha: float,
    moves_left: int,
    grids: Grids,
    children: Children,
) -> int:
    """Fill `grids` and `children` from the first of `moves` that lead to bays not `seen`. Gives how many."""
    count = 0
    for index in range(len(moves)):
        if count < len(grids) and find(seen, keys[moves[index]]) < 0:
            store(seen, keys[moves[index]], 0.0, False, 0.0)
            _copy_with_move(parents, moves[index], grids, count)
            load(bay, grids[count])
            child = children[count]
            child.move, child.blocking, child.bound = moves[index], blocking(bay), advance_bound(bay, alpha, moves_left)
            child.relocations = look_ahead_bound(bay, inf) if bay.tie_cost[1] else child.blocking
            count += 1
    return count
