"""A bay under stacking rules: its relocations by simulation, and one level of a beam search for moves in advance.

Here containers differ by more than their window, so a grid holds their numbers, from 1. Tier 0 is the ground.
`stacking.BayRules` states the same rules in plain Python.
"""

from typing import Annotated, Any

import numba
import numpy as np

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.arrays import Grids, Key, Keys
from hinterland_yard.kernels.bay import STACKS, TIERS, WINDOWS, scramble
from hinterland_yard.kernels.minmax import RETURN_TRIP, pick
from hinterland_yard.kernels.shortlist import SORTED, Heap, is_detour, is_new, replace_worst

NONE = -1
RATING_SCALE = 10_000
NO_SAFE_LANDING, NO_LANDING, ON_A_BLOCKER, FREE_SLOT, MOST_SLOTS = 0.35, 0.7, 0.6, 0.15, 3
"""What the beam adds for a blocker with such prospects, and for covering one in a sort; and what it takes off for each
of a few free slots on the latest container."""

RULED = np.dtype(
    [
        ("stacks", "i8"),
        ("max_height", "i8"),
        ("max_heavier", "f8"),
        ("sorting", "?"),
        ("nearer", "i8", STACKS),  # the next stack towards the aisle, or NONE
        ("farther", "i8", STACKS),
        ("window", "i8", WINDOWS),  # this and the next four are by container; the ground's window is the latest
        ("lot", "i8", WINDOWS),  # containers of one lot may leave in any order; 0 is no lot
        ("allowed", "i8", WINDOWS),  # a bit for each stack where it may be put
        ("kind", "i8", WINDOWS),  # only containers of one kind stand on each other
        ("weight", "f8", WINDOWS),  # not a number if unknown
        ("height", "i8", STACKS),
        ("container", "i8", (STACKS, TIERS)),
        ("first", "i8", (STACKS, TIERS)),  # the container that leaves first, up to this tier
        ("safe_until", "i8", STACKS),  # scratch space for the rating
    ],
    align=True,
)
Ruled = Annotated[Any, numba.from_dtype(RULED)]


@step
def _put(bay: Ruled, stack: int, container: int) -> None:
    tier, first = bay.height[stack] + 1, bay.first[stack, bay.height[stack]]
    bay.height[stack], bay.container[stack, tier] = tier, container
    bay.first[stack, tier] = container if bay.window[container] < bay.window[first] else first


@step
def _take(bay: Ruled, stack: int) -> int:
    bay.height[stack] -= 1
    return int(bay.container[stack, bay.height[stack] + 1])


@step
def _load(bay: Ruled, grids: Grids, index: int) -> None:
    for stack in range(bay.stacks):
        bay.height[stack] = 0
        while bay.height[stack] < bay.max_height and grids[index, stack, bay.height[stack]]:
            _put(bay, stack, grids[index, stack, bay.height[stack]])


@step
def _in_the_way(bay: Ruled, stack: int, tier: int) -> int:
    """The stack nearest the aisle that is too high to reach that slot over, or NONE."""
    found, other = NONE, bay.nearer[stack]
    while other != NONE:
        found, other = other if bay.height[other] >= tier else found, bay.nearer[other]
    return found


@step
def _first_blocked(bay: Ruled, stack: int, tier: int) -> int:
    """Of the containers that one in this slot is in the way of, the one that leaves first."""
    first, other = bay.first[stack, tier - 1], bay.farther[stack]
    while other != NONE:
        behind = bay.first[other, min(tier, bay.height[other])]
        first, other = behind if bay.window[behind] < bay.window[first] else first, bay.farther[other]
    return int(first)


@step
def _suits(bay: Ruled, stack: int, container: int) -> bool:
    under = bay.container[stack, bay.height[stack]]
    too_heavy = bay.weight[container] > bay.weight[under] + bay.max_heavier
    fits = under == 0 or (bay.kind[container] == bay.kind[under] and not too_heavy)
    return bool(fits and bay.height[stack] < bay.max_height and bay.allowed[container] >> stack & 1)


@step
def _may_put(bay: Ruled, stack: int, container: int) -> bool:
    return _suits(bay, stack, container) and _in_the_way(bay, stack, bay.height[stack] + 1) == NONE


@step
def _chance_of_blocking(bay: Ruled, container: int, blocked: int) -> float:
    if bay.window[container] != bay.window[blocked]:
        return 1.0 if bay.window[container] > bay.window[blocked] else 0.0
    return 0.0 if bay.sorting or bay.lot[container] == bay.lot[blocked] != 0 else 0.5


@step
def _landing(bay: Ruled, container: int, dug: int, tier: int) -> int:
    """By the min-max rule, among the stacks where it is out of the way of the slot that is dug out."""
    best, least = NONE, 0
    for stack in range(bay.stacks):
        if stack != dug and _may_put(bay, stack, container):
            blocked = _first_blocked(bay, stack, bay.height[stack] + 1)
            is_safe = _chance_of_blocking(bay, container, blocked) == 0
            rank = (bay.window[blocked] if is_safe else 2 * WINDOWS - bay.window[blocked]) * TIERS - bay.height[stack]
            other = bay.nearer[dug] if bay.height[stack] + 1 >= tier else NONE
            while other != NONE and other != stack:
                other = bay.nearer[other]
            if other == NONE and (best == NONE or rank < least):
                best, least = stack, rank
    return best


