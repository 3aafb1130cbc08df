"""What accepted voyages and ordered trucks cost. Each leg, call and container has the price of its own day."""

from collections.abc import Sequence
from datetime import datetime

from hinterland.contracts.voyages.board import Figures
from hinterland.contracts.voyages.corridor import Service
from hinterland.contracts.voyages.plan import VoyageCosts
from hinterland_barge.voyages.model.bill import Bill
from hinterland_barge.voyages.model.legs import SAME_QUAY, Transfer
from hinterland_barge.voyages.operations.conditions import Conditions
from hinterland_barge.voyages.operations.fleet import Fleet
from hinterland_barge.voyages.operations.life.accepted import AcceptedVoyage, Carriage, VoyageCall
from hinterland_barge.voyages.operations.shipments import Shipment


def bill_leg(bill: Bill, voyage: AcceptedVoyage, ends: tuple[str, str], when: datetime, fleet: Fleet) -> None:
    """A timetable's sailing pays its price in place of its legs."""
    conditions = fleet.on(when)
    if voyage.sailing is None and len(places := conditions.positions(ends)) == 2:
        bill.leg(conditions.navigation(voyage.barge), *places)


def bill_calls(bill: Bill, voyage: AcceptedVoyage, calls: Sequence[VoyageCall], fleet: Fleet) -> None:
    """With the legs that lead to them."""
    for call in calls:
        conditions = fleet.on(call.start)
        if call.leg_from_port is not None:
            bill_leg(bill, voyage, call.leg_from_port, call.start, fleet)
        if call.pays_its_leg:
            bill_leg(bill, voyage, (call.came_from or voyage.origin, call.terminal), call.start, fleet)
        for place in conditions.positions([call.terminal]) if call.joins is None else ():
            bill.call(conditions.waterways.places[place])


def shunt_of(carriage: Carriage, call: VoyageCall, conditions: Conditions) -> Transfer:
    """To its loading call, or from its unloading call."""
    cargo = carriage.shipment.cargo
    if cargo is None or carriage.voyage.service is not None or (carriage.is_returned and call is carriage.unload):
        return SAME_QUAY
    shunt = conditions.transfer(call.terminal, cargo.origin if call is carriage.load else cargo.destination)
    if shunt is None or shunt is SAME_QUAY:
        return SAME_QUAY
    return shunt._replace(price=carriage.shipment.shunt_price(shunt))


def bill_cargo(bill: Bill, calls: Sequence[VoyageCall], fleet: Fleet) -> None:
    """What was brought back has not been delivered."""
    for call in calls:
        conditions = fleet.on(call.start)
        for carriage in call.load:
            if (terms := carriage.shipment.terms(conditions)) is not None:
                bill.load(terms, call.start, shunt_of(carriage, call, conditions))
        for carriage in call.unload:
            if not carriage.is_returned and (terms := carriage.shipment.terms(conditions)) is not None:
                bill.unload(terms, call.end, shunt_of(carriage, call, conditions))


def bill_of_sailing(voyage: AcceptedVoyage, fleet: Fleet) -> Bill:
    """The whole voyage's sailing and calls."""
    bill, made = Bill(), voyage.made
    bill.voyage(voyage.sailing.price if voyage.sailing else 0)
    bill_calls(bill, voyage, made, fleet)
    if made:
        bill_leg(bill, voyage, (made[-1].terminal, voyage.ends_at), made[-1].start, fleet)
    return bill


def figures_of_voyage(voyage: AcceptedVoyage, fleet: Fleet) -> Figures:
    """The whole bill of a voyage that is over, or of a service that has left."""
    if voyage.service is not None:
        return _figures_of_service(voyage, voyage.service, fleet)
    bill = bill_of_sailing(voyage, fleet)
    bill_cargo(bill, voyage.made, fleet)
    return bill.figures()


def _figures_of_service(voyage: AcceptedVoyage, service: Service, fleet: Fleet) -> Figures:
    bill = Bill()
    bill.pay("services", service.price)
    for carriage in voyage.carriages:
        if carriage.load and carriage.unload and (terms := carriage.shipment.terms(fleet.on(carriage.load.start))):
            bill.by_service(service, terms, carriage.load.start, carriage.unload.end)
    return bill.figures()


def figures_of_truck(shipment: Shipment, fleet: Fleet) -> Figures:
    assert shipment.truck is not None
    if (terms := shipment.terms(fleet.on(shipment.truck.leaves))) is None:
        return Figures(costs=VoyageCosts(trucks=shipment.truck.cost or 0), by_truck=1)
    bill = Bill()
    bill.truck(terms, shipment.truck.leaves)
    return bill.figures()
