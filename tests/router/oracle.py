"""Slow and obvious versions of the router's rules, which share no code with it. Times are in minutes."""

import math
from collections import defaultdict
from datetime import datetime
from functools import cache

import numpy as np
from scipy import stats

FAR = 100 * 60


def minutes(trip, moment):
    return (datetime.fromisoformat(moment) - datetime.fromisoformat(trip["ready"])).total_seconds() / 60


def all_paths(trip, path=()):
    visited = [trip["origin"], *(leg["to"] for leg in path)]
    if visited[-1] == trip["destination"]:
        yield path
        return
    for leg in trip["legs"]:
        if leg["from"] == visited[-1] and leg["to"] not in visited:
            yield from all_paths(trip, (*path, leg))


def timetable(trip, leg):
    """None for a truck."""
    if "departures" in leg:
        return sorted(minutes(trip, moment) for moment in leg["departures"])
    if "first_departure" in leg:
        return list(np.arange(minutes(trip, leg["first_departure"]), FAR, 60 * leg["every_hours"]))
    return None


def leaving(trip, leg, time):
    """Pairs of a departure time and its probability, for a shipment that comes at this time."""
    loaded, times = time + 60 * leg.get("min_transfer_hours", 0), timetable(trip, leg)
    if times is None:
        return [(loaded, 1)]
    remaining = [departure for departure in times if departure >= loaded]
    on_time = leg.get("missed_if_on_time", [1])
    return list(zip(remaining, on_time if remaining == times else leg.get("missed_if_late", on_time), strict=False))


@cache
def _distribution(kind, mean, sd):
    if kind == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    return stats.lognorm(math.sqrt(math.log(1 + (sd / mean) ** 2)), scale=mean**2 / math.hypot(mean, sd))


def _samples(travel):
    return travel.get("samples") or [travel["hours"]]


def _within(travel, times):
    if "mean" in travel:
        return _distribution(**travel).cdf(times / 60)
    return np.mean([60 * hours <= times for hours in _samples(travel)], axis=0)


def curves(trip, steps):
    """For every path, by its ids: its cost, and the probability of arriving by each step."""
    grid = np.arange(steps + 1) * trip["step_minutes"]
    matrices, found = {}, {}
    for path in all_paths(trip):
        arrival = np.eye(steps + 1)[0]
        for leg in path:
            if leg["id"] not in matrices:
                matrices[leg["id"]] = _matrix(trip, leg, grid)
            arrival = arrival @ matrices[leg["id"]]
        found[tuple(leg["id"] for leg in path)] = round(sum(leg["cost"] for leg in path), 6), arrival.cumsum()
    return found


def _matrix(trip, leg, grid):
    boards = defaultdict(lambda: np.zeros(len(grid)))
    for step, time in enumerate(grid):
        for departure, chance in leaving(trip, leg, time):
            boards[departure][step] = chance
    matrix = np.zeros((len(grid), len(grid)))
    for departure, chances in boards.items():
        matrix += np.outer(chances, np.diff(_within(leg["travel_hours"], grid - departure), prepend=0))
    return matrix


def last_step(trip):
    return int(minutes(trip, trip["deadline"]) // trip["step_minutes"])


def simulate(trip, path, runs, seed):
    """Arrival times in continuous time, with no steps at all. Infinite for a shipment that is stranded."""
    random = np.random.default_rng(seed)
    times = np.zeros(runs)
    for leg in path:
        times = times + 60 * leg.get("min_transfer_hours", 0)
        if (departures := timetable(trip, leg)) is not None:
            on_time = leg.get("missed_if_on_time", [1])
            late = leg.get("missed_if_late", on_time)
            number = np.searchsorted(departures, times)
            missed = [random.choice(len(table), runs, p=table) for table in (on_time, late)]
            number = number + np.where(number == 0, *missed)
            times = np.append(departures, np.inf)[np.minimum(number, len(departures))]
        travel = leg["travel_hours"]
        hours = _distribution(**travel).rvs(runs, random) if "mean" in travel else random.choice(_samples(travel), runs)
        times = times + 60 * hours
    return times
