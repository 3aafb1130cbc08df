"""Small round trips, with defaults for whatever a test does not care about."""

from hinterland.validation import validate
from hinterland_barge.round_trip import RoundTripProblem


def box(id, terminal="T1", teu=1, truck_cost=150):
    """An id that starts with E is an export's."""
    direction = "export" if id.startswith("E") else "import"
    costs = {"truck_cost": truck_cost, "barge_costs": {"B1": 50}}
    return {"id": id, "direction": direction, "terminal": terminal, "teu": teu} | costs


def fixed(moves):
    return {"kind": "fixed", "mean": moves}


def observed(*moves):
    return {"kind": "observed", "values": moves}


def trip(containers, moves, capacities=None):
    fleet = {"B1": 20} if capacities is None else capacities
    return {
        "recourse_cost": 300,
        "barges": [{"id": name, "capacity_teu": teu, "max_terminals": 3} for name, teu in fleet.items()],
        "terminals": [{"id": name, "moves": granted} for name, granted in moves.items()],
        "containers": containers,
    }


def problem_of(*parts, **fields):
    return validate(RoundTripProblem, trip(*parts) | fields)


def aboard(placements):
    return {placed.container for placed in placements if placed.mode == "barge"}