@step
def _call(bay: Ruled, draw: Key) -> int:
    """The slot, as stack * TIERS + tier, of the next container to leave, or NONE. Of a lot, the easiest is taken."""
    earliest, count, called = bay.window[0], 0, NONE
    for stack in range(bay.stacks):
        earliest = min(earliest, bay.window[bay.first[stack, bay.height[stack]]])
    for stack in range(bay.stacks):
        tier = bay.height[stack]
        while tier and bay.window[bay.first[stack, tier]] == earliest:
            if bay.window[bay.container[stack, tier]] == earliest:
                count += 1
                called = stack * TIERS + tier if pick(scramble(draw, count), count) == 0 else called
            tier -= 1
    lot, fewest = bay.lot[bay.container[called // TIERS, called % TIERS]] if count else 0, WINDOWS
    for stack in range(bay.stacks if lot else 0):
        for tier in range(1, bay.height[stack] + 1):
            if bay.lot[bay.container[stack, tier]] == lot:
                blockers, other = bay.height[stack] - tier, bay.nearer[stack]
                while other != NONE:
                    blockers, other = blockers + max(0, bay.height[other] - tier + 1), bay.nearer[other]
                if blockers < fewest:
                    called, fewest = stack * TIERS + tier, blockers
    return called


@kernel
def simulate_ruled(bay: Ruled, grids: Grids, runs: int, seed: int) -> float:
    """The mean relocations of `grids[0]` over random orders of trucks."""
    total = 0.0
    for run in range(runs):
        _load(bay, grids, 0)
        draw = scramble(np.uint64(1), (seed << 24) + run)
        called = _call(bay, draw)
        while called != NONE:
            dug, tier = divmod(called, TIERS)
            source = _in_the_way(bay, dug, tier)
            if source == NONE and bay.height[dug] == tier:
                draw = scramble(draw, _take(bay, dug))
                called = _call(bay, draw)
                continue
            container = _take(bay, dug if source == NONE else source)
            target = _landing(bay, container, dug, tier)
            total += 1 + RETURN_TRIP * (target == NONE)
            if target != NONE:
                _put(bay, target, container)
    return total / runs


@step
def _trouble_in_landing(bay: Ruled, source: int, container: int) -> float:
    trouble = NO_SAFE_LANDING + NO_LANDING
    for stack in range(bay.stacks):
        if stack != source and bay.safe_until[stack] and _suits(bay, stack, container):
            if bay.safe_until[stack] >= bay.window[container]:
                return 0.0
            trouble = NO_SAFE_LANDING
    return trouble


@step
def _rate(bay: Ruled) -> int:
    """A guess at the relocations to come, or SORTED if there are none."""
    rating, blockers = 0.0, 0.0
    for stack in range(bay.stacks):
        tier = bay.height[stack] + 1
        is_open = tier <= bay.max_height and _in_the_way(bay, stack, tier) == NONE
        bay.safe_until[stack] = bay.window[_first_blocked(bay, stack, tier)] if is_open else 0
        rating -= FREE_SLOT * min(bay.max_height - tier + 1, MOST_SLOTS) * bay.safe_until[stack] / bay.window[0]
    for stack in range(bay.stacks):
        blockers_before = blockers
        for tier in range(1, bay.height[stack] + 1):
            container = bay.container[stack, tier]
            chance = _chance_of_blocking(bay, container, _first_blocked(bay, stack, tier))
            if chance:
                rating += chance * (1 + _trouble_in_landing(bay, stack, container))
            elif bay.sorting and blockers > blockers_before:
                rating += ON_A_BLOCKER
            blockers += chance
    return int(RATING_SCALE * rating) if blockers else SORTED


@step
def _slot_key(stack: int, below: int, container: int) -> Key:
    """A bay's key is the sum of these."""
    return scramble(np.uint64((stack * TIERS + below) * WINDOWS), container)


@kernel
def best_ruled_moves(bay: Ruled, beam: Grids, seen: Keys, heap: Heap) -> None:
    """Keep in `heap` the best moves that the rules allow, to bays not `seen`."""
    stacks = bay.stacks
    for parent in range(len(beam)):
        _load(bay, beam, parent)
        key = np.uint64(0)
        for stack in range(stacks):
            for tier in range(bay.height[stack]):
                key += _slot_key(stack, tier, bay.container[stack, tier + 1])
        is_new(seen, key)
        for source in range(stacks):
            if bay.height[source] == 0 or _in_the_way(bay, source, bay.height[source]) != NONE:
                continue
            container = _take(bay, source)
            lifted_key = key - _slot_key(source, bay.height[source], container)
            for target in range(stacks):
                is_possible = target != source and _may_put(bay, target, container)
                if is_possible and not is_detour(beam, parent, source, target):
                    landed_key = lifted_key + _slot_key(target, bay.height[target], container)
                    _put(bay, target, container)
                    rating = _rate(bay)
                    if rating < heap[0].rating and is_new(seen, landed_key):
                        replace_worst(heap, rating, (parent * stacks + source) * stacks + target)
                    _take(bay, target)
            _put(bay, source, container)
