"""Beam search that sorts a bay. Its network was fitted on synthetic bays, by benchmarks/yard/fit_sorting.py."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hinterland.solving.arrays import Array
from hinterland.solving.budget import Budget
from hinterland.solving.compiled import new_record
from hinterland_yard.kernels.arrays import Grids, Keys
from hinterland_yard.kernels.shortlist import Heap
from hinterland_yard.kernels.sorting import SORTER, UNITS, best_moves
from hinterland_yard.layout import Layout
from hinterland_yard.methods.best_plans import BestPlans, Candidate
from hinterland_yard.methods.levels import Levels

NETWORK_FILE = Path(__file__).with_name("sorting_network.npz")
KNOTS = 8
HIDDEN_SCALE, OUTPUT_SCALE = 512, 512
"""The kernel works in whole numbers."""
MOST_STACKS, MOST_TIERS = 12, 9
BYTES_PER_BAY = 1_200
MOST_MOVES_PER_CONTAINER = 4


class Network(NamedTuple):
    features: Array
    """[kind, knot, unit]. Between the knots, a feature's row is linear in the lateness of its window."""
    bias: Array
    """[0 or 1, unit]: a constant, and what is divided by the number of stacks."""
    output: Array


@cache
def fitted_network() -> Network:
    with np.load(NETWORK_FILE) as file:
        return Network(*(file[name].astype(np.float32) for name in Network._fields))


def knot_weights(grid: Array) -> Array:
    """[window, knot]. A window's lateness is the share of the containers that leave before it."""
    counts = np.bincount(grid[grid > 0], minlength=1)
    lateness = (np.cumsum(counts) - counts / 2) / max(1, counts.sum())
    distances = np.abs(lateness[:, None] * (KNOTS - 1) - np.arange(KNOTS))
    weights: Array = np.maximum(0, 1 - distances).astype(np.float32)
    return weights


def suits(layout: Layout) -> bool:
    """Whether the bay is like those that the network was fitted on."""
    return len(layout.stacks) <= MOST_STACKS and layout.max_height <= MOST_TIERS and not layout.closed


class RatedBay:
    """A layout and a network as `kernels.sorting` reads them."""

    def __init__(self, layout: Layout, network: Network, max_bytes: int = 10**9) -> None:
        stacks = len(layout.stacks)
        self.root = np.zeros((1, stacks, layout.max_height + 1), np.int16)
        for row, stack in zip(self.root[0], layout.ranked().stacks, strict=True):
            row[: len(stack)] = stack
        self.knots = knot_weights(self.root)
        self._table = np.rint(HIDDEN_SCALE * self.knots @ network.features).astype(np.int16).reshape(-1, UNITS)
        self.sorter = sorter = new_record(SORTER)
        sorter["stacks"], sorter["max_height"], sorter["windows"] = stacks, layout.max_height, len(self.knots)
        sorter["bias"] = np.rint(HIDDEN_SCALE * (network.bias[0] + network.bias[1] / stacks))
        sorter["output"] = np.rint(OUTPUT_SCALE * network.output)
        self.widest = int(max(1, max_bytes // (BYTES_PER_BAY + 4 * self.root.nbytes + 32 * layout.containers)))

    def levels(self, width: int, most_moves: int, budget: Budget) -> Levels:
        def shortlist(beam: Grids, moves_left: int, seen: Keys, heap: Heap) -> None:
            best_moves(self.sorter, self._table, beam, moves_left, seen, heap)

        return Levels(self.root, shortlist, width, most_moves, budget)


class SortingBeam:
    """Each `sweep` starts afresh from the layout, and offers a shorter way to sort it to the best plans."""

    def __init__(self, layout: Layout, plans: BestPlans, max_bytes: int) -> None:
        self._bay, self._plans = RatedBay(layout, fitted_network(), max_bytes), plans
        self._most_moves, self.widest = MOST_MOVES_PER_CONTAINER * layout.containers, self._bay.widest

    def sweep(self, width: int, budget: Budget) -> bool:
        """Gives whether a wider one would see more."""
        best = self._plans.best
        levels = self._bay.levels(width, self._most_moves if best.relocations else len(best.steps) - 1, budget)
        for _ in levels:
            pass
        if levels.is_sorted:
            self._plans.offer(Candidate(levels.steps(), 0.0))
        return levels.was_full
