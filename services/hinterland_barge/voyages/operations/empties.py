"""Gives each full container the trip of its empty, and keeps that in step until somebody else has ended it."""

from datetime import datetime, timedelta

from hinterland.facts import Fact, Facts
from hinterland.facts.strands import OF_TRIP
from hinterland.facts.trips import CHANGED, CLOSED, IMPLIED
from hinterland.state import Body
from hinterland_barge.containers.known import Container
from hinterland_barge.containers.storing import save_record
from hinterland_barge.containers.trips import ContainerTrip, trip_of
from hinterland_barge.kinds import CONTAINER, VOYAGE
from hinterland_barge.voyages.model.empties import OF_ITS_IMPORT, Progress, empty_of
from hinterland_barge.voyages.operations.shipments import Shipment, moment
from hinterland_barge.voyages.operations.standing import Standing

EMPTY = "empty"
_INSTANT = 0.001
_CANCELLED = {"status": "cancelled", OF_TRIP: EMPTY}


def imply_empties(standing: Standing) -> bool:
    """Whether any record has changed."""
    has_depots, has_changed = any(terms.depot for terms in standing.fleet.site.detention), False
    for number, known in standing.containers.by_number.items():
        if not (has_depots or any(t.record.depot or t.record.with_empty or t.record.implied for t in known.trips)):
            continue
        earlier, anew = _concluded(known, standing)
        if anew != earlier:
            facts = Facts.load(standing.state, CONTAINER, number).replacing(earlier, anew)
            save_record(standing.state, CONTAINER, number, facts, provisional=True)
            has_changed = True
    return has_changed


def _concluded(known: Container, standing: Standing) -> tuple[list[Fact], list[Fact]]:
    """What was concluded of a number's empty, and what is now."""
    latest = {trip.kind: trip for trip in reversed(known.trips) if trip.ending is None and trip.is_known}
    full, empty = _full_trip(latest), latest.get(EMPTY)
    if empty is not None and _was_ended_by_another(empty):
        if full is None or full.first_heard <= empty.ended:
            return [], []
        empty = None
    said = empty.own_facts if empty else []
    earlier, others = [f for f in said if f.sender == IMPLIED], [f for f in said if f.sender != IMPLIED]
    settled = [fact for fact in earlier if _is_settled(fact, known, standing)]
    values = _fields(standing.shipments[full.id], standing) if full else None
    if full is not None and _has_left_the_books(standing.shipments[full.id], standing):
        return (earlier, settled) if settled and values else ([], [])
    if full is not None and values is not None:
        is_turned = empty is not None and empty.record.way != values["direction"]
        if empty is not None and is_turned and (not earlier or _had_left(empty, known, standing)):
            return [], []
        is_implied = empty is not None and empty.record.implied
        return earlier, [*settled, _booking(values, full, others, is_implied=is_implied)]
    if empty is not None and _had_left(empty, known, standing):
        return [], []
    if not earlier or not (others or settled):
        return earlier, []
    if any("terminal" in fact.data.get("values", {}) for fact in others):
        return [], []
    cancellation = Fact(max(fact.time for fact in (earlier[0], *others)) + _INSTANT, CLOSED, IMPLIED, _CANCELLED)
    return earlier, [earlier[0], cancellation]


def _full_trip(latest: dict[str, ContainerTrip]) -> ContainerTrip | None:
    """An import that is booked as an export too stays inland to be packed."""
    inward, outward = (latest.get(kind) for kind in ("import", "export"))
    inward, outward = (trip if trip and trip.status != "cancelled" else None for trip in (inward, outward))
    if inward is None or (outward is not None and (outward.is_open or outward.ended > inward.first_heard)):
        return outward
    return inward


def _was_ended_by_another(empty: ContainerTrip) -> bool:
    return empty.status != "open" and not any(f.kind == CLOSED and f.sender == IMPLIED for f in empty.own_facts)


