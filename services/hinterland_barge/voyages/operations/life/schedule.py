"""Times a barge's accepted calls in turn. One whose time has come is presumed, and gives way to any report."""

from collections.abc import Sequence
from datetime import datetime
from itertools import takewhile

from hinterland_barge.voyages.operations.fleet import Fleet
from hinterland_barge.voyages.operations.life.accepted import AcceptedVoyage, VoyageCall
from hinterland_barge.voyages.operations.life.presumptions import Presumptions
from hinterland_barge.voyages.operations.shipments import moment

Step = tuple[AcceptedVoyage, VoyageCall]


def in_order_of_sailing(voyages: Sequence[AcceptedVoyage], fleet: Fleet) -> list[Step]:
    """The calls of one barge's voyages. A round may load at one inland terminal before the last ends at another."""

    def is_inland(step: Step) -> bool:
        return step[0].sailing is None and not fleet.is_sea(step[1].terminal)

    steps: list[Step] = []
    for voyage in voyages:
        own = [(voyage, call) for call in voyage.calls]
        leading = list(takewhile(is_inland, own))
        first = last_leg = len(steps) - len(list(takewhile(is_inland, reversed(steps))))
        done = (at for at in range(first, len(steps)) if steps[at][1].was_reported_by(voyage.record.accepted_at))
        first = max(done, default=first - 1) + 1
        for step in leading:
            later = (at for at in range(first, len(steps)) if _comes_after(steps[at][1], step[1], steps[last_leg:at]))
            first = next(later, len(steps)) + 1
            steps.insert(first - 1, step)
        steps += own[len(leading) :]
    return steps


def _comes_after(ending: VoyageCall, loading: VoyageCall, earlier: Sequence[Step]) -> bool:
    """At one quay a barge begins by unloading."""
    may_follow = ending.terminal != loading.terminal or any(call.terminal == ending.terminal for _, call in earlier)
    return may_follow and ending.agreed > loading.agreed and not ending.is_added


def earliest_start(barge: str, call: VoyageCall, arrival: datetime, moves: int, fleet: Fleet) -> datetime:
    """A time that the terminal gave goes before its opening hours."""
    start = max(arrival, _not_before(call))
    return start if call.stated else fleet.on(start).next_start(barge, call.terminal, start, moves)


def _not_before(call: VoyageCall) -> datetime:
    unloaded = (carriage.shipment.cargo for carriage in call.unload if not carriage.is_returned)
    opens = [cargo.opens for cargo in unloaded if cargo is not None and cargo.opens is not None]
    if call.stated or not call.is_reordered:
        return max([call.wanted, *opens]) if call.report is None else call.wanted
    loaded = filter(None, (carriage.shipment.cargo for carriage in call.load))
    ready = [min(call.agreed, max(cargo.ready, cargo.hold_until or cargo.ready)) for cargo in loaded]
    return max([*ready, *opens], default=moment(0))


