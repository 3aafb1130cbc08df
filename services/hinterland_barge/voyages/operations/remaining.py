"""The problem that is left to plan, once what has happened is taken out and what is accepted is fixed."""

from collections.abc import Iterable, Iterator, Mapping

from hinterland.contracts.voyages.board import Learned
from hinterland.contracts.voyages.cargo import Cargo, SetAside
from hinterland.contracts.voyages.controls import AcceptedCall, AcceptedLoad, VoyageControls
from hinterland.contracts.voyages.corridor import Reuse, Service
from hinterland.contracts.voyages.fleet import Sailing, VoyageBarge
from hinterland.facts import Facts
from hinterland.state import Body
from hinterland_barge.containers.storing import SETTLING_SECONDS
from hinterland_barge.kinds import STEERING
from hinterland_barge.voyages.model.cargo import counted_assumptions
from hinterland_barge.voyages.model.problem import VoyageProblem
from hinterland_barge.voyages.model.service_defaults import USUAL_CHANGE_COST
from hinterland_barge.voyages.operations.decisions import Decisions
from hinterland_barge.voyages.operations.life.accepted import AcceptedVoyage, Carriage
from hinterland_barge.voyages.operations.life.added_calls import LOADING_AHEAD
from hinterland_barge.voyages.operations.shipments import Shipment
from hinterland_barge.voyages.operations.standing import Standing


def remaining_problem(decisions: Decisions, learned: Learned, numbers: Mapping[str, int]) -> VoyageProblem:
    """`numbers` has the last number that a round of each barge was given."""
    standing, pins, fleet = decisions.standing, decisions.pins, decisions.standing.fleet
    cargo = [found for shipment in standing.shipments.values() if (found := _cargo(shipment, standing)) is not None]
    active = {voyage.barge for voyage in standing.voyages.values() if voyage.coming and voyage.service is None}
    active.update(standing.left_on_board.values())
    barges, services = sorted(active | fleet.barges.keys()), list(_services(standing))
    held = (spare.held for spare in decisions.spare_bookings if not spare.has_lapsed(standing.now))
    planned = {container.id for container in cargo}
    controls = VoyageControls.model_construct(
        change_cost=Facts.load(standing.state, *STEERING).values.get("change_cost", USUAL_CHANGE_COST),
        pins=tuple(pin for pin in pins.standing.values() if pin.container in planned),
        accepted=tuple(_accepted_calls(standing)),
        loads=tuple(_accepted_loads(services, standing)),
        reuses=tuple(Reuse(empty=r.spare.id, wanted=r.wanted.id) for r in decisions.reuses.pairs if not r.is_done),
        last_numbers=dict(numbers),
        used_ids=(
            *(id for id, record in standing.records.items() if record.barge),
            *fleet.withdrawn_sailings,
            *fleet.services.names,
        ),
    )
    terminals = tuple(
        terminal.model_copy(
            update={
                "wait": learned.waits.get(terminal.id, terminal.wait),
                "max_moves": learned.max_moves.get(terminal.id, terminal.max_moves),
            }
        )
        for terminal in fleet.site.terminals
    )
    site: Body = dict(fleet.site) | {"terminals": terminals, "forecast": learned.forecast}
    assumed = (shipment.conversion.assumed for shipment in standing.shipments.values() if shipment.trip.is_open)
    # Each record has been checked by itself, and those that do not fit the others are set aside.
    return VoyageProblem.model_construct(
        **site,
        now=standing.now,
        barges=tuple(_barge(name, standing) for name in barges),
        services=tuple(services),
        booked_calls=tuple(call for call in held if call.barge in barges),
        sailings=tuple(_sailings(standing)),
        containers=tuple(cargo),
        controls=controls,
        set_aside=tuple(SetAside(id=name, reason=reason) for name, reason in standing.set_aside.items()),
        assumed=counted_assumptions(assumed),
    )


def _cargo(shipment: Shipment, standing: Standing) -> Cargo | None:
    """None if nothing is left to plan of it, or nothing can be."""
    if (carriage := standing.carriage_of(shipment)) is not None:
        return _carried(carriage, standing)
    cargo = _from_where_it_is(shipment, standing)
    if cargo is None or not shipment.trip.is_open or shipment.id in standing.set_aside:
        return None
    if standing.has_left_by_truck(shipment):
        return None
    update: Body = {}
    on_board, truck = standing.left_on_board.get(shipment.id), standing.truck_of(shipment)
    if shipment.id not in standing.carriages and truck is None and cargo.on_board in standing.fleet.barges:
        on_board = cargo.on_board
    if truck is not None and (terms := shipment.terms(standing.fleet.current)) is not None:
        update |= {"truck_ordered": truck.leaves, "truck_cost": terms.truck_price}
    if on_board != cargo.on_board:
        update["on_board"] = on_board
    return cargo.model_copy(update=update) if update else cargo


def _from_where_it_is(shipment: Shipment, standing: Standing) -> Cargo | None:
    cargo, back = shipment.cargo, standing.back_ashore.get(shipment.id)
    return cargo.model_copy(update={"ready": max(cargo.ready, back)}) if cargo and back else cargo


