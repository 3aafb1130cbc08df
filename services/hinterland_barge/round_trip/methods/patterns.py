"""Proposes calls: one set of callers for each terminal, valued at the prices of earlier fits."""

import math
from itertools import combinations

import numpy as np

from hinterland.solving.budget import Budget
from hinterland.solving.mip import Program
from hinterland_barge.round_trip.methods.fitting import callers_of
from hinterland_barge.round_trip.methods.terminal import Callers, TerminalValue, TeuPrices
from hinterland_barge.round_trip.trip import Calls, TripArrays

FEW_BARGES = 4
"""Up to here every set of callers is tried; beyond, those one step from the best so far."""
MAX_PRICES = 3
NEW_PRICE_SHARE = 0.05


class CallProposer:
    """At any prices the terminals' worths and the capacity's add up to more than the calls can save.

    So each set of prices gives a limit, and the calls whose lowest limit is highest are the most promising.
    """

    def __init__(self, trip: TripArrays, random: np.random.Generator, scenarios: int) -> None:
        self._trip = trip
        self._terminals = [TerminalValue(trip, number, random, scenarios) for number in range(len(trip.terminals))]
        self._tables: list[tuple[TeuPrices, dict[tuple[int, Callers], float]]] = []
        savings = np.concatenate([cargo.saving[cargo.saving > 0] for cargo in (trip.exports, trip.imports)])
        self._notable_change = NEW_PRICE_SHARE * savings.mean()

    def consider(self, prices: TeuPrices) -> None:
        if all(np.abs(np.subtract(prices, known)).max() > self._notable_change for known, _ in self._tables):
            self._tables = [*self._tables[1 - MAX_PRICES :], (prices, {})]

    def promise(self, calls: Calls) -> float:
        choices = list(enumerate(callers_of(calls)))
        return min(
            self._capacity_worth(table) + sum(self._worth(table, *c) for c in choices) for table in self._range()
        )

    def propose(self, best: Calls, tried: list[Calls], budget: Budget) -> Calls | None:
        """The most promising calls that were not tried yet."""
        program = Program()
        chosen = {choice: program.variable(0) for choice in self._choices(best, budget.share(0.7))}
        limit = program.variable(-1, math.inf)
        program.set_integer([limit], False)
        for table in self._range():
            worths = [(variable, -self._worth(table, *choice)) for choice, variable in chosen.items()]
            program.at_most([(limit, 1), *worths], self._capacity_worth(table))
        for number in range(len(self._terminals)):
            program.exactly(((variable, 1) for (terminal, _), variable in chosen.items() if terminal == number), 1)
        for barge, most in enumerate(self._trip.max_calls):
            program.at_most(((variable, 1) for (_, callers), variable in chosen.items() if barge in callers), most)
        for calls in tried:
            same = [(chosen[choice], 1) for choice in enumerate(callers_of(calls)) if choice in chosen]
            program.at_most(same, len(self._terminals) - 1)
        if (values := program.minimise(budget, tolerance=self._notable_change).values) is None:
            return None
        calls = np.zeros(self._trip.shape, np.bool_)
        for (terminal, callers), variable in chosen.items():
            calls[terminal, list(callers)] |= values[variable] > 0.5
        return calls

    def _choices(self, best: Calls, budget: Budget) -> list[tuple[int, Callers]]:
        """The best calls' own, and as many others as there is time to value, the nearest first."""
        own = list(enumerate(callers_of(best)))
        others = [
            (len(set(callers) ^ set(other)), len(other), terminal, other)
            for terminal, callers in own
            for other in self._alternatives(callers)
        ]
        for _, _, terminal, callers in sorted(others):
            if budget.left > 0 or all((terminal, callers) in worths for _, worths in self._tables):
                own.append((terminal, callers))
                for table in self._range():
                    self._worth(table, terminal, callers)
        return own

    def _alternatives(self, callers: Callers) -> set[Callers]:
        barges = np.flatnonzero(self._trip.max_calls * self._trip.capacity).tolist()
        if len(barges) <= FEW_BARGES:
            return {other for size in range(len(barges) + 1) for other in combinations(barges, size)} - {callers}
        fewer = [set(callers), *(set(callers) - {barge} for barge in callers)]
        return {tuple(sorted(kept | added)) for kept in fewer for added in (set(), *({b} for b in barges))} - {callers}

    def _range(self) -> range:
        return range(len(self._tables))

    def _capacity_worth(self, table: int) -> float:
        return float(np.sum(self._tables[table][0], axis=0) @ self._trip.capacity)

    def _worth(self, table: int, terminal: int, callers: Callers) -> float:
        prices, worths = self._tables[table]
        if (terminal, callers) not in worths:
            worths[terminal, callers] = self._terminals[terminal].worth(callers, prices)
        return worths[terminal, callers]
