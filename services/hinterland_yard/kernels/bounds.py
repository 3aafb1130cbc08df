"""Lower bounds: on the relocations to come, and on what moves in advance can achieve."""

from hinterland.solving.compiled import kernel, step
from hinterland_yard.kernels.bay import Bay, blocking


@step
def _second_moves(bay: Bay, source: int, tier: int) -> float:
    """The fewest blockers of one dig, from `tier` down, that are expected to block again where they land.

    `bay.reach` holds each stack's earliest window. Of the stacks where a blocker is safe, only the tightest is
    worth trying; the other choice is to let it block, and keep that stack for a blocker further down.
    """
    window = bay.window[source, tier]
    if window == bay.low[source, tier]:
        return 0.0
    fit, tightest, if_not = -1, bay.ground + 1, 1.0
    for stack in range(bay.stacks):
        if window < bay.reach[stack] < tightest:
            fit, tightest = stack, bay.reach[stack]
        elif bay.reach[stack] == window:
            if_not = 0.5
    if fit < 0:
        return if_not + _second_moves(bay, source, tier - 1)
    bay.reach[fit] = window
    fewest = _second_moves(bay, source, tier - 1)
    bay.reach[fit] = tightest
    return fewest if fewest <= if_not else min(fewest, if_not + _second_moves(bay, source, tier - 1))


@step
def _clear_until(bay: Bay, window: int) -> int:
    """Let all earlier containers leave, and their blockers vanish. Gives the number of stacks that hold `window`."""
    holding = 0
    for stack in range(bay.stacks):
        level = bay.level[stack]
        while bay.low[stack, level] < window:
            level -= 1
        bay.level[stack] = level
        bay.reach[stack] = bay.low[stack, level] if level < bay.limit[stack] else 0
        holding += bay.low[stack, level] == window
    return holding


@step
def _second_moves_if_last(bay: Bay, source: int, tier: int) -> float:
    """As `_second_moves`, when the other stacks have already lost their containers of this window."""
    window = bay.low[source, tier]
    for stack in range(bay.stacks):
        level = bay.level[stack]
        while stack != source and bay.low[stack, level] == window:
            level -= 1
        bay.reach[stack] = bay.low[stack, level] if level < bay.limit[stack] else 0
    fewest = _second_moves(bay, source, tier)
    _clear_until(bay, window)
    return fewest


@kernel
def look_ahead_bound(bay: Bay, enough: float) -> float:
    """Every blocker is relocated once, and once more if it has nowhere good to land. Stops at `enough`.

    It holds in the online and the batch model. A dig starts when the first of the `ties` containers under its
    blockers is called, which is before any of the `rivals` stacks is cleared with chance ties / (ties + rivals).
    """
    total = blocking(bay)
    for stack in range(bay.stacks):
        bay.level[stack] = bay.height[stack]
        bay.pending[stack] = bay.due[stack, bay.height[stack]]
    while total < enough:
        source, window = 0, bay.ground
        for stack in range(bay.stacks):
            if bay.pending[stack] < window:
                source, window = stack, bay.pending[stack]
        if window == bay.ground:
            break
        rivals = _clear_until(bay, window) - 1
        tier = bay.level[source]
        while bay.low[source, tier] == window:
            again = _second_moves(bay, source, tier)
            if again and rivals:
                ties = bay.ties[source, tier]
                again = (ties * again + rivals * _second_moves_if_last(bay, source, tier)) / (ties + rivals)
            total += again
            while bay.window[source, tier] != window:
                tier -= 1
            tier -= 1
        bay.pending[source] = bay.due[source, tier]
    return total


@step
def cheapest(bay: Bay) -> float:
    """Each stack keeps its bottom part, and what is taken off it at `bay.price` blocks nothing afterwards."""
    total = 0.0
    for stack in range(bay.stacks):
        total += bay.cheapest[stack, bay.height[stack]]
    return total


@step
def _surcharge(bay: Bay, stack: int, kept: int) -> float:
    """What it costs above `cheapest` to leave a stack's lowest `kept` containers, at most, where they are."""
    height = bay.height[stack]
    return float(bay.cheapest[stack, kept] + bay.price * (height - kept) - bay.cheapest[stack, height])


@step
def _room_for_latest(bay: Bay) -> float:
    """The latest container that is cheapest moved must stay, or block again, or have a stack cleared for it."""
    latest, least = 0, 0.0
    for stack in range(bay.stacks):
        height, staying = bay.height[stack], 1.0
        for tier in range(height, 0, -1):
            staying = min(
                staying, bay.blocking[stack, tier] + bay.price * (height - tier) - bay.cheapest[stack, height]
            )
            if staying > 0 and bay.window[stack, tier] > latest:
                latest, least = bay.window[stack, tier], staying
    for stack in range(bay.stacks):
        if bay.limit[stack]:
            kept = min(bay.height[stack], bay.limit[stack] - 1)
            while bay.low[stack, kept] < latest:
                kept -= 1
            least = min(least, _surcharge(bay, stack, kept))
    return least


@kernel
def advance_bound(bay: Bay, alpha: float, moves_left: int) -> float:
    """On `alpha` for each move in advance plus the relocations after them.

    Where `bay.price` exceeds `alpha`, the difference is a Lagrange multiplier on the limit of moves.
    """
    priced = cheapest(bay) + _room_for_latest(bay) - (bay.price - alpha) * moves_left
    return float(max(0.0, priced, blocking(bay) - (1 - alpha) * moves_left))
