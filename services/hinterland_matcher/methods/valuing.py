"""Finds what room is worth to the bookings still to come.

In each drawn future, prices are found at which the open and the future requests just fit. At those prices every future
request has a bid for each service. A service's k-th free TEU is worth the k-th highest bid, averaged over the futures.
"""

import math
from collections.abc import Sequence

import numpy as np

from hinterland.solving.budget import Budget
from hinterland_matcher.forecasting import Demand, hour_of
from hinterland_matcher.kernels.path_arrays import Floats, Integers, Rows, Table
from hinterland_matcher.kernels.room_prices import bids, clearing_prices
from hinterland_matcher.methods.epoch import Epoch
from hinterland_matcher.methods.futures import Futures, Kind, draw_futures, with_way_out
from hinterland_matcher.network import Network
from hinterland_matcher.paths import PathFinder
from hinterland_matcher.reserves import NO_RESERVES, Reserves, Step

FUTURES, FEWEST_FUTURES = 16, 3
HORIZON_HOURS = 168
MOST_SERVICES = 300
"""The first to leave are priced. Later ones count as roomy."""
MOST_STEPS = 40
KINDS_A_SECOND = 1_500
"""Short of time, a coarse view of the whole horizon is better than a fine one of its first hours."""
MOST_ROWS = 100_000
SOFTNESS = 0.02
"""Of the usual cost of a TEU. Values closer than half of this count as one."""
_NO_ROOM_PRICE, _ENDLESS_ROOM = 1e30, 1e15


class Valuer:
    """Remembers the paths of the kinds of request that it has drawn, as finding them takes longer than all else."""

    def __init__(self) -> None:
        self._network: Network | None = None
        self._rows = Rows()
        self._row_of: dict[Kind, int] = {}

    def reserves(self, epoch: Epoch, demand: Demand, budget: Budget) -> Reserves:
        network = epoch.finder.network
        services, hours_left = _worth_pricing(epoch)
        self._forget_outdated(network)
        futures = draw_futures(epoch, demand, FUTURES, min(HORIZON_HOURS, hours_left), KINDS_A_SECOND * budget.left)
        rows = self._rows_of(futures.kinds, epoch.finder, budget.share(0.5))
        if not services or not len(rows):
            return NO_RESERVES
        table, known = self._table(epoch, services)
        known_teu = np.array([options.request.teu for options in epoch.requests], float)
        room = np.array([epoch.room[service] for service in services], float)
        return _Market(table, services, room, known, known_teu).reserves(futures, rows, budget)

    def _forget_outdated(self, network: Network) -> None:
        if len(self._rows) > MOST_ROWS or self._network is None:
            self._rows, self._row_of = Rows(), {}
        elif network is not self._network:
            changed_until = _last_change(self._network, network)
            self._row_of = {kind: row for kind, row in self._row_of.items() if kind.release > changed_until}
        self._network = network

    def _rows_of(self, kinds: Sequence[Kind], finder: PathFinder, budget: Budget) -> Integers:
        """Of as many of the first kinds as time allows."""
        rows = []
        for kind in kinds:
            if kind not in self._row_of:
                if budget.left <= 0:
                    break
                self._row_of[kind] = self._rows.add(kind.paths(finder), 1)
            rows.append(self._row_of[kind])
        return np.array(rows, np.int64)

    def _table(self, epoch: Epoch, services: Sequence[str]) -> tuple[Table, Integers]:
        """With rows for the open requests. After the priced services come one that is full, and one that never is."""
        count = len(self._rows)
        known = [self._rows.add(with_way_out(options.paths), options.request.teu) for options in epoch.requests]
        numbers = {service: number for number, service in enumerate(services)}
        full, roomy = len(services), len(services) + 1
        table = self._rows.table([numbers.get(s, roomy if epoch.room.get(s) else full) for s in self._rows.services])
        self._rows.keep_first(count)
        return table, np.array(known, np.int64)


