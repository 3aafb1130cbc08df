"""A round-trip problem as arrays over containers, terminals (T) and barges (B)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hinterland.solving.arrays import Array
from hinterland_barge.round_trip.moves import Distribution, TerminalMoves
from hinterland_barge.round_trip.problem import RoundTripProblem

Calls = Array
"""[T, B]: whether each barge calls at each terminal."""
TRUCK = -1


@dataclass(frozen=True)
class CargoArrays:
    """The exports, or the imports."""

    ids: list[str]
    terminal: Array
    teu: Array
    saving: Array
    """[container, B]: against a truck; minus infinity on a barge that cannot take it."""
    cost_by_truck: float

    def options(self, calls: Calls) -> tuple[Array, Array]:
        """Each pair of a container and a barge that calls for it and beats its truck."""
        containers, barges = np.nonzero(calls[self.terminal] & (self.saving > 0))
        return containers, barges

    def cost(self, barges: Array) -> float:
        """With each container on this barge, or on TRUCK."""
        aboard = np.flatnonzero(barges != TRUCK)
        return self.cost_by_truck - float(self.saving[aboard, barges[aboard]].sum())

    def per_call(self, barges: Array, shape: tuple[int, ...], *, in_teu: bool = False) -> Array:
        counts, aboard = np.zeros(shape, np.int64), barges != TRUCK
        np.add.at(counts, (self.terminal[aboard], barges[aboard]), self.teu[aboard] if in_teu else 1)
        return counts

    def all_trucked(self) -> Array:
        return np.full(len(self.ids), TRUCK)


class FirstStep(NamedTuple):
    calls: Calls
    exports: Array
    """Each export's barge, or TRUCK."""


class TripArrays:
    def __init__(self, problem: RoundTripProblem) -> None:
        self.recourse_cost = problem.recourse_cost
        self.barges = [barge.id for barge in problem.barges]
        self.terminals = [terminal.id for terminal in problem.terminals]
        self.shape = len(self.terminals), len(self.barges)
        self.capacity = np.array([barge.capacity_teu for barge in problem.barges], np.int64)
        self.max_calls = np.array([barge.max_terminals for barge in problem.barges], np.int64)
        self.exports, self.imports = self._cargo(problem, "export"), self._cargo(problem, "import")
        self.moves = [
            TerminalMoves(
                t.moves, {self.barges.index(c.barge): c.moves for c in problem.confirmed if c.terminal == t.id}
            )
            for t in problem.terminals
            if t.moves is not None
        ]
        self.certain = self.per_call(lambda moves: moves.is_certain) > 0

    def per_call(self, measure: Callable[[Distribution], float | Array]) -> Array:
        values = [measure(moves.of(barge)) for moves in self.moves for barge in range(len(self.barges))]
        return np.array(values, float).reshape(self.shape)

    def scenarios(self, random: np.random.Generator, count: int) -> Array:
        """[scenario, T, B], each independent of the others."""
        drawn, barges = np.zeros((count, *self.shape), np.int64), range(len(self.barges))
        for terminal, moves in enumerate(self.moves):
            drawn[:, terminal] = moves.sample(barges, random.random((count, len(barges) + 1)))
        return drawn

    def _cargo(self, problem: RoundTripProblem, direction: str) -> CargoArrays:
        containers = [container for container in problem.containers if container.direction == direction]
        rows = {name: row for row, name in enumerate(self.terminals)}
        saving = [[c.truck_cost - c.barge_costs.get(barge, np.inf) for barge in self.barges] for c in containers]
        return CargoArrays(
            ids=[container.id for container in containers],
            terminal=np.array([rows[container.terminal] for container in containers], np.int64),
            teu=np.array([container.teu for container in containers], np.int64),
            saving=np.array(saving, float).reshape(len(containers), len(self.barges)),
            cost_by_truck=sum(container.truck_cost for container in containers),
        )