def _carried(carriage: Carriage, standing: Standing) -> Cargo | None:
    """What is on board counts against every limit, also if its record cannot be planned."""
    shipment, unload, terminals = carriage.shipment, carriage.unload, standing.fleet.terminals
    if carriage.voyage.service is not None and carriage.voyage.has_begun(standing.now):
        return None
    if unload is None or unload.has_passed or unload.terminal not in terminals:
        return None
    cargo = _from_where_it_is(shipment, standing)
    if not carriage.is_loaded:
        return cargo.model_copy(update={"on_board": None}) if cargo and cargo.on_board else cargo
    if cargo is None or carriage.is_returned:
        record = shipment.trip.record
        cargo = Cargo.model_construct(
            id=shipment.id,
            origin=next((name for name in terminals if name != unload.terminal), unload.terminal),
            destination=unload.terminal,
            teu=shipment.teu,
            weight_kg=record.weight_kg,
            reefer=bool(record.reefer),
            empty=record.empty,
            ready=carriage.voyage.departs,
            truck_cost=0,
        )
    is_on_its_way = standing.fleet.current.transfer(unload.terminal, cargo.destination) is not None
    destination = cargo.destination if is_on_its_way else unload.terminal
    return cargo.model_copy(update={"on_board": carriage.voyage.barge, "destination": destination})


def _barge(name: str, standing: Standing) -> VoyageBarge:
    fleet = standing.fleet
    barge, home = fleet.barge(name), fleet.home_of(name)
    update: Body = {"home": home}
    said_at = (
        fleet.barge_facts[name].times.get("at", 0) if barge.at in fleet.terminals and name in fleet.barge_facts else 0
    )
    is_stated = said_at > standing.now.timestamp() - SETTLING_SECONDS
    position = standing.position_of(name)
    if position is not None and not (
        is_stated and said_at > position.free_from.timestamp() and _is_idle(name, standing)
    ):
        free_from = max(position.free_from, barge.available_from or position.free_from)
        update |= {"at": position.at if position.at in fleet.terminals else home, "available_from": free_from}
    elif not is_stated:
        update["at"] = None
    if name not in fleet.barges:
        update["available_from"] = position and position.free_from
    if name not in fleet.barges or any(sailing.barge == name for sailing in fleet.sailings.values()):
        update["cost_per_sailing_hour"] = None
    return barge.model_copy(update=update)


def _is_idle(barge: str, standing: Standing) -> bool:
    return not any(voyage.coming and voyage.has_begun(standing.now) for voyage in standing.voyages_of(barge))


def _services(standing: Standing) -> Iterator[Service]:
    for id, service in standing.fleet.services.planned.items():
        voyage = standing.voyages.get(id)
        if service.closes > standing.now and not (voyage and voyage.has_begun(standing.now)):
            yield service


def _accepted_loads(services: Iterable[Service], standing: Standing) -> Iterator[AcceptedLoad]:
    for voyage in filter(None, (standing.voyages.get(service.id) for service in services)):
        if containers := tuple(carriage.shipment.id for carriage in voyage.carriages):
            yield AcceptedLoad.model_construct(service=voyage.id, containers=containers)


def _sailings(standing: Standing) -> Iterator[Sailing]:
    accepted = {id: voyage.sailing for id, voyage in standing.voyages.items() if voyage.sailing and voyage.coming}
    last: dict[str, AcceptedVoyage] = {}
    for id, stated in sorted((standing.fleet.sailings | accepted).items(), key=lambda item: item[1].departs):
        voyage, sailing = standing.voyages.get(id), _once_it_is_back(stated, last.get(stated.barge))
        if voyage is not None and voyage.coming:
            is_back = stated.barge not in last or not last[stated.barge].coming
            has_left = is_back and voyage.departs <= standing.now
            has_left |= any(call.terminal != voyage.home for call in voyage.passed)
            yield sailing.model_copy(update={"barge": voyage.barge, "firm": True, "under_way": has_left})
        elif stated.departs > standing.now and not (voyage and voyage.made) and sailing.departs < sailing.returns:
            yield sailing
        if voyage is not None and voyage.made:
            last[voyage.barge] = voyage


def _once_it_is_back(sailing: Sailing, before: AcceptedVoyage | None) -> Sailing:
    """A barge that comes back too late for a sailing leaves when it has had time to load."""
    if before is None or (back := max(before.returns, before.made[-1].end)) <= sailing.departs:
        return sailing
    return sailing.model_copy(update={"departs": min(back + LOADING_AHEAD, sailing.returns)})


def _accepted_calls(standing: Standing) -> Iterator[AcceptedCall]:
    """Two calls of a voyage that were planned as one are one."""
    for voyage, call in (step for steps in standing.steps.values() for step in steps):
        coming = voyage.coming
        if call not in coming or call.terminal not in standing.fleet.terminals or call.joins in coming:
            continue
        parts = [call, *(other for other in coming if other.joins is call)]
        yield AcceptedCall.model_construct(
            barge=voyage.barge,
            voyage=voyage.id,
            terminal=call.terminal,
            start=call.start,
            unload=tuple(carriage.shipment.id for part in parts for carriage in part.unload),
            load=tuple(carriage.shipment.id for part in parts for carriage in part.load),
            sets_out=call.sets_out,
            booked=bool(call.stated),
            max_moves=call.granted_moves,
        )
