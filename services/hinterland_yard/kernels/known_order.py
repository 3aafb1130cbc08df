"""The searches for the relocations of a bay whose order is known, and that always has room to dig.

Containers are numbered from 1 in the order in which they leave, and 0 is the ground. A set of containers is the bits
of one integer, so a bay holds at most MOST_CONTAINERS. A container is *clear* if no earlier one stands under it. The
*reach* of a bay is the set of the earliest containers of its stacks with room: a blocker is safe on any later one.
"""

from typing import Annotated, Any

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.arrays import Grids, Integers, Key, Keys
from hinterland_yard.kernels.bay import STACKS, TIERS, scramble
from hinterland_yard.kernels.table import Entries, find, store
from hinterland_yard.kernels.trucks import Work

MOST_CONTAINERS = 61
NEVER = MOST_CONTAINERS + 1
"""When the ground leaves."""
NO_LIMIT = 2**30
BOUND_WEIGHT = 2
"""In the beam's rating of a bay, against 1 for the relocations of the min-max rule."""

ORDERED = np.dtype(
    [
        ("stacks", "i8"),
        ("max_height", "i8"),
        ("clear", "i8"),
        ("blockers", "i8"),  # how many containers are not clear
        ("top", "i8", STACKS),
        ("height", "i8", STACKS),
        ("stack", "i8", NEVER),  # this and the next five are by container
        ("under", "i8", NEVER),
        ("over", "i8", NEVER),
        ("low", "i8", NEVER),  # the earliest of it and those under it
        ("key", "u8", NEVER),  # a hash of the same
        ("landed", "i8", NEVER),  # the number of the move that brought it, or 0
        ("changed", "i8", STACKS),  # the number of the last move before or with which the stack changed
        ("fewest", "i8"),  # the relocations of the best way known
        ("target", "i8"),  # the exact search looks for a way with so many
        ("trail", "i8", (NEVER, 2)),  # for each container that left: the one that left before, and `changed` then
        ("last_left", "i8"),
        ("dug", "i8", TIERS),  # the blockers of one dig, from the lowest
        ("first_dig", "i8"),  # the share of the next dig in the last result of `_second_moves`
    ],
    align=True,
)
Ordered = Annotated[Any, numba.from_dtype(ORDERED)]


@step
def _put(bay: Ordered, stack: int, container: int) -> None:
    under = bay.top[stack]
    bay.stack[container], bay.under[container], bay.over[container], bay.over[under] = stack, under, 0, container
    bay.low[container], bay.key[container] = min(container, bay.low[under]), scramble(bay.key[under], container)
    bay.top[stack] = container
    bay.height[stack] += 1
    bay.clear |= int(container < bay.low[under]) << container
    bay.blockers += container > bay.low[under]


@step
def _take(bay: Ordered, stack: int) -> int:
    container = bay.top[stack]
    bay.top[stack], bay.over[bay.under[container]] = bay.under[container], 0
    bay.height[stack] -= 1
    bay.clear &= ~(1 << container)
    bay.blockers -= bay.low[container] < container
    return int(container)


@kernel
def load(bay: Ordered, grids: Grids, index: int) -> None:
    bay.stacks, bay.max_height = grids.shape[1], grids.shape[2]
    bay.clear = bay.blockers = bay.last_left = 0
    bay.low[0] = NEVER
    for stack in range(bay.stacks):
        bay.top[stack] = bay.height[stack] = bay.changed[stack] = 0
        for tier in range(bay.max_height):
            if grids[index, stack, tier]:
                _put(bay, stack, grids[index, stack, tier])
                bay.landed[grids[index, stack, tier]] = 0


@step
def _key(bay: Ordered) -> Key:
    key = np.uint64(0)
    for stack in range(bay.stacks):
        key += bay.key[bay.top[stack]]
    return key


