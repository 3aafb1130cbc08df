"""What each planner's page shows of its plan, given the page's query."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta

from hinterland.state import Body
from hinterland_gateway.dashboard import charts
from hinterland_gateway.dashboard.rendering import Query, paged, whole

_URGENCY = {"at_risk": 0, "no_route": 1, "offered": 2, "on_track": 3}


def barges(plan: Body, query: Query, now: datetime) -> Body:
    show, barge, wanted = query.get("show", ""), query.get("barge"), query.get("q", "").strip().casefold()
    rows = plan["assignments"]
    if show in ("late", "pinned"):
        rows = [row for row in rows if row[show]]
    elif show:
        rows = [row for row in rows if row["mode"] == show]
    if barge:
        rows = [row for row in rows if row["barge"] == barge]
    if wanted:
        number = wanted.replace(" ", "")
        rows = [
            row
            for row in rows
            if number in row["container"].casefold().replace(" ", "")
            or wanted in f"{row['terminal']}\n{row['barge'] or ''}\n{row['reason'] or ''}".casefold()
        ]
    loads = defaultdict(list)
    for row in plan["assignments"]:
        loads[row["barge"]].append(row["container"])
    return {
        "containers": paged(rows, query, size=15),
        "modes": Counter(a["mode"] for a in plan["assignments"]),
        "loads": loads,
    }


def yard(plan: Body, query: Query, now: datetime) -> Body:
    """The chosen bay is drawn as it will stand after `step` more moves of its work list."""
    lists = {work["bay"]: work for work in plan["work_lists"]}
    bays = {bay["id"]: bay for bay in plan["bays"]}
    name = next((name for name in (query.get("bay"), *lists, *bays) if name in bays), None)
    shown: Body = {"bays": paged(plan["bays"], query, size=12), "lists": lists, "bay": None}
    if name is None:
        return shown
    work = lists.get(name)
    to_do = work["moves"][work["done"] :] if work else []
    step = whole(query.get("step"), 0, len(to_do))
    stacks = [list(stack) for stack in bays[name]["stacks"]]
    for move in to_do[:step]:
        stacks[move["to_stack"] - 1].append(stacks[move["from_stack"] - 1].pop())
    bay = bays[name] | {"stacks": stacks}
    return shown | {"bay": bay, "work": work, "step": step, "steps": len(to_do), "move": next(iter(to_do[step:]), None)}


def matcher(plan: Body, query: Query, now: datetime) -> Body:
    show, wanted = query.get("show", ""), query.get("q", "").strip().casefold()
    rows = plan["matches"]
    if show:
        rows = [row for row in rows if (row["late_hours"] > 0 if show == "late" else row["status"] == show)]
    if wanted:
        rows = [row for row in rows if wanted in _searchable(row)]
    services, shift = plan["timetable"]["services"], whole(query.get("days"), -3_650, 3_650, default=0)
    # The timeline opens on today, or on the nearest day on which something sails.
    departures = [datetime.fromisoformat(service["departure"]) for service in services if service["departure"]] or [now]
    today = min(max(now, min(departures)), max(departures)).astimezone(now.tzinfo)
    start = today.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=shift)
    return {
        "shipments": paged(rows, query, size=15),
        "lanes": paged(charts.timeline(plan, start), query, "lanes", size=12),
        "days": [start + timedelta(days=day) for day in range(charts.TIMELINE_DAYS)],
        "now_at": round(100 * ((now - start) / timedelta(days=charts.TIMELINE_DAYS)), 2),
        "shift": shift,
        "terminals": sorted({service[end] for service in services for end in ("origin", "destination")}),
    }


def router(plan: Body, query: Query, now: datetime) -> Body:
    shipments = sorted(plan["shipments"], key=lambda shipment: _URGENCY[shipment["status"]])
    chosen = next(
        (s for s in shipments if s["id"] == query.get("id")), None if query.get("id") else next(iter(shipments), None)
    )
    legs = (leg for shipment in shipments[:50] for route in shipment["routes"] for leg in route["itinerary"])
    places = sorted({leg[end] for leg in legs for end in ("from", "to")})
    return {"shipments": paged(shipments, query, size=10), "shipment": chosen, "places": places}


def _searchable(match: Body) -> str:
    places = (leg[end] for leg in match["legs"] for end in ("origin", "destination"))
    return "\n".join((match["request"], *match["services"], *places)).casefold()
