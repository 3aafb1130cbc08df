"""Compiled loops that give whole requests one path each, at the least cost plus loss in the worth of free room.

The search is simulated annealing. A move gives one request another path, and moves others off the services it fills.
"""

import math
from typing import NamedTuple

import numpy as np

from hinterland.solving.compiled import kernel, step
from hinterland_matcher.kernels.path_arrays import Floats, Integers, PathTable
from hinterland_matcher.kernels.room_prices import price_paths

MOST_PUSHED_OFF = 3
"""In one move."""
CHANCE_TO_PUSH = 0.5
"""That a move which fits still pushes another request off, so that two can trade places."""
COOLING = 30.0
"""The first temperature over the last."""
OVERFULL = 1e12
DRAWS_A_MOVE = 5


class Packing(NamedTuple):
    """Request i has teu[i] TEU and is on the path taken[i]. It may take choices[first_choice[i]:first_choice[i + 1]].

    Service v has left[v] TEU free. So many TEU free as k * unit[v] are worth worth[v, k].
    """

    teu: Floats
    taken: Integers
    first_choice: Integers
    choices: Integers
    left: Floats
    unit: Floats
    worth: Floats


@kernel
def likely_paths(table: PathTable, rows: Integers, prices: Floats, margin: float) -> tuple[Integers, Integers]:
    """Each row's last path, and those within `margin` of its best with the prices of room: first_choice and choices."""
    size = 0
    for row in rows:
        size += table.first_path[row + 1] - table.first_path[row]
    first_choice, choices = np.zeros(len(rows) + 1, np.int64), np.zeros(size, np.int64)
    priced, count = np.empty(len(table.cost)), 0
    for i in range(len(rows)):
        first, end = table.first_path[rows[i]], table.first_path[rows[i] + 1]
        least = price_paths(table, first, end, prices, priced)
        for p in range(first, end):
            if priced[p] <= least + margin or p == end - 1:
                choices[count] = p
                count += 1
        first_choice[i + 1] = count
    return first_choice, choices


@kernel
def anneal(table: PathTable, packing: Packing, temperature: float, draws: Floats) -> Integers:
    """The best paths found in one move for each row of `draws`. Requests start on `taken` while that fits."""
    count, taken = len(packing.teu), packing.taken
    _place_all(table, packing)
    best, above_best = taken.copy(), 0.0
    moved, came_from = np.zeros(1 + MOST_PUSHED_OFF, np.int64), np.zeros(1 + MOST_PUSHED_OFF, np.int64)
    cooling = COOLING ** (-1 / max(1, len(draws)))
    for move in range(len(draws)):
        temperature *= cooling
        i = int(draws[move, 0] * count)
        first, end = packing.first_choice[i], packing.first_choice[i + 1]
        path = packing.choices[first + int(draws[move, 1] * (end - first))]
        if path == taken[i]:
            continue
        moved[0], came_from[0], movers = i, taken[i], 1
        change = _unload(table, packing, i) + _cost_to_load(table, packing, i, path, 0.0)
        _load(table, packing, i, path)
        service = _fullest(table, packing, path)
        pushes = service >= 0 and (packing.left[service] < 0 or draws[move, 2] < CHANCE_TO_PUSH)
        while pushes and movers <= MOST_PUSHED_OFF:
            other = _next_aboard(table, packing, service, int(draws[move, 3] * count), i)
            if other < 0:
                break
            moved[movers], came_from[movers] = other, taken[other]
            movers += 1
            change += _unload(table, packing, other) + _load_cheapest(table, packing, other, taken[other])
            service = _fullest(table, packing, path)
            pushes = packing.left[service] < 0
        fits = service < 0 or packing.left[service] >= 0
        if fits and change < -temperature * math.log(1 - draws[move, 4]):
            above_best += change
            if above_best < -1e-9:
                above_best = 0.0
                for j in range(count):
                    best[j] = taken[j]
        else:
            for k in range(movers - 1, -1, -1):
                _shift_room(table, packing, taken[moved[k]], packing.teu[moved[k]])
                _load(table, packing, moved[k], came_from[k])
    return best


@step
def _place_all(table: PathTable, packing: Packing) -> None:
    for i in range(len(packing.teu)):
        if packing.taken[i] >= 0 and _cost_to_load(table, packing, i, packing.taken[i], OVERFULL) < OVERFULL / 2:
            _load(table, packing, i, packing.taken[i])
        else:
            packing.taken[i] = -1
    for i in range(len(packing.teu)):
        if packing.taken[i] < 0:
            _load_cheapest(table, packing, i, -1)


@step
def _worth(packing: Packing, service: int, free: float) -> float:
    place = min(max(free, 0.0) / packing.unit[service], packing.worth.shape[1] - 1.0)
    below = min(int(place), packing.worth.shape[1] - 2)
    low, high = packing.worth[service, below], packing.worth[service, below + 1]
    return float(low + (high - low) * (place - below))


@step
def _cost_to_load(table: PathTable, packing: Packing, i: int, path: int, if_overfull: float) -> float:
    teu = packing.teu[i]
    cost = teu * table.cost[path]
    for use in range(table.first_use[path], table.first_use[path + 1]):
        service = table.used[use]
        free = packing.left[service]
        cost += _worth(packing, service, free) - _worth(packing, service, free - teu)
        if free < teu:
            cost += if_overfull
    return float(cost)


@step
def _shift_room(table: PathTable, packing: Packing, path: int, teu: float) -> None:
    for use in range(table.first_use[path], table.first_use[path + 1]):
        packing.left[table.used[use]] += teu


@step
def _load(table: PathTable, packing: Packing, i: int, path: int) -> None:
    packing.taken[i] = path
    _shift_room(table, packing, path, -packing.teu[i])


@step
def _unload(table: PathTable, packing: Packing, i: int) -> float:
    """Gives the change in cost."""
    _shift_room(table, packing, packing.taken[i], packing.teu[i])
    return -_cost_to_load(table, packing, i, packing.taken[i], 0.0)


@step
def _load_cheapest(table: PathTable, packing: Packing, i: int, barred: int) -> float:
    """On a path with room. The last choice needs none. Gives the change in cost."""
    best, least = -1, math.inf
    for choice in range(packing.first_choice[i], packing.first_choice[i + 1]):
        path = packing.choices[choice]
        if path != barred and packing.teu[i] * table.cost[path] < least:
            cost = _cost_to_load(table, packing, i, path, math.inf)
            if cost < least:
                best, least = path, cost
    _load(table, packing, i, best)
    return least


@step
def _fullest(table: PathTable, packing: Packing, path: int) -> int:
    """Of the path's services, or -1 if it needs no room."""
    fullest = -1
    for use in range(table.first_use[path], table.first_use[path + 1]):
        if fullest < 0 or packing.left[table.used[use]] < packing.left[fullest]:
            fullest = table.used[use]
    return fullest


@step
def _next_aboard(table: PathTable, packing: Packing, service: int, start: int, besides: int) -> int:
    """The first request from `start` on that is on the service, or -1."""
    count = len(packing.teu)
    for turn in range(start, start + count):
        i = turn - count if turn >= count else turn
        for use in range(table.first_use[packing.taken[i]], table.first_use[packing.taken[i] + 1]):
            if table.used[use] == service and i != besides:
                return i
    return -1