@step
def _retrieve_free(bay: Ordered, moves_made: int) -> int:
    """Retrieve while the next container is on top. Gives the one that is buried. The bay must have a blocker."""
    while not bay.over[trailing_zeros(bay.clear)]:
        stack = bay.stack[trailing_zeros(bay.clear)]
        container = _take(bay, stack)
        bay.trail[container, 0], bay.trail[container, 1] = bay.last_left, bay.changed[stack]
        bay.last_left, bay.changed[stack] = container, moves_made
    return int(trailing_zeros(bay.clear))


@step
def _put_back(bay: Ordered, last_left: int) -> None:
    while bay.last_left != last_left:
        container = bay.last_left
        _put(bay, bay.stack[container], container)
        bay.last_left, bay.changed[bay.stack[container]] = bay.trail[container, 0], bay.trail[container, 1]


@step
def _reach(bay: Ordered) -> int:
    reach = 0
    for stack in range(bay.stacks):
        reach |= int(0 < bay.height[stack] < bay.max_height) << bay.low[bay.top[stack]]
    return reach


@step
def _empty_stacks(bay: Ordered) -> int:
    count = 0
    for stack in range(bay.stacks):
        count += bay.height[stack] == 0
    return count


@step
def _bad_landings(bay: Ordered, count: int, reach: int, empty: int) -> int:
    """The fewest of `bay.dug[:count]` that block again. Each takes the tightest safe stack, or leaves it to others."""
    if count <= empty:
        return 0
    blocker = bay.dug[count - 1]
    later = reach >> blocker << blocker
    if not later and not empty:
        return 1 + _bad_landings(bay, count - 1, reach, empty)
    fewest = _bad_landings(bay, count - 1, reach ^ (later & -later) | 1 << blocker, empty - (later == 0))
    return fewest if fewest <= 1 else min(fewest, 1 + _bad_landings(bay, count - 1, reach, empty))


@step
def _list_blockers(bay: Ordered, container: int) -> int:
    """Those that are on it at its turn."""
    count, blocker = 0, bay.over[container]
    while blocker > container:
        bay.dug[count], blocker = blocker, bay.over[blocker]
        count += 1
    return count


@step
def _second_moves(bay: Ordered, most: int) -> int:
    """How many blockers block again, even if all vanish after their dig. It stops above `most`."""
    reach, empty, clear, blockers, total = _reach(bay), _empty_stacks(bay), bay.clear, bay.blockers, 0
    while blockers > empty and total <= most:
        container = trailing_zeros(clear)
        clear, reach = clear & (clear - 1), reach & ~(1 << container)
        count = _list_blockers(bay, container)
        if count > empty:
            total += _bad_landings(bay, count, reach, empty)
        if blockers == bay.blockers:
            bay.first_dig = total
        blockers -= count
        uncovered = bay.under[container]
        reach |= int(uncovered != 0) << bay.low[uncovered]
        empty += uncovered == 0
    return total


@step
def _minmax_choice(choices: int, container: int) -> int:
    """The tightest that is safe, or else the latest."""
    later = choices >> container << container
    if later:
        return int(trailing_zeros(later))
    while choices & (choices - 1):
        choices &= choices - 1
    return int(trailing_zeros(choices))


@step
def _choices(bay: Ordered, source: int, changed_since: int) -> int:
    """The reach of the other stacks that changed with that move or after it. NEVER stands for an empty stack."""
    choices = 0
    for stack in range(bay.stacks):
        is_open = (stack != source) & (bay.height[stack] < bay.max_height) & (bay.changed[stack] >= changed_since)
        choices |= int(is_open) << bay.low[bay.top[stack]]
    return choices


@step
def _stack_of(bay: Ordered, choice: int) -> int:
    if choice != NEVER:
        return int(bay.stack[choice])
    stack = 0
    while bay.height[stack]:
        stack += 1
    return stack


@step
def _play_out(bay: Ordered, moves_made: int, most: int) -> int:
    """The relocations in all under the min-max rule. It stops above `most`."""
    if not bay.blockers or moves_made + bay.blockers > most:
        return int(moves_made + bay.blockers)
    last_left = bay.last_left
    source = bay.stack[_retrieve_free(bay, moves_made)]
    container = _take(bay, source)
    target = _stack_of(bay, _minmax_choice(_choices(bay, source, 0), container))
    _put(bay, target, container)
    total = _play_out(bay, moves_made + 1, most)
    _put(bay, source, _take(bay, target))
    _put_back(bay, last_left)
    return total


