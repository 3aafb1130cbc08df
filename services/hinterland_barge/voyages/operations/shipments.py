"""One trip of one container, as cargo for the voyage planner, with its truck."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from hinterland.contracts.voyages.cargo import Cargo
from hinterland_barge.containers.record import TruckOrder, TruckReport
from hinterland_barge.containers.trips import ContainerTrip
from hinterland_barge.kinds import TRUCK, TRUCK_DONE
from hinterland_barge.voyages.model.legs import Transfer
from hinterland_barge.voyages.model.loads import Load, load_of
from hinterland_barge.voyages.model.terms import Terms
from hinterland_barge.voyages.operations.conditions import Conditions, Conversion
from hinterland_barge.voyages.operations.records.voyage import is_near


class Truck(NamedTuple):
    """The order and the report as one."""

    leaves: datetime
    cost: float | None
    haulier: str | None
    first_heard: float


@dataclass(frozen=True, eq=False, slots=True)
class Shipment:
    id: str
    trip: ContainerTrip
    conversion: Conversion
    cargo: Cargo | None
    truck: Truck | None

    @classmethod
    def of(cls, trip: ContainerTrip, conditions: Conditions) -> "Shipment":
        conversion = conditions.convert(trip.record)
        return cls(trip.id, trip, conversion, conversion.cargo, _truck(trip, conversion.cargo))

    @property
    def teu(self) -> int:
        """One whose size has been cleared counts as a large one."""
        return self.trip.record.teu or 2

    @property
    def load(self) -> Load:
        """Also of one that is on board, and whose record can no longer be planned."""
        if self.cargo is not None:
            return load_of(self.cargo)
        said = {name: getattr(self.trip.record, name) for name in ("weight_kg", "empty", "size_type", "high_cube")}
        return load_of(Cargo.model_construct(teu=self.teu, reefer=bool(self.trip.record.reefer), **said))

    def terms(self, conditions: Conditions) -> Terms | None:
        """At the tariffs of some day, and with its truck's own price."""
        terms = conditions.convert(self.trip.record).terms or self.conversion.terms
        if terms is not None and self.truck is not None and self.truck.cost is not None:
            return terms._replace(truck_price=self.truck.cost)
        return terms

    def shunt_price(self, tariff: Transfer) -> float:
        order = self.trip.record.shunt
        return tariff.price if order is None or order.cost is None else order.cost

    def is_there(self, start: datetime) -> bool:
        """Whether it can be picked up, as far as is known."""
        if (cargo := self.cargo) is None:
            return True
        is_held = cargo.customs_hold and cargo.hold_until is None
        return not is_held and max(cargo.ready, cargo.hold_until or start) <= start


def _truck(trip: ContainerTrip, cargo: Cargo | None) -> Truck | None:
    record, times = trip.record, trip.facts.times
    if record.truck is None and record.truck_done is None:
        return None
    is_finished = trip.status == "finished"
    if record.truck is None and not is_finished:
        return None
    order, report = record.truck or TruckOrder(), (record.truck_done if is_finished else None) or TruckReport()
    heard = times[TRUCK_DONE if record.truck is None else TRUCK]
    left = report.left if report.left and is_near(report.left, times[TRUCK_DONE]) else None
    leaves = left or (order.leaves if order.leaves and is_near(order.leaves, heard) else None)
    if leaves is None:
        leaves = moment(heard)
        if record.truck is not None and cargo is not None:
            leaves = max(leaves, cargo.ready, cargo.hold_until or leaves)
    if is_finished and left is None:
        leaves = min(leaves, moment(trip.ended))
    return Truck(leaves, order.cost if report.cost is None else report.cost, order.haulier, heard)


def moment(unix_time: float) -> datetime:
    return datetime.fromtimestamp(unix_time, UTC)
