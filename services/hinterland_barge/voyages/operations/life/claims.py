"""Works out which container is on which accepted voyage.

Of two decisions on one container the later counts, until its loading is reported. A report goes before any decision.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

from hinterland.contracts.core.containers import number_of
from hinterland.facts import Fact
from hinterland.state import Body
from hinterland_barge.containers.known import KnownContainers
from hinterland_barge.containers.trips import ContainerTrip
from hinterland_barge.kinds import PIN, REUSE, TRUCK, TRUCK_DONE, VOYAGE
from hinterland_barge.voyages.operations.fleet import Fleet
from hinterland_barge.voyages.operations.life.accepted import AcceptedVoyage, Carriage, VoyageCall
from hinterland_barge.voyages.operations.life.added_calls import loading_call, unloading_call
from hinterland_barge.voyages.operations.life.presumptions import Presumptions
from hinterland_barge.voyages.operations.shipments import Shipment, moment

EARLY_LOADING = timedelta(hours=3)
"""A container that is reported gone this long before its call, or less, has gone on that call."""
_INSTANT = 0.001
_OTHER_WAYS = (TRUCK, TRUCK_DONE, REUSE)


@dataclass(eq=False)
class _Claim:
    """A container was put on a voyage."""

    id: str
    voyage: AcceptedVoyage
    time: float
    load: VoyageCall | None = None
    unload: VoyageCall | None = None
    is_pin: bool = False
    withdrawn: float = math.inf
    """When its pin was taken back, or replaced."""
    is_reported: bool = False
    """Its loading call's report says that it was loaded besides."""
    is_renewed: bool = False
    """It is on the lists, and was pinned to the voyage as well."""

    @property
    def by_name(self) -> bool:
        return self.is_pin or self.is_reported or self.is_renewed


