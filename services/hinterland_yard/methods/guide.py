"""What the beam search thinks a bay is worth. The weights were fitted on synthetic bays (benchmarks/yard/fit.py)."""

from typing import NamedTuple

import numpy as np

from hinterland.solving.compiled import new_record
from hinterland_yard.goal import Goal
from hinterland_yard.kernels.arrays import Grid, Grids
from hinterland_yard.kernels.bay import FIRST_WINDOW
from hinterland_yard.kernels.beam import GUIDE

SAMPLE = 16


class Weights(NamedTuple):
    """In relocations. A window's lateness is the share of the containers that leave before it."""

    moving: float
    moving_late: float
    staying: float
    staying_late: float
    buried_early: float
    disorder: float
    offer: float
    offer_lateness_power: float
    offer_slots_power: float
    offer_demand: float
    """How many free slots are worth having for each blocker that could use them."""
    empty_stack: float
    spoiled: float
    second_moves: float
    bound: float
    covering: float
    """How much each container on top of the free slots takes from their worth."""


class Horizon(NamedTuple):
    """Under a limit, a move is as dear as if alpha were `scarcity` / (1 + `relief` * moves left per blocker)."""

    scarcity: float
    relief: float
    last_moves: float
    """Over so many, free slots lose their worth, as no move is left to use them."""


BY_ALPHA = {
    0.25: Weights(0.47, 0.24, 3.5, 0.11, 0.11, 0.03, 0.84, 1.4, 0.21, 0.4, 0.07, 0.71, 0.12, 0.71, 0.2),
    0.5: Weights(0.57, 0.42, 1.3, 0.13, 0.14, 0.055, 0.65, 1.1, 0.38, 0.57, 0.33, 0.23, 0.41, 0.48, 0.15),
    0.75: Weights(0.48, 0.92, 1.1, 0.2, 0.046, 0.03, 1.1, 1.3, 0.28, 0.58, 0.034, 0.49, 0.31, 0.55, 0.084),
}
FOR_SORTING = Weights(0.43, 0.25, 10.0, 0.0, 0.0, 0.15, 0.73, 0.72, 0.47, 4.6, 0.18, 0.97, 0.0, 0.3, 0.63)
HORIZON = Horizon(1.1, 1.2, 1.5)


def weights_for(goal: Goal, moves_left: int, blocking: float) -> Weights:
    if goal.sorting:
        return FOR_SORTING
    alpha = max(goal.alpha, HORIZON.scarcity / (1 + HORIZON.relief * moves_left / max(1.0, blocking)))
    anchors = list(BY_ALPHA)
    upper = min(max(1, sum(anchor < alpha for anchor in anchors)), len(anchors) - 1)
    share = min(1.0, max(0.0, (alpha - anchors[upper - 1]) / (anchors[upper] - anchors[upper - 1])))
    pairs = zip(BY_ALPHA[anchors[upper - 1]], BY_ALPHA[anchors[upper]], strict=True)
    weights = Weights(*(low + share * (high - low) for low, high in pairs))
    ahead = min(1.0, moves_left / HORIZON.last_moves)
    return weights._replace(
        moving=weights.moving + (1 - ahead) * weights.staying,
        offer=ahead * weights.offer,
        empty_stack=ahead * weights.empty_stack,
        second_moves=1 + ahead * (weights.second_moves - 1),
    )


class Guide:
    """The tables that `kernels.beam` reads."""

    def __init__(self, grid: Grid) -> None:
        self.record = new_record(GUIDE)
        self._ground = max(FIRST_WINDOW, int(grid.max()) + 1)
        counts = np.bincount(grid[grid > 0], minlength=self._ground + 1)
        self._lateness = (np.cumsum(counts) - counts / 2) / max(1, counts.sum())
        self._free = np.arange(grid.shape[1], -1, -1)
        self._weights: Weights | None = None

    def aim(self, weights: Weights, beam: Grids) -> None:
        """Free slots are worth most where the blockers of the best bays in the beam could use them."""
        record, lateness, windows = self.record, self._lateness, self._ground + 1
        if weights != self._weights:
            record["moving"][:windows] = weights.moving + weights.moving_late * lateness
            record["staying"][:windows] = weights.staying + weights.staying_late * lateness
            record["buried"][:windows] = weights.buried_early * (1 - lateness)
            record["disorder"], record["spoiled"] = weights.disorder, weights.spoiled
            record["covered"] = 1 / (1 + weights.covering)
            self._worth = weights.offer * lateness[:, None] ** weights.offer_lateness_power
            self._weights = weights
        sample = beam[:SAMPLE]
        blockers = sample[sample > np.minimum.accumulate(sample, axis=2)]
        demand = np.bincount(blockers, minlength=windows).cumsum()[:, None] * (weights.offer_demand / len(sample))
        useful = np.minimum(self._free, demand + 0.5)
        record["offer"][:windows, : len(self._free)] = self._worth * useful**weights.offer_slots_power
        record["offer"][self._ground, 0] += weights.empty_stack
