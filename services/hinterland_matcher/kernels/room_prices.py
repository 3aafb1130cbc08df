"""Compiled loops that price room in one future, in which requests may be split.

The prices maximise the dual of the matching program, smoothed so that Newton's method applies: a row spreads over
its paths in proportion to exp(-(cost + prices) / softness).
The future has teu[i] TEU of the table's row rows[i].
"""

import math

import numpy as np

from hinterland.solving.compiled import kernel, step
from hinterland_matcher.kernels.path_arrays import Floats, Integers, PathTable

NEGLIGIBLE = 10.0
"""A path dearer than the best by this many times the softness gets nothing."""
MAX_STEPS = 60
FIRST_REACH = 10.0
"""About how far, in units of the softness, a price may move in the first step."""


@kernel
def clearing_prices(
    table: PathTable, rows: Integers, teu: Floats, room: Floats, start: Floats, softness: float
) -> Floats:
    """Prices per TEU at which no service is overfull, and one with room to spare is free."""
    count = len(room)
    prices, trial = start.copy(), start.copy()
    excess, trial_excess = np.zeros(count), np.zeros(count)
    slope, trial_slope = np.zeros((count, count)), np.zeros((count, count))
    value = _dual(table, rows, teu, room, prices, softness, excess, slope)
    reach = FIRST_REACH * softness
    for _ in range(MAX_STEPS):
        change = _newton_step(prices, excess, slope, reach)
        promised = 0.0
        for v in range(count):
            trial[v] = max(0.0, prices[v] + change[v])
            promised += excess[v] * change[v]
        if promised < 0.1 * softness:
            break
        trial_value = _dual(table, rows, teu, room, trial, softness, trial_excess, trial_slope)
        if trial_value > value:
            reach *= 2.0 if trial_value - value > 0.4 * promised else 1.0
            prices, trial, excess, trial_excess, slope, trial_slope = (
                trial,
                prices,
                trial_excess,
                excess,
                trial_slope,
                slope,
            )
            value = trial_value
        else:
            reach /= 3.0
    return prices


@kernel
def bids(table: PathTable, rows: Integers, teu: Floats, prices: Floats) -> tuple[Integers, Floats, Floats]:
    """What a TEU of each row would pay at most for each service, at the others' prices: services, bids and TEU."""
    size = 0
    for row in rows:
        size += table.first_use[table.first_path[row + 1]] - table.first_use[table.first_path[row]]
    services, amounts, volumes = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    priced, bidder, found = np.zeros(len(table.cost)), np.zeros(len(prices), np.int64), 0
    for i in range(len(rows)):
        first, end = table.first_path[rows[i]], table.first_path[rows[i] + 1]
        price_paths(table, first, end, prices, priced)
        for use in range(table.first_use[first], table.first_use[end]):
            v = table.used[use]
            if bidder[v] != i + 1:
                bidder[v] = i + 1
                bid = prices[v] + _advantage(table, first, end, priced, v)
                if bid > 0:
                    services[found], amounts[found], volumes[found] = v, bid, teu[i]
                    found += 1
    return services[:found], amounts[:found], volumes[:found]


@step
def price_paths(table: PathTable, first: int, end: int, prices: Floats, priced: Floats) -> float:
    """Fills in each path's cost with the prices of its room, and gives the least."""
    least = math.inf
    for p in range(first, end):
        total = table.cost[p]
        for use in range(table.first_use[p], table.first_use[p + 1]):
            total += prices[table.used[use]]
        priced[p] = total
        least = min(least, total)
    return least


@step
def _advantage(table: PathTable, first: int, end: int, priced: Floats, service: int) -> float:
    """Of the best path with the service over the best without."""
    with_it = without = math.inf
    for p in range(first, end):
        uses = False
        for use in range(table.first_use[p], table.first_use[p + 1]):
            uses |= table.used[use] == service
        if uses:
            with_it = min(with_it, priced[p])
        else:
            without = min(without, priced[p])
    return without - with_it


@kernel
def _dual(
    table: PathTable,
    rows: Integers,
    teu: Floats,
    room: Floats,
    prices: Floats,
    softness: float,
    excess: Floats,
    slope: Floats,
) -> float:
    """The dual's value. Fills in each service's load beyond its room, and how fast the loads fall with the prices."""
    value = 0.0
    for v in range(len(room)):
        excess[v] = -room[v]
        value -= prices[v] * room[v]
        for u in range(len(room)):
            slope[v, u] = 0.0
    priced, share = np.empty(len(table.cost)), np.zeros(len(room))
    touched = np.empty(len(room), np.int64)
    for i in range(len(rows)):
        first, end = table.first_path[rows[i]], table.first_path[rows[i] + 1]
        least, total = price_paths(table, first, end, prices, priced), 0.0
        for p in range(first, end):
            behind = (priced[p] - least) / softness
            priced[p] = math.exp(-behind) if behind < NEGLIGIBLE else 0.0
            total += priced[p]
        value += teu[i] * (least - softness * math.log(total))
        weight, count = teu[i] / softness, 0
        for p in range(first, end):
            if priced[p] > 0:
                for use in range(table.first_use[p], table.first_use[p + 1]):
                    v = table.used[use]
                    if share[v] == 0:
                        touched[count] = v
                        count += 1
                    share[v] += priced[p] / total
                    for other in range(table.first_use[p], table.first_use[p + 1]):
                        slope[v, table.used[other]] += weight * priced[p] / total
        for a in range(count):
            for b in range(count):
                slope[touched[a], touched[b]] -= weight * share[touched[a]] * share[touched[b]]
        for a in range(count):
            excess[touched[a]] += teu[i] * share[touched[a]]
            share[touched[a]] = 0.0
    return value


@kernel
def _newton_step(prices: Floats, excess: Floats, slope: Floats, reach: float) -> Floats:
    """Solves for the prices that may move, by Gaussian elimination. Damping keeps a step to about `reach`."""
    free, count = np.empty(len(prices), np.int64), 0
    for v in range(len(prices)):
        if prices[v] > 0 or excess[v] > 0:
            free[count] = v
            count += 1
    system = np.empty((count, count + 1))
    for a in range(count):
        v = free[a]
        for b in range(count):
            system[a, b] = slope[v, free[b]]
        system[a, a] += (abs(excess[v]) + 1e-3) / (reach if excess[v] > 0 else min(reach, 1.5 * prices[v]))
        system[a, count] = excess[v]
    for a in range(count):
        for b in range(a + 1, count):
            if system[b, a] != 0:
                factor = system[b, a] / system[a, a]
                for c in range(a, count + 1):
                    system[b, c] -= factor * system[a, c]
    change = np.zeros(len(prices))
    for a in range(count - 1, -1, -1):
        rest = system[a, count]
        for b in range(a + 1, count):
            rest -= system[a, b] * change[free[b]]
        change[free[a]] = rest / system[a, a]
    return change
