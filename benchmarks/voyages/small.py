"""Small random voyage problems, for comparisons with the exact program and for property tests."""

import random
from datetime import UTC, datetime, timedelta
from typing import Any

from hinterland_barge.voyages import VoyageProblem

Json = dict[str, Any]
NOW = datetime(2026, 3, 2, tzinfo=UTC)


def small_problem(seed: int, *, with_options: bool = False, most_containers: int = 25) -> VoyageProblem:
    """Up to 2 barges and 4 terminals. `with_options` adds a random half of what the scored core does not have."""
    luck = random.Random(seed)
    problem = _core(luck, most_containers)
    if with_options:
        problem["controls"] = {}
        for add in OPTIONS:
            if luck.random() < 0.35:
                add(problem, luck)
    return VoyageProblem.model_validate(problem)


def _at(hours: float) -> datetime:
    return NOW + timedelta(hours=hours)


def _core(luck: random.Random, most_containers: int) -> Json:
    sea = [f"Sea{n}" for n in range(luck.randint(1, 3))]
    inland = ["Home", "Upriver"] if len(sea) < 3 and luck.random() < 0.25 else ["Home"]
    where = {"Home": 0, "Upriver": -90} | {name: luck.randrange(240, 480, 30) for name in sea}
    terminals: list[Json] = [
        {"id": name, "kind": "inland", "call_minutes": 30, "minutes_per_move": 3} for name in inland
    ]
    for name in sea:
        terminal: Json = {"id": name, "kind": "sea", "call_minutes": luck.choice((45, 90)), "minutes_per_move": 4}
        terminal |= {"call_cost": luck.choice((0, 75, 150)), "min_moves": luck.choice((0, 0, 3, 5))}
        if luck.random() < 0.35:
            terminal["open"] = [(_at(24 * day + 6), _at(24 * day + 21)) for day in range(12)]
        terminals.append(terminal)
    names = [*inland, *sea]
    barges = [_barge(luck, f"B{n}", names) for n in range(luck.randint(1, 2))]
    containers = [_container(luck, f"C{n}", inland, sea) for n in range(luck.randint(5, most_containers))]
    for barge, container in zip(barges, containers, strict=False):
        if luck.random() < 0.3:
            container |= {"on_board": barge["id"], "ready": _at(-30), "due": _at(luck.randint(0, 30))}
    return {
        "now": NOW,
        "home": "Home",
        "late_cost_per_hour": 20,
        "terminals": terminals,
        "sailing_minutes": {a: {b: max(30, abs(where[a] - where[b])) for b in names if a != b} for a in names},
        "barges": barges,
        "containers": containers,
    }


def _barge(luck: random.Random, name: str, terminals: list[str]) -> Json:
    teu = luck.choice((8, 12, 20))
    barge = {"id": name, "capacity_teu": teu, "max_weight_kg": 11_000 * teu, "reefer_plugs": luck.randint(1, 3)}
    at = luck.choice(terminals) if luck.random() < 0.25 else "Home"
    return barge | {"cost_per_sailing_hour": 3 * teu + 20, "at": at, "available_from": _at(luck.randint(0, 12))}


def _container(luck: random.Random, name: str, inland: list[str], sea: list[str]) -> Json:
    teu, ready, is_import = luck.choice((1, 2, 2)), luck.randint(-12, 30), luck.random() < 0.55
    ends = [luck.choice(sea), luck.choice(inland)][:: 1 if is_import else -1]
    due = max(0, ready) + luck.randint(10, 48)
    container = {"id": name, "from": ends[0], "to": ends[1], "teu": teu, "truck_cost": 80 + 60 * teu}
    container |= {"weight_kg": 1_000 * luck.randint(4, 28), "reefer": luck.random() < 0.15}
    container |= {"ready": _at(ready), "due": _at(due)}
    if is_import:
        return container | {"free_until": _at(ready + luck.randint(6, 48)), "demurrage_per_day": 20 + 20 * teu}
    return container | ({"opens": _at(due - luck.randint(8, 48))} if luck.random() < 0.5 else {})


