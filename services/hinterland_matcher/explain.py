"""Says why a request did not get a cheaper path."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from hinterland.contracts.matcher_plan import Choice, Match, PassedOver, Status
from hinterland_matcher.methods.assignment import Assignment, room_after
from hinterland_matcher.paths import Options, Path, PathFinder
from hinterland_matcher.pricing import price

MOST_PASSED_OVER = 3
LEAST_SAVING = 0.005


class Explainer:
    """For one decision: the requests that it weighed, the room that it had, and what it picked."""

    def __init__(
        self,
        finder: PathFinder,
        requests: Sequence[Options],
        room: Mapping[str, int],
        assignment: Assignment,
        now: datetime | None,
    ) -> None:
        self._finder = finder
        self._requests = {options.request.id: options.request for options in requests}
        self._room = room
        self._left = room_after(requests, room, assignment.picks)
        self._assignment = assignment
        self._now = now

    def match(self, name: str, decided_at: datetime, status: Status) -> Match:
        services = self._assignment.picks[name].services
        choice = Choice(request=name, services=services, decided_at=decided_at, passed_over=self.passed_over(name))
        return price(self._finder.network, self._requests[name], choice, status)

    def passed_over(self, name: str) -> tuple[PassedOver, ...]:
        request, pick = self._requests[name], self._assignment.picks[name]
        return tuple(
            PassedOver(services=path.services, saving=round(saving, 2), reason=self._reason(request.teu, path, pick))
            for path in self._finder.if_empty(request, now=self._now, most=MOST_PASSED_OVER)[:MOST_PASSED_OVER]
            if (saving := pick.cost - path.cost) >= LEAST_SAVING
        )

    def _reason(self, teu: int, cheaper: Path, pick: Path) -> str:
        needed = [service for service in cheaper.services if service in cheaper.limited - pick.limited]
        for service in needed:
            if self._room[service] < teu:
                return f"full: {service} had {self._room[service]} TEU free, and this needs {teu}"
        for service in needed:
            if self._left[service] < teu:
                return f"taken: other requests were given the room on {service}, and left {self._left[service]} TEU"
        if (reserves := self._assignment.reserves) is None or not needed:
            return "unused: the search ended before it tried this path"
        worth = {s: reserves.worth(s, self._left[s]) - reserves.worth(s, self._left[s] - teu) for s in needed}
        kept = f"kept: the room on {' and '.join(s for s in needed if worth[s] or not any(worth.values()))}"
        if sum(worth.values()) < pick.cost - cheaper.cost:
            return f"{kept} is held for other requests, open or still to come"
        return f"{kept} is expected to save bookings still to come {sum(worth.values()):,.2f}"
