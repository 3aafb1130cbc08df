"""When each container is likely to leave, from its appointment and from how the block's latest visits went.

A forecast is, for each time of HOURS from now, the chance that the container is still there.
"""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from hinterland.solving.arrays import Array
from hinterland_yard.appointments import Slot
from hinterland_yard.service.visits import Departure, Visit

HOUR, QUARTER = 3_600, 900
HOURS = np.concatenate([np.arange(0, 6, 0.25), np.arange(6, 192), np.arange(192, 1_000, 12)])
"""The last stands for all later times: nothing is still there then."""

# What is assumed until the block has a history, each with the number of visits that it counts for.
USUAL_DWELL_HOURS, USUAL_DWELL_VISITS = 120, 5
ENOUGH_VISITS = 50
KEPT_VISITS, MISSED_VISITS, USUAL_DELAY_HOURS = 9, 1, 24


class Forecaster:
    def __init__(self, departures: Sequence[Departure], now: datetime) -> None:
        self._now = now.timestamp() // QUARTER * QUARTER
        stays = np.array([(d.dwell, d.without_slot) for d in departures if d.dwell is not None]).reshape(-1, 2) / HOUR
        self._dwells, self._without_slot = stays[np.argsort(stays[:, 0])].T
        late = np.sort([d.late / HOUR for d in departures if d.late is not None])
        self._early, self._late, self._kept = late[late < 0], late[late > 0], KEPT_VISITS + int((late == 0).sum())
        self._known: dict[Slot | int, Array] = {}
        self.of_newcomer = _staying(_later_than(self._dwells, HOURS) + USUAL_DWELL_VISITS * _fading(USUAL_DWELL_HOURS))
        """Of a container that has yet to be announced."""

    def of(self, visit: Visit) -> Array:
        if visit.truck_since is not None:
            return _staying(HOURS == 0)
        key = visit.times or int(max(0.0, self._now - (visit.stacked_at or self._now)) / HOUR)
        if key not in self._known:
            self._known[key] = self._after_standing(key) if isinstance(key, int) else self._with_slot(key)
        return self._known[key]

    def likely_time(self, visit: Visit) -> int | None:
        """For a container whose slot is missing or over: the Unix time by which it has left as often as not.

        None for any other, and until the block has a history.
        """
        if len(self._dwells) < ENOUGH_VISITS or (visit.times and visit.times[1].timestamp() > self._now):
            return None
        return int(self._now + HOUR * HOURS[np.argmax(self.of(visit) <= 0.5)])

    def _after_standing(self, hours: int) -> Array:
        """Like the containers that still had no appointment after so many hours."""
        alike = self._dwells[self._without_slot > hours]
        return _staying(_later_than(alike, hours + HOURS) + USUAL_DWELL_VISITS * _fading(USUAL_DWELL_HOURS))

    def _with_slot(self, slot: Slot) -> Array:
        start, end = ((moment.timestamp() - self._now) / HOUR for moment in slot)
        kept = self._kept * np.clip((end - HOURS) / (end - start), 0, 1)
        missed = _later_than(self._early, HOURS - start) + _later_than(self._late, HOURS - end)
        return _staying(kept + missed + MISSED_VISITS * _fading(USUAL_DELAY_HOURS, after=max(0.0, end)))


def _later_than(samples: Array, hours: Array) -> Array:
    """How many of the sorted samples exceed each of the hours."""
    return len(samples) - np.searchsorted(samples, hours, "right")


def _fading(mean_hours: float, after: float = 0.0) -> Array:
    fading: Array = np.exp(-np.maximum(0, HOURS - after) / mean_hours)
    return fading


def _staying(visits: Array) -> Array:
    """As a share of those that are there now."""
    chances: Array = visits / visits[0]
    chances[-1] = 0
    return chances
