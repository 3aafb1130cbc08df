"""The router: what each chance of arriving on time costs."""

from hinterland.contracts.router_legs import Leg, TravelTime
from hinterland_router.evaluate import evaluate
from hinterland_router.plan import Arrivals, PlannedLeg, Route, RoutePlan, Shortfall
from hinterland_router.problem import RouteProblem
from hinterland_router.solving import Method, solve

__all__ = [
    "Arrivals",
    "Leg",
    "Method",
    "PlannedLeg",
    "Route",
    "RoutePlan",
    "RouteProblem",
    "Shortfall",
    "TravelTime",
    "evaluate",
    "solve",
]
