"""One myopic epoch of the running service, around the matches already committed."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from hinterland.budget import Budget
from hinterland.contracts.matcher import Shipment
from hinterland_matcher.evaluate import loads, price, total
from hinterland_matcher.network import Network
from hinterland_matcher.paths import MAX_PATHS, PathFinder
from hinterland_matcher.plan import Choice, Match, MatchPlan, Unmatched
from hinterland_matcher.policies import match_epoch
from hinterland_matcher.solving import Policy, as_plan

PATHS_WHEN_OUT_OF_TIME = 2


def match_open_requests(
    network: Network,
    committed: Sequence[Match],
    requests: Sequence[Shipment],
    now: datetime,
    previous: Mapping[str, tuple[str, ...]],
    budget: Budget,
) -> MatchPlan:
    """Match `requests` on the room that is left. They keep their `previous` services unless others are cheaper."""
    finder, taken = PathFinder(network), loads(network, committed)
    room = {service: capacity - taken[service] for service, capacity in network.capacity.items()}
    known = [
        finder.options(request, room, now=now, most=MAX_PATHS if budget.left > 0 else PATHS_WHEN_OUT_OF_TIME)
        for request in requests
    ]
    kept = {o.request.id: path for o in known for path in o.paths if path.services == previous.get(o.request.id)}
    assignment = match_epoch(known, room, budget, 0, kept)

    matches, unmatched = list(committed), []
    for request in requests:
        if path := assignment.picks.get(request.id):
            choice = Choice(request=request.id, services=path.services, decided_at=now)
            is_due = network.last_epoch_before(request.release) <= now
            matches.append(price(network, request, choice, "committed" if is_due else "provisional"))
        else:
            unmatched.append(Unmatched(request=request.id, reason=finder.why_unmatched(request, now)))
    bound = None
    if assignment.bound is not None and all(options.complete for options in known):
        bound = assignment.bound + sum(match.cost for match in committed)
    matches.sort(key=lambda match: match.request)
    return as_plan(total(network, matches, unmatched), Policy.MYOPIC, bound, budget)
