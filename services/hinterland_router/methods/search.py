"""The exact search: partial routes in order of the least they can come to cost.

One is dropped when its bound cannot beat the routes already found, which are all cheaper, or when a cheaper one
is at its place as early in every step (Zweers' thesis, section 4.5.2).
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from hinterland.solving.budget import Budget
from hinterland_router.journey import Floats, enough
from hinterland_router.methods.chance_bound import ChanceBound
from hinterland_router.network import Network, Path

WORTHWHILE_GAIN = 1e-6
MAX_STORED = 20_000_000
"""Numbers held by the partial routes. At this many the search stops as it does at its time limit."""
_SIZE_OF_LABEL, _SIZE_OF_OPTION = 100, 10
_SAME = 1e-12


@dataclass(slots=True)
class _Label:
    """A partial route, and its next legs that are still to be tried, the most promising last."""

    path: Path
    cost: float
    curve: Floats
    legs: list[int]
    bounds: list[float]
    size: int


class _Rivals:
    """The curves of the partial routes kept at one place, none dearer than any that is still to come."""

    def __init__(self, chances: ChanceBound, place: int) -> None:
        self._steps = chances.steps_that_matter(place)
        self._curves = np.empty((8, len(self._steps)))
        self._count = 0

    def admit(self, curve: Floats) -> bool:
        curve = curve[self._steps]
        if (self._curves[: self._count] >= curve).all(axis=1).any():
            return False
        if self._count == len(self._curves):
            self._curves = np.concatenate((self._curves, self._curves))
        self._curves[self._count] = curve + _SAME
        self._count += 1
        return True


class Search:
    """For one use. With `free`, all legs cost nothing, so the first route is the most reliable."""

    def __init__(self, network: Network, chances: ChanceBound, budget: Budget, *, free: bool = False) -> None:
        self.gave_up = False
        self._network, self._chances, self._budget = network, chances, budget
        self._cost = np.zeros(len(network.legs)) if free else network.cost
        self._head = network.head.tolist()
        self._queue: list[tuple[float, float, int, _Label]] = []
        self._order = count()
        self._stored = 0
        self._rivals: dict[int, _Rivals] = {}
        # Being earlier is not always better on the way to such a leg, so nothing is dominated there.
        perverse = network.tail[network.timetable.overbooking.rewards_lateness()].tolist()
        self._earlier_is_better = np.isinf(network.cost_to(perverse, self._cost))

    def routes(self, least: float = WORTHWHILE_GAIN, required: float | None = None) -> Iterator[Path]:
        """The front from probability `least`, cheapest first. The first to reach `required` is never passed over."""
        network = self._network
        threshold = np.inf if required is None else enough(required)
        self._needed = min(least, threshold)
        usable = np.where(self._chances.best_by_leg >= self._needed, self._cost, np.inf)
        self._cost_through = usable + network.cost_to([network.destination], usable)[network.head]
        self._keep((), network.origin, 0.0, network.first_curve)
        while self._queue:
            if self._budget.left <= 0 or self._stored > MAX_STORED:
                self.gave_up = True
                return
            label = heapq.heappop(self._queue)[-1]
            leg, bound = label.legs.pop(), label.bounds.pop()
            if bound >= self._needed and self._head[leg] == network.destination:
                yield (*label.path, leg)
                self._needed = min(bound + WORTHWHILE_GAIN, threshold if bound < threshold else np.inf)
            elif bound >= self._needed:
                self._extend(label, leg)
            self._enqueue(label)

    def _extend(self, label: _Label, leg: int) -> None:
        place = self._head[leg]
        if any(self._head[earlier] == place for earlier in label.path):
            return
        curve = self._network.timetable.passage(leg).cross(label.curve)
        if self._earlier_is_better[place]:
            if place not in self._rivals:
                self._rivals[place] = _Rivals(self._chances, place)
            if not self._rivals[place].admit(curve):
                return
            self._stored += len(curve)
        self._keep((*label.path, leg), place, label.cost + self._cost[leg], curve)

    def _keep(self, path: Path, place: int, cost: float, curve: Floats) -> None:
        bounds = self._chances.by_leg(place, curve)
        hopeful = (bounds >= self._needed).nonzero()[0]
        legs, bounds = hopeful + self._network.first_leg[place], bounds[hopeful]
        order = np.lexsort((bounds, -self._cost_through[legs]))
        size = len(curve) + _SIZE_OF_OPTION * len(legs) + _SIZE_OF_LABEL
        label = _Label(path, cost, curve, legs[order].tolist(), bounds[order].tolist(), size)
        self._stored += size
        self._enqueue(label)

    def _enqueue(self, label: _Label) -> None:
        while label.legs and label.bounds[-1] < self._needed:
            del label.legs[-1], label.bounds[-1]
        if label.legs:
            least_cost = label.cost + self._cost_through[label.legs[-1]]
            heapq.heappush(self._queue, (least_cost, -label.bounds[-1], next(self._order), label))
        else:
            self._stored -= label.size


def quick_route(network: Network, chances: ChanceBound) -> Path | None:
    """Without a search: at each place, the leg with the best bound. Usually reliable, and seldom cheap."""
    places, path, curve = [network.origin], list[int](), network.first_curve
    while places[-1] != network.destination:
        bounds = chances.by_leg(places[-1], curve)
        if not (bounds > 0).any():
            return None
        leg = int(network.first_leg[places[-1]] + bounds.argmax())
        curve, place = network.timetable.passage(leg).cross(curve), int(network.head[leg])
        if place in places:
            loop = places.index(place)
            del places[loop + 1 :], path[loop:]
        else:
            places.append(place)
            path.append(leg)
    return tuple(path)