class Claims:
    """Making one loads the voyages, and ends the trips that they are reported to have delivered."""

    def __init__(
        self, voyages: Sequence[AcceptedVoyage], containers: KnownContainers, fleet: Fleet, presumptions: Presumptions
    ) -> None:
        self._containers, self._fleet, self._presumptions = containers, fleet, presumptions
        self._voyages = voyages
        self.endings: dict[str, list[tuple[str, Fact]]] = defaultdict(list)
        """For each voyage, the numbers of the containers that it has delivered, and the facts that say so."""
        by_number: dict[str, list[_Claim]] = defaultdict(list)
        for claim in (claim for voyage in voyages for claim in _listed(voyage)):
            by_number[number_of(claim.id)].append(claim)
        for claim in self._pinned({voyage.key: voyage for voyage in voyages}):
            _add_pin(by_number[number_of(claim.id)], claim)
        for _, claims in sorted(by_number.items()):
            self._settle(sorted(claims, key=lambda claim: (claim.time, claim.is_reported)))

    def _pinned(self, voyages: Mapping[str, AcceptedVoyage]) -> Iterator[_Claim]:
        """A pin to a voyage that was accepted by then puts the container on it."""
        for trip in (trip for known in self._containers.by_number.values() for trip in known.trips):
            if PIN not in trip.facts.times:
                continue
            pins = _pins_of(trip)
            for (time, pin), withdrawn in zip(pins, [*(time for time, _ in pins[1:]), math.inf], strict=True):
                voyage = voyages.get(self._fleet.sailing_names.key(pin.get("voyage") or "", time))
                if voyage is not None and pin["mode"] == voyage.mode and voyage.record.accepted_at <= time:
                    yield _Claim(f"{trip.number}/{trip.kind}", voyage, time, is_pin=True, withdrawn=withdrawn)

    def _settle(self, claims: Sequence[_Claim]) -> None:
        """The claims under one number, in time order."""
        carried: dict[object, Carriage] = {}
        for place, claim in enumerate(claims):
            if (trip := self._trip_of(claim)) is None:
                self._query(claim, "no container of that number is known")
                continue
            shipment, earlier = Shipment.of(trip, self._fleet.current), carried.get(trip.key)
            rivals = [later for later in claims[place + 1 :] if self._trip_of(later) is trip]
            rivals = [rival for rival in rivals if not (rival.is_reported and self._why_not_there(rival, shipment))]
            shares_voyage = any(other.voyage is claim.voyage and self._trip_of(other) is not trip for other in claims)
            names = _Names(self._containers, trip, is_ambiguous=shares_voyage)
            if earlier is not None and not _is_free_again(earlier, claim):
                is_same = earlier.voyage is claim.voyage and earlier.load is claim.load
                self._query(claim, "" if is_same else f"it was reported as loaded on {earlier.voyage.id}")
            elif self._holds(claim, shipment, rivals, names):
                carried[trip.key] = self._carry(claim, shipment, names)
        for carriage in carried.values():
            names = _Names(self._containers, carriage.shipment.trip, is_ambiguous=False)
            while carriage.unload is None and (discharge := self._next_discharge(carriage)) is not None:
                carriage = self._carry(discharge, carriage.shipment, names)

    def _next_discharge(self, carriage: Carriage) -> _Claim | None:
        """What is still on board after its voyage comes off when the barge next calls there on an accepted one.

        A voyage that was accepted after the report has it on its lists, or else the plan has another call for it.
        So it has between sailings, which each end empty.
        """
        shipment, voyage = carriage.shipment, carriage.voyage
        missed = next((call for call in reversed(voyage.calls) if shipment in call.stayed and call.report), None)
        if missed is None or missed.report is None or carriage.is_returned:
            return None
        reported = missed.report["time"]
        for later in self._voyages[self._voyages.index(voyage) + 1 :]:
            is_free_round = later.barge == voyage.barge and later.service is None and later.sailing is None
            is_next = is_free_round and later.record.accepted_at < reported
            for call in later.calls if is_next else ():
                if call.terminal == missed.terminal and (not call.report or call.report["time"] >= reported):
                    return _Claim(shipment.id, later, reported, None, call)
        return None

    def _trip_of(self, claim: _Claim) -> ContainerTrip | None:
        if (call := claim.load or claim.unload) is None:
            return self._containers.find(claim.id, claim.time)
        way = "import" if self._fleet.is_sea(call.terminal) == (call is claim.load) else "export"
        trip = self._containers.find(claim.id, claim.time, way)
        is_another = trip is not None and trip.record.implied and trip.record.way != way and not claim.is_reported
        return None if is_another else trip

    def _query(self, claim: _Claim, cause: str) -> None:
        if claim.is_reported and claim.load is not None and cause:
            claim.voyage.queries.append((claim.load, claim.id, cause))

    def _holds(self, claim: _Claim, shipment: Shipment, rivals: Sequence[_Claim], names: "_Names") -> bool:
        if claim.is_reported:
            cause = self._why_not_there(claim, shipment)
            self._query(claim, cause)
            return not cause and self._find_calls(claim, shipment) and not _did_not_come(claim, shipment, names)
        if not self._find_calls(claim, shipment):
            return False
        load, voyage = claim.load, claim.voyage
        was_missed = load is not None and self._presumptions.was_missed(voyage, load, shipment.trip.number)
        loaded = math.inf if load is None or load.report is None or was_missed else load.report["time"]
        removals = [time for id, time in voyage.record.removed.items() if names.means(id, time)]
        if any(claim.time <= time < loaded and not _outlasts(claim, time) for time in removals):
            return False
        if load is None:
            return True
        if names.is_left_at(load):
            load.stayed.append(shipment)
            return False
        if _did_not_come(claim, shipment, names):
            return False
        if self._was_elsewhere(claim, load, rivals, min(loaded, load.wanted.timestamp())):
            return False
        if _is_overruled(claim, shipment.trip, rivals, loaded, was_missed=was_missed):
            return False
        if was_missed:
            load.missed.append(shipment)
        return not was_missed

    def _was_elsewhere(self, claim: _Claim, load: VoyageCall, rivals: Sequence[_Claim], passed: float) -> bool:
        is_taken = any(rival.time < min(passed, load.happened.timestamp()) < rival.withdrawn for rival in rivals)
        was_taken = self._presumptions.was_elsewhere(claim.voyage, load, claim.id, by_the_records=is_taken)
        return was_taken and claim.time < passed

    def _why_not_there(self, claim: _Claim, shipment: Shipment) -> str:
        assert claim.load is not None
        trip, cargo = shipment.trip, shipment.cargo
        if cargo is None:
            return f"it cannot be planned: {shipment.conversion.reason}"
        if not self._serves(claim.voyage, claim.load, cargo.origin):
            return f"it waits at {cargo.origin}"
        if (service := claim.voyage.service) and not (
            claim.load.is_loading and cargo.destination in service.destinations
        ):
            return f"{claim.voyage.id} does not go from there to {cargo.destination}"
        if trip.status == "cancelled" and trip.ended < claim.time:
            return "it is cancelled"
        if trip.record.truck_done is not None and trip.status == "finished":
            return "it was reported as gone by truck"
        is_gone = trip.status == "finished" and trip.ended < min(
            claim.time, (claim.load.happened - EARLY_LOADING).timestamp()
        )
        return "it had left before" if is_gone else ""

    def _serves(self, voyage: AcceptedVoyage, call: VoyageCall, quay: str) -> bool:
        """At its own quay, or by a shunt."""
        if call.terminal == quay or voyage.service is not None:
            return call.terminal == quay
        return self._fleet.on(call.happened).transfer(call.terminal, quay) is not None

    def _find_calls(self, claim: _Claim, shipment: Shipment) -> bool:
        """Gives a container that was added by name, or that goes elsewhere now, its calls. False if it is too late."""
        cargo, voyage, since = shipment.cargo, claim.voyage, moment(claim.time)
        if cargo is None:
            return claim.unload is not None
        if claim.is_pin:
            if claim.withdrawn <= since.timestamp():
                return False
            claim.load = loading_call(voyage, cargo.origin, since, self._fleet)
            if claim.load is None:
                return False
        is_stale = claim.unload is not None and not self._serves(voyage, claim.unload, cargo.destination)
        if claim.unload is None or (
            is_stale and (claim.unload.report is None or claim.unload.terminal == cargo.origin)
        ):
            found = unloading_call(voyage, cargo.destination, claim.load, since, self._fleet)
            is_loaded = claim.load is None or claim.load.report is not None
            claim.unload = found or (claim.unload if is_loaded else None)
        return claim.unload is not None or claim.is_reported

    def _carry(self, claim: _Claim, shipment: Shipment, names: "_Names") -> Carriage:
        """What was not unloaded goes to a later call there, or else back to the inland terminal."""
        voyage = claim.voyage
        carriage = Carriage(shipment, voyage, claim.load, claim.unload)
        if claim.unload is None:
            self._take_back(carriage, None)
        while (missed := carriage.unload) is not None and names.is_left_at(missed):
            missed.stayed.append(shipment)
            later = voyage.calls[voyage.calls.index(missed) + 1 :]
            carriage.unload = next((call for call in later if call.terminal == missed.terminal), None)
            if carriage.unload is None and self._fleet.is_sea(missed.terminal):
                self._take_back(carriage, missed)
        carriage.join()
        if carriage.unload is not None and carriage.unload.report is not None and not carriage.is_returned:
            self._deliver(claim, shipment.trip, carriage.unload)
        return carriage

    def _take_back(self, carriage: Carriage, after: VoyageCall | None) -> None:
        voyage, load = carriage.voyage, carriage.load
        inland = load.terminal if load is not None and not self._fleet.is_sea(load.terminal) else voyage.home
        carriage.unload = unloading_call(voyage, inland, after or load, moment(0), self._fleet)
        carriage.is_returned = True

    def _deliver(self, claim: _Claim, trip: ContainerTrip, unload: VoyageCall) -> None:
        assert unload.report is not None
        heard, happened = unload.report["time"], unload.reported_times[1] or unload.happened
        time = max(min(heard, happened.timestamp()), claim.time + _INSTANT, trip.first_heard + _INSTANT)
        if trip.status == "open":
            time = max(time, trip.facts.status_time + _INSTANT)  # A cancellation may have been taken back since.
        if trip.status == "open" or time < trip.ended:
            ending = trip.ending_at(time, VOYAGE, heard)
            self.endings[claim.voyage.id].append((trip.number, ending))
            self._containers.include(trip.number, ending)


