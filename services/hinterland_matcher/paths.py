"""Finds the paths worth considering for a request, cheapest first.

A path visits no terminal twice. It is left out when a cheaper one needs only some of its limited services,
because that one then fits whenever it does. So the list ends at the first path by unlimited trucks alone.
"""

import heapq
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import count

from hinterland.contracts.matcher import Shipment
from hinterland_matcher.network import TOLERANCE_HOURS, Link, ServiceNetwork

MAX_PATHS = 200
MAX_STEPS = 20_000


@dataclass(frozen=True, slots=True)
class Path:
    services: tuple[str, ...]
    limited: frozenset[str]
    """The services among them that have a capacity."""
    cost: float
    """For the whole request."""


Picks = dict[str, Path]
"""The path of each request that has one."""


@dataclass(frozen=True, slots=True)
class Options:
    request: Shipment
    paths: tuple[Path, ...]
    complete: bool
    """False when the search stopped at one of its limits, so that a useful path may be missing."""


@dataclass(frozen=True, slots=True)
class _Stage:
    """A path so far."""

    places: tuple[str, ...]
    ready: float
    cost: float = 0.0
    services: tuple[str, ...] = ()
    limited: frozenset[str] = frozenset()


@dataclass(frozen=True)
class _Remaining:
    """From each terminal that can reach a destination: the least cost and time, and the last hour to be ready."""

    cost: dict[str, float]
    hours: dict[str, float]
    last_ready: dict[str, float]


class PathFinder:
    def __init__(self, network: ServiceNetwork) -> None:
        self.network = network
        self._endless = dict.fromkeys(network.capacity, sys.maxsize)
        self._remaining_to: dict[str, _Remaining] = {}

    def options(
        self, request: Shipment, room: Mapping[str, int], *, now: datetime | None = None, most: int = MAX_PATHS
    ) -> Options:
        """Paths on services with room for the request. Cargo already released is ready `now`."""
        ready = self.network.hours(request.release if now is None else max(request.release, now))
        first = _Stage((request.origin,), ready)
        due = self.network.hours(request.due)
        remaining = self._remaining(request.destination)

        def least_cost(stage: _Stage) -> float:
            late = max(0.0, stage.ready + remaining.hours[stage.places[-1]] - due)
            return stage.cost + remaining.cost[stage.places[-1]] + request.delay_per_teu_hour * late

        found: list[Path] = []

        def arrive(stage: _Stage) -> None:
            found.append(Path(stage.services, stage.limited, least_cost(stage) * request.teu))

        order = count()
        queue = [(0.0, next(order), first)]
        for _ in range(MAX_STEPS):
            if not queue or (found and not found[-1].limited):
                return Options(request, tuple(found), complete=True)
            if len(found) >= most:
                break
            stage = heapq.heappop(queue)[2]
            if any(path.limited <= stage.limited for path in found):
                continue
            if stage.places[-1] == request.destination:
                arrive(stage)
                continue
            for onward in self._onward(stage, request, room):
                heapq.heappush(queue, (least_cost(onward), next(order), onward))

        # Cut short. The quickest path by truck, or else by anything, still gives the request a way to go.
        if len(found) < most or most > 1:
            fallback = self._quickest(first, request, {})
            if fallback is None and not found:
                fallback = self._quickest(first, request, room)
            if fallback is not None:
                arrive(fallback)
        return Options(request, tuple(sorted(found, key=lambda path: path.cost)), complete=False)

    def if_empty(self, request: Shipment, *, now: datetime | None = None, most: int) -> tuple[Path, ...]:
        """The cheapest paths if every service had room."""
        return self.options(request, self._endless, now=now, most=most).paths

    def why_unmatched(self, request: Shipment, now: datetime | None = None) -> str:
        trip = f"from {request.origin} to {request.destination}"
        if request.origin not in self._remaining(request.destination).cost:
            return f"no path: no services lead {trip}"
        if not self.if_empty(request, now=now, most=1):
            return f"no path: the last connection {trip} leaves before the cargo is ready"
        return f"no room: no path {trip} has {request.teu} TEU free"

    def _onward(self, stage: _Stage, request: Shipment, room: Mapping[str, int]) -> list[_Stage]:
        last_ready = self._remaining(request.destination).last_ready
        storage = self.network.costs.storage_per_teu_hour
        stages = []
        for link in self.network.leaving.get(stage.places[-1], ()):
            name, place = link.service.id, link.service.destination
            limited = link.service.capacity_teu is not None
            if place not in last_ready or place in stage.places or (limited and room.get(name, 0) < request.teu):
                continue
            ride = self.network.ride(link, stage.ready)
            if ride is None or (ready := ride[2] + link.handling) > last_ready[place] + TOLERANCE_HOURS:
                continue
            cost = stage.cost + link.cost + storage * ride[0]
            needs = stage.limited | {name} if limited else stage.limited
            stages.append(_Stage((*stage.places, place), ready, cost, (*stage.services, name), needs))
        return stages

    def _quickest(self, first: _Stage, request: Shipment, room: Mapping[str, int]) -> _Stage | None:
        order = count()
        queue = [(first.ready, next(order), first)]
        reached = set()
        while queue:
            stage = heapq.heappop(queue)[2]
            if stage.places[-1] == request.destination:
                return stage
            if stage.places[-1] not in reached:
                reached.add(stage.places[-1])
                for onward in self._onward(stage, request, room):
                    heapq.heappush(queue, (onward.ready, next(order), onward))
        return None

    def _remaining(self, destination: str) -> _Remaining:
        if destination not in self._remaining_to:
            least_hours = self.network.least_hours

            def negated_last_ready(link: Link, after: float) -> float:
                if link.departure is None:
                    return after + least_hours(link)
                connects = link.departure + link.transit + link.handling <= TOLERANCE_HOURS - after
                return link.handling - link.departure if connects else math.inf

            negated = self._backwards(destination, -math.inf, negated_last_ready)
            self._remaining_to[destination] = _Remaining(
                cost=self._backwards(destination, 0.0, lambda link, after: after + link.cost),
                hours=self._backwards(destination, 0.0, lambda link, after: after + least_hours(link)),
                last_ready={place: -hour for place, hour in negated.items()},
            )
        return self._remaining_to[destination]

    def _backwards(self, destination: str, value: float, before: Callable[[Link, float], float]) -> dict[str, float]:
        """Dijkstra's search against the direction of travel. An infinite value closes a link."""
        best: dict[str, float] = {}
        queue = [(value, destination)]
        while queue:
            value, place = heapq.heappop(queue)
            if place not in best and value < math.inf:
                best[place] = value
                for link in self.network.entering.get(place, ()):
                    heapq.heappush(queue, (before(link, value), link.service.origin))
        return best
