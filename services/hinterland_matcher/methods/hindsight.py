"""The yardstick: one program over all requests, as if they and the disruptions were known from the start."""

from hinterland.solving.budget import Budget
from hinterland_matcher.explain import Explainer
from hinterland_matcher.methods.assignment import Assignment, cheapest_together, first_come, take
from hinterland_matcher.paths import PathFinder
from hinterland_matcher.problem import MatchProblem
from hinterland_matcher.replay import Outcome

PRICING_FACTOR = 2
"""Explaining, pricing and auditing the answer take up to so many times as long as finding the paths did."""


def hindsight(problem: MatchProblem, budget: Budget, seed: int) -> Outcome:
    finder = PathFinder(problem.final_network())
    capacity = finder.network.capacity
    known, room = [], dict(capacity)
    for request in problem.requests:
        # Out of time, a request gets only the cheapest path that those before it leave.
        known.append(finder.options(request, capacity) if budget.left > 0 else finder.options(request, room, most=1))
        for path in first_come(known[-1:], room).values():
            take(room, path, request.teu)
    in_time = budget.left > 0
    search = Budget(0.98 * budget.left - PRICING_FACTOR * budget.spent)
    assignment = cheapest_together(known, capacity, search, seed=seed)
    explainer = Explainer(finder, known, capacity, Assignment(assignment.picks), None)
    trips = [explainer.match(r.id, r.announced, "committed") for r in problem.requests if r.id in assignment.picks]
    is_bound = in_time and all(options.complete for options in known)
    return Outcome(trips, epochs=1, bound=assignment.bound if is_bound else None)


def hindsight_bound(problem: MatchProblem) -> float | None:
    """The least cost if requests could be split too. None if some cannot be matched for lack of room."""
    finder = PathFinder(problem.final_network())
    known = [finder.options(request, finder.network.capacity) for request in problem.requests]
    everyone = {request.id for request in problem.requests}
    return cheapest_together(known, finder.network.capacity, Budget(None), split=everyone).bound