def _had_left(empty: ContainerTrip, known: Container, standing: Standing) -> bool:
    """Before whatever it is that takes its reason away."""
    shipment = standing.shipments[empty.id]
    carriage = standing.carriage_of(shipment)
    if carriage is not None and carriage.load is not None and carriage.is_loaded:
        left = carriage.load.start
    elif shipment.truck is not None and standing.has_left_by_truck(shipment):
        left = shipment.truck.leaves
    else:
        return False
    news = (
        *(fact for fact in known.facts.log.facts if fact not in empty.own_facts),
        *standing.fleet.site_facts.log.facts,
    )
    return empty.record.way == "import" or any(fact.time > left.timestamp() for fact in news)


def _is_settled(concluded: Fact, known: Container, standing: Standing) -> bool:
    """It cannot be concluded again, so it stays under whatever a later booking adds, which may be taken back."""
    fulls = (standing.shipments[trip.id] for trip in known.trips if trip.is_known and trip.kind != EMPTY)
    own = (full for full in fulls if abs(full.trip.first_heard - concluded.time) < 2 * _INSTANT)
    return concluded.kind != CLOSED and any(_has_left_the_books(full, standing) for full in own)


def _has_left_the_books(full: Shipment, standing: Standing) -> bool:
    """The week of its voyage is closed, so nothing more can be learned of it."""
    facts = [full.trip.ending] if full.trip.ending else full.trip.own_facts
    is_delivered = any(fact.kind == CLOSED and fact.sender == VOYAGE for fact in facts)
    return is_delivered and full.truck is None and standing.carriage_of(full) is None


def _fields(full: Shipment, standing: Standing) -> Body | None:
    """A container that ended before its carrier had a depot is left alone."""
    trip, fleet = full.trip, standing.fleet
    if full.cargo is None:
        return None
    progress = _progress(full, standing)
    if trip.status != "open" and not empty_of(trip.record, full.cargo, progress, fleet.on(moment(trip.ended)).maker):
        return None
    return empty_of(trip.record, full.cargo, progress, fleet.current.maker)


def _progress(full: Shipment, standing: Standing) -> Progress:
    assert full.cargo is not None and full.conversion.terms is not None
    booked, carriage = moment(full.trip.first_heard), standing.carriage_of(full)
    if full.id in standing.left_on_board or (carriage and carriage.load is None and not carriage.is_unloaded):
        # Not by the call that is to unload it, or accepting that would move the empty.
        return Progress(booked, _pickup(full, standing), standing.fleet.current.maker.midnight + timedelta(days=1))
    if carriage is not None and carriage.is_loaded and not carriage.is_returned and carriage.unload is not None:
        return Progress(booked, carriage.load.start if carriage.load else _pickup(full, standing), carriage.unload.end)
    if full.truck is not None and standing.has_left_by_truck(full):
        return Progress(booked, full.truck.leaves, full.conversion.terms.truck_arrives(full.truck.leaves))
    return Progress(booked, moment(full.trip.ended) if full.trip.status == "finished" else None)


def _pickup(full: Shipment, standing: Standing) -> datetime:
    """Of one that was on board before its voyage."""
    assert full.cargo is not None
    own = (c for voyage in standing.voyages.values() for c in voyage.carriages if c.shipment is full)
    return next((carriage.load.start for carriage in own if carriage.load), full.cargo.ready)


def _booking(values: Body, full: ContainerTrip, others: list[Fact], *, is_implied: bool) -> Fact:
    """It overrules nothing that was said of the empty, even in the instant at which the full one was first heard of."""
    time, ahead = full.first_heard + _INSTANT, full.first_heard - _INSTANT
    before = [fact for fact in others if fact.time <= (ahead if is_implied else time)]
    said_before = {name for fact in before for name in fact.data.get("values", {})}
    if "terminal" in said_before:
        values = {name: values[name] for name in OF_ITS_IMPORT if name in values.keys() - said_before}
        return Fact(time, CHANGED, IMPLIED, {"values": values, OF_TRIP: EMPTY})
    # Without a booking before them, those facts would go to the number's next trip of any kind.
    ahead = min([ahead, *(fact.time - _INSTANT for fact in before)])
    return Fact(
        ahead, CHANGED, IMPLIED, {"values": values | {IMPLIED: True}, "trip": list(trip_of(values)), OF_TRIP: EMPTY}
    )