class Schedule:
    """Making one times the calls of one barge, and takes off what they were known to miss."""

    def __init__(self, voyages: Sequence[AcceptedVoyage], fleet: Fleet, presumptions: Presumptions) -> None:
        self._fleet, self._presumptions, self._barge = fleet, presumptions, voyages[0].barge
        self.steps = in_order_of_sailing(voyages, fleet)
        self._before: Step | None = None
        for place, (voyage, call) in enumerate(self.steps):
            reports = [later.report["time"] for _, later in self.steps[place:] if later.report is not None]
            if call.is_made or call.missed:
                self._time(voyage, call, moment(min(reports)) if reports else None)
            if call.is_made:
                self._before = voyage, call
        for voyage in voyages:
            set_departure_and_return(voyage, fleet)

    def _time(self, voyage: AcceptedVoyage, call: VoyageCall, reported: datetime | None) -> None:
        """`reported` is when it was first said that the barge has made this call, or a later one."""
        fleet, before = self._fleet, self._before[1] if self._before else None
        call.arrival = self._arrival(voyage, call)
        call.start = earliest_start(self._barge, call, call.arrival, call.moves, fleet)
        call.is_closed = call.start > max(call.arrival, _not_before(call))
        planned = self._presumptions.not_before(voyage, call)
        planned = planned if planned is not None and planned > call.start else None
        may_pass = before is None or before.has_passed
        call.has_passed = reported is not None or (may_pass and (planned or call.start) <= fleet.now)
        if call.has_passed:
            call.start = planned or call.start
            self._presumptions.note_passed(voyage, call, planned)
        is_one_call = call.joins is not None and call.start == call.joins.start
        moves = call.moves + (call.joins.moves if call.joins and is_one_call else 0)
        duration = fleet.on(call.start).call_time(call.terminal, moves)
        call.end = call.start + duration
        if reported is not None:
            start, end = call.reported_times
            call.start = start or (end - duration if end else min(call.start, reported))
            call.end = max(call.start, end or min(call.start + duration, reported))
        if call.joins is not None and is_one_call and call.is_made and call.joins.report is None:
            call.joins.end = max(call.joins.end, call.end)

    def _arrival(self, voyage: AcceptedVoyage, call: VoyageCall) -> datetime:
        """Also notes where the barge comes from, and where its last voyage ends."""
        if self._before is None:
            call.came_from = voyage.origin
            is_free_to_come = voyage.sailing is None and not call.is_reordered
            if call.terminal == voyage.origin or is_free_to_come:
                return call.agreed if call.is_reordered and not call.stated else call.wanted
            return self._sail(voyage.origin, voyage.departs, call.terminal)
        earlier, before = self._before
        place, free = before.terminal, before.end
        if earlier is voyage and (place, before.start) == (call.terminal, call.wanted) and not call.stated:
            call.joins, call.came_from = before.joins if before.joins in voyage.calls else before, place
            return before.end if any(before.reported_times) else before.start
        if earlier is not voyage:
            if _is_one_stay(before, call) and voyage.sailing is None:
                call.joins, call.came_from, earlier.ends_at = before, place, place
                return before.end if any(before.reported_times) else before.start
            if voyage.sailing is not None and place == call.terminal == voyage.home and free <= voyage.departs:
                # As in the plan, a sailing loads for its departure while the one before it may still unload.
                free = min(free, call.wanted)
            if not (rest := earlier.made[earlier.made.index(before) + 1 :]):
                earlier.ends_at = self._turning_point(earlier, before, voyage, call)
                place, free = earlier.ends_at, self._sail(place, free, earlier.ends_at)
            elif self._fleet.is_sea(place) and call.is_made:
                call.pays_its_leg, rest[0].leg_from_port = False, (place, call.terminal)
        if voyage.sailing is not None and place == voyage.home != call.terminal:
            free = max(free, voyage.departs)
        call.came_from = place
        arrival = self._sail(place, free, call.terminal)
        in_port = voyage.sailing.in_port if voyage.sailing and self._fleet.is_sea(call.terminal) else None
        return arrival if call.stated or in_port is None else max(arrival, in_port)

    def _turning_point(
        self, earlier: AcceptedVoyage, last: VoyageCall, voyage: AcceptedVoyage, call: VoyageCall
    ) -> str:
        """Where one voyage ends and the next begins."""
        if voyage.sailing is not None or earlier.sailing is not None:
            return earlier.home
        if self._fleet.is_sea(last.terminal):
            return earlier.ends_at if self._fleet.is_sea(voyage.origin) else voyage.origin
        overlap = call is not (voyage.made or [call])[0]
        return last.terminal if overlap or voyage.record.origin is None else voyage.origin

    def _sail(self, origin: str, leaves: datetime, destination: str) -> datetime:
        return self._fleet.on(leaves).arrival(self._barge, origin, leaves, destination)


def set_departure_and_return(voyage: AcceptedVoyage, fleet: Fleet) -> None:
    """From the times of its calls."""
    if not (made := voyage.made):
        return
    first, last = made[0], made[-1]
    if voyage.sailing is None:
        voyage.departs = _departure(voyage, first, fleet)
    if fleet.is_sea(last.terminal) or (voyage.sailing is not None and last.terminal != voyage.home):
        back = fleet.on(last.end).arrival(voyage.barge, last.terminal, last.end, voyage.ends_at)
        voyage.returns = max(back, voyage.sailing.returns) if voyage.sailing else back
    else:
        voyage.returns = max(voyage.departs, last.start)


def _departure(voyage: AcceptedVoyage, first: VoyageCall, fleet: Fleet) -> datetime:
    if fleet.is_sea(first.terminal) or not first.load:
        origin = first.came_from or voyage.origin
        return fleet.on(first.start).latest_departure(voyage.barge, origin, first.start, first.terminal)
    *_, leaving = takewhile(lambda call: call.terminal == first.terminal, voyage.made)
    return leaving.end


def _is_one_stay(before: VoyageCall, call: VoyageCall) -> bool:
    """One round's unloading and the next one's loading were planned as one call."""
    return (before.terminal, before.agreed) == (call.terminal, call.agreed) and not (before.load or call.unload)
