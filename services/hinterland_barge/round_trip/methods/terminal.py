"""With a price on each barge's capacity, a round trip falls apart into its terminals."""

from typing import NamedTuple

import numpy as np

from hinterland.solving.arrays import Array
from hinterland_barge.round_trip.estimate import recourse_by_slot
from hinterland_barge.round_trip.kernels.slots import best_exports, import_losses
from hinterland_barge.round_trip.methods.quick import rough_slot_costs
from hinterland_barge.round_trip.moves import even_shares
from hinterland_barge.round_trip.trip import TripArrays

Callers = tuple[int, ...]
"""The barges that call at one terminal, in order."""
ROUNDS = 2


class TeuPrices(NamedTuple):
    """For each barge."""

    outbound: Array
    homebound: Array


class TerminalValue:
    """One terminal with its own sample of moves."""

    def __init__(self, trip: TripArrays, number: int, random: np.random.Generator, scenarios: int) -> None:
        self._trip, self._number = trip, number
        self._shares = even_shares(random, scenarios, len(trip.barges) + 1)
        self._exports, self._imports = (np.flatnonzero(c.terminal == number) for c in (trip.exports, trip.imports))

    def moves(self, callers: Callers) -> Array:
        return self._trip.moves[self._number].sample(callers, self._shares)

    def slot_costs(self, callers: Callers, exports: Array, homebound: Array) -> list[Array]:
        """For each caller, what its first, second... export costs in recourse and in imports that lose their move.

        The other callers have `exports`. `homebound` has the prices of TEU, by scenario and barge.
        """
        moves, costs = self.moves(callers), []
        for position, barge in enumerate(callers):
            cost = recourse_by_slot(self._trip, self._number, barge)
            self._import_saving(callers, moves, exports, homebound, position, cost)
            costs.append(np.maximum.accumulate(cost))
        return costs

    def worth(self, callers: Callers, prices: TeuPrices) -> float:
        """The expected saving with these callers and the best exports for them, less the price of the TEU used."""
        if not callers:
            return 0.0
        cargo, barges = self._trip.exports, list(callers)
        value = cargo.saving[self._exports][:, barges] - cargo.teu[self._exports, None] * prices.outbound[barges]
        homebound = np.tile(prices.homebound, (len(self._shares), 1))
        exports = np.zeros(len(callers), np.int64)
        saving = self._choose(value, [rough_slot_costs(self._trip, self._number, b) for b in callers], exports)
        for _ in range(min(ROUNDS, len(callers))):
            saving = self._choose(value, self.slot_costs(callers, exports, homebound), exports)
        for barge, count in zip(callers, exports, strict=True):
            saving -= recourse_by_slot(self._trip, self._number, barge)[:count].sum()
        return saving + self._import_saving(callers, self.moves(callers), exports, homebound, 0, np.zeros(0))

    def _choose(self, value: Array, slot_costs: list[Array], exports: Array) -> float:
        table = np.full((len(slot_costs), len(value) + 1), np.inf)
        for row, costs in zip(table, slot_costs, strict=True):
            row[: len(costs)] = costs
        return best_exports(np.ascontiguousarray(value), table, exports)

    def _import_saving(
        self, callers: Callers, moves: Array, exports: Array, homebound: Array, position: int, lost: Array
    ) -> float:
        cargo = self._trip.imports
        saving = np.ascontiguousarray(cargo.saving[self._imports][:, callers])
        prices = np.ascontiguousarray(homebound[:, callers])
        return import_losses(saving, cargo.teu[self._imports], prices, moves, exports, position, lost)