def _ashore(problem: Json, luck: random.Random, count: int) -> list[Json]:
    ashore = [container for container in problem["containers"] if "on_board" not in container]
    return luck.sample(ashore, min(count, len(ashore)))


def _timetable(problem: Json, luck: random.Random) -> None:
    barge, departs = problem["barges"][0], luck.randint(3, 16)
    barge |= {"at": "Home", "available_from": NOW}
    problem["sailings"] = []
    for number in range(2):
        times = {"departs": _at(departs), "in_port": _at(departs + luck.randint(0, 10)), "returns": _at(departs + 26)}
        sailing = {"id": f"S{number}", "barge": barge["id"], "price": 600, "firm": luck.random() < 0.3}
        problem["sailings"].append(sailing | times)
        departs += 26 + luck.randint(1, 6)


def _imposed_time(problem: Json, luck: random.Random) -> None:
    call = {"barge": luck.choice(problem["barges"])["id"], "terminal": "Sea0", "start": _at(luck.randint(12, 36))}
    problem["controls"]["imposed"] = [call | {"max_moves": luck.choice((None, 4))}]


def _out_of_service(problem: Json, luck: random.Random) -> None:
    start = luck.randint(5, 40)
    problem["barges"][-1]["out_of_service"] = [(_at(start), _at(start + luck.randint(2, 12)))]


def _rest(problem: Json, luck: random.Random) -> None:
    luck.choice(problem["barges"])["rest"] = [{"start": "23:00", "end": "04:00"}]


def _low_water(problem: Json, luck: random.Random) -> None:
    start = luck.randint(0, 30)
    period = {"start": _at(start), "end": _at(start + luck.randint(5, 30)), "capacity_teu": luck.randint(2, 7)}
    luck.choice(problem["barges"])["low_water"] = [period]


def _most_moves(problem: Json, luck: random.Random) -> None:
    problem["terminals"][-1]["max_moves"] = luck.randint(5, 8)


def _weekly_hours(problem: Json, luck: random.Random) -> None:
    luck.choice(problem["terminals"])["weekly_hours"] = [{"start": "05:00", "end": "22:00"}]


def _tiers_holds_and_releases(problem: Json, luck: random.Random) -> None:
    for container in _ashore(problem, luck, 6):
        tiers = {"demurrage_tiers": [{"from_day": 2, "per_day": 110}], "free_until": _at(-10)}
        hold = {"customs_hold": True, "hold_until": luck.choice((None, _at(20)))}
        container |= luck.choice((tiers, hold, {"release_until": container["ready"] + timedelta(hours=20)}))


def _dangerous_goods(problem: Json, luck: random.Random) -> None:
    problem["barges"][0]["dangerous_goods"] = False
    for container in _ashore(problem, luck, 3):
        container["dangerous_goods"] = "3"


def _pins(problem: Json, luck: random.Random) -> None:
    choices: list[Json] = [{"mode": "truck"}, {}, {"barge": problem["barges"][0]["id"]}]
    problem["controls"]["pins"] = [{"container": c["id"]} | luck.choice(choices) for c in _ashore(problem, luck, 3)]


def _accepted_call(problem: Json, luck: random.Random) -> None:
    load = [c["id"] for c in _ashore(problem, luck, 6) if c["from"] == "Home"][:2]
    call = {"barge": problem["barges"][-1]["id"], "terminal": "Home", "start": _at(2), "load": load}
    problem["controls"]["accepted"] = [call]


OPTIONS = (
    _timetable,
    _imposed_time,
    _out_of_service,
    _rest,
    _low_water,
    _most_moves,
    _weekly_hours,
    _tiers_holds_and_releases,
    _dangerous_goods,
    _pins,
    _accepted_call,
)
