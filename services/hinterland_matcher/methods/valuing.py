"""Finds what room is worth to the bookings still to come.

In each drawn future, prices are found at which the open and the future requests just fit. At those prices every future
request has a bid for each service. A service's k-th free TEU is worth the k-th highest bid, averaged over the futures.
"""

from collections.abc import Sequence

import numpy as np

from hinterland.solving.budget import Budget
from hinterland_matcher.forecasting import Demand
from hinterland_matcher.kernels.path_arrays import Floats, Integers, PathTable
from hinterland_matcher.kernels.room_prices import bids, clearing_prices
from hinterland_matcher.methods.epoch import Epoch
from hinterland_matcher.methods.future_paths import FULL_AND_ROOMY, FULL_AND_ROOMY_PRICES, FuturePaths, worth_pricing
from hinterland_matcher.methods.futures import Futures, draw_futures
from hinterland_matcher.methods.packing import usual_cost, worth_of_room
from hinterland_matcher.reserves import NO_RESERVES, Reserves, Step

FUTURES, FEWEST_FUTURES = 16, 3
HORIZON_HOURS = 168
MOST_STEPS = 40
KINDS_A_SECOND = 1_500
"""Short of time, a coarse view of the whole horizon is better than a fine one of its first hours."""
SOFTNESS = 0.02
"""Of the usual cost of a TEU. Values closer than half of this count as one."""


class Valuer:
    def __init__(self) -> None:
        self._paths = FuturePaths()

    def reserves(self, epoch: Epoch, demand: Demand, budget: Budget) -> Reserves:
        services, hours_left = worth_pricing(epoch)
        futures = draw_futures(epoch, demand, FUTURES, min(HORIZON_HOURS, hours_left), KINDS_A_SECOND * budget.left)
        rows = self._paths.rows_of(futures.kinds, epoch.finder, budget.share(0.5))
        if not services or not len(rows):
            return NO_RESERVES
        table, known = self._paths.table(epoch.requests, epoch.room, services)
        known_teu = np.array([options.request.teu for options in epoch.requests], float)
        room = np.array([epoch.room[service] for service in services], float)
        return _Market(table, services, room, known, known_teu).reserves(futures, rows, budget)


class _Market:
    def __init__(
        self, table: PathTable, services: Sequence[str], room: Floats, known: Integers, known_teu: Floats
    ) -> None:
        self._table = table
        self._services = services
        self._room = np.append(room, FULL_AND_ROOMY)
        self._known, self._known_teu = known, known_teu
        # For each service, the amounts of free room at which its worth is measured.
        self._marks = np.minimum(np.outer(np.ceil(room / MOST_STEPS), np.arange(MOST_STEPS + 1)), room[:, None])

    def reserves(self, futures: Futures, rows: Integers, budget: Budget) -> Reserves:
        softness = SOFTNESS * usual_cost(self._table, rows)
        mean = np.append(np.zeros(len(self._services)), FULL_AND_ROOMY_PRICES)
        worths: list[Floats] = []
        while len(worths) < (FUTURES if budget.left > 0 else FEWEST_FUTURES):
            drawn = (futures.future == len(worths)) & (futures.kind < len(rows))
            coming, teu = rows[futures.kind[drawn]], futures.teu[drawn].astype(float)
            everyone = np.append(coming, self._known), np.append(teu, self._known_teu)
            prices = clearing_prices(self._table, *everyone, self._room, mean, softness)
            worths.append(worth_of_room(self._marks, *bids(self._table, coming, teu, prices)))
            mean += (prices - mean) / len(worths)
        curves = zip(self._services, np.diff(self._marks), np.diff(np.mean(worths, axis=0)), strict=True)
        steps = {service: _steps(teu.tolist(), worth.tolist(), softness / 2) for service, teu, worth in curves}
        return Reserves(
            {s: steps[s] for s in steps if steps[s]}, dict(zip(self._services, mean.tolist(), strict=False))
        )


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
