"""The best exports for given calls, and what the trip then saves with every barge's capacity respected."""

from typing import NamedTuple

import numpy as np

from hinterland.solving.arrays import Array
from hinterland.solving.budget import Budget
from hinterland_barge.round_trip.estimate import ImportSavings, expected_recourse
from hinterland_barge.round_trip.methods.quick import rough_slots
from hinterland_barge.round_trip.methods.terminal import Callers, TerminalValue, TeuPrices
from hinterland_barge.round_trip.stowing import Slots, stow_split
from hinterland_barge.round_trip.trip import Calls, TripArrays


class Fit(NamedTuple):
    calls: Calls
    saving: float
    slots: Slots
    """The costs from which these exports follow."""
    prices: TeuPrices


def callers_of(calls: Calls) -> list[Callers]:
    return [tuple(np.flatnonzero(row).tolist()) for row in calls]


class Fitter:
    """Every set of calls meets the same sample, so that small differences between them show."""

    def __init__(self, trip: TripArrays, random: np.random.Generator, scenarios: int) -> None:
        self._trip, self._scenarios = trip, scenarios
        self._terminals = [TerminalValue(trip, number, random, scenarios) for number in range(len(trip.terminals))]

    def fit(self, calls: Calls, homebound: Array, rounds: int, budget: Budget) -> Fit | None:
        """Exports follow from the prices of homebound TEU, and those from the imports' program, in turn."""
        trip, best = self._trip, None
        imports, scenarios = ImportSavings(trip, calls), self._moves(calls)
        prices = np.tile(homebound, (self._scenarios, 1))
        exports = stow_split(trip.exports, calls, trip.capacity, rough_slots(trip, calls))
        for _ in range(rounds):
            for _ in range(2):
                slots = self._slots(calls, exports.per_call, prices, budget)
                if budget.left <= 0:
                    return best
                exports = stow_split(trip.exports, calls, trip.capacity, slots)
            saving = exports.saving - expected_recourse(trip, exports.per_call)
            for number, moves in enumerate(scenarios):
                if budget.left <= 0:
                    return best
                saving += imports.in_scenario(moves, exports.per_call) / self._scenarios
                prices[number] = imports.teu_prices()
            if best is None or saving > best.saving:
                best = Fit(calls, saving, slots, TeuPrices(exports.teu_prices, prices.mean(axis=0)))
        return best

    def _moves(self, calls: Calls) -> Array:
        moves = np.zeros((self._scenarios, *calls.shape), np.int64)
        for number, callers in enumerate(callers_of(calls)):
            moves[:, number, list(callers)] = self._terminals[number].moves(callers)
        return moves

    def _slots(self, calls: Calls, exports: Array, prices: Array, budget: Budget) -> Slots:
        slots: Slots = {}
        for number, callers in enumerate(callers_of(calls)):
            if budget.left <= 0:
                break
            counts = np.round(exports[number, list(callers)]).astype(np.int64)
            costs = self._terminals[number].slot_costs(callers, counts, prices)
            slots |= {(number, barge): cost for barge, cost in zip(callers, costs, strict=True)}
        return slots
