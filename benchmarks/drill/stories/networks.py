"""The matcher's networks, whose requests compete for a barge every two hours."""

from collections.abc import Iterator

from benchmarks.drill.stories.author import FAR_HOUR, Author, Json, Story, at, hour_of

NETWORKS = ("Waal", "Meuse", "Scheldt", "Rhine")
"""One on each partition, so that every replica has work."""
QUIET_NETWORK = "quiet-network"
"""It gets no events after the first, so only the clock can make it commit."""
LINKED_NETWORK = NETWORKS[0]
_SHARES = (1, 2, 2, 2)
"""The linked one gets fewer requests, since the router reviews each of its matches four times an hour."""
_SAILING_TEU, _HOURS_BETWEEN_CANCELLATIONS = 10, 3


class Networks:
    def __init__(self, author: Author) -> None:
        self._author, self._event, self._random = author, author.event, author.random
        self._next_cancellation = 0.0
        self._cancelled: set[str] = set()

    def setting(self) -> Iterator[Json]:
        for scope in (*NETWORKS, QUIET_NETWORK):
            yield self._event("timetable.published", scope, **_timetable())
        for hour in range(3, FAR_HOUR, 3):
            yield self._announced(f"Q{hour}", QUIET_NETWORK, hour)
        yield self._event("link.network-linked", LINKED_NETWORK)

    def request(self, name: str) -> Story:
        """It is committed at once, or some hours later by the clock. One in ten does not pay, and is declined."""
        release = self._author.hour() + self._random.choice((0.5, 3))
        return Story([self._announced(name, self._network(), release, pays=self._random.random() < 0.9)])

    def early_request(self, name: str) -> Story:
        """It stays provisional, so that a change or a cancellation is never too late."""
        scope = self._network()
        announced = self._announced(name, scope, FAR_HOUR)
        if self._random.random() < 0.7:
            return Story([announced, self._event("request.cancelled", scope, id=name)])
        return Story([announced, self._event("request.changed", scope, id=name, due=at(FAR_HOUR + 30))])

    def react(self, plan: Json) -> Iterator[Story]:
        """Now and then a barge of the linked network with committed cargo is cancelled before it leaves."""
        now = self._author.hour()
        legs = (leg for match in plan["matches"] if match["status"] == "committed" for leg in match["legs"])
        waiting = {leg["service"] for leg in legs if leg["mode"] == "barge" and hour_of(leg["departure"]) > now}
        if now >= self._next_cancellation and (service := max(waiting - self._cancelled, default=None)):
            self._next_cancellation = now + _HOURS_BETWEEN_CANCELLATIONS
            self._cancelled.add(service)
            yield Story([self._event("service.cancelled", LINKED_NETWORK, id=service)])

    def _network(self) -> str:
        return self._random.choices(NETWORKS, _SHARES)[0]

    def _announced(self, name: str, scope: str, release: float, *, pays: bool = True) -> Json:
        trip = {"origin": "Port", "destination": "Inland", "release": at(release), "due": at(release + 16)}
        cargo = {"teu": self._random.randint(1, 4), "delay_per_teu_hour": 50} | ({} if pays else {"revenue": 1})
        return self._event("request.announced", scope, id=name, **trip, **cargo)


def _timetable() -> Json:
    way = {"origin": "Port", "destination": "Inland", "co2_kg_per_teu": 0}
    barge = way | {"mode": "barge", "capacity_teu": _SAILING_TEU, "cost_per_teu": 20}
    hours = range(4, FAR_HOUR + 12, 2)
    services = [barge | {"id": f"S{hour:02}", "departure": at(hour), "arrival": at(hour + 4)} for hour in hours]
    services.append(way | {"id": "truck", "mode": "truck", "transit_hours": 2, "cost_per_teu": 400})
    handling = {"handling_per_teu": {"barge": 18, "truck": 3}, "handling_hours": {"barge": 1, "truck": 0}}
    return {"start": at(0), "services": services, "costs": handling | {"storage_per_teu_hour": 1, "carbon_per_kg": 0}}
