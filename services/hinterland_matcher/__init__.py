"""The matcher: bookings to barge, train and truck services."""

from hinterland.contracts.matcher import MatchCosts, TransportService
from hinterland_matcher.evaluate import evaluate
from hinterland_matcher.plan import Choice, Match, MatchPlan, Unmatched
from hinterland_matcher.problem import MatchProblem, Request
from hinterland_matcher.solving import Policy, solve

__all__ = [
    "Choice",
    "Match",
    "MatchCosts",
    "MatchPlan",
    "MatchProblem",
    "Policy",
    "Request",
    "TransportService",
    "Unmatched",
    "evaluate",
    "solve",
]
