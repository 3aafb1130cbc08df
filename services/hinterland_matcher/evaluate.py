"""Checks and prices any set of matches, whoever made it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal

from hinterland.contracts.matcher import Shipment
from hinterland.errors import InvalidPlanError
from hinterland_matcher.network import Network
from hinterland_matcher.paths import PathFinder
from hinterland_matcher.plan import Choice, CostBreakdown, Evaluation, Leg, Match, ServiceLoad, Unmatched
from hinterland_matcher.problem import MatchProblem


def evaluate(problem: MatchProblem, choices: Iterable[Choice]) -> Evaluation:
    """Price the choices. Requests without one are unmatched. Raises InvalidPlanError if a rule is broken."""
    network = Network(problem)
    finder = PathFinder(network)
    chosen: dict[str, Choice] = {}
    for choice in choices:
        if choice.request in chosen:
            raise InvalidPlanError(f"{choice.request} is matched twice")
        chosen[choice.request] = choice
    matches, unmatched = [], []
    for request in problem.requests:
        if request.id not in chosen:
            unmatched.append(Unmatched(request=request.id, reason=finder.why_unmatched(request)))
        elif request.announced <= chosen[request.id].decided_at <= request.release:
            matches.append(price(network, request, chosen.pop(request.id), "committed"))
        else:
            raise InvalidPlanError(f"{request.id} is decided before its announcement or after its release")
    if chosen:
        raise InvalidPlanError(f"{next(iter(chosen))} is not a request of this problem")
    return total(network, matches, unmatched)


def price(network: Network, request: Shipment, choice: Choice, status: Literal["provisional", "committed"]) -> Match:
    """Follow the services from the release, or from the decision if that came later."""
    place, ready = request.origin, network.hours(max(request.release, choice.decided_at))
    transport = handling = waited = co2 = 0.0
    legs, loadings = [], []
    for name in choice.services:
        link = network.links.get(name)
        ride = network.ride(link, ready) if link and link.service.origin == place else None
        if link is None or ride is None:
            raise InvalidPlanError(f"{request.id} cannot take {name} from {place}")
        service, (wait, departure, arrival) = link.service, ride
        transport += service.cost_per_teu
        handling += 2 * network.costs.handling_per_teu[service.mode]
        co2 += service.co2_kg_per_teu
        waited += wait
        loadings.append(departure - link.handling)
        legs.append(
            Leg(
                service=name,
                mode=service.mode,
                origin=place,
                destination=service.destination,
                departure=network.moment(departure),
                arrival=network.moment(arrival),
            )
        )
        place, ready = service.destination, arrival + link.handling
    if place != request.destination:
        raise InvalidPlanError(f"{request.id} ends at {place}, not at {request.destination}")
    late = max(0.0, ready - network.hours(request.due))
    per_teu = {
        "transport": transport,
        "handling": handling,
        "storage": waited * network.costs.storage_per_teu_hour,
        "carbon": co2 * network.costs.carbon_per_kg,
        "delay": late * request.delay_per_teu_hour,
    }
    return Match(
        request=request.id,
        services=choice.services,
        decided_at=choice.decided_at,
        status=status,
        teu=request.teu,
        cost=round(request.teu * sum(per_teu.values()), 8),
        costs=CostBreakdown(**{name: round(request.teu * amount, 8) for name, amount in per_teu.items()}),
        co2_kg=round(request.teu * co2, 3),
        legs=tuple(legs),
        loading_starts=network.moment(loadings[0]),
        delivered=network.moment(ready),
        late_hours=round(late, 4),
    )


def loads(network: Network, matches: Iterable[Match]) -> Counter[str]:
    """TEU on each limited service. A leg on an earlier sailing under the same id does not count."""
    load: Counter[str] = Counter()
    for match in matches:
        for leg in match.legs:
            if leg.service in network.capacity:
                departure = network.links[leg.service].departure
                if departure is None or network.moment(departure) == leg.departure:
                    load[leg.service] += match.teu
    return load


def total(network: Network, matches: Sequence[Match], unmatched: Sequence[Unmatched]) -> Evaluation:
    load = loads(network, matches)
    for name, teu in load.items():
        if teu > network.capacity[name]:
            raise InvalidPlanError(f"{name} is overbooked: {teu} TEU on {network.capacity[name]}")
    costs = {name: round(sum(getattr(m.costs, name) for m in matches), 2) for name in CostBreakdown.model_fields}
    return Evaluation(
        cost=round(sum(match.cost for match in matches), 2),
        costs=CostBreakdown(**costs),
        matches=tuple(matches),
        unmatched=tuple(unmatched),
        services=tuple(ServiceLoad(id=s, capacity_teu=teu, load_teu=load[s]) for s, teu in network.capacity.items()),
    )
