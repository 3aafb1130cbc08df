"""Joins what is accepted and done with what the plan proposes, into the voyages that a planner sees."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from hinterland.contracts.voyages.board import BoardCall, BoardVoyage
from hinterland.contracts.voyages.plan import PlannedCall, PlannedContainer, PublishedVoyagePlan, Voyage
from hinterland_barge.voyages.model.bill import Bill
from hinterland_barge.voyages.operations.bookings import requests_of
from hinterland_barge.voyages.operations.decisions import Decisions
from hinterland_barge.voyages.operations.life.accepted import AcceptedVoyage, VoyageCall, call_id
from hinterland_barge.voyages.operations.life.prices import bill_calls, bill_leg, bill_of_sailing
from hinterland_barge.voyages.operations.life.schedule import set_departure_and_return
from hinterland_barge.voyages.operations.shown.calls import (
    accepted_call,
    revision_of,
    stage_of,
    teu_delivered,
    with_loads,
    with_lockings,
)
from hinterland_barge.voyages.operations.shown.services import services_on_the_board
from hinterland_barge.voyages.operations.shown.shunts import shunts_of

_COMING = ("accepted", "booked")


class _Proposed(NamedTuple):
    """The part of a planned call that belongs to one voyage, and that nobody has accepted."""

    call: PlannedCall
    unload: list[str]
    load: list[str]


class BoardBuilder:
    """Building one gives the accepted voyages their planned times, and takes off what they cannot load."""

    def __init__(self, decisions: Decisions, plan: PublishedVoyagePlan) -> None:
        self.decisions, self.standing, self.plan = decisions, decisions.standing, plan
        self.planned = {container.id: container for container in plan.containers}
        self._cargo: dict[str | None, set[str]] = defaultdict(set)
        for container in plan.containers if self.standing.voyages else ():
            self._cargo[container.barge_voyage].add(container.id)
        self._chances: dict[VoyageCall, float | None] = {}
        self._follow_plan()
        own = _in_turn(sorted(self._voyages(), key=_by_departure))
        own = [with_lockings(voyage, self.standing.fleet) for voyage in own]
        self.voyages = sorted([*own, *services_on_the_board(self.standing, plan)], key=_by_departure)
        self.requests = requests_of(self.voyages, decisions.spare_bookings, self.standing)
        self.shunts = shunts_of(self.voyages, self.standing)

    def _follow_plan(self) -> None:
        standing = self.standing
        calls = [call for barge in self.plan.barges for call in barge.calls] if standing.voyages else []
        loading = {name: call for call in calls for name in call.load}
        unloading = {name: call for call in calls for name in call.unload}
        destinations = {voyage.id: voyage.destination for barge in self.plan.barges for voyage in barge.voyages}
        refused = {
            name
            for conflict in self.plan.conflicts
            if conflict.kind in ("accepted", "load")
            for name in conflict.containers
        }
        for voyage in standing.voyages.values():
            if voyage.service is not None and voyage.has_begun(standing.now):
                continue
            for carriage in [carriage for call in voyage.coming for carriage in call.load]:
                planned = self.planned.get(carriage.shipment.id)
                if planned is None or planned.id in refused or not _is_on(planned, voyage):
                    carriage.miss()
                    standing.carriages.pop(carriage.shipment.id, None)
            if voyage.service is not None:
                continue
            for call in voyage.coming:
                found = [loading.get(c.shipment.id) for c in call.load] + [
                    unloading.get(c.shipment.id) for c in call.unload
                ]
                if same := next((other for other in found if other and other.terminal == call.terminal), None):
                    standing.presumptions.note_planned(voyage, call, same.start)
                    call.start, call.end, self._chances[call] = same.start, same.end, same.on_time_chance
            if voyage.sailing is None and voyage.coming:
                voyage.ends_at = destinations.get(voyage.id) or voyage.ends_at
            set_departure_and_return(voyage, standing.fleet)

    def _voyages(self) -> Iterator[BoardVoyage]:
        standing, proposed = self.standing, defaultdict[str, list[_Proposed]](list)
        accepted = {
            c.shipment.id for voyage in standing.voyages.values() for call in voyage.coming for c in call.unload
        }
        for call in (call for barge in self.plan.barges for call in barge.calls):
            parts: dict[str, _Proposed] = {}
            for place, name in enumerate((*call.unload, *call.load)):
                if name not in accepted:
                    part = parts.setdefault(self.planned[name].barge_voyage or call.voyage, _Proposed(call, [], []))
                    (part.unload if place < len(call.unload) else part.load).append(name)
            for owner, part in parts.items():
                proposed[owner].append(part)
        planned = {voyage.id: (barge.id, voyage) for barge in self.plan.barges for voyage in barge.voyages}
        for voyage in (voyage for voyage in standing.voyages.values() if voyage.service is None):
            yield self._accepted_voyage(voyage, proposed[voyage.id], planned.get(voyage.id, (None, None))[1])
        for id, (barge, proposal) in planned.items():
            if id not in standing.voyages and (proposed[id] or proposal.timetabled):
                yield self._proposed_voyage(barge, proposal, proposed[id])

    def _proposed_voyage(self, barge: str, voyage: Voyage, parts: Sequence[_Proposed]) -> BoardVoyage:
        calls, sailing = self._with_proposed([], parts, ()), self.standing.fleet.sailings.get(voyage.id)
        emptied = self.standing.records.get(voyage.id)
        return BoardVoyage(
            **voyage.model_dump(exclude={"calls"}),
            barge=barge,
            revision=(f"{emptied.revision}." if emptied and emptied.barge else "") + revision_of(calls),
            stage="proposed",
            firm=sailing is not None and sailing.firm,
            calls=calls,
        )

    def _accepted_voyage(
        self, voyage: AcceptedVoyage, parts: Sequence[_Proposed], planned: Voyage | None
    ) -> BoardVoyage:
        standing, fleet = self.standing, self.standing.fleet
        listed = [accepted_call(call, self._chances.get(call)) for call in voyage.calls if call.is_listed]
        calls = self._with_proposed(listed, parts, voyage.record.call_ids)
        stated_capacity = voyage.sailing.capacity_teu if voyage.sailing else None
        extended = planned if parts else None
        returns = extended.returns if extended else voyage.returns
        return BoardVoyage(
            id=voyage.id,
            barge=voyage.barge,
            revision=voyage.record.revision + (f".{revision_of(calls)}" if parts else ""),
            stage=stage_of(voyage, standing),
            under_way=voyage.has_begun(standing.now) and (bool(voyage.coming) or returns > standing.now),
            timetabled=voyage.sailing is not None,
            firm=voyage.is_firm,
            departs=voyage.departs,
            returns=returns,
            origin=voyage.origin,
            destination=extended.destination if extended else voyage.ends_at,
            capacity_teu=fleet.barge(voyage.barge).capacity_teu if stated_capacity is None else stated_capacity,
            teu_out=teu_delivered(calls, standing, at_sea=True),
            teu_back=teu_delivered(calls, standing, at_sea=False),
            cost=self._cost(voyage, parts, planned, {name for call in calls for name in call.unload}),
            calls=calls,
        )

    def _cost(
        self, voyage: AcceptedVoyage, parts: Sequence[_Proposed], planned: Voyage | None, cargo: set[str]
    ) -> float:
        """Until it begins it has the plan's, which knows the legs and calls that it shares with a proposed round."""
        if planned and cargo == self._cargo[voyage.id] and not voyage.has_begun(self.standing.now):
            return planned.cost
        if planned and parts:
            return self._cost_with(voyage, parts, planned)
        return bill_of_sailing(voyage, self.standing.fleet).total

    def _cost_with(self, voyage: AcceptedVoyage, parts: Sequence[_Proposed], planned: Voyage) -> float:
        """Of an accepted voyage with its further calls."""
        calls, bill, fleet = list(voyage.made), Bill(), self.standing.fleet
        for part in parts:
            if not any((call.terminal, call.start) == (part.call.terminal, part.call.start) for call in calls):
                calls.append(self._further_call(voyage, calls[-1] if calls else None, part.call))
        bill.voyage(voyage.sailing.price if voyage.sailing else 0)
        bill_calls(bill, voyage, calls, fleet)
        bill_leg(bill, voyage, (calls[-1].terminal, planned.destination or voyage.home), calls[-1].start, fleet)
        return bill.total

    def _further_call(self, voyage: AcceptedVoyage, last: VoyageCall | None, call: PlannedCall) -> VoyageCall:
        """The next round may load on the way to it."""
        further = VoyageCall("", call.terminal, call.start, came_from=last.terminal if last else voyage.origin)
        route = (other for barge in self.plan.barges if barge.id == voyage.barge for other in barge.calls)
        if last and (between := [other.terminal for other in route if last.start < other.start < call.start]):
            further.came_from = between[-1]
            further.leg_from_port = (last.terminal, between[0]) if self.standing.fleet.is_sea(last.terminal) else None
        return further

    def _with_proposed(
        self, accepted: list[BoardCall], parts: Sequence[_Proposed], taken: Sequence[str]
    ) -> tuple[BoardCall, ...]:
        """A dropped call's id stays `taken`."""
        calls = list(accepted)
        for call, unload, load in parts:
            name = call_id(call.terminal, [*taken, *(earlier.id for earlier in calls)])
            shown = {
                field: getattr(call, field) for field in ("terminal", "start", "end", "sets_out", "on_time_chance")
            }
            later = (at for at, other in enumerate(calls) if other.stage in _COMING and other.start > call.start)
            shown |= {"unload": tuple(unload), "load": tuple(load)}
            calls.insert(next(later, len(calls)), BoardCall.model_construct(**shown, id=name, stage="proposed"))
        return with_loads(calls, self.standing)


def _by_departure(voyage: BoardVoyage) -> tuple[datetime, str]:
    return voyage.departs, voyage.id


def _is_on(planned: PlannedContainer, voyage: AcceptedVoyage) -> bool:
    return planned.barge == voyage.barge if voyage.service is None else planned.service == voyage.id


def _in_turn(voyages: list[BoardVoyage]) -> list[BoardVoyage]:
    """Notes for each round which earlier ones go with it, and whether it continues the last one's stay at the quay."""
    result, earlier = [], defaultdict[str, list[BoardVoyage]](list)
    for voyage in voyages:
        before = earlier[voyage.barge]
        undecided = (other.id for other in before if any(call.stage == "proposed" for call in other.calls))
        after = tuple(undecided) if voyage.stage == "proposed" and not voyage.timetabled else ()
        last = before[-1].calls[-1] if before and before[-1].calls else None
        calls = (
            call.model_copy(update={"continues_stay": True})
            if previous and previous.terminal == call.terminal
            else call
            for previous, call in zip([last, *voyage.calls], voyage.calls, strict=False)
        )
        result.append(voyage.model_copy(update={"after": after, "calls": tuple(calls)}))
        before.append(voyage)
    return result
