"""When requests are matched, and what is known at that time."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from hinterland.budget import Budget
from hinterland_matcher.assignment import Assignment, Picks, cheapest_together, take
from hinterland_matcher.network import Network
from hinterland_matcher.paths import Options, Path, PathFinder
from hinterland_matcher.plan import Choice
from hinterland_matcher.problem import Request

# Limits on work, not on time, so that a replay without a time limit is reproducible.
EPOCH_TOLERANCE = 1e-4
EPOCH_NODES = 50
# Under a time limit an epoch may use this many equal shares of what is left, as most need less than one.
EPOCH_SHARES = 3


@dataclass(frozen=True)
class Outcome:
    choices: list[Choice]
    bound: float | None = None


def commit_time(network: Network, request: Request) -> datetime:
    """The last epoch before release, or the announcement if that comes later."""
    return max(request.announced, network.last_epoch_before(request.release))


def match_epoch(
    requests: Sequence[Options], room: Mapping[str, int], budget: Budget, seed: int, previous: Picks
) -> Assignment:
    """One myopic epoch: the cheapest paths for all open requests together."""
    return cheapest_together(
        requests, room, budget, seed=seed, previous=previous, tolerance=EPOCH_TOLERANCE, max_nodes=EPOCH_NODES
    )


def greedy(network: Network, requests: Sequence[Request], budget: Budget, seed: int) -> Outcome:
    """Each request takes the cheapest path with room as soon as it is announced."""
    turns = [(request, request.announced) for request in requests]
    return Outcome(_one_by_one(PathFinder(network), turns, dict(network.capacity)))


def myopic(network: Network, requests: Sequence[Request], budget: Budget, seed: int) -> Outcome:
    """At each epoch, match all open requests together and commit those that cannot wait for the next."""
    finder, room = PathFinder(network), dict(network.capacity)
    unannounced = deque(sorted(requests, key=lambda request: request.announced))
    due_at = defaultdict(list)
    for request in unannounced:
        due_at[commit_time(network, request)].append(request)
    open_requests: dict[str, Options] = {}
    picks: Picks = {}
    choices: list[Choice] = []
    for index, now in enumerate(sorted(due_at)):
        while unannounced and unannounced[0].announced <= now and budget.left > 0:
            request = unannounced.popleft()
            open_requests[request.id] = finder.options(request, room)
        if budget.left <= 0:
            rest = [(request, later) for later in due_at if later >= now for request in due_at[later]]
            return Outcome(choices + _one_by_one(finder, rest, room))
        share = budget.share(min(1, EPOCH_SHARES / (len(due_at) - index)))
        picks = match_epoch(list(open_requests.values()), room, share, seed, picks).picks
        for request in due_at[now]:
            del open_requests[request.id]
            if request.id in picks:
                take(room, picks[request.id], request.teu)
                choices.append(_choice(request.id, picks[request.id], now))
    return Outcome(choices)


def hindsight(network: Network, requests: Sequence[Request], budget: Budget, seed: int) -> Outcome:
    """One program over all requests, as if each were known from the start."""
    finder = PathFinder(network)
    known = []
    for request in requests:
        if budget.left <= 0:
            return greedy(network, requests, budget, seed)
        known.append(finder.options(request, network.capacity))
    # Some time is held back for pricing the answer, which takes less than finding the paths did.
    assignment = cheapest_together(known, network.capacity, Budget(0.98 * budget.left - budget.spent), seed=seed)
    choices = [
        _choice(request.id, assignment.picks[request.id], request.announced)
        for request in requests
        if request.id in assignment.picks
    ]
    return Outcome(choices, assignment.bound if all(options.complete for options in known) else None)


def _one_by_one(finder: PathFinder, turns: Sequence[tuple[Request, datetime]], room: dict[str, int]) -> list[Choice]:
    choices = []
    for request, now in sorted(turns, key=lambda turn: turn[1]):
        if paths := finder.options(request, room, most=1).paths:
            take(room, paths[0], request.teu)
            choices.append(_choice(request.id, paths[0], now))
    return choices


def _choice(request: str, path: Path, now: datetime) -> Choice:
    return Choice(request=request, services=path.services, decided_at=now)