class _Market:
    def __init__(self, table: Table, services: Sequence[str], room: Floats, known: Integers, known_teu: Floats) -> None:
        self._table = table
        self._services = services
        self._room = np.append(room, [0, _ENDLESS_ROOM])
        self._known, self._known_teu = known, known_teu
        # For each service, the amounts of free room at which its worth is measured.
        self._marks = np.minimum(np.outer(np.ceil(room / MOST_STEPS), np.arange(MOST_STEPS + 1)), room[:, None])

    def reserves(self, futures: Futures, rows: Integers, budget: Budget) -> Reserves:
        softness = max(1e-6, SOFTNESS * float(np.median(self._table.cost[self._table.first_path[rows]])))
        mean = np.append(np.zeros(len(self._services)), [_NO_ROOM_PRICE, 0])
        worths: list[Floats] = []
        while len(worths) < (FUTURES if budget.left > 0 else FEWEST_FUTURES):
            drawn = (futures.future == len(worths)) & (futures.kind < len(rows))
            coming, teu = rows[futures.kind[drawn]], futures.teu[drawn].astype(float)
            everyone = np.append(coming, self._known), np.append(teu, self._known_teu)
            prices = clearing_prices(self._table, *everyone, self._room, mean, softness)
            worths.append(self._worth(*bids(self._table, coming, teu, prices)))
            mean += (prices - mean) / len(worths)
        curves = zip(self._services, np.diff(self._marks), np.diff(np.mean(worths, axis=0)), strict=True)
        steps = {service: _steps(teu.tolist(), worth.tolist(), softness / 2) for service, teu, worth in curves}
        return Reserves(
            {s: steps[s] for s in steps if steps[s]}, dict(zip(self._services, mean.tolist(), strict=False))
        )

    def _worth(self, services: Integers, amounts: Floats, teu: Floats) -> Floats:
        """The sum of the highest bids that fit, at each mark of each service."""
        priced = np.flatnonzero(services < len(self._services))
        order = priced[np.lexsort((-amounts[priced], services[priced]))]
        volume, worth = (np.append(0, np.cumsum(values[order])) for values in (teu, teu * amounts))
        starts = volume[np.searchsorted(services[order], np.arange(len(self._services) + 1)), None]
        return np.asarray(np.interp(np.minimum(starts[:-1] + self._marks, starts[1:]), volume, worth))


def warm_up() -> None:
    """Compile the loops, or load them from the cache."""
    none, rows = np.zeros(0), Rows()
    table = rows.table([])
    bids(table, table.used, none, clearing_prices(table, table.used, none, none, none, 1.0))


def _worth_pricing(epoch: Epoch) -> tuple[list[str], float]:
    """The services that still take cargo, and the hours until the last of them leaves."""
    network = epoch.finder.network
    now = network.hours(epoch.now)
    departures = ((network.links[service].departure, service) for service, teu in epoch.room.items() if teu > 0)
    waits = sorted((math.inf if hour is None else hour - now, service) for hour, service in departures)
    coming = [(wait, service) for wait, service in waits if wait >= 0][:MOST_SERVICES]
    return [service for _, service in coming], coming[-1][0] if coming else 0.0


def _last_change(before: Network, after: Network) -> float:
    """The paths of cargo released after this hour are the same in both."""
    old, new = before.timetable, after.timetable
    if (old.start.isoformat(), old.costs, old.truck_congestion) != (
        new.start.isoformat(),
        new.costs,
        new.truck_congestion,
    ):
        return math.inf
    changed = set(old.services) ^ set(new.services)
    return max((hour_of(s.departure) if s.departure else math.inf for s in changed), default=-math.inf)


def _steps(widths: Sequence[float], worths: Sequence[float], least_drop: float) -> tuple[Step, ...]:
    """Neighbours of nearly equal value are joined, which keeps the program small."""
    steps: list[Step] = []
    for width, worth in zip(widths, worths, strict=True):
        if worth <= width * least_drop / 3 or not width:
            break
        if steps and steps[-1][1] - worth / width < least_drop:
            teu, value = steps.pop()
            width, worth = width + teu, worth + teu * value
        steps.append((round(width), worth / width))
    return tuple(steps)
