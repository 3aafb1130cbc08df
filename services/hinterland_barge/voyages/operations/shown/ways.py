"""How each container goes, and how far it has come."""

from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal

from hinterland.contracts.voyages.board import ContainerStage
from hinterland.contracts.voyages.plan import PlannedContainer
from hinterland.state import Body
from hinterland_barge.voyages.model.promises import LEAST_MARGIN, is_at_risk
from hinterland_barge.voyages.operations.fleet import Fleet
from hinterland_barge.voyages.operations.life.accepted import Carriage, VoyageCall
from hinterland_barge.voyages.operations.life.prices import shunt_of
from hinterland_barge.voyages.operations.reuses import ConfirmedReuse
from hinterland_barge.voyages.operations.shipments import Shipment, Truck
from hinterland_barge.voyages.operations.shown.board import BoardBuilder
from hinterland_barge.voyages.operations.standing import Standing

SHOWN_AFTER_ITS_END = timedelta(days=14)


@dataclass(slots=True)
class Way:
    """The fields are those of `BoardContainer`."""

    shipment: Shipment
    stage: ContainerStage
    mode: Literal["barge", "truck", "service", "reuse"] | None = None
    barge: str | None = None
    barge_voyage: str | None = None
    reused_with: str | None = None
    implied: bool = False
    presumed: bool = False
    pinned: bool = False
    pickup: datetime | None = None
    delivery: datetime | None = None
    truck_leave_by: datetime | None = None
    haulier: str | None = None
    last_free_moment: datetime | None = None
    detention_starts: datetime | None = None
    late_hours: float = 0
    demurrage: float = 0
    detention: float = 0
    truck_price: float = 0
    on_time_chance: float | None = None
    promised: datetime | None = None
    promise_at_risk: bool = False
    can_promise: datetime | None = None
    reason: str | None = None

    @property
    def id(self) -> str:
        return self.shipment.id

    @property
    def is_open(self) -> bool:
        return self.stage not in ("done", "cancelled")

    @property
    def is_carried(self) -> bool:
        """By a barge or a service."""
        return self.barge_voyage is not None

    def as_json(self) -> Body:
        """Without the model, since there may be very many."""
        conversion = self.shipment.conversion
        row = {"id": self.id, **conversion.fields, "revision": f"{self.shipment.trip.revision}.{conversion.revision}"}
        for name in _SHOWN:
            if (value := getattr(self, name)) or (value is not None and name == "on_time_chance"):
                row[name] = _iso(value) if isinstance(value, datetime) else value
        return row


_SHOWN = [field.name for field in fields(Way)][1:]
_iso = lru_cache(maxsize=8_192)(datetime.isoformat)


def ways_of(board: BoardBuilder) -> list[Way]:
    """Of every trip that is open, is on a listed voyage, or ended lately."""
    standing, ways = board.standing, []
    since = (standing.now - SHOWN_AFTER_ITS_END).timestamp()
    listed = {
        shipment.id for v in standing.voyages.values() for call in v.calls for shipment in (*call.missed, *call.stayed)
    }
    for id, shipment in standing.shipments.items():
        trip = shipment.trip
        if trip.status == "open" or trip.ended >= since or id in standing.carriages or id in listed:
            way, terms = _way(shipment, board), shipment.conversion.terms
            way.pinned, way.implied = id in board.decisions.pins, trip.record.implied
            if terms is not None:
                way.last_free_moment, way.detention_starts = terms.demurrage.free_until, terms.detention.free_until
            _add_promise(way, board.planned.get(id), standing.now)
            if trip.record.implied and (planned := board.planned.get(id)) is not None:
                way.detention_starts, way.detention = planned.return_by, planned.detention
            ways.append(way)
    return ways


def _add_promise(way: Way, planned: PlannedContainer | None, now: datetime) -> None:
    """What has left the plan, such as a truck on the road, has only its own time."""
    way.promised, likely_by = way.shipment.trip.record.promised, way.delivery
    if not way.is_open:
        return
    if way.delivery is not None and planned is not None and planned.likely_by and planned.can_promise:
        likely_by, way.can_promise = max(way.delivery, planned.likely_by), max(way.delivery, planned.can_promise)
    elif way.delivery is not None and way.delivery > now:
        way.can_promise = way.delivery + LEAST_MARGIN
    way.promise_at_risk = is_at_risk(way.promised, likely_by)


