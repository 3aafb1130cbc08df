"""What a careless planner does. Each action looks at the board, and gives the events to send."""

from datetime import timedelta

from hinterland.contracts.core.containers import number_of

PORTS = ("Delta", "Euromax", "RWG")
PAST = ("presumed", "done")
ACTIONS = []


def action(function):
    ACTIONS.append(function)
    return function


def later(planner, least, most, since=None):
    return ((since or planner.now) + timedelta(hours=planner.luck.randint(least, most))).isoformat()


def mistyped(planner, moment):
    """Now and then with a wrong year."""
    year = planner.luck.choice([2026] * 14 + [1970, 2025, 2027, 2062, 2200])
    return f"{year}{moment[4:]}"


def some(planner, things, most=1):
    things = list(things)
    return planner.luck.sample(things, min(len(things), planner.luck.randint(1, most)))


def rows(planner, *stages):
    return [row for row in planner.board.containers if row.stage in stages]


def open_rows(planner):
    return rows(planner, "proposed", "accepted", "held", "set_aside", "ordered", "under_way")


def accepted(planner):
    return [voyage for voyage in planner.board.voyages if voyage.stage != "proposed"]


def calls(planner, condition):
    return some(planner, ((v, call) for v in planner.board.voyages for call in v.calls if condition(v, call)))


def site(planner):
    luck, names = planner.luck, [*planner.inland, *PORTS]
    terminals = [{"id": name, "kind": "inland", "call_cost": luck.choice([0, 0, 10])} for name in planner.inland]
    for name in PORTS:
        terminal = {"id": name, "kind": "sea", "call_cost": luck.choice([20, 50])}
        terminal |= {"weekly_hours": [{"start": "05:00", "end": "22:00"}]} if luck.random() < 0.2 else {}
        terminal |= {"closed": [[later(planner, 0, 20), later(planner, 24, 40)]]} if luck.random() < 0.1 else {}
        terminal |= {"notice_hours": 12, "no_show_cost": 80} if planner.has_a_corridor and name == "Delta" else {}
        terminals.append(terminal)
    sailing = {a: {b: 60 if (a in PORTS) == (b in PORTS) else 480 for b in names if a != b} for a in names}
    tariffs = {"truck_cost": luck.choice([250, 300, 400]), "late_cost_per_hour": 20}
    if planner.has_a_lock:
        lock = {"id": "Sluis", "behind": planner.inland, "minutes_from": dict.fromkeys(names, 220), "minutes": 40}
        tariffs["passages"] = [lock | {"weekly_hours": [{"start": "06:00", "end": "22:00"}]}]
    if planner.has_a_corridor:
        gauge = {"id": "Peil", "behind": planner.inland, "minutes_from": dict.fromkeys(names, 240)}
        terms = {"carrier": "Line", "free_days": 3, "tiers": [{"from_day": 1, "per_day": 30}], "depot": "Euromax"}
        tariffs["passages"] = [*tariffs.get("passages", ()), gauge]
        tariffs["detention"] = [terms | {"reuse_fee": 25, "combined": luck.random() < 0.3}]
        tariffs["shunts"] = [{"between": ["Euromax", "RWG"], "price": 10, "minutes": 90}]
    return "site.set", {"home": "Tilburg", "terminals": terminals, "sailing_minutes": sailing, **tariffs}


def trip(planner, number, direction, **fields):
    luck, ready = planner.luck, later(planner, -10, 40)
    fields |= {"direction": direction, "terminal": luck.choice(PORTS), "inland_terminal": luck.choice(planner.inland)}
    fields |= {"teu": luck.choice([1, 2]), "ready": ready, "due": mistyped(planner, later(planner, 30, 140))}
    fields |= {"free_days": luck.randint(0, 4), "vessel": f"V{luck.randint(1, 3)}"} if direction == "import" else {}
    if planner.has_a_corridor and luck.random() < 0.6:
        fields |= {"carrier": "Line", "size_type": "45G1", "teu": 2, "weight_kg": 15_000}
    reference = f"{number} {next(planner.numbers)}" + " empty" * fields.get("empty", False)
    return "container.registered", {"id": number, "reference": reference, **fields}


