"""An upper bound on any route's chance: that of a shipment which could choose its next leg anew at every place."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hinterland_router.departures import check_size
from hinterland_router.journey import Floats, Integers
from hinterland_router.network import Network
from hinterland_router.timetable import MAX_CELLS

MAX_WORK = 2_000_000_000


class ChanceBound:
    def __init__(self, network: Network, deadline: int) -> None:
        departures = network.timetable.departures
        self._network = network
        chance = _chance_with_next_departure(network, deadline)
        self.best_by_leg: Floats = np.zeros(len(network.legs))
        np.maximum.at(self.best_by_leg, departures.leg, chance)
        # Summing by parts: coming in time for a departure is worth its chance less that of the one after it.
        chance[:-1] -= chance[1:] * (departures.leg[1:] == departures.leg[:-1])
        self._worth = chance
        self._by_place: dict[int, tuple[Integers, Floats, Integers]] = {}

    def by_leg(self, place: int, curve: Floats) -> Floats:
        """For each leg that leaves the place, the bound for a shipment that takes it. Exact for a last leg."""
        last_calls, worth, legs = self._departures_from(place)
        count = self._network.first_leg[place + 1] - self._network.first_leg[place]
        return np.asarray(np.bincount(legs, curve[last_calls] * worth, count), float)

    def steps_that_matter(self, place: int) -> Integers:
        """Two curves that agree in these steps have the same future."""
        return np.unique(self._departures_from(place)[0])

    def _departures_from(self, place: int) -> tuple[Integers, Floats, Integers]:
        if place not in self._by_place:
            timetable, (first, end) = self._network.timetable, self._network.first_leg[place : place + 2]
            own = slice(timetable.departures.first[first], timetable.departures.first[end])
            self._by_place[place] = timetable.last_call[own], self._worth[own], timetable.departures.leg[own] - first
        return self._by_place[place]


def _chance_with_next_departure(network: Network, deadline: int) -> Floats:
    """For each departure, the bound for a shipment that takes its leg and has it as the next one.

    Every ride takes at least a step, so one sweep back from the deadline settles all places, cycles or not.
    """
    timetable = network.timetable
    departures, tables = timetable.departures, timetable.overbooking.tables
    table, width = timetable.overbooking.rows_for(departures), timetable.rides.shape[1]
    check_size("products of probabilities", len(departures.leg) * width, MAX_WORK)
    check_size("probabilities for its places", network.places * (timetable.horizon + width), 2 * MAX_CELLS)

    from_place = np.zeros((network.places, timetable.horizon + width))
    from_place[network.destination, : deadline + 1] = 1
    ahead = sliding_window_view(from_place, width, axis=1)
    aboard = np.zeros(len(departures.leg) + tables.shape[1])
    as_next = np.zeros(len(departures.leg))
    best = np.zeros(network.places)
    best[network.destination] = 1

    by_call = np.argsort(timetable.last_call, kind="stable").astype(np.int32)
    first = timetable.last_call[by_call].searchsorted(np.arange(deadline + 1, dtype=np.int32))
    for step in reversed(range(deadline)):
        closing = by_call[first[step] : first[step + 1]]
        if len(closing):
            legs, span = departures.leg[closing], deadline + 1 - step
            onward = ahead[network.head[legs], timetable.start[closing], :span]
            aboard[closing] = np.einsum("ij,ij->i", timetable.rides[timetable.ride[closing], :span], onward)
            later = closing[:, None] + np.arange(tables.shape[1])
            exists = later < departures.first[legs + 1, None]
            as_next[closing] = np.einsum("ij,ij->i", tables[table[closing]], aboard[later] * exists)
            np.maximum.at(best, network.tail[legs], as_next[closing])
        from_place[:, step] = best
    return as_next
