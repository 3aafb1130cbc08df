"""The router's corridor: a sure road and a slow river."""

from collections.abc import Iterator

from benchmarks.drill.stories.author import FAR_HOUR, Author, Json, Story, at

CORRIDOR = "corridor"


class Corridor:
    def __init__(self, author: Author) -> None:
        self._event, self._random = author.event, author.random

    def setting(self) -> Iterator[Json]:
        yield self._event("leg.published", CORRIDOR, id="road", mode="truck", cost=300, **_way(3))
        river = {"id": "river", "cost": 90, "first_departure": at(FAR_HOUR + 1), "every_hours": 6}
        yield self._event("leg.published", CORRIDOR, **river, **_way(12))

    def shipment(self, name: str) -> Story:
        """Half of them choose the river, which is at risk until their deadline is moved."""
        trip = {"origin": "Port", "destination": "Inland", "ready": at(FAR_HOUR), "deadline": at(FAR_HOUR + 13)}
        events = [self._event("route.requested", CORRIDOR, id=name, **trip)]
        if self._random.random() < 0.5:
            events.append(self._event("route.chosen", CORRIDOR, id=name, legs=["river"]))
        later = {"id": name, "deadline": at(FAR_HOUR + 30)}
        return Story(events, sequel=lambda: Story([self._event("route.request-changed", CORRIDOR, **later)]))


def _way(hours: int) -> Json:
    return {"from": "Port", "to": "Inland", "travel_hours": {"kind": "gamma", "mean": hours, "sd": hours / 5}}