@dataclass(frozen=True)
class _Names:
    """Tells whether an id means a trip. Skippers write the bare number, which is enough if the voyage has it once."""

    containers: KnownContainers
    trip: ContainerTrip
    is_ambiguous: bool

    def means(self, id: str, time: float) -> bool:
        is_number = number_of(id) == self.trip.number
        return is_number and (not self.is_ambiguous or self.containers.find(id, time) is self.trip)

    def is_left_at(self, call: VoyageCall) -> bool:
        report = call.report or {}
        return any(self.means(id, report["time"]) for id in report.get("left_behind", ()))


def _listed(voyage: AcceptedVoyage) -> Iterator[_Claim]:
    calls = {call.id: call for call in voyage.calls}
    for id, said in voyage.record.claims.items():
        load, unload = calls.get(said.get("load", "")), calls.get(said.get("unload", ""))
        yield _Claim(id, voyage, said["time"], load, unload, is_pin=load is None and unload is None)
    for call in voyage.calls:
        for id in (call.report or {}).get("added", ()):
            assert call.report is not None
            yield _Claim(id, voyage, call.report["time"], call, is_reported=True)


def _add_pin(claims: list[_Claim], pin: _Claim) -> None:
    """A pin to a voyage whose lists have the container renews their claim."""
    record = pin.voyage.record
    for claim in claims:
        is_listed = claim.voyage is pin.voyage and not claim.is_pin and not claim.is_reported
        if is_listed and not any(number_of(id) == number_of(claim.id) for id in record.removed):
            if pin.withdrawn == math.inf:
                claim.time, claim.is_renewed = max(claim.time, pin.time), True
            return
    claims.append(pin)