@action
def book(planner):
    ways = planner.luck.choices(["import", "export"], [3, 2], k=planner.luck.randint(0, 4))
    return [trip(planner, f"C{next(planner.numbers)}", direction) for direction in ways]


@action
def book_another_trip(planner):
    kinds = [("import", {}), ("export", {}), ("export", {"empty": True})]
    direction, fields = planner.luck.choice(kinds)
    return [trip(planner, number_of(row.id), direction, **fields) for row in some(planner, planner.board.containers)]


def schedule(planner):
    """Each sailing has the name of its weekday, week after week."""
    known = {sailing.departs.date() for sailing in planner.board.sailings} if planner.plan else set()
    events = []
    for barge in planner.timetabled:
        for day in (planner.now + timedelta(days=ahead) for ahead in (1, 2, 3, 4)):
            departs = day.replace(hour=18, minute=0, second=0, microsecond=0)
            if departs.weekday() in (0, 2, 4) and departs.date() not in known:
                times = {"departs": departs.isoformat(), "returns": (departs + timedelta(hours=34)).isoformat()}
                sailing = {"id": f"{barge} {departs:%a}", "barge": barge, "price": 150, "capacity_teu": 10, **times}
                events.append(("sailing.scheduled", sailing))
    return events


@action
def change_a_container(planner):
    changes = [
        {"due": mistyped(planner, later(planner, -5, 90))},
        {"ready": mistyped(planner, later(planner, -5, 50))},
        {"terminal": planner.luck.choice([*PORTS, "Nowhere"])},
        {"teu": 2},
        {"free_until": later(planner, -80, 30)[:10]},
        {"cleared": ["teu"]},
    ]
    return [
        ("container.changed", {"id": r.id, **planner.luck.choice(changes)}) for r in some(planner, open_rows(planner))
    ]


@action
def hold_release_or_cancel(planner):
    kind = planner.luck.choice(["held", "released", "released", "cancelled", "picked-up", "unpinned"])
    return [(f"container.{kind}", {"id": row.id}) for row in some(planner, open_rows(planner), 2)]


@action
def resume(planner):
    return [("container.resumed", {"id": row.id}) for row in some(planner, rows(planner, "cancelled"))]


@action
def delay_a_vessel(planner):
    eta = mistyped(planner, later(planner, 0, 60))
    return [("vessel.changed", {"vessel": f"V{planner.luck.randint(1, 3)}", "eta": eta})]


def _pin_to(voyage):
    return {"voyage": voyage.id} | ({"mode": "service"} if voyage.service else {"mode": "barge", "barge": voyage.barge})


@action
def pin(planner):
    places = [{"mode": "truck"}, *map(_pin_to, planner.board.voyages)]
    place = planner.luck.choice(places)
    return [("container.pinned", {"id": row.id, **place}) for row in some(planner, open_rows(planner))]


@action
def order_or_report_trucks(planner):
    kind, time = planner.luck.choice([("ordered", "leaves"), ("ordered", None), ("done", "left"), ("done", None)])
    when = {time: mistyped(planner, later(planner, -8, 0 if kind == "done" else 60))} if time else {}
    return [(f"truck.{kind}", {"containers": [row.id], **when}) for row in some(planner, open_rows(planner), 2)]


@action
def promise(planner):
    events = []
    for row in some(planner, open_rows(planner), 2):
        by = row.can_promise.isoformat() if row.can_promise else mistyped(planner, later(planner, 0, 90))
        choices = [("container.promised", {"id": row.id, "by": by}), ("container.promise-withdrawn", {"id": row.id})]
        events.append(planner.luck.choice(choices))
    return events


@action
def cancel_a_truck(planner):
    return [
        ("truck.cancelled", {"containers": [row.id]}) for row in some(planner, rows(planner, "ordered", "under_way"))
    ]


def _tick(planner, voyage, call):
    luck, report = planner.luck, {"id": voyage.id, "call": call.id}
    if luck.random() < 0.3:
        report["left_behind"] = some(planner, [*call.load, *call.unload], 2)
    if luck.random() < 0.2:
        report["added"] = [
            *(row.id for row in some(planner, open_rows(planner), 2)),
            *["XXXU0000000"] * luck.randint(0, 1),
        ]
    if luck.random() < 0.3:
        report[luck.choice(["start", "end"])] = mistyped(planner, later(planner, 0, 4, min(call.start, planner.now)))
    return "voyage.call-done", report


