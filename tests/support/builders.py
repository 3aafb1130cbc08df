"""Small problems and events, with defaults for whatever a test does not care about."""

from datetime import UTC, datetime, timedelta
from itertools import count

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
TARIFFS = {"truck": 150, "empty_teu": 25, "terminal_visit": 100, "storage_per_teu_day": 1}
_ids = count()


def day(number):
    return (MONDAY + timedelta(days=number)).date().isoformat()


def at(hours):
    return (MONDAY + timedelta(hours=hours)).isoformat()


def container(id="C1", eta=0, call=5, free=5, **fields):
    dates = {"eta": day(eta), "call_date": day(call), "free_until": day(free)}
    return {"id": id, "terminal": "T1", "teu": 2, **dates, "demurrage_per_day": 60} | fields


def barge(id="B1", port_day=2, **fields):
    return {"id": id, "port_day": day(port_day), "capacity_teu": 10, "fixed_cost": 0} | fields


def import_problem(containers, barges, **costs):
    return {
        "today": day(0),
        "horizon_end": day(6),
        "costs": TARIFFS | costs,
        "barges": barges,
        "containers": containers,
    }


def sailing(id="barge-1", origin="A", destination="B", leaves=10, takes=5, **fields):
    route = {"id": id, "mode": "barge", "origin": origin, "destination": destination}
    times = {"departure": at(leaves), "arrival": at(leaves + takes)}
    return route | times | {"capacity_teu": 10, "cost_per_teu": 10, "co2_kg_per_teu": 0} | fields


def truck(id="truck-1", origin="A", destination="B", **fields):
    route = {"id": id, "mode": "truck", "origin": origin, "destination": destination}
    return route | {"transit_hours": 1, "cost_per_teu": 200, "co2_kg_per_teu": 0} | fields


def request(id="R1", announced=0, release=5, due=48, **fields):
    times = {"announced": at(announced), "release": at(release), "due": at(due)}
    return {"id": id, "origin": "A", "destination": "B", "teu": 4, **times, "delay_per_teu_hour": 100} | fields


def timetable(*services, **fields):
    costs = {
        "handling_per_teu": {"barge": 18, "train": 18, "truck": 3},
        "handling_hours": {"barge": 1, "train": 1, "truck": 0},
        "storage_per_teu_hour": 1,
        "carbon_per_kg": 0.008,
    }
    return {"start": at(0), "costs": costs, "services": list(services or (sailing(), truck()))} | fields


def event(kind, data, *, hour=0, scope="Tilburg", **attributes):
    envelope = {
        "specversion": "1.0",
        "id": f"event-{next(_ids)}",
        "source": "tests",
        "subject": scope,
        "time": at(hour),
    }
    return envelope | {"type": f"hinterland.{kind}.v1", "data": data} | attributes


class SetClock:
    """Shows the hour that a test sets."""

    hour = 0

    def now(self):
        return MONDAY + timedelta(hours=self.hour)
