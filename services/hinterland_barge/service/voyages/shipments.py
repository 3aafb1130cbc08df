"""Each trip of each container, as cargo for the voyage planner, with its truck order."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import cached_property

from hinterland.contracts.containers import ContainerFields
from hinterland.contracts.voyages import Cargo
from hinterland.state import Body
from hinterland_barge.service.kinds import TRUCK, TRUCK_DONE
from hinterland_barge.service.reported import KnownContainer, KnownContainers
from hinterland_barge.service.voyages.fleet import Fleet
from hinterland_barge.voyages.cargo import cargo_from

_FIELDS = frozenset(ContainerFields.model_fields)


@dataclass(frozen=True)
class Shipment:
    """One trip of one container."""

    known: KnownContainer
    cargo: Cargo | None
    reason: str | None = None
    """Why there is no cargo."""

    @property
    def id(self) -> str:
        return self.known.id

    @cached_property
    def truck(self) -> Body | None:
        """The order and the report as one, with the time at which it `leaves`."""
        values, times = self.known.values, self.known.facts.times
        order, done = values.get(TRUCK), values.get(TRUCK_DONE) if self.known.status == "finished" else None
        if order is None and done is None:
            return None
        truck: Body = (order or {}) | (done or {})
        if stated := truck.get("left") or truck.get("leaves"):
            leaves = datetime.fromisoformat(stated)
        else:
            leaves = moment(times[TRUCK if order is not None else TRUCK_DONE])
            if order is not None and self.cargo is not None:
                leaves = max(leaves, self.cargo.ready, self.cargo.hold_until or leaves)
        if self.known.status == "finished" and "left" not in truck:
            leaves = min(leaves, moment(self.known.ended))
        return truck | {"leaves": leaves}

    @property
    def truck_leaves(self) -> datetime:
        assert self.truck is not None
        leaves: datetime = self.truck["leaves"]
        return leaves


class Shipments:
    def __init__(self, containers: KnownContainers, fleet: Fleet, now: datetime) -> None:
        self.containers = containers
        self._site = fleet.site
        # What depends on the clock then stays the same for a day, and so does the plan.
        self._today = datetime.combine(now.astimezone(fleet.zone).date(), time(), fleet.zone)
        self.assumed: tuple[str, ...] = ()
        self.current = self._converted(known for known in containers.by_id.values() if known.values)
        self._earlier: dict[str, list[Shipment]] = {}

    def trips(self, name: str) -> list[Shipment]:
        """Oldest first."""
        if name not in self._earlier:
            self._earlier[name] = [self._converted([trip])[name] for trip in self.containers.earlier_trips(name)]
        return [*self._earlier[name], *([self.current[name]] if name in self.current else [])]

    def at(self, name: str, unix_time: float) -> Shipment | None:
        if name not in self.current:
            return None
        return next((trip for trip in reversed(self.trips(name)) if trip.known.began <= unix_time), None)

    def refresh(self, name: str) -> None:
        """After a fact was included in the container."""
        before, known = self.current[name], self.containers.by_id[name]
        if known.values == before.known.values:
            self.current[name] = Shipment(known, before.cargo, before.reason)
        else:
            self.current |= self._converted([known])
            self._earlier.pop(name, None)

    def _converted(self, containers: Iterable[KnownContainer]) -> dict[str, Shipment]:
        known = {container.id: container for container in containers}
        records = {name: ContainerFields.model_validate(fields_of(container)) for name, container in known.items()}
        found = cargo_from(self._site, records, self._today)
        self.assumed = tuple(dict.fromkeys((*self.assumed, *found.assumed))) if len(known) > 1 else self.assumed
        cargo, reasons = {c.id: c for c in found.containers}, {note.id: note.reason for note in found.set_aside}
        return {name: Shipment(container, cargo.get(name), reasons.get(name)) for name, container in known.items()}


def fields_of(container: KnownContainer) -> Body:
    return {name: value for name, value in container.values.items() if name in _FIELDS}


def moment(unix_time: float) -> datetime:
    return datetime.fromtimestamp(unix_time, UTC)
