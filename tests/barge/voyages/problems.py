"""Small voyage problems: one that can be checked by hand, and random ones with every feature."""

import random
from datetime import UTC, datetime, timedelta

from hinterland.validation import validate
from hinterland_barge.voyages import VoyageProblem

NOW = datetime(2026, 3, 2, tzinfo=UTC)


def at(hours):
    return (NOW + timedelta(hours=hours)).isoformat()


def box(name, origin="Delta", destination="Tilburg", ready=0, due=100, **more):
    fields = {"id": name, "from": origin, "to": destination, "teu": 2, "truck_cost": 200}
    return fields | {"ready": at(ready), "due": at(due)} | more


def boxes(count, prefix="C", **more):
    return [box(f"{prefix}{number}", **more) for number in range(count)]


def data(containers, barge=None, delta=None, rwg=None, **more):
    """Ten hours and 500 each way. A call takes an hour, and six minutes a move; in port it costs 100."""
    call = {"call_minutes": 60, "minutes_per_move": 6}
    return {
        "now": at(0),
        "late_cost_per_hour": 20,
        "terminals": [
            {"id": "Tilburg", "kind": "inland", **call},
            {"id": "Delta", "kind": "sea", "call_cost": 100, **call, **(delta or {})},
            {"id": "RWG", "kind": "sea", "call_cost": 100, **call, **(rwg or {})},
        ],
        "sailing_minutes": {
            "Tilburg": {"Delta": 600, "RWG": 600},
            "Delta": {"Tilburg": 600, "RWG": 60},
            "RWG": {"Tilburg": 600, "Delta": 60},
        },
        "barges": [{"id": "Alfa", "capacity_teu": 20, "cost_per_sailing_hour": 50, **(barge or {})}],
        "containers": containers,
    } | more


def problem(containers, **more):
    return validate(VoyageProblem, data(containers, **more))


def sailing(name, departs, price=900, barge="Alfa", **more):
    times = {"departs": at(departs), "in_port": at(departs + 11), "returns": at(departs + 30)}
    return {"id": name, "barge": barge, "price": price, **times, **more}


def random_data(seed, containers=25, barges=2, terminals=4, features=False):
    luck = random.Random(seed)

    def sometimes(share=0.25):
        return features and luck.random() < share

    inland = ["I0", "I1"] if terminals > 3 and luck.random() < 0.2 else ["I0"]
    sea = [f"S{number}" for number in range(terminals - len(inland))]
    position = {name: 60 * n for n, name in enumerate(inland)} | {name: luck.randrange(480, 720, 30) for name in sea}
    names, truck = [*inland, *sea], max(200, 2400 // containers)
    site = []
    for name in names:
        terminal = {"id": name, "kind": "sea" if name in sea else "inland", "call_minutes": luck.choice([30, 60])}
        terminal["minutes_per_move"] = 3
        if name in sea:
            terminal |= {"call_cost": luck.choice([50, 150]), "min_moves": luck.choice([0, 0, 2, containers // 5])}
        if luck.random() < 0.3:
            terminal["open"] = [[at(24 * day + 6), at(24 * day + 20)] for day in range(8)]
        if sometimes():
            terminal["weekly_hours"] = [{"days": ["mon", "tue", "thu", "fri"], "start": "05:00", "end": "23:00"}]
        if sometimes():
            terminal["max_moves"] = max(terminal.get("min_moves", 0), 1 + containers // 3)
        site.append(terminal)
    fleet, sailings, cargo, imposed = [], [], [], []
    for number in range(barges):
        teu = luck.randint(max(2, containers // 3), containers + 2)
        barge = {"id": f"B{number}", "capacity_teu": teu, "max_weight_kg": teu * 13_000, "reefer_plugs": 2}
        barge |= {
            "cost_per_sailing_hour": luck.choice([30, 45, 60]),
            "home": "I0",
            "available_from": at(luck.randint(0, 20)),
        }
        barge["at"] = luck.choice(["I0", "I0", "I0", sea[0]])
        if sometimes():
            barge["rest"] = [{"start": "23:00", "end": "04:00"}]
        if sometimes():
            barge["out_of_service"] = [[at(30), at(45)]]
        if sometimes():
            barge["low_water"] = [{"start": at(10), "end": at(luck.randint(20, 60)), "capacity_teu": teu // 2}]
        if sometimes():
            barge["dangerous_goods"] = False
        if sometimes(0.4):
            first, gap = luck.randint(-10, 30), luck.choice([30, 34, 48])
            for turn in range(2):
                more = {"barge": barge["id"], "firm": sometimes(), "under_way": first < 0 and turn == 0}
                sailings.append(sailing(f"{barge['id']}-{turn}", first + gap * turn, 700, **more))
        if sometimes():
            imposed.append({"barge": barge["id"], "terminal": luck.choice(sea), "start": at(luck.randint(10, 60))})
        fleet.append(barge)
    for number in range(containers):
        ends = [luck.choice(sea), luck.choice(inland)][:: luck.choice([1, 1, -1])]
        ready = luck.randint(-20, 40)
        item = box(f"C{number}", *ends, ready, max(0, ready) + luck.randint(20, 70), teu=luck.choice([1, 2]))
        item |= {"truck_cost": truck + 50 * item["teu"], "weight_kg": luck.randrange(4_000, 26_000, 500)}
        item["reefer"] = luck.random() < 0.1
        if luck.random() < 0.4:
            item |= {"free_until": at(ready + luck.randint(10, 50)), "demurrage_per_day": 60}
        if ends[1] in sea and luck.random() < 0.3:
            item["opens"] = at(ready + 20)
        if number < barges and luck.random() < 0.3:
            item |= {"on_board": f"B{number}", "due": at(luck.randint(-5, 40))}
        extras = {
            "customs_hold": True,
            "dangerous_goods": "3",
            "release_until": at(30),
            "urgent": True,
            "hold_until": at(25),
        }
        cargo.append(item | {name: value for name, value in extras.items() if sometimes(0.04)})
    ways = [{"mode": "truck"}, {}, *({"barge": b["id"]} for b in fleet), *({"voyage": s["id"]} for s in sailings)]
    pins = [{"container": item["id"], **luck.choice(ways)} for item in cargo if sometimes(0.08)]
    return {
        "now": at(0),
        "late_cost_per_hour": 30,
        "terminals": site,
        "sailing_minutes": {a: {b: max(30, abs(position[a] - position[b])) for b in names if b != a} for a in names},
        "barges": fleet,
        "containers": cargo,
    } | ({"sailings": sailings, "controls": {"pins": pins, "imposed": imposed}} if features else {})


def random_problem(seed, **shape):
    return validate(VoyageProblem, random_data(seed, **shape))
