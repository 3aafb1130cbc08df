"""One terminal's containers on the few barges that call there, as their calls get one more move at a time.

`value` is [container, barge] and `place` has each container's barge, or -1. A new move is used best by a chain: it
takes a container from the quay, or from another barge that in turn fills its freed move.
"""

import numpy as np

from hinterland.solving.arrays import Array
from hinterland.solving.compiled import kernel, step

TOLERANCE = 1e-7


@step
def _best_chains(value: Array, place: Array, gain: Array, taken: Array) -> None:
    """For each barge, what one more move would gain and which container it would take (Bellman-Ford)."""
    containers, barges = value.shape
    for barge in range(barges):
        gain[barge], taken[barge] = 0.0, -1
    for _ in range(barges):
        improved = False
        for container in range(containers):
            origin = place[container]
            left_behind = 0.0 if origin < 0 else gain[origin] - value[container, origin]
            for barge in range(barges):
                if value[container, barge] + left_behind > gain[barge] + TOLERANCE and barge != origin:
                    gain[barge], taken[barge], improved = value[container, barge] + left_behind, container, True
        if not improved:
            return


@step
def _follow_chain(place: Array, taken: Array, barge: int) -> None:
    for _ in range(len(taken)):
        if barge >= 0 and taken[barge] >= 0:
            container = taken[barge]
            place[container], barge = barge, place[container]


@step
def _add_moves(value: Array, place: Array, gain: Array, taken: Array, barge: int, moves: int, gains: Array) -> int:
    """Gives how many of the moves were of use, and leaves what each gained in `gains`."""
    for move in range(min(moves, len(gains))):
        _best_chains(value, place, gain, taken)
        if taken[barge] < 0:
            return move
        gains[move] = gain[barge]
        _follow_chain(place, taken, barge)
    return min(moves, len(gains))


@kernel
def import_losses(
    saving: Array, teu: Array, prices: Array, moves: Array, exports: Array, barge: int, lost: Array
) -> float:
    """What the imports save on average, with so many exports on each barge; `prices` and `moves` are by scenario.

    Adds to `lost` what they lose to this barge's first, second... export while the other barges keep theirs.
    """
    (containers, barges), scenarios = saving.shape, len(moves)
    value, place, gains = np.empty((containers, barges)), np.empty(containers, np.int64), np.empty(containers)
    gain, taken, total = np.empty(barges), np.empty(barges, np.int64), 0.0
    for scenario in range(scenarios):
        for container in range(containers):
            place[container] = -1
            for other in range(barges):
                value[container, other] = saving[container, other] - prices[scenario, other] * teu[container]
        for other in range(barges):
            left = 0 if other == barge else moves[scenario, other] - exports[other]
            for move in range(_add_moves(value, place, gain, taken, other, left, gains)):
                total += gains[move]
        for move in range(_add_moves(value, place, gain, taken, barge, moves[scenario, barge], gains)):
            export = moves[scenario, barge] - 1 - move
            total += gains[move] if export >= exports[barge] else 0.0
            if export < len(lost):
                lost[export] += gains[move] / scenarios
    return total / scenarios


@kernel
def best_exports(value: Array, slot_costs: Array, exports: Array) -> float:
    """Fills `exports` with the best number for each barge, and gives their value. `slot_costs` is [barge, slot]."""
    containers, barges = value.shape
    place, gain, taken, total = np.empty(containers, np.int64), np.empty(barges), np.empty(barges, np.int64), 0.0
    for container in range(containers):
        place[container] = -1
    for barge in range(barges):
        exports[barge] = 0
    for _ in range(containers):
        _best_chains(value, place, gain, taken)
        best, margin = -1, TOLERANCE
        for barge in range(barges):
            if gain[barge] - slot_costs[barge, exports[barge]] > margin:
                best, margin = barge, gain[barge] - slot_costs[barge, exports[barge]]
        if best < 0:
            break
        total += gain[best]
        exports[best] += 1
        _follow_chain(place, taken, best)
    return total
