"""One epoch of the running service, around the matches already committed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from hinterland.contracts.matcher import Shipment
from hinterland.contracts.matcher_plan import Itinerary, Unmatched
from hinterland.solving.budget import Budget
from hinterland_matcher.evaluate import room_beside, total
from hinterland_matcher.explain import Explainer
from hinterland_matcher.forecasting import Forecaster
from hinterland_matcher.methods.epoch import Epoch, Strategy
from hinterland_matcher.paths import MAX_PATHS, PathFinder
from hinterland_matcher.plan import MatchPlan
from hinterland_matcher.policy import Policy
from hinterland_matcher.replay import Outcome
from hinterland_matcher.solving import as_plan, strategy_of

PATHS_WHEN_OUT_OF_TIME = 2


@dataclass(frozen=True)
class Situation:
    now: datetime
    finder: PathFinder
    committed: Sequence[Itinerary]
    requests: Sequence[Shipment]
    """Those that are not committed."""
    previous: Mapping[str, tuple[str, ...]]
    """Requests keep these services unless others are better."""
    forecaster: Forecaster


def match_open_requests(situation: Situation, policy: Policy, budget: Budget) -> MatchPlan:
    finder, network, now = situation.finder, situation.finder.network, situation.now
    epoch = _epoch(situation, budget)
    assignment = _strategy(policy, network.timetable.start, frozenset(network.leaving))(epoch, budget.share(0.8))
    explainer = Explainer(finder, epoch.requests, epoch.room, assignment, now)
    trips, unmatched = list(situation.committed), []
    for request in situation.requests:
        if request.id in assignment.picks:
            trips.append(explainer.match(request.id, now, "committed" if request.id in epoch.due else "provisional"))
        else:
            unmatched.append(Unmatched(request=request.id, reason=finder.why_unmatched(request, now)))
    bound = None
    if assignment.bound is not None and all(options.complete for options in epoch.requests):
        bound = assignment.bound + sum(trip.cost for trip in situation.committed)
    trips.sort(key=lambda trip: trip.request)
    outcome = Outcome(trips, 1, bound, assignment.reserves.prices if assignment.reserves else {})
    return as_plan(total(network, trips, unmatched), policy, outcome, budget, now)


def _epoch(situation: Situation, budget: Budget) -> Epoch:
    finder, now, previous = situation.finder, situation.now, situation.previous
    room = room_beside(finder.network, situation.committed)
    known = [
        finder.options(request, room, now=now, most=MAX_PATHS if budget.left > 0 else PATHS_WHEN_OUT_OF_TIME)
        for request in situation.requests
    ]
    due = {request.id for request in situation.requests if finder.network.last_epoch_before(request.release) <= now}
    kept = {o.request.id: path for o in known for path in o.paths if path.services == previous.get(o.request.id)}
    return Epoch(now, finder, room, known, due, kept, situation.forecaster, seed=0)


@lru_cache(maxsize=4)
def _strategy(policy: Policy, start: datetime, terminals: frozenset[str]) -> Strategy:
    """A worker keeps one for each network, so that paths found for future requests serve its next decisions too.

    Two networks that share one get the same plans as with their own, only more slowly.
    """
    return strategy_of(policy)
