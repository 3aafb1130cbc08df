"""The thesis' program (3.19)-(3.26) over a sample of moves. With one scenario and no recourse it is (3.1)-(3.12)."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hinterland.solving.arrays import Array
from hinterland.solving.mip import Program
from hinterland_barge.round_trip.trip import Calls, CargoArrays, TripArrays

Loads = dict[tuple[int, int], list[int]]
"""By terminal and barge: the variables of the containers that the call could handle."""


class RoundTripModel:
    """Chooses among the `possible` calls. Containers may be split, as in the thesis, unless `whole`."""

    def __init__(self, trip: TripArrays, possible: Calls, *, whole: bool = False) -> None:
        self._trip, self._possible, self._whole = trip, possible, whole
        self._has_choice = possible.sum(axis=0) > trip.max_calls
        self.program = Program(trip.exports.cost_by_truck + trip.imports.cost_by_truck)
        self._visits = {(t, b): self.program.variable(0) for t, b in np.argwhere(possible & self._has_choice).tolist()}
        for barge in np.flatnonzero(self._has_choice):
            self.program.at_most(((v, 1) for (_, b), v in self._visits.items() if b == barge), trip.max_calls[barge])
        self._exports = self._carry(trip.exports, weight=1)

    def meet(self, moves: Array, chance: float, *, recourse: bool) -> None:
        """Add a scenario, with imports of its own."""
        imports = self._carry(self._trip.imports, chance)
        for call in self._exports.keys() | imports.keys():
            terms = [(load, 1.0) for load in (*self._exports[call], *imports[call])]
            if recourse:
                stranded = self.program.variable(chance * self._trip.recourse_cost, math.inf)
                self.program.set_integer([stranded], False)
                terms.append((stranded, -1))
            if call in self._visits:
                self.program.at_most([*terms, (self._visits[call], -min(moves[call], len(terms)))], 0)
            else:
                self.program.at_most(terms, moves[call])

    def limit_exports(self, most: Array) -> None:
        """Constraint (3.37)."""
        for call, loads in self._exports.items():
            self.program.at_most(((load, 1) for load in loads), most[call])

    def calls_of(self, values: Sequence[float]) -> Calls:
        calls = self._possible.copy()
        for call, visit in self._visits.items():
            calls[call] = values[visit] > 0.5
        return calls

    def exports_per_call(self, values: Sequence[float]) -> Array:
        counts = np.zeros(self._trip.shape)
        for call, loads in self._exports.items():
            counts[call] = sum(values[load] for load in loads)
        return counts

    def exports_of(self, values: Sequence[float]) -> Array:
        """For a model of whole containers."""
        placed, (containers, barges) = self._trip.exports.all_trucked(), self._trip.exports.options(self._possible)
        aboard = np.array(values[len(self._visits) :][: len(containers)]) > 0.5
        placed[containers[aboard]] = barges[aboard]
        return placed

    def _carry(self, cargo: CargoArrays, weight: float) -> Loads:
        program, once, aboard = self.program, defaultdict(list), defaultdict(list)
        at_call: Loads = defaultdict(list)
        for container, barge in np.column_stack(cargo.options(self._possible)).tolist():
            load = program.variable(-weight * cargo.saving[container, barge])
            program.set_integer([load], self._whole)
            call = int(cargo.terminal[container]), barge
            once[container].append((load, 1))
            aboard[barge].append((load, cargo.teu[container]))
            at_call[call].append(load)
            if call in self._visits:
                program.at_most([(load, 1), (self._visits[call], -1)], 0)
        for loads in once.values():
            if len(loads) > 1:
                program.at_most(loads, 1)
        for barge, loads in aboard.items():
            program.at_most(loads, self._trip.capacity[barge])
        return at_call
