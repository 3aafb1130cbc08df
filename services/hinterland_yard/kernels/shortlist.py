"""Keeps the best moves of one level of a beam search, and makes them.

A beam is indexed [bay, stack, tier]. After its top tier each stack holds when it last changed: that move's number if it
was the target, and the negative if it was the source.
"""

from typing import Annotated, Any

import numba
import numpy as np
from numpy.typing import NDArray

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.arrays import Grids, Integers, Key, Keys

RATED = np.dtype([("rating", "i8"), ("move", "i8")])
"""`move` is (parent * stacks + source) * stacks + target. A lower rating is better."""
Heap = Annotated[NDArray[Any], numba.from_dtype(RATED)[::1]]
UNRATED, SORTED = 2**62, -(2**62)


@step
def replace_worst(heap: Heap, rating: int, move: int) -> None:
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        if child + 1 < len(heap) and heap[child + 1].rating > heap[child].rating:
            child += 1
        if heap[child].rating <= rating:
            break
        heap[place].rating, heap[place].move = heap[child].rating, heap[child].move
        place = child
    heap[place].rating, heap[place].move = rating, move


@step
def is_new(seen: Keys, key: Key) -> bool:
    slot = key >> np.uint64(8) & np.uint64(len(seen) - 1)
    known, seen[slot] = seen[slot], key
    return bool(known != key)


@step
def is_detour(beam: Grids, parent: int, source: int, target: int) -> bool:
    """Whether the container has just landed, and could as well have gone straight to the target."""
    changed = beam.shape[2] - 1
    return bool(abs(beam[parent, target, changed]) <= beam[parent, source, changed] != 0)


@kernel
def make_moves(beam: Grids, moves: Integers, number: int, children: Grids) -> None:
    stacks, changed = beam.shape[1], beam.shape[2] - 1
    for child in range(len(moves)):
        parent, pair = divmod(moves[child], stacks * stacks)
        source, target = divmod(pair, stacks)
        top = free = 0
        for stack in range(stacks):
            for tier in range(changed + 1):
                children[child, stack, tier] = beam[parent, stack, tier]
        for tier in range(changed):
            top += beam[parent, source, tier] != 0
            free += beam[parent, target, tier] != 0
        children[child, target, free], children[child, source, top - 1] = beam[parent, source, top - 1], 0
        children[child, source, changed], children[child, target, changed] = -number, number
