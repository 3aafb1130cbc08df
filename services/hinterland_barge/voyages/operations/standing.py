"""Where things stand in a scope on voyages: every trip, every accepted voyage, and where each barge is."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from hinterland.contracts.voyages.board import BoardVoyage, Figures
from hinterland.contracts.voyages.units import MAX_CONTAINERS
from hinterland.facts import FactLog, Facts
from hinterland.state import Body, State
from hinterland_barge.containers.known import KnownContainers
from hinterland_barge.containers.storing import DELIVERED, PROVISIONAL
from hinterland_barge.kinds import ACCEPTED, BARGE, CONTAINER, VOYAGE
from hinterland_barge.voyages.model.bill import Bill, added_up
from hinterland_barge.voyages.operations.fleet import Fleet
from hinterland_barge.voyages.operations.life import prices, service_calls
from hinterland_barge.voyages.operations.life.accepted import AcceptedVoyage, Carriage, VoyageCall, calls_of
from hinterland_barge.voyages.operations.life.claims import Claims
from hinterland_barge.voyages.operations.life.presumptions import Presumptions
from hinterland_barge.voyages.operations.life.schedule import Schedule, Step
from hinterland_barge.voyages.operations.records.voyage import VoyageRecord
from hinterland_barge.voyages.operations.shipments import Shipment, Truck


class Position(NamedTuple):
    """Where a barge lies or is heading, and when it is free there."""

    at: str
    free_from: datetime


class Standing:
    def __init__(self, state: State, containers: KnownContainers, previous: Body | None, now: datetime) -> None:
        assert containers.site is not None
        self.state, self.containers, self.now = state, containers, now
        self.fleet = Fleet(state, containers.site, now)
        shown = ((previous or {}).get("board") or {}).get("voyages", ())
        self.shown = {voyage["id"]: BoardVoyage.model_validate(voyage) for voyage in shown}
        """The voyages as they were last published."""
        self.records = {
            self.fleet.id_of(key): VoyageRecord.of(FactLog.of(body)) for key, body in state.live(VOYAGE).items()
        }
        self.closed = {self.fleet.id_of(key) for key, body in state.live(VOYAGE).items() if body.get("closed")}
        """The ledger has counted these for good. They stay for as long as only they say that something is on board."""
        self.presumptions = presumptions = Presumptions(state, self.shown, now)
        accepted = sorted(self._accepted(), key=lambda voyage: (voyage.departs, voyage.id))
        self.endings = Claims(accepted, containers, self.fleet, presumptions).endings
        self._mark_the_delivered()
        trips = (trip for known in containers.by_number.values() for trip in known.trips if trip.is_known)
        self.shipments = {trip.id: Shipment.of(trip, self.fleet.current) for trip in trips}
        """Every trip by its id, the earlier ones of a number too."""
        self._name_the_carried(accepted)
        by_barge: dict[str, list[AcceptedVoyage]] = defaultdict(list)
        for voyage in accepted:
            if voyage.service is None:
                by_barge[voyage.barge].append(voyage)
            else:
                service_calls.time_calls(voyage, presumptions, now)
        self.steps: dict[str, list[Step]] = {
            barge: Schedule(voyages, self.fleet, presumptions).steps for barge, voyages in by_barge.items()
        }
        """Each barge's accepted calls, in the order in which it makes them."""
        self._note_the_withdrawn(accepted)
        self.carriages = self._latest_carriages(accepted)
        """By the id of each trip that an accepted voyage has carried, or is to."""
        returned = (c for voyage in accepted for c in voyage.carriages if c.is_returned)
        self.back_ashore = {carriage.shipment.id: carriage.unload.end for carriage in returned if carriage.unload}
        """When each container that was taken back inland is there."""
        self.voyages = {voyage.id: voyage for voyage in accepted if _stands(voyage)}
        """With the accepted services."""

    def carriage_of(self, shipment: Shipment) -> Carriage | None:
        """None for a container that the plan must find a way for: one that is back ashore, or is still on board."""
        carriage = self.carriages.get(shipment.id)
        if carriage is None or carriage.unload is None or (carriage.is_returned and carriage.is_unloaded):
            return None
        return carriage

    @cached_property
    def left_on_board(self) -> dict[str, str]:
        """The open containers that no accepted call unloads, each with its barge."""
        stayed = (c for c in self.carriages.values() if c.unload is None and c.shipment.trip.is_open)
        return {carriage.shipment.id: carriage.voyage.barge for carriage in stayed}

    def truck_of(self, shipment: Shipment) -> Truck | None:
        """An order does not take a container off a barge."""
        is_void = shipment.trip.status == "cancelled" or shipment.id in self.left_on_board
        return None if is_void or self.carriage_of(shipment) else shipment.truck

    def has_left_by_truck(self, shipment: Shipment) -> bool:
        truck = self.truck_of(shipment)
        return truck is not None and (shipment.trip.status == "finished" or truck.leaves <= self.now)

    @cached_property
    def trucked(self) -> list[Shipment]:
        return [shipment for shipment in self.shipments.values() if self.has_left_by_truck(shipment)]

    @cached_property
    def set_aside(self) -> dict[str, str]:
        """Open containers that cannot be planned, each with the reason."""
        still_open = [shipment for shipment in self.shipments.values() if shipment.trip.is_open]
        free = {s.id: s for s in still_open if not self.truck_of(s) and not self.carriage_of(s)}
        reasons = {name: shipment.conversion.reason or "" for name, shipment in free.items() if shipment.cargo is None}
        for barge, facts in Facts.live(self.state, BARGE).items():
            for name in facts.values.get(ACCEPTED) or () if facts.status == "open" else ():
                if name in free and free[name].trip.began < facts.times[ACCEPTED]:
                    reasons[name] = f"it is in the accepted load of {barge} in the day plan; report or reopen that load"
        room = MAX_CONTAINERS - (len(still_open) - len(free))
        if len(free) <= room:
            return reasons
        by_readiness = sorted((s.cargo.ready, name) for name, s in free.items() if s.cargo and name not in reasons)
        too_many = f"a plan has at most {MAX_CONTAINERS:,} containers, and those that are ready first go first"
        return reasons | {name: too_many for _, name in by_readiness[max(0, room) :]}

    def voyages_of(self, barge: str) -> list[AcceptedVoyage]:
        return [voyage for voyage in self.voyages.values() if voyage.barge == barge and voyage.service is None]

    def position_of(self, barge: str) -> Position | None:
        """None if none of its voyages has begun."""
        steps = [step for step in self.steps.get(barge, ()) if step[1].is_made]
        passed = [step for step in steps if step[1].has_passed]
        coming = [step for step in steps if not step[1].has_passed]
        if coming and (coming[0][0].has_begun(self.now) or self._is_on_its_way(*coming[0])):
            voyage, call = coming[0]
            is_waiting = self.now < voyage.departs and call.came_from == voyage.origin
            if passed and passed[-1][1].terminal == call.came_from and (self.now < passed[-1][1].end or is_waiting):
                return Position(passed[-1][1].terminal, passed[-1][1].end)
            return Position(call.terminal, max([call.arrival, *(earlier.end for _, earlier in passed[-1:])]))
        if not passed:
            return None
        voyage, last = passed[-1]
        if voyage.sailing is None and not self.fleet.is_sea(last.terminal) and self.now < last.end:
            return Position(last.terminal, last.end)
        back = self.fleet.on(last.end).arrival(barge, last.terminal, last.end, voyage.ends_at)
        return Position(voyage.ends_at, back)

    def _is_on_its_way(self, voyage: AcceptedVoyage, call: VoyageCall) -> bool:
        """To another inland terminal, where it loads before it departs."""
        origin = call.came_from or call.terminal
        leaves = self.fleet.current.latest_departure(voyage.barge, origin, call.start, call.terminal)
        return voyage.sailing is None and origin != call.terminal and leaves <= self.now

    def spent(self) -> Figures:
        """What the calls and trucks that have gone have cost, and a plan of the rest therefore leaves out."""
        parts = [prices.figures_of_truck(shipment, self.fleet) for shipment in self.trucked]
        for voyage in self.voyages.values():
            if voyage.is_over(self.now) or (voyage.service is not None and voyage.has_begun(self.now)):
                parts.append(prices.figures_of_voyage(voyage, self.fleet))
            elif voyage.has_begun(self.now) and voyage.coming:
                parts.append(self._spent_on(voyage))
        return added_up(Figures, parts)

    def _spent_on(self, voyage: AcceptedVoyage) -> Figures:
        bill, position, heading_for = Bill(), self.position_of(voyage.barge), voyage.coming[0]
        prices.bill_calls(bill, voyage, voyage.passed, self.fleet)
        prices.bill_cargo(bill, voyage.passed, self.fleet)
        if position is not None and position.at == heading_for.terminal:
            prices.bill_leg(bill, voyage, (heading_for.came_from or voyage.origin, position.at), self.now, self.fleet)
        return bill.figures()

    def _accepted(self) -> Iterator[AcceptedVoyage]:
        fleet = self.fleet
        for id, record in self.records.items():
            if record.barge is None:
                continue
            has_left = bool(record.done) or self._has_left_all_the_same(id)
            if (service := fleet.services.get(id)) is not None:
                if has_left or not fleet.is_withdrawn(id):
                    name, calls = fleet.services.names[id], list(service_calls.calls_of(record, service))
                    yield AcceptedVoyage(id, fleet.key_of(id), name, service.origins[0], record, None, calls, service)
                continue
            sailing = fleet.sailings.get(id) or fleet.withdrawn_sailings.get(id)
            barge = record.barge if sailing is None or record.done else sailing.barge
            departs = sailing.departs if sailing else datetime.fromisoformat(record.departs)
            only_unloads = sailing is None and not any("load" in claim for claim in record.claims.values())
            if has_left or only_unloads or (not fleet.is_withdrawn(id) and fleet.has_barge(barge, departs)):
                home = fleet.home_of(barge)
                calls = list(calls_of(record, sailing, home))
                yield AcceptedVoyage(id, fleet.key_of(id), barge, home, record, sailing, calls)

    def _has_left_all_the_same(self, id: str) -> bool:
        """Only a reopening or a cancellation says that a voyage which has begun did not sail."""
        key = self.fleet.key_of(id)
        was_cancelled = key in self.fleet.sailing_facts and self.fleet.sailing_facts[key].status != "open"
        return not was_cancelled and self.presumptions.was_seen_to_begin(key, id)

    def _note_the_withdrawn(self, standing: list[AcceptedVoyage]) -> None:
        accepted = {self.fleet.key_of(id) for id, record in self.records.items() if record.barge is not None}
        self.presumptions.withdrawn |= accepted - {voyage.key for voyage in standing}
        self.presumptions.withdrawn -= {voyage.key for voyage in standing if not voyage.has_begun(self.now)}

    def _mark_the_delivered(self) -> None:
        """So that a booking of their next trip is not taken for a duplicate."""
        delivered: dict[str, list[object]] = defaultdict(list)
        for number, ending in (ending for endings in self.endings.values() for ending in endings):
            delivered[number].append(list(ending))
        for number, body in self.state.live(CONTAINER).items():
            if body.get(DELIVERED, []) != delivered.get(number, []):
                self.state.put(CONTAINER, number, body | {PROVISIONAL: True, DELIVERED: delivered[number]})

    def _name_the_carried(self, voyages: list[AcceptedVoyage]) -> None:
        """A delivery ends a trip and may change its id, so the voyages get their containers as they are now."""
        final = {s.trip.key: s for s in self.shipments.values()} if voyages else {}

        def as_it_is(shipment: Shipment) -> Shipment:
            return final.get(shipment.trip.key, shipment)

        for voyage in voyages:
            for carriage in voyage.carriages:
                carriage.shipment = as_it_is(carriage.shipment)
            for call in voyage.calls:
                call.missed, call.stayed = list(map(as_it_is, call.missed)), list(map(as_it_is, call.stayed))

    def _latest_carriages(self, voyages: list[AcceptedVoyage]) -> dict[str, Carriage]:
        """A container that is being brought back cannot be loaded again until it is ashore."""
        carriages = [carriage for voyage in voyages for carriage in voyage.carriages]
        latest = {carriage.shipment.id: carriage for carriage in carriages if carriage.is_returned}
        latest |= {carriage.shipment.id: carriage for carriage in carriages if carriage.unload is None}
        for carriage in carriages:
            earlier = latest.setdefault(carriage.shipment.id, carriage)
            if earlier is carriage or carriage.unload is None or (carriage.is_returned and carriage.is_unloaded):
                continue
            if carriage.is_loaded or earlier.unload is None or earlier.is_unloaded:
                latest[carriage.shipment.id] = carriage
            else:
                carriage.miss()
        return latest


def _stands(voyage: AcceptedVoyage) -> bool:
    """A voyage that has lost all its containers stays at home, unless it is firm."""
    return bool(voyage.made) or voyage.is_firm
