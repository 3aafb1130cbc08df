"""Legs and problems for the tests, with times in hours from Monday."""

from random import Random

from hinterland.validation import validate
from hinterland_router import RouteProblem
from tests.support.builders import MONDAY, at


def fixed(hours):
    return {"kind": "fixed", "hours": hours}


def gamma(mean, sd):
    return {"kind": "gamma", "mean": mean, "sd": sd}


def observed(*samples):
    return {"kind": "observed", "samples": list(samples)}


def leg(id="AB", *, first=0, every=6, departures=None, takes=2, **fields):
    """Runs from the first letter of its id to the second."""
    schedule = {"first_departure": at(first), "every_hours": every}
    if departures is not None:
        schedule = {"departures": [at(hour) for hour in departures]}
    return _way(id, takes) | schedule | fields


def truck(id="AB", *, takes=2, **fields):
    return _way(id, takes) | {"mode": "truck", "cost": 100} | fields


def _way(id, takes):
    travel = takes if isinstance(takes, dict) else fixed(takes)
    return {"id": id, "from": id[0], "to": id[1], "cost": 10, "travel_hours": travel}


def trip(*legs, deadline=24, **fields):
    times = {"ready": at(0), "deadline": at(deadline), "step_minutes": 60}
    return {"origin": "A", "destination": legs[-1]["to"], **times, "legs": list(legs)} | fields


def problem(*legs, **fields):
    return validate(RouteProblem, trip(*legs, **fields))


def hour(moment):
    return (moment - MONDAY).total_seconds() / 3600


def random_trip(seed, *, any_tables=True):
    """Five places with cycles, parallel and free legs, and every kind of schedule and travel time."""
    random = Random(seed)

    def hours(least, most):
        return random.randint(4 * least, 4 * most) / 4

    def table():
        weights = [random.choice((0, 1, 3, 9)) for _ in range(random.randint(0, 3))] + [1]
        return [weight / sum(weights) for weight in weights]

    def any_leg(name):
        mean, sd = hours(1, 5), random.uniform(0.2, 2)
        lognormal = gamma(mean, sd) | {"kind": "lognormal"}
        takes = random.choice([fixed(mean), gamma(mean, sd), lognormal, observed(mean, hours(1, 8), hours(1, 3))])
        common = {"takes": takes, "cost": random.choice((0, 0.1, 0.2, 0.3, 1, 2, 5)), "min_transfer_hours": hours(0, 1)}
        common["missed_if_on_time"] = table()
        if any_tables and random.random() < 0.3:
            common["missed_if_late"] = table()
        return random.choice(
            [
                truck(name, takes=takes, cost=common["cost"] + 3, min_transfer_hours=common["min_transfer_hours"]),
                leg(name, first=hours(-3, 9), every=hours(1, 5), **common),
                leg(name, departures={hours(-2, 24) for _ in range(random.randint(0, 7))}, **common),
            ]
        )

    pairs = ["AB", "DE", *("".join(random.sample("ABCDE", 2)) for _ in range(14))]
    legs = [any_leg(f"{pair}{number}") for number, pair in enumerate(pairs)]
    return trip(*legs, destination="E", deadline=hours(6, 20), step_minutes=random.choice((45, 60)))
