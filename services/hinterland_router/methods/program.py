"""The integer program (4.4)-(4.16) of Zweers' thesis: the cheapest route that is on time when nothing is random.

It has one variable for each departure, where the thesis counts periods and switches constraints off with a large
constant. The routes it allows are the same, and it also fits lists of departures, trucks and cycles.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hinterland.solving.budget import Budget
from hinterland.solving.mip import Program
from hinterland_router.journey import Floats, Integers
from hinterland_router.network import COST_UNITS, Graph, Path

Mask = NDArray[np.bool_]
Terms = dict[int, list[tuple[int, float]]]


@dataclass(frozen=True)
class Sailings:
    """A timetable without chance, in hours: a shipment that is there when one `closes` is taken on by `arrives`."""

    leg: Integers
    closes: Floats
    arrives: Floats
    deadline: float

    def are_on_time(self, legs: Iterable[int]) -> bool:
        time = 0.0
        for leg in legs:
            time = self.arrives[(self.leg == leg) & (self.closes >= time)].min(initial=np.inf)
        return bool(time <= self.deadline)


class RouteProgram:
    def __init__(self, graph: Graph, budget: Budget, seed: int) -> None:
        self._graph, self._budget, self._seed = graph, budget, seed
        onward = graph.cost_to([graph.destination], graph.cost)
        self._least_with = graph.cost_from_origin()[graph.tail] + graph.cost + onward[graph.head]
        """For each leg, the least that a route through it can cost."""

    def cheapest(self, sailings: Sailings, barred: Collection[Path]) -> Path | None:
        """The program gets the most promising legs first, and more until those left out could not do better."""
        of_use = self._in_time(sailings, np.ones(len(sailings.leg), dtype=bool))
        least_with = self._least_with[sailings.leg]
        ranked = np.sort(least_with[of_use])
        path, rank = None, 0
        while path is None and rank < len(ranked) and self._budget.left > 0:
            rank = min(len(ranked), 2 * rank + 50)
            path = self._solve(sailings, of_use & (least_with <= ranked[rank - 1]), barred)
        if path is not None and (cost := self._graph.cost[list(path)].sum()) > ranked[rank - 1]:
            better = self._solve(sailings, of_use & (least_with <= cost), barred)
            if better is not None and self._graph.cost[list(better)].sum() < cost:
                return better
        return path

    def _in_time(self, sailings: Sailings, allowed: Mask) -> Mask:
        """The allowed sailings that can be caught, and from which the deadline can be met."""
        graph, closes, arrives = self._graph, sailings.closes, sailings.arrives
        tail, head = graph.tail[sailings.leg], graph.head[sailings.leg]
        earliest, latest = np.full(graph.places, np.inf), np.full(graph.places, -np.inf)
        earliest[graph.origin], latest[graph.destination] = 0, sailings.deadline
        caught, kept = np.zeros_like(allowed), np.zeros_like(allowed)
        while (more := allowed & ~caught & (earliest[tail] <= closes)).any():
            np.minimum.at(earliest, head[more], arrives[more])
            caught |= more
        while (more := caught & ~kept & (arrives <= latest[head])).any():
            np.maximum.at(latest, tail[more], closes[more])
            kept |= more
        return kept

    def _solve(self, sailings: Sailings, allowed: Mask, barred: Collection[Path]) -> Path | None:
        chosen = np.flatnonzero(self._in_time(sailings, allowed))
        if not len(chosen):
            return None
        graph, legs = self._graph, sailings.leg[chosen].tolist()
        program = Program()
        flow: Terms = defaultdict(list)
        lateness: Terms = defaultdict(list)
        for leg, closes, arrives in zip(legs, sailings.closes[chosen], sailings.arrives[chosen], strict=True):
            taken = program.variable(graph.cost[leg] / COST_UNITS)
            flow[graph.tail[leg]].append((taken, 1))
            flow[graph.head[leg]].append((taken, -1))
            lateness[graph.tail[leg]].append((taken, -closes))
            lateness[graph.head[leg]].append((taken, arrives))
        program.exactly(flow[graph.origin], 1)
        for place in flow.keys() - {graph.origin, graph.destination}:
            program.exactly(flow[place], 0)
            program.at_most((term for term in flow[place] if term[1] > 0), 1)
            program.at_most(lateness[place], 0)
        # The solver's tolerance could otherwise let a route in again that is late by a hair.
        for path in barred:
            program.at_most(((taken, 1) for taken, leg in enumerate(legs) if leg in path), len(path) - 1)
        values = program.minimise(self._budget, seed=self._seed).values
        return None if values is None else self._follow([leg for leg, x in zip(legs, values, strict=True) if x > 0.5])

    def _follow(self, legs: list[int]) -> Path:
        leaving = {int(self._graph.tail[leg]): leg for leg in legs}
        path, place = [], self._graph.origin
        while place != self._graph.destination:
            path.append(leaving[place])
            place = int(self._graph.head[path[-1]])
        return tuple(path)