def _way(shipment: Shipment, board: BoardBuilder) -> Way:
    standing, status, planned = board.standing, shipment.trip.status, board.planned.get(shipment.id)
    if (carriage := standing.carriage_of(shipment)) is not None:
        return _by_accepted_voyage(carriage, planned, standing)
    if (truck := standing.truck_of(shipment)) is not None:
        return _by_ordered_truck(shipment, truck, standing)
    if (reuse := board.decisions.reuses.by_container.get(shipment.id)) is not None:
        return _by_confirmed_reuse(shipment, reuse)
    if status != "open":
        return Way(shipment, "done" if status == "finished" else "cancelled")
    if planned is None or shipment.id in standing.set_aside:
        return Way(shipment, "set_aside", reason=standing.set_aside.get(shipment.id, shipment.conversion.reason))
    way = Way(
        shipment,
        "held" if planned.mode == "held" else "proposed",
        mode=None if planned.mode == "held" else planned.mode,
        barge=planned.barge,
        barge_voyage=planned.barge_voyage or planned.service,
        reused_with=planned.reused_with,
        pickup=planned.pickup if planned.mode in ("barge", "service") else None,
        delivery=planned.delivery,
        truck_leave_by=planned.truck_leave_by,
        late_hours=round(planned.late_hours, 2),
        demurrage=planned.demurrage,
        detention=planned.detention,
        truck_price=planned.truck_cost,
        on_time_chance=planned.on_time_chance,
        reason=planned.reason,
    )
    if planned.mode == "held" and (terms := shipment.conversion.terms) is not None:
        # By the hour, so that the board does not change with every decision.
        this_hour = standing.now.replace(minute=0, second=0, microsecond=0)
        way.late_hours = round(terms.late_hours(terms.truck_arrives(max(this_hour, planned.ready))), 2)
    return way


def _by_accepted_voyage(carriage: Carriage, planned: PlannedContainer | None, standing: Standing) -> Way:
    shipment, load, unload, fleet = carriage.shipment, carriage.load, carriage.unload, standing.fleet
    assert unload is not None
    way = Way(
        shipment,
        "done" if unload.stage == "done" else "under_way" if carriage.is_loaded else "accepted",
        mode=carriage.voyage.mode,
        barge=None if carriage.voyage.service else carriage.voyage.barge,
        barge_voyage=carriage.voyage.id,
        presumed=any(call is not None and call.stage == "presumed" for call in (load, unload)),
        pickup=load.start - _haul(carriage, load, fleet) if load else None,
    )
    if carriage.is_returned:
        way.reason = f"it was not unloaded, and is planned again once it is back at {unload.terminal}"
        return way
    way.delivery = unload.end + _haul(carriage, unload, fleet)
    if (terms := shipment.terms(fleet.on(unload.start))) is not None:
        way.late_hours, way.detention = round(terms.late_hours(way.delivery), 2), terms.detention.at(way.delivery)
    if load and way.pickup and (terms := shipment.terms(fleet.on(load.start))) is not None:
        way.demurrage = terms.demurrage.at(way.pickup)
    if planned is not None and not unload.has_passed:
        way.on_time_chance = planned.on_time_chance
        way.truck_leave_by = None if carriage.is_loaded else planned.truck_leave_by
    return way


def _haul(carriage: Carriage, call: VoyageCall, fleet: Fleet) -> timedelta:
    return timedelta(minutes=shunt_of(carriage, call, fleet.on(call.start)).minutes)


def _by_confirmed_reuse(shipment: Shipment, reuse: ConfirmedReuse) -> Way:
    is_spare, terms = shipment is reuse.spare, shipment.conversion.terms
    other = reuse.wanted if is_spare else reuse.spare
    way = Way(shipment, "done" if reuse.is_done else "accepted", mode="reuse", reused_with=other.id, delivery=reuse.at)
    if terms is not None and is_spare:
        way.detention = terms.detention.at(reuse.at)
    elif terms is not None and not reuse.is_done:
        way.late_hours = round(terms.late_hours(reuse.at), 2)
    return way


def _by_ordered_truck(shipment: Shipment, truck: Truck, standing: Standing) -> Way:
    has_left, is_open = standing.has_left_by_truck(shipment), shipment.trip.status == "open"
    way = Way(
        shipment,
        "done" if not is_open else "under_way" if has_left else "ordered",
        mode="truck",
        presumed=is_open and has_left,
        pickup=truck.leaves,
        haulier=truck.haulier,
        truck_price=truck.cost or 0,
    )
    if (terms := shipment.terms(standing.fleet.on(truck.leaves))) is not None:
        way.truck_price, way.delivery = terms.truck_price, terms.truck_arrives(truck.leaves)
        way.late_hours, way.demurrage = round(terms.late_hours(way.delivery), 2), terms.demurrage.at(truck.leaves)
        way.detention = terms.detention.at(way.delivery)
    return way
