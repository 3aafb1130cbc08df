"""Each call's and each container's chance of being on time."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from hinterland_barge.voyages.model.audit import Audit
from hinterland_barge.voyages.model.instance import Instance, Stop
from hinterland_barge.voyages.model.legs import TOLERANCE
from hinterland_barge.voyages.search.outlook.delays import SAMPLES, CallEnds
from hinterland_barge.voyages.search.outlook.slips import may_slip, on_time_after_slip

LATER_PLANS_RISK = 0.01
"""Later plans use up slack for new bookings. In synthetic seasons that made about this share of the containers late."""
SETTLED_MINUTES, UNSETTLED_MINUTES = 720.0, 2_160.0
"""That risk grows from nothing to the whole between these times of unloading."""
USUAL_RISK, RISK_LEFT = 0.07, 0.4
"""Later plans also find another way for a container in danger, until it is accepted or loaded. In synthetic seasons
they left this share of the risk above the usual one. That holds in full for a pickup after `SETTLED_MINUTES`."""

Shares = NDArray[np.float64]


def chances(audit: Audit, ends: CallEnds) -> tuple[list[list[float]], dict[int, float]]:
    """The chances of being on time, given the problem's quay waits and late vessels.

    Services are taken to keep their times.

    Returns:
        For each run, a chance for each of its calls, the accepted ones first: that all it unloads is on time.
        And by position, a chance for each container that is not held or reused. One that is left behind is trucked.
    """
    instance, reused = audit.instance, {*audit.reused, *audit.reused.values()}
    of_calls: list[list[float]] = []
    of_boxes: dict[int, float] = {}
    pickups: dict[int, float] = {}
    for visits, of_run in zip(audit.visits, ends, strict=True):
        of_calls.append([])
        for (stop, *_), samples in zip(visits, of_run, strict=True):
            shunts = (instance.waterways.transfer(stop.place, instance.boxes[i].destination) for i in stop.unload)
            dues = [_due(instance, i) - shunt.minutes + TOLERANCE for i, shunt in zip(stop.unload, shunts, strict=True)]
            shares = np.searchsorted(samples, dues, side="right") / SAMPLES
            in_time = _after_later_plans(instance, stop, shares, pickups).tolist()
            of_calls[-1].append(min(in_time, default=1.0))
            of_boxes.update(zip(stop.unload, in_time, strict=True))
            pickups.update(dict.fromkeys(stop.load, stop.start))
    for index, number in audit.served.items():
        of_boxes[index] = float(instance.services[number].arrives <= _due(instance, index))
        pickups[index] = instance.services[number].closes
    for index, is_uncertain in enumerate(may_slip(instance).tolist()):
        if index in instance.held or index in reused:
            continue
        road = instance.roads[index]
        last_truck = _due(instance, index) - road.drive
        as_planned = of_boxes.setdefault(index, float(road.earliest <= last_truck))
        if is_uncertain:
            pickup = pickups.get(index, last_truck)
            of_boxes[index] = on_time_after_slip(instance, index, as_planned, pickup, last_truck)
    return of_calls, of_boxes


def _after_later_plans(instance: Instance, stop: Stop, shares: Shares, pickups: Mapping[int, float]) -> Shares:
    """`shares` are the chances of the containers that a call unloads, if the plan stays as it is."""
    forecast = instance.problem.forecast
    if forecast is None or not (forecast.containers_per_week or forecast.bookings):
        return shares
    free_for = [0.0 if index in instance.committed else pickups.get(index, 0.0) for index in stop.unload]
    avoided = np.interp(free_for, (0, SETTLED_MINUTES), (0, 1 - RISK_LEFT)) * np.maximum(0, 1 - shares - USUAL_RISK)
    added = np.interp(stop.start, (SETTLED_MINUTES, UNSETTLED_MINUTES), (0, LATER_PLANS_RISK))
    return np.asarray((shares + avoided) * (1 - added))


def _due(instance: Instance, index: int) -> float:
    return math.inf if instance.problem.containers[index].urgent else instance.boxes[index].own_due