@action
@action
@action
def tick_off(planner):
    return [_tick(planner, *found) for found in calls(planner, lambda _, call: call.stage == "presumed")]


@action
def tick_off_any_call(planner):
    return [
        _tick(planner, *found) for found in calls(planner, lambda _, call: call.start < planner.now + timedelta(days=1))
    ]


@action
def take_a_tick_back(planner):
    found = calls(planner, lambda _, call: call.stage == "done")
    return [("voyage.call-reopened", {"id": voyage.id, "call": call.id}) for voyage, call in found]


@action
def give_a_time(planner):
    events = []
    for voyage, call in calls(planner, lambda _, call: call.stage != "done"):
        said = {"id": voyage.id, "call": call.id, "start": mistyped(planner, later(planner, -4, 16, call.start))}
        moves = {"granted_moves": planner.luck.choice([None, 2, 20])}
        events.append(planner.luck.choice([("voyage.call-delayed", said), ("voyage.call-booked", said | moves)]))
    return events


@action
def reorder_calls(planner):
    voyages = some(planner, (voyage for voyage in planner.board.voyages if len(voyage.calls) > 2))
    return [
        ("voyage.calls-ordered", {"id": v.id, "calls": [c.id for c in planner.luck.sample(v.calls, 2)]})
        for v in voyages
    ]


@action
def take_containers_off(planner):
    found = calls(planner, lambda voyage, call: call.load and voyage.stage != "proposed")
    return [("voyage.containers-removed", {"id": v.id, "containers": some(planner, call.load, 2)}) for v, call in found]


@action
def reopen(planner):
    return [("voyage.reopened", {"id": voyage.id}) for voyage in some(planner, accepted(planner))]


@action
def change_a_sailing(planner):
    events = []
    for sailing in some(planner, (s for s in planner.board.sailings if s.returns > planner.now)):
        shift = timedelta(hours=planner.luck.randint(-6, 14))
        moved = {name: (getattr(sailing, name) + shift).isoformat() for name in ("departs", "returns")}
        year = planner.luck.choice(["2025", "2026", "2026", "2027"])
        changes = [
            moved,
            {"returns": mistyped(planner, moved["returns"])},
            {name: year + time[4:] for name, time in moved.items()},
            {"capacity_teu": planner.luck.randint(4, 12)},
        ]
        choices = [("sailing.changed", {"id": sailing.id, **change}) for change in changes]
        events.append(planner.luck.choice([*choices, ("sailing.cancelled", {"id": sailing.id})]))
    return events


@action
def change_a_barge(planner):
    luck, events = planner.luck, []
    for name in some(planner, planner.free):
        barge = {"id": name, "capacity_teu": luck.randint(5, 12), "cost_per_sailing_hour": luck.choice([6, 8, 12])}
        table = [{"gauge": "Peil", "level_cm": level, "tonnes": level / 2} for level in (50, 200)]
        barge |= {"tonnes_by_level": table, "day_rate": 100} if planner.has_a_corridor else {}
        barge |= {"rest": [{"start": "01:00", "end": "05:00"}]} if luck.random() < 0.2 else {}
        barge |= {"available_from": mistyped(planner, later(planner, 0, 20))} if luck.random() < 0.2 else {}
        barge |= {"out_of_service": [[later(planner, 0, 20), later(planner, 24, 50)]]} if luck.random() < 0.1 else {}
        events.append(("fleet.barge-removed", {"id": name}) if luck.random() < 0.1 else ("fleet.barge-set", barge))
    return events


@action
def change_the_tariffs(planner):
    return [site(planner)]


@action
@action
@action
def settle_an_item(planner):
    items = some(planner, (*planner.board.attention, *planner.board.dismissed))
    drafts = (draft for item in items for draft in planner.luck.choice(item.actions).events)
    return [(draft.type.removeprefix("hinterland.").removesuffix(".v1"), draft.data) for draft in drafts]