def _pins_of(trip: ContainerTrip) -> list[tuple[float, Body]]:
    """Each with its time. An empty one unpins."""
    said = [(fact.time, fact.data.get("values", {})) for fact in trip.facts.log.facts if fact.time >= trip.began]
    pins = [(time, values[PIN] or {}) for time, values in said if PIN in values]
    return pins or [(trip.facts.times[PIN], trip.facts.values.get(PIN) or {})]


def _outlasts(claim: _Claim, removed: float) -> bool:
    """A removal takes the pin along, so one that still stands was made after it."""
    return claim.is_pin and claim.withdrawn == math.inf and claim.time == removed


def _is_free_again(earlier: Carriage, claim: _Claim) -> bool:
    """It was brought back, or is still on board the barge that this claim is for."""
    if earlier.unload is None:
        return claim.load is None and claim.voyage.barge == earlier.voyage.barge and claim.voyage is not earlier.voyage
    return earlier.is_returned and claim.voyage is not earlier.voyage


def _did_not_come(claim: _Claim, shipment: Shipment, names: _Names) -> bool:
    """Nothing stays on board a service, so what it did not unload has stayed where it was."""
    if claim.voyage.service is None or claim.unload is None or not names.is_left_at(claim.unload):
        return False
    claim.unload.stayed.append(shipment)
    return True


def _is_overruled(
    claim: _Claim, trip: ContainerTrip, rivals: Sequence[_Claim], loaded: float, *, was_missed: bool
) -> bool:
    """Whether the container was sent another way, or was gone, before the voyage reported loading it."""
    assert claim.load is not None
    happened = claim.load.happened.timestamp()
    if trip.status == "cancelled" and trip.ended <= loaded:
        return True
    if trip.status == "finished" and trip.ended < min(loaded, happened - EARLY_LOADING.total_seconds()):
        return True
    if claim.withdrawn <= min(loaded, happened):
        return True
    for rival in rivals:
        # A whole list may be an old one, so it does not take a container that is presumed to have sailed.
        may_take = rival.by_name or was_missed or rival.time < happened
        if may_take and rival.time <= loaded and not _has_lapsed(rival, loaded, happened):
            return True
    # An order or a pin that is taken back after the call does not put the container on board.
    is_decided_on = any(name in trip.facts.times for name in (PIN, *_OTHER_WAYS))
    return is_decided_on and any(_goes_another_way(claim, trip, time) for time in (min(loaded, happened), loaded))


def _has_lapsed(rival: _Claim, loaded: float, happened: float) -> bool:
    return rival.withdrawn <= min(loaded, happened)


def _goes_another_way(claim: _Claim, trip: ContainerTrip, until: float) -> bool:
    """An ordered truck yields only to a later pin to the voyage, and a reuse to any later decision."""
    facts = trip.facts.until(until)
    if (pin := facts.values.get(PIN)) and facts.times[PIN] >= claim.time:
        is_same_carrier = pin["mode"] == claim.voyage.mode and pin.get("barge") in (None, claim.voyage.barge)
        is_elsewhere = not is_same_carrier or not _names_voyage(pin.get("voyage"), claim.voyage)
        if is_elsewhere and not (claim.by_name and facts.times[PIN] == claim.time):
            return True
    orders = {name: facts.times[name] for name in _OTHER_WAYS if facts.values.get(name) is not None}
    return any(time >= claim.time or not (claim.by_name or name == REUSE) for name, time in orders.items())


def _names_voyage(id: str | None, voyage: AcceptedVoyage) -> bool:
    """A sailing's name may have gained or lost its day since."""
    return id is None or voyage.id.startswith(f"{id} ") or id.startswith(f"{voyage.id} ") or id == voyage.id
