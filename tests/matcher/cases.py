"""Small problems that the matcher's tests share."""

from pathlib import Path

from hinterland_matcher import MatchProblem
from tests.support.builders import at, timetable

EXAMPLES = Path(__file__).parents[2] / "examples" / "matcher"


def problem_of(services, *requests, **fields):
    return MatchProblem(**timetable(*services), requests=requests, **fields)


def paths(plan):
    return {match.request: list(match.services) for match in plan.matches}


def forecast(**fields):
    """By default, far more cargo from A to B than a sailing of 10 TEU takes."""
    return {
        "requests_per_hour": 3,
        "until": at(8),
        "origins": {"A": 1},
        "destinations": {"B": 1},
        "teu": [1, 3],
        "notice_hours": [0, 1],
        "lead_times": [{"hours": 48, "share": 1, "delay_per_teu_hour": 100}],
    } | fields
