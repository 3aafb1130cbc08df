"""One level of the beam search that sorts a bay, guided by a small neural network.

A stack is described by features, each a kind and a window: two for each container, and three for the stack as a whole.
A feature is a row of a table. The sum of a bay's rows is the network's hidden layer, so a move changes only a few.
A container is *settled* if it and all below it are in order, and *loose* otherwise.
"""

from typing import Annotated, Any

import numba
import numpy as np

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.arrays import Grid, Grids, Keys
from hinterland_yard.kernels.bay import STACKS, TIERS, scramble
from hinterland_yard.kernels.shortlist import SORTED, Heap, is_detour, is_new, replace_worst

UNITS = 64
MOST_FREE, MOST_LOOSE, MOST_DEPTH, MOST_ROOM = 7, 5, 4, 3
"""Larger counts are the same to the network."""

# The first of each group of kinds. The window of a feature is that of the container named first.
NOTHING = 0
EMPTY_STACK = 1
SETTLED = 2  # by the slots above it
LOOSE = SETTLED + MOST_FREE + 1  # by whether it is the first, the latest so far, later than the one below, or neither
BURIED = LOOSE + 4  # the latest loose container, once for each that covers it
FOOT = BURIED + 1  # the top settled container, by the slots above it and the loose containers in them
TOP = FOOT + (MOST_FREE + 1) * (MOST_LOOSE + 1)  # by whether it is loose, and by the room above it
LATEST = TOP + 2 * (MOST_ROOM + 1)  # the latest loose container, by its depth
KINDS = LATEST + MOST_DEPTH + 1
PER_CONTAINER, PER_STACK = 2, 3

_SLOTS = (STACKS, TIERS + 1)
SORTER = np.dtype(
    [
        ("stacks", "i8"),
        ("max_height", "i8"),
        ("windows", "i8"),  # a feature's row is its kind * windows + its window
        ("bias", "i2", UNITS),
        ("output", "i2", UNITS),
        ("height", "i8", STACKS),
        # Each tier from 1 sums up its stack so far.
        ("window", "i8", _SLOTS),
        ("settled", "i8", _SLOTS),
        ("latest", "i8", _SLOTS),  # the tier of the latest loose container, or 0
        ("key", "u8", _SLOTS),
        ("rows", "u4", (*_SLOTS, PER_CONTAINER + PER_STACK)),
        ("hidden", "i2", UNITS),
        ("lifted", "i2", UNITS),  # the hidden layer while a container is in the air
        ("whole", "i2", (STACKS, UNITS)),  # the sum of each stack's own rows
    ],
    align=True,
)
Sorter = Annotated[Any, numba.from_dtype(SORTER)]


@step
def _describe(sorter: Sorter, stack: int, tier: int, window: int) -> None:
    """Sum up the stack as it would be with `window` at `tier`."""
    below, windows = tier - 1, sorter.windows
    settled, latest, under = sorter.settled[stack, below], sorter.latest[stack, below], sorter.window[stack, below]
    room, buried = sorter.max_height - tier, NOTHING
    if settled == below and (below == 0 or window <= under):
        settled, kind = tier, SETTLED + min(room, MOST_FREE)
    elif latest == 0 or window >= sorter.window[stack, latest]:
        kind, latest = LOOSE + (latest > 0), tier
    else:
        kind, buried = LOOSE + 2 + (window < under), BURIED * windows + sorter.window[stack, latest]
    sorter.window[stack, tier], sorter.settled[stack, tier], sorter.latest[stack, tier] = window, settled, latest
    sorter.key[stack, tier] = scramble(sorter.key[stack, below], window)

    foot = FOOT + min(sorter.max_height - settled, MOST_FREE) * (MOST_LOOSE + 1) + min(tier - settled, MOST_LOOSE)
    top = TOP + 2 * min(room, MOST_ROOM) + (settled < tier)
    deepest = (LATEST + min(tier - latest, MOST_DEPTH)) * windows + sorter.window[stack, latest]
    sorter.rows[stack, tier, 0] = kind * windows + window
    sorter.rows[stack, tier, 1] = buried
    sorter.rows[stack, tier, 2] = foot * windows + sorter.window[stack, settled]
    sorter.rows[stack, tier, 3] = top * windows + window
    sorter.rows[stack, tier, 4] = deepest if latest else NOTHING


@step
def _load(sorter: Sorter, grids: Grids, index: int) -> int:
    """Gives the number of loose containers."""
    loose = 0
    for stack in range(sorter.stacks):
        sorter.rows[stack, 0, PER_CONTAINER] = EMPTY_STACK * sorter.windows
        height = 0
        while height < sorter.max_height and grids[index, stack, height]:
            _describe(sorter, stack, height + 1, grids[index, stack, height])
            height += 1
        sorter.height[stack] = height
        loose += height - sorter.settled[stack, height]
    return loose


