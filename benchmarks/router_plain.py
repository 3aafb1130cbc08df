"""A plain label-setting search for the router's front, as a baseline. It shares no code with the router.

It takes the networks of `hinterland_router.synthetic`: gamma times, frequencies, and legs in order of their start.
"""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from scipy.stats import gamma

from hinterland.solving.arrays import Array

LEAST_GAIN = 1e-6
Label = tuple[float, Array]
"""A partial route's cost, and its chance of arriving in each step up to the deadline."""


def plain_front(problem: dict[str, Any]) -> list[tuple[float, float]]:
    """Each cost with the best chance of being on time that it buys, cheapest first."""
    steps = _step_of(problem["deadline"], problem) + 1
    leaving = defaultdict(list)
    for leg in problem["legs"]:
        leaving[leg["from"]].append(leg)
    labels: dict[str, list[Label]] = defaultdict(list, {problem["origin"]: [(0.0, np.eye(1, steps)[0])]})
    for place, legs in leaving.items():
        kept = _undominated(labels.pop(place, []), steps)
        for leg in legs:
            moves = _arrival_by_start(leg, problem, steps)
            labels[leg["to"]] += [(cost + leg["cost"], chances @ moves) for cost, chances in kept]
    front, best = [], 0.0
    for cost, chances in sorted(labels[problem["destination"]], key=lambda label: label[0]):
        if (on_time := float(chances.sum())) > best + LEAST_GAIN:
            front.append((cost, best := on_time))
    return front


def _undominated(labels: list[Label], steps: int) -> list[Label]:
    """Without those that a cheaper one matches by every step."""
    kept: list[Label] = []
    arrived_by = np.empty((len(labels), steps))
    for cost, chances in sorted(labels, key=lambda label: label[0]):
        own = chances.cumsum()
        is_matched = (arrived_by[: len(kept)] >= own - 1e-12).all(axis=1).any()
        if own[-1] > LEAST_GAIN and not is_matched:
            arrived_by[len(kept)] = own
            kept.append((cost, chances))
    return kept


def _arrival_by_start(leg: dict[str, Any], problem: dict[str, Any], steps: int) -> Array:
    """Row i has the chance of ending the leg in each step, for a shipment that is at its start in step i."""
    step_hours, travel = problem["step_minutes"] / 60, leg["travel_hours"]
    scale = travel["sd"] ** 2 / travel["mean"]
    takes = np.diff(gamma.cdf(step_hours * np.arange(steps), travel["mean"] / scale, scale=scale), prepend=0)
    every = round(leg["every_hours"] / step_hours)
    departures = range(_step_of(leg["first_departure"], problem), steps, every)
    moves, waiting_from = np.zeros((steps, steps)), 0
    for number, departure in enumerate(departures):
        missed = leg["missed_if_late" if number else "missed_if_on_time"]
        for chance, taken in zip(missed, departures[number:], strict=False):
            moves[waiting_from : departure + 1, taken:] += chance * takes[: steps - taken]
        waiting_from = departure + 1
    return moves


def _step_of(moment: str, problem: dict[str, Any]) -> int:
    since_ready = datetime.fromisoformat(moment) - datetime.fromisoformat(problem["ready"])
    return since_ready // timedelta(minutes=problem["step_minutes"])
