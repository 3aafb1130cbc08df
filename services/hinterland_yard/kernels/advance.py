"""The exact search for moves in advance: depth first, below a threshold that the caller raises step by step."""

from typing import Annotated, Any

import numba
import numpy as np

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.bay import EPSILON, Bay, bay_key, blocking, has_room, put, scramble, take
from hinterland_yard.kernels.bounds import advance_bound, cheapest, look_ahead_bound
from hinterland_yard.kernels.limits import MOST_MOVES
from hinterland_yard.kernels.relocation import expected
from hinterland_yard.kernels.table import Entries, find, store
from hinterland_yard.kernels.trucks import Work

PROOF = np.dtype(
    [
        ("alpha", "f8"),
        ("max_moves", "i8"),
        ("sorting", "?"),
        ("threshold", "f8"),  # only cheaper plans are looked for; it drops to each one that is found
        ("path", "i8", (MOST_MOVES + 1, 2)),
        ("found", "i8"),  # the number of moves in `best`, or -1
        ("best", "i8", (MOST_MOVES + 1, 2)),
    ],
    align=True,
)
Proof = Annotated[Any, numba.from_dtype(PROOF)]


@step
def _try_stopping(bay: Bay, proof: Proof, work: Work, table: Entries, depth: int) -> None:
    allowed = proof.threshold - proof.alpha * depth
    left = blocking(bay)
    if left < allowed - EPSILON and not proof.sorting:
        left = look_ahead_bound(bay, allowed)
        if left < allowed - EPSILON:
            left = expected(bay, work, table, 0, allowed)
    if left < allowed - EPSILON and work.looks_left >= 0:
        proof.threshold, proof.found = proof.alpha * depth + left, depth
        for move in range(depth):
            proof.best[move, 0], proof.best[move, 1] = proof.path[move, 0], proof.path[move, 1]


@kernel
def explore(bay: Bay, proof: Proof, work: Work, table: Entries, depth: int) -> None:
    """Try every plan that starts with `proof.path[:depth]` and may cost less than the threshold.

    The table holds, beside the relocation search's entries, the allowance with which each bay was explored.
    """
    moves_left, looks_before = proof.max_moves - depth, work.looks_left
    allowed = proof.threshold - proof.alpha * depth
    work.looks_left -= 1
    if advance_bound(bay, proof.alpha, moves_left) >= allowed - EPSILON:
        return
    key = scramble(bay_key(bay), moves_left if proof.max_moves < MOST_MOVES else MOST_MOVES)
    slot = find(table, key)
    explored = table[slot].value if slot >= 0 else 0.0
    if explored >= allowed - EPSILON:
        return
    store(table, key, allowed, False, 0.0)
    _try_stopping(bay, proof, work, table, depth)
    rebate = (bay.price - proof.alpha) * (moves_left - 1)
    for source in range(bay.stacks if moves_left else 0):
        # Moving one container twice in a row is never better than moving it once.
        if bay.height[source] == 0 or (depth and proof.path[depth - 1, 1] == source):
            continue
        window = take(bay, source)
        without = cheapest(bay) - rebate + proof.alpha * (depth + 1)
        for target in range(bay.stacks):
            if (
                target != source
                and has_room(bay, target)
                and work.looks_left >= 0
                and without < proof.threshold - EPSILON
            ):
                others = without - bay.cheapest[target, bay.height[target]]
                put(bay, target, window)
                if others + bay.cheapest[target, bay.height[target]] < proof.threshold - EPSILON:
                    proof.path[depth, 0], proof.path[depth, 1] = source, target
                    explore(bay, proof, work, table, depth + 1)
                take(bay, target)
        put(bay, source, window)
    finished = min(allowed, proof.threshold - proof.alpha * depth)
    store(table, key, finished if work.looks_left >= 0 else explored, False, looks_before - work.looks_left)
