"""From the committed matches to the router, which gives each its on-time probability and warns when that falls."""

import math
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from typing import ClassVar, Self

from hinterland.contracts import router
from hinterland.contracts.links import NetworkLinked
from hinterland.fields import Model
from hinterland.latest_values import Facts
from hinterland.planner import Forward
from hinterland.state import State
from hinterland_links.heard import REQUESTS
from hinterland_links.matches import Match
from hinterland_links.news import News

STEP_MINUTES, LONGEST_STEP_MINUTES = 15, 1_440
MINUTE = timedelta(minutes=1)


class Step(Model):
    """The shipment leaves on a leg or, without one, has arrived at the place."""

    time: datetime
    place: str
    leg: str | None = None


class Watch(News):
    kind: ClassVar[str] = "watches"

    origin: str
    destination: str
    ready: datetime
    deadline: datetime
    step_minutes: int
    min_probability: float
    legs: tuple[str, ...]
    delivered: datetime
    steps: tuple[Step, ...]
    """Those that are reported on the shipper's behalf, as their planned times come."""
    steps_made: int

    def tell(self, before: Self | None, now: datetime) -> Iterator[Forward]:
        if before is not None and before._trip != self._trip:
            yield from before.take_back(now)
            before = None
        if before is None:
            yield self.event(now, router.RouteRequested.model_validate({"id": self.id, **self._trip, **self._terms}))
        elif before._terms != self._terms:
            yield self.event(now, router.RouteRequestChanged.model_validate({"id": self.id, **self._terms}))
        if before is None or before.legs != self.legs:
            yield self.event(now, router.RouteChosen(id=self.id, legs=self.legs))
        if self.steps_made and (before is None or before._last_step != self._last_step):
            yield self._report(self.steps[self.steps_made - 1])

    def take_back(self, now: datetime) -> Iterator[Forward]:
        yield self.event(now, router.RouteRequestCancelled(id=self.id))

    def is_over(self, now: datetime) -> bool:
        return self.delivered <= now

    def in_words(self) -> str:
        return f"watched in {self.scope}: {' > '.join(self.legs)}"

    def at(self, now: datetime) -> Self:
        return self.model_copy(update={"steps_made": sum(step.time <= now for step in self.steps)})

    def next_step(self) -> datetime | None:
        return self.steps[self.steps_made].time if self.steps_made < len(self.steps) else None

    def _report(self, step: Step) -> Forward:
        if step.leg is None:
            return self.event(step.time, router.ShipmentArrived(id=self.id, place=step.place))
        return self.event(step.time, router.ShipmentDeparted(id=self.id, leg=step.leg))

    @property
    def _trip(self) -> dict[str, object]:
        return self.model_dump(include={"origin", "destination", "step_minutes"})

    @property
    def _terms(self) -> dict[str, object]:
        return self.model_dump(include={"ready", "deadline", "min_probability"})

    @property
    def _last_step(self) -> tuple[Step, ...]:
        return self.steps[: self.steps_made][-1:]


def watches(
    state: State, link: NetworkLinked, scope: str, matches: Sequence[Match], legs: Collection[str], now: datetime
) -> dict[str, Watch]:
    """A match waits until its request and its services have been heard of, as these come on another topic."""
    told = Watch.told(state)
    # The matcher may drop a delivered match before its last step has been reported.
    found = {name: watch.at(now) for name, watch in told.items() if watch.is_over(now) and watch.next_step()}
    for match in matches:
        due = Facts.load(state, REQUESTS, match.request).values.get("due")
        is_known = due is not None and all(ride.service in legs for ride in match.legs)
        if is_known and match.status == "committed" and (match.delivered > now or match.request in told):
            found[match.request] = _watch(match, datetime.fromisoformat(str(due)), link, scope).at(now)
    return found


def _watch(match: Match, due: datetime, link: NetworkLinked, scope: str) -> Watch:
    # A minute early, so that rounding cannot make it miss its first departure.
    ready = match.loading_starts - MINUTE
    deadline = min(max(due, ready), ready + router.MAX_STEPS * LONGEST_STEP_MINUTES * MINUTE)
    return Watch(
        id=match.request,
        scope=scope,
        origin=match.legs[0].origin,
        destination=match.legs[-1].destination,
        ready=ready,
        deadline=deadline,
        step_minutes=max(STEP_MINUTES, math.ceil((deadline - ready) / MINUTE / router.MAX_STEPS)),
        min_probability=link.min_probability,
        legs=tuple(ride.service for ride in match.legs),
        delivered=match.delivered,
        steps=() if link.reports_progress else tuple(_steps(match)),
        steps_made=0,
    )


def _steps(match: Match) -> Iterator[Step]:
    for ride in match.legs:
        yield Step(time=ride.departure, place=ride.origin, leg=ride.service)
        yield Step(time=ride.arrival, place=ride.destination)