@kernel
def search_within(bay: Ordered, work: Work, table: Entries, moves_made: int) -> None:
    """Look for a way with `bay.target` relocations in all, given that none has fewer.

    Any way that is met lowers `bay.fewest`. The table holds lower bounds on the relocations of a bay.
    """
    work.looks_left -= 1
    if not bay.blockers:
        bay.fewest = min(bay.fewest, moves_made)
        return
    last_left, looks_before = bay.last_left, work.looks_left
    buried = _retrieve_free(bay, moves_made)
    slack, bay.first_dig = bay.target - moves_made - bay.blockers, 0
    second_moves = _second_moves(bay, slack)
    key = _key(bay) if second_moves <= slack else np.uint64(0)
    if second_moves > slack or (find(table, key) >= 0 and table[find(table, key)].value > bay.target - moves_made):
        _put_back(bay, last_left)
        return
    slack_in_this_dig = slack - second_moves + bay.first_dig
    if second_moves < slack or not moves_made:
        bay.fewest = min(bay.fewest, _play_out(bay, moves_made, bay.fewest - 1))

    source = bay.stack[buried]
    container = _take(bay, source)
    landed, source_changed = bay.landed[container], bay.changed[source]
    # Had the container gone straight to a stack that has not changed since it landed, a move would be saved.
    choices = _choices(bay, source, landed)
    reach, empty = _reach(bay) & ~(1 << buried), _empty_stacks(bay)
    while choices and bay.fewest > bay.target and work.looks_left >= 0:
        choice = _minmax_choice(choices, container)
        choices ^= 1 << choice
        blocks_again, empty_then = choice < container, empty - (choice == NEVER)
        reach_then = reach if blocks_again else reach & ~(1 << choice) | 1 << container
        if blocks_again + _bad_landings(bay, _list_blockers(bay, buried), reach_then, empty_then) > slack_in_this_dig:
            continue
        target = _stack_of(bay, choice)
        target_changed = bay.changed[target]
        _put(bay, target, container)
        bay.landed[container] = bay.changed[source] = bay.changed[target] = moves_made + 1
        search_within(bay, work, table, moves_made + 1)
        bay.landed[container], bay.changed[source], bay.changed[target] = landed, source_changed, target_changed
        _take(bay, target)
    _put(bay, source, container)
    if work.looks_left >= 0 and bay.fewest > bay.target:
        store(table, key, bay.target - moves_made + 1, False, looks_before - work.looks_left)
    _put_back(bay, last_left)


@step
def _store(bay: Ordered, grids: Grids, index: int) -> None:
    for stack in range(bay.stacks):
        for tier in range(bay.height[stack], bay.max_height):
            grids[index, stack, tier] = 0
        container = bay.top[stack]
        for tier in range(bay.height[stack] - 1, -1, -1):
            grids[index, stack, tier], container = container, bay.under[container]


@kernel
def rate_landings(bay: Ordered, beam: Grids, moves_made: int, children: Grids, ratings: Integers, keys: Keys) -> int:
    """Make every landing of each bay's next blocker that may beat `bay.fewest`. Gives how many there are."""
    count = 0
    for parent in range(len(beam)):
        load(bay, beam, parent)
        source = bay.stack[_retrieve_free(bay, 0)]
        container = _take(bay, source)
        for target in range(bay.stacks):
            if target == source or bay.height[target] == bay.max_height:
                continue
            _put(bay, target, container)
            certain = moves_made + 1 + bay.blockers
            bound = certain + _second_moves(bay, bay.fewest - certain)
            if bound < bay.fewest:
                played = _play_out(bay, moves_made + 1, NO_LIMIT)
                bay.fewest = min(bay.fewest, played)
                if played > bound:
                    ratings[count], keys[count] = BOUND_WEIGHT * bound + played, _key(bay)
                    _store(bay, children, count)
                    count += 1
            _take(bay, target)
    return count
