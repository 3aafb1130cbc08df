"""The rule-based estimate of relocations (algorithm 6.4), and the lower bounds (6.3, algorithms 6.5 and 7.1)."""

from functools import lru_cache
from math import inf

from hinterland_yard.layout import Layout, Stack

TIED, ONCE, MORE_THAN_ONCE = 0.5, 1.0, 1.4


def rule_based_estimate(layout: Layout, only_stack: int | None = None) -> float:
    first_emptied = min(max(stack, default=-inf) for stack in layout.stacks)
    last_started = max(min(stack, default=inf) for stack in layout.stacks)
    total = 0.0
    for stack in layout.stacks if only_stack is None else [layout.stacks[only_stack]]:
        below = inf
        for window in stack:
            if window == below:
                total += TIED
            elif window > below:
                total += ONCE if below > first_emptied or window < last_started else MORE_THAN_ONCE
            else:
                below = window
    return total


@lru_cache(maxsize=2**14)
def blocking_chances(stack: Stack) -> tuple[float, ...]:
    """For each container, the chance that it is relocated at least once."""
    return tuple(
        1.0 if window > min(stack[: tier + 1]) else 1 - 1 / stack[: tier + 1].count(window)
        for tier, window in enumerate(stack)
    )


def blocking_bound(layout: Layout) -> float:
    return sum(sum(blocking_chances(stack)) for stack in layout.stacks)


def weighted_bound(layout: Layout, alpha: float) -> float:
    """The top of each stack is moved in advance, as far down as that is cheapest."""
    return sum(
        min(sum(blocking_chances(stack)[:kept]) + alpha * (len(stack) - kept) for kept in range(len(stack) + 1))
        for stack in layout.stacks
    )


def limited_bound(layout: Layout, max_moves: int) -> float:
    """A move saves at most one blocker, and beyond what can be saved at once, one whole move is wasted."""
    at_once = sum(_saved_at_once(layout, stack) for stack in range(len(layout.stacks)))
    return max(0.0, blocking_bound(layout) - min(max_moves, max(at_once, max_moves - 1)))


def _saved_at_once(layout: Layout, source: int) -> float:
    """By moving containers off the top of a stack, each to its best place, until a whole move has been wasted."""
    stack, saved = layout.stacks[source], 0.0
    for moved, (window, chance) in enumerate(zip(reversed(stack), reversed(blocking_chances(stack)), strict=True)):
        landings = (blocking_chances((*layout.stacks[target], window))[-1] for target in layout.targets(source))
        gain = max(0.0, chance - min(landings, default=1.0))
        if saved + gain <= moved:
            break
        saved += gain
    return saved
