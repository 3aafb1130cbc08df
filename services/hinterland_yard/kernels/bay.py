"""The bay that the kernels work on.

Arrays are indexed [stack, tier]. Tier 0 is the ground, and each tier above it sums up its stack so far, so a
container is put on or taken off in constant time. Windows start at FIRST_WINDOW: the numbers below it are kept
for containers whose trucks have arrived. A grid is the same bay in short: its windows, and 0 for a free slot.
"""

from typing import Annotated, Any

import numba
import numpy as np

from hinterland.solving.compiled import kernel, new_record, step
from hinterland_yard.kernels.arrays import Grid, Key
from hinterland_yard.layout import Layout

STACKS, TIERS = 32, 16
FIRST_WINDOW = 10
WINDOWS = 512
EPSILON = 1e-9
_SLOTS = (STACKS, TIERS)
_OPEN_KEY, _CLOSED_KEY = 0x9E3779B97F4A7C15, 0x2545F4914F6CDD1D
"""The hashes of an empty stack. Any two numbers would do."""

BAY = np.dtype(
    [
        ("stacks", "i8"),
        ("ground", "i8"),  # a window later than any container's
        ("price", "f8"),  # of a move in advance, in `cheapest`
        ("tie_cost", "f8", TIERS),  # the chance of blocking, on top of so many of the same window
        ("limit", "i8", STACKS),  # the height up to which containers may be put
        ("height", "i8", STACKS),
        ("window", "i8", _SLOTS),
        ("low", "i8", _SLOTS),  # the earliest window
        ("ties", "i8", _SLOTS),  # how many containers have it
        ("due", "i8", _SLOTS),  # the first window in which a container is sure to be relocated
        ("blocking", "f8", _SLOTS),  # how many containers are expected to be relocated at least once
        ("cheapest", "f8", _SLOTS),  # the least of `blocking` plus the price of taking off what is above
        ("key", "u8", _SLOTS),  # a hash
        ("level", "i8", STACKS),  # this and the next two are scratch space for the bounds
        ("reach", "i8", STACKS),
        ("pending", "i8", STACKS),
    ],
    align=True,
)
Bay = Annotated[Any, numba.from_dtype(BAY)]


def grid_of(layout: Layout) -> Grid:
    grid = np.zeros((len(layout.stacks), layout.max_height), np.int16)
    for row, stack in zip(grid, layout.ranked().stacks, strict=True):
        row[: len(stack)] = [FIRST_WINDOW - 1 + window for window in stack]
    return grid


def new_bay(layout: Layout, price: float = 1.0, ties_block: bool = True) -> Bay:
    bay, grid = new_record(BAY), grid_of(layout)
    limits = [0 if stack in layout.closed else layout.max_height for stack in range(len(grid))]
    bay["stacks"], bay["price"] = len(grid), price
    bay["ground"] = bay["low"][:, 0] = bay["due"][:, 0] = max(FIRST_WINDOW, grid.max() + 1)
    bay["tie_cost"] = ties_block * np.arange(TIERS) / np.arange(1, TIERS + 1)
    bay["limit"][: len(grid)] = limits
    bay["key"][: len(grid), 0] = [_OPEN_KEY if limit else _CLOSED_KEY for limit in limits]
    load(bay, grid)
    return bay


@step
def scramble(key: Key, number: int) -> Key:
    key = (key + np.uint64(number)) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(32))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(29))


@step
def put(bay: Bay, stack: int, window: int) -> float:
    """Gives the chance that the container will be relocated from there."""
    below = bay.height[stack]
    low, ties, due, chance = bay.low[stack, below], bay.ties[stack, below], bay.due[stack, below], 0.0
    if window > low:
        due, chance = low, 1.0
    elif window == low:
        ties, chance = ties + 1, bay.tie_cost[ties]
    else:
        low, ties = window, 1
    tier = bay.height[stack] = below + 1
    bay.window[stack, tier], bay.low[stack, tier], bay.ties[stack, tier], bay.due[stack, tier] = window, low, ties, due
    blocking = bay.blocking[stack, tier] = bay.blocking[stack, below] + chance
    bay.cheapest[stack, tier] = min(blocking, bay.cheapest[stack, below] + bay.price)
    bay.key[stack, tier] = scramble(bay.key[stack, below], window)
    return chance


@step
def take(bay: Bay, stack: int) -> int:
    bay.height[stack] -= 1
    return int(bay.window[stack, bay.height[stack] + 1])


@kernel
def load(bay: Bay, grid: Grid) -> None:
    for stack in range(bay.stacks):
        bay.height[stack] = 0
        for tier in range(grid.shape[1]):
            if grid[stack, tier] == 0:
                break
            put(bay, stack, grid[stack, tier])


@step
def has_room(bay: Bay, stack: int) -> bool:
    return bool(bay.height[stack] < bay.limit[stack])


@step
def bay_key(bay: Bay) -> Key:
    """The same for every order of the stacks."""
    key = np.uint64(0)
    for stack in range(bay.stacks):
        key += bay.key[stack, bay.height[stack]]
    return key


@kernel
def blocking(bay: Bay) -> float:
    total = 0.0
    for stack in range(bay.stacks):
        total += bay.blocking[stack, bay.height[stack]]
    return total


@step
def earliest_window(bay: Bay) -> int:
    first: int = bay.ground
    for stack in range(bay.stacks):
        first = min(first, bay.low[stack, bay.height[stack]])
    return first


@step
def count_earliest(bay: Bay, first: int) -> int:
    count = 0
    for stack in range(bay.stacks):
        if bay.low[stack, bay.height[stack]] == first:
            count += bay.ties[stack, bay.height[stack]]
    return count


@step
def find_earliest(bay: Bay, first: int, index: int) -> int:
    """The place, as stack * TIERS + tier, of one of the containers of the earliest window."""
    stack = 0
    while bay.low[stack, bay.height[stack]] != first or index >= bay.ties[stack, bay.height[stack]]:
        if bay.low[stack, bay.height[stack]] == first:
            index -= bay.ties[stack, bay.height[stack]]
        stack += 1
    tier: int = bay.height[stack]
    while bay.window[stack, tier] != first or bay.ties[stack, tier] != index + 1:
        tier -= 1
    return stack * TIERS + tier
