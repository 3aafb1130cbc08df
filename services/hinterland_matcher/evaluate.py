"""Checks and prices any set of matches, whoever made it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import get_args

from hinterland.contracts.matcher import Mode
from hinterland.contracts.matcher_plan import (
    Choice,
    CostBreakdown,
    Evaluation,
    Itinerary,
    Match,
    MatchLeg,
    MatchTotals,
    ServiceLoad,
    Unmatched,
)
from hinterland.errors import InvalidPlanError
from hinterland_matcher.network import ServiceNetwork
from hinterland_matcher.paths import PathFinder
from hinterland_matcher.pricing import as_itinerary, follow, price, summed
from hinterland_matcher.problem import MatchProblem


def evaluate(problem: MatchProblem, choices: Iterable[Choice]) -> Evaluation:
    """Price the choices. Requests without one are unmatched. Raises InvalidPlanError if a rule is broken."""
    network = problem.final_network()
    finder = PathFinder(network)
    chosen: dict[str, Choice] = {}
    for choice in choices:
        if choice.request in chosen:
            raise InvalidPlanError(f"{choice.request} is matched twice")
        chosen[choice.request] = choice
    trips: list[Itinerary] = []
    unmatched = []
    for request in problem.requests:
        if request.id not in chosen:
            unmatched.append(Unmatched(request=request.id, reason=finder.why_unmatched(request)))
            continue
        choice = chosen.pop(request.id)
        if not request.announced <= choice.decided_at <= request.release:
            raise InvalidPlanError(f"{request.id} is decided before its announcement or after its release")
        if choice.revisions and choice.revisions[-1].delivered_after is None:
            trips.append(as_itinerary(request, choice, follow(network, request, choice)))
        else:
            trips.append(price(network, request, choice, choice.status if isinstance(choice, Match) else "committed"))
    if chosen:
        raise InvalidPlanError(f"{next(iter(chosen))} is not a request of this problem")
    return total(network, trips, unmatched)


def takes_room(network: ServiceNetwork, leg: MatchLeg) -> bool:
    """A leg on an earlier sailing under the same id does not."""
    if leg.service not in network.capacity:
        return False
    departure = network.links[leg.service].departure
    return departure is None or network.moment(departure) == leg.departure


def room_left(network: ServiceNetwork, cargo: Iterable[tuple[int, Sequence[MatchLeg]]]) -> dict[str, int]:
    """On each limited service, given each shipment's TEU and legs. Negative where it is overbooked."""
    room = dict(network.capacity)
    for teu, legs in cargo:
        for leg in legs:
            if takes_room(network, leg):
                room[leg.service] -= teu
    return room


def room_beside(network: ServiceNetwork, trips: Iterable[Itinerary]) -> dict[str, int]:
    return room_left(network, ((trip.teu, trip.legs) for trip in trips))


def total(network: ServiceNetwork, trips: Sequence[Itinerary], unmatched: Sequence[Unmatched]) -> Evaluation:
    room = room_beside(network, trips)
    services = [ServiceLoad(id=s, capacity_teu=teu, load_teu=teu - room[s]) for s, teu in network.capacity.items()]
    for service in services:
        if service.load_teu > service.capacity_teu:
            raise InvalidPlanError(f"{service.id} is overbooked: {service.load_teu} TEU on {service.capacity_teu}")
    matches = [trip for trip in trips if isinstance(trip, Match)]
    stranded = [trip for trip in trips if not isinstance(trip, Match)]
    return Evaluation(
        cost=round(sum(trip.cost for trip in trips), 2),
        costs=CostBreakdown(**summed([trip.costs for trip in trips], digits=2)),
        summary=_summary(matches, services),
        matches=tuple(matches),
        unmatched=(*unmatched, *map(_no_way_on, stranded)),
        stranded=tuple(stranded),
        services=tuple(services),
        timetable=network.timetable,
    )


def _no_way_on(trip: Itinerary) -> Unmatched:
    last = trip.revisions[-1]
    reason = f"stranded at {last.rematched_from}: {last.cause}, and no other path has {trip.teu} TEU free"
    return Unmatched(request=trip.request, reason=reason)


def _summary(matches: Sequence[Match], services: Sequence[ServiceLoad]) -> MatchTotals:
    teu: Counter[Mode] = Counter()
    for match in matches:
        teu[max(match.legs, key=lambda leg: leg.arrival - leg.departure).mode] += match.teu
    capacity = sum(service.capacity_teu for service in services)
    return MatchTotals(
        teu_by_mode={mode: teu[mode] for mode in get_args(Mode)},
        co2_kg=round(sum(match.co2_kg for match in matches), 1),
        co2_saved_kg=round(sum(m.truck_co2_kg - m.co2_kg for m in matches if m.truck_co2_kg is not None), 1),
        late_requests=sum(match.late_hours > 0 for match in matches),
        late_teu_hours=round(sum(match.teu * match.late_hours for match in matches), 2),
        utilisation=round(sum(service.load_teu for service in services) / max(1, capacity), 4),
        disruption_cost=round(sum(r.extra_cost or 0 for match in matches for r in match.revisions), 2),
    )
