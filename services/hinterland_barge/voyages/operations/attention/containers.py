"""What needs a planner about containers: lateness, trucks, free time, pins, and records that cannot be planned."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from hinterland.contracts.core.container_events import ContainerCancelled, ContainerReleased, ContainerUnpinned
from hinterland.contracts.voyages import events
from hinterland.contracts.voyages.board import Action, AttentionItem
from hinterland_barge.voyages.model.commitments import pin_conflict
from hinterland_barge.voyages.operations.attention.desk import AHEAD, Desk, action, grouped, ids_of, listed
from hinterland_barge.voyages.operations.attention.shortcuts import giving_up
from hinterland_barge.voyages.operations.shown.ways import Way

LEAST_CHANCE = 0.7
"""A container that is less likely than this to be on time is at risk."""


def late(desk: Desk) -> Iterator[AttentionItem]:
    """Every container that is late or will be, however it goes."""

    def together(way: Way) -> tuple[object, ...]:
        arrives = way.delivery if way.is_carried or way.delivery is None else desk.day(way.delivery)
        return way.barge_voyage, None if way.is_carried else way.stage, arrives

    for _, ways in grouped((way for way in desk.ways.values() if way.late_hours and way.mode != "reuse"), together):
        first, ids, hours = ways[0], ids_of(ways), max(way.late_hours for way in ways)
        arrives = max(way.delivery or desk.now for way in ways)
        delivers = "is presumed to have delivered" if arrives <= desk.now else "delivers"
        if first.stage == "held":
            what = f"{listed(ids)} cannot be picked up yet ({first.reason}), and would by now be"
        else:
            by_truck = "The ordered truck" if first.stage != "proposed" else "Even a truck"
            what = f"{first.barge_voyage or by_truck} {delivers} {listed(ids)} on {desk.when(arrives)},"
        by = min((way.truck_leave_by for way in ways if way.truck_leave_by), default=first.delivery)
        yield desk.item(
            "late",
            f"{what} up to {hours:.1f} hours late.",
            ids,
            _against_lateness(desk, ways, hours),
            by=by,
            amount=sum(way.late_hours for way in ways) * desk.fleet.site.late_cost_per_hour,
            voyage=first.barge_voyage,
            urgent=True,
        )


def _against_lateness(desk: Desk, ways: Sequence[Way], hours: float) -> list[Action]:
    first = ways[0]
    if first.stage == "held":
        return _releasing(ways)
    if first.stage == "proposed" and first.mode == "truck":
        return [desk.ordering(ways)]
    sooner = [
        way for way in ways if way.stage in ("proposed", "accepted", "ordered") and _is_sooner_by_truck(way, desk)
    ]
    actions = [desk.ordering(sooner)] if sooner else []
    carriage = desk.standing.carriage_of(first.shipment)
    if carriage is not None and carriage.unload is not None and not carriage.is_unloaded and first.barge:
        in_time = carriage.unload.start - timedelta(hours=hours)
        actions += giving_up(carriage.voyage, carriage.unload, in_time, desk.fleet, ids_of(ways))
    return actions


def _is_sooner_by_truck(way: Way, desk: Desk) -> bool:
    cargo, terms = way.shipment.cargo, way.shipment.conversion.terms
    if cargo is None or terms is None or way.delivery is None:
        return False
    return terms.truck_arrives(max(desk.now, cargo.ready, cargo.hold_until or desk.now)) < way.delivery


def _releasing(ways: Sequence[Way]) -> list[Action]:
    releases = [ContainerReleased(id=way.id) for way in ways if way.shipment.trip.record.customs_hold]
    return [action("Customs has released them", *releases)] if releases else []


def at_risk(desk: Desk) -> Iterator[AttentionItem]:
    """Only while a truck can still save them."""
    saveable = (way for way in desk.ways.values() if way.is_carried and way.truck_leave_by and not way.late_hours)
    risky = (way for way in saveable if way.on_time_chance is not None and way.on_time_chance < LEAST_CHANCE)
    for voyage, ways in grouped(risky, lambda way: way.barge_voyage):
        chance = min(way.on_time_chance or 0 for way in ways)
        by = min(moment for way in ways for moment in (way.truck_leave_by, way.pickup) if moment)
        message = (
            f"On {voyage}, the chance that {listed(ids_of(ways))} will be on time is as low as {chance:.0%}. "
            f"A truck can take over until {desk.when(by)}."
        )
        if by <= desk.now + AHEAD:
            yield desk.item("at_risk", message, ids_of(ways), [desk.ordering(ways)], by=by, voyage=voyage)


def trucks_to_order(desk: Desk) -> Iterator[AttentionItem]:
    proposed = (way for way in desk.ways.values() if way.mode == "truck" and way.stage == "proposed")
    near = (way for way in proposed if desk.leave_by(way) <= desk.now + AHEAD and not way.late_hours)
    for _, ways in grouped(near, lambda way: desk.day(desk.leave_by(way))):
        by = min(map(desk.leave_by, ways))
        leaves = "at once" if by <= desk.now else f"by {desk.when(by)}"
        message = f"Order a truck for {listed(ids_of(ways))}. The first must leave {leaves}."
        amount = sum(way.truck_price for way in ways)
        yield desk.item("truck", message, ids_of(ways), [desk.ordering(ways)], by=by, amount=amount)


def trucks_in_vain(desk: Desk) -> Iterator[AttentionItem]:
    def cause(way: Way) -> str:
        if way.is_carried:
            is_loaded = way.stage == "under_way" or way.id in desk.standing.left_on_board
            return f"is not needed: {way.barge_voyage} has it" if is_loaded else ""
        return "" if way.shipment.is_there(way.pickup or desk.now) else "comes before it is there, or is released"

    ordered = (way for way in desk.ways.values() if way.shipment.truck and way.shipment.trip.is_open)
    for why, ways in grouped(ordered, cause):
        if why:
            by = min(way.shipment.truck.leaves for way in ways if way.shipment.truck)
            cancel = action("Cancel the order", events.TrucksCancelled(containers=ids_of(ways)))
            message = f"The truck for {listed(ids_of(ways))} {why}."
            yield desk.item("conflict", message, ids_of(ways), [cancel], by=by, urgent=True)


def unreported_trucks(desk: Desk) -> Iterator[AttentionItem]:
    gone = (way for way in desk.ways.values() if way.mode == "truck" and way.stage == "under_way")
    due = (way for way in gone if (way.delivery or way.pickup or desk.now) <= desk.now)
    for _, ways in grouped(due, lambda way: desk.day(way.pickup or desk.now)):
        ids, by = ids_of(ways), min(way.pickup or desk.now for way in ways)
        actions = [
            action("They went as ordered", events.TrucksDone(containers=ids)),
            action("They did not go", events.TrucksCancelled(containers=ids)),
        ]
        message = f"Nobody has reported the truck for {listed(ids)}, ordered for {desk.when(by)}."
        yield desk.item("unreported", message, ids, actions, by=by)


def free_time(desk: Desk) -> Iterator[AttentionItem]:
    ending = (way for way in desk.ways.values() if way.last_free_moment and way.last_free_moment <= desk.now + AHEAD)
    waiting = (way for way in ending if way.stage in ("held", "proposed", "accepted"))
    charged = (way for way in waiting if way.stage == "held" or (way.demurrage and way.is_carried))
    for (ends, is_held), ways in grouped(charged, lambda way: (way.last_free_moment or desk.now, way.stage == "held")):
        ids, amount = ids_of(ways), sum(way.demurrage for way in ways)
        message = f"The free time of {listed(ids)} {'ended' if ends <= desk.now else 'ends'} on {desk.when(ends)}"
        if is_held:
            actions, message = _releasing(ways), f"{message}. Not released yet: {ways[0].reason}."
        else:
            actions, message = [desk.ordering(ways)], f"{message}, before it is picked up."
        yield desk.item("free_time", message, ids, actions, by=ends, amount=amount, advises_waiting=not is_held)


def broken_pins(desk: Desk) -> Iterator[AttentionItem]:
    conflicts = [conflict for conflict in desk.board.plan.conflicts if conflict.kind == "pin"]
    for conflict in (*conflicts, *(pin_conflict(pin, cause) for pin, cause in desk.pins.broken.values())):
        unpin = action("Unpin it", ContainerUnpinned(id=conflict.containers[0]))
        yield desk.item("conflict", conflict.message, conflict.containers[:1], [unpin], urgent=True, key="pin")


def set_aside(desk: Desk) -> Iterator[AttentionItem]:
    aside = (way for way in desk.ways.values() if way.stage == "set_aside" or way.shipment.cargo is None)
    for reason, ways in grouped(aside, lambda way: way.shipment.conversion.reason or way.reason or ""):
        cancel = action("Cancel them", *(ContainerCancelled(id=way.id) for way in ways))
        message = f"{listed(ids_of(ways))} cannot be planned: {reason.rstrip('.')}."
        yield desk.item("set_aside", message, ids_of(ways), [cancel], urgent=True, advises_waiting=True)


CHECKS = (late, at_risk, trucks_to_order, trucks_in_vain, unreported_trucks, free_time, broken_pins, set_aside)
