"""Runs a method by name, and turns its front into a plan."""

from enum import StrEnum

from hinterland.contracts.router import DEFAULT_PROBABILITY
from hinterland.solving.budget import Budget
from hinterland_router.journey import Journey
from hinterland_router.methods.exact import exact_front
from hinterland_router.methods.heuristics import heuristic_front
from hinterland_router.methods.risk import CertaintyEquivalent, ExpectationVariance, RiskMeasure
from hinterland_router.plan import RoutePlan
from hinterland_router.problem import RouteProblem, lookalike_places
from hinterland_router.shortfall import shortfall
from hinterland_router.travel import special_functions

DEFAULT_TIME_LIMIT = 60.0


class Method(StrEnum):
    EXACT = "exact"
    EXPECTATION_VARIANCE = "expectation-variance"
    CERTAINTY_EQUIVALENT = "certainty-equivalent"
    UNION = "union"


_MEASURES: dict[Method, tuple[type[RiskMeasure], ...]] = {
    Method.EXPECTATION_VARIANCE: (ExpectationVariance,),
    Method.CERTAINTY_EQUIVALENT: (CertaintyEquivalent,),
    Method.UNION: (CertaintyEquivalent, ExpectationVariance),
}


def solve(
    problem: RouteProblem,
    *,
    method: Method | str = Method.EXACT,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
) -> RoutePlan:
    """The front of cost against on-time probability, or only the cheapest route that reaches `min_probability`."""
    special_functions()  # Loading is start-up, and not part of the time limit.
    budget, method = Budget(time_limit), Method(method)
    journey, required = Journey.of(problem), problem.min_probability
    if method is Method.EXACT:
        front = exact_front(journey, required, budget)
    else:
        front = heuristic_front(journey, _MEASURES[method], budget, seed)

    routes, lacking, optimal = front.routes, None, front.proven
    if required is not None:
        routes = [route] if (route := front.cheapest_reaching(required)) else []
    if not routes:
        exact = front if method is Method.EXACT else exact_front(journey, required, budget)
        lacking, proven = shortfall(journey, exact, required or DEFAULT_PROBABILITY, budget)
        optimal = optimal and proven
    return RoutePlan(
        origin=problem.origin,
        destination=problem.destination,
        ready=problem.ready,
        deadline=problem.deadline,
        min_probability=required,
        routes=tuple(routes),
        shortfall=lacking,
        warnings=tuple(lookalike_places(problem.legs)),
        method=method.value,
        optimal=optimal,
        runtime_seconds=round(budget.spent, 4),
    )