@kernel
def list_features(sorter: Sorter, grids: Grids, features: Grid) -> None:
    """The rows of each bay, for fitting the network. What is not needed of `features` stays as it is."""
    for index in range(len(grids)):
        _load(sorter, grids, index)
        count = 0
        for stack in range(sorter.stacks):
            height = sorter.height[stack]
            for tier in range(height + 1):
                for column in range(PER_CONTAINER + (PER_STACK if tier == height else 0)):
                    if sorter.rows[stack, tier, column] != NOTHING:
                        features[index, count] = sorter.rows[stack, tier, column]
                        count += 1


@step
def _sum_rows(sorter: Sorter, table: Grid) -> None:
    for unit in range(UNITS):
        sorter.hidden[unit] = sorter.bias[unit]
    for stack in range(sorter.stacks):
        height = sorter.height[stack]
        for tier in range(1, height + 1):
            own, buried = sorter.rows[stack, tier, 0], sorter.rows[stack, tier, 1]
            for unit in range(UNITS):
                sorter.hidden[unit] += table[own, unit] + table[buried, unit]
        foot, top, latest = sorter.rows[stack, height, 2], sorter.rows[stack, height, 3], sorter.rows[stack, height, 4]
        for unit in range(UNITS):
            whole = table[foot, unit] + table[top, unit] + table[latest, unit]
            sorter.whole[stack, unit] = whole
            sorter.hidden[unit] += whole


@step
def _lift(sorter: Sorter, table: Grid, stack: int) -> None:
    tier, rows = sorter.height[stack], sorter.rows
    own, buried = rows[stack, tier, 0], rows[stack, tier, 1]
    foot, top, latest = rows[stack, tier - 1, 2], rows[stack, tier - 1, 3], rows[stack, tier - 1, 4]
    for unit in range(UNITS):
        lost = sorter.whole[stack, unit] + table[own, unit] + table[buried, unit]
        sorter.lifted[unit] = sorter.hidden[unit] - lost + table[foot, unit] + table[top, unit] + table[latest, unit]


@step
def _rate_landing(sorter: Sorter, table: Grid, stack: int) -> int:
    tier, rows = sorter.height[stack] + 1, sorter.rows
    own, buried = rows[stack, tier, 0], rows[stack, tier, 1]
    foot, top, latest = rows[stack, tier, 2], rows[stack, tier, 3], rows[stack, tier, 4]
    # The narrow types let the compiler work on many units at once.
    rating = np.int32(0)
    for unit in range(UNITS):
        gained = table[own, unit] + table[buried, unit] + table[foot, unit] + table[top, unit] + table[latest, unit]
        hidden = max(np.int16(sorter.lifted[unit] - sorter.whole[stack, unit] + gained), np.int16(0))
        rating = np.int32(rating + np.int32(hidden) * np.int32(sorter.output[unit]))
    return int(rating)


@kernel
def best_moves(sorter: Sorter, table: Grid, beam: Grids, moves_left: int, seen: Keys, heap: Heap) -> None:
    """Keep in `heap` the best moves to bays not `seen` that may be sorted in `moves_left` more."""
    stacks = sorter.stacks
    for parent in range(len(beam)):
        loose, key = _load(sorter, beam, parent), np.uint64(0)
        _sum_rows(sorter, table)
        for stack in range(stacks):
            key += sorter.key[stack, sorter.height[stack]]
        for source in range(stacks):
            height = sorter.height[source]
            others_loose = loose - (sorter.settled[source, height] < height)
            if height == 0 or others_loose > moves_left:
                continue
            _lift(sorter, table, source)
            lifted_key = key - sorter.key[source, height] + sorter.key[source, height - 1]
            for target in range(stacks):
                tier = sorter.height[target] + 1
                if target == source or tier > sorter.max_height or is_detour(beam, parent, source, target):
                    continue
                _describe(sorter, target, tier, sorter.window[source, height])
                still_loose = others_loose + (sorter.settled[target, tier] < tier)
                if still_loose > moves_left:
                    continue
                rating = _rate_landing(sorter, table, target) if still_loose else SORTED
                if rating < heap[0].rating:
                    landed_key = lifted_key - sorter.key[target, tier - 1] + sorter.key[target, tier]
                    if is_new(seen, landed_key):
                        replace_worst(heap, rating, (parent * stacks + source) * stacks + target)
