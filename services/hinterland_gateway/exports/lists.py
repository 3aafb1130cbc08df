"""The rows of each kind of plan, from its JSON."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from hinterland.errors import InputError, quoted
from hinterland.state import Body
from hinterland.tables.writing import Cell

Rows = list[list[Cell]]
"""The first is the header."""
Sheets = dict[str, Rows]
_DAYS = ("day", "call_date", "port_day")


@dataclass(frozen=True)
class LoadList:
    """What one barge fetches from one terminal."""

    barge: str
    terminal: str
    day: date
    containers: Sequence[Body]

    def rows(self) -> Rows:
        return _rows(self.containers, "barge day terminal container teu weight_kg reefer call_date")


def load_lists(plan: Body, barge: str | None, terminal: str | None) -> list[LoadList]:
    if "horizon_end" not in plan:
        raise InputError.at("", "only a barge plan has load lists")
    calls = defaultdict(list)
    for a in plan["assignments"]:
        if a["mode"] == "barge" and barge in (None, a["barge"]) and terminal in (None, a["terminal"]):
            calls[a["day"], a["barge"], a["terminal"]].append(a)
    if not calls:
        wanted = (f" on {quoted(barge)}" if barge else "") + (f" at {quoted(terminal)}" if terminal else "")
        raise InputError.at("", f"the plan loads nothing{wanted or ' on any barge'}")
    return [LoadList(name, at, date.fromisoformat(day), calls[day, name, at]) for day, name, at in sorted(calls)]


def plan_sheets(plan: Body) -> Sheets:
    """A plan is known by its fields, so that a command's output and a service's plan are alike here."""
    if "horizon_end" in plan:
        barges = ({**b, "calls": [call["terminal"] for call in b["calls"]]} for b in plan["barges"])
        return {
            "Containers": _rows(plan["assignments"], "container mode barge day late terminal teu call_date reason"),
            "Barges": _rows(barges, "id port_day load_teu capacity_teu calls"),
        }
    if "work_lists" in plan or "moves" in plan:
        lists = plan.get("work_lists", [{"id": None, "moves": plan.get("moves")}])
        moves = (
            {"work_list": work["id"], "step": step, "done": step <= work.get("done", 0), **move}
            for work in lists
            for step, move in enumerate(work["moves"], start=1)
        )
        return {"Work lists": _rows(moves, "work_list step bay container from_stack to_stack safe_to_stop done")}
    if "matches" in plan:
        ends = (
            {"origin": m["legs"][0]["origin"], "destination": m["legs"][-1]["destination"], **m}
            for m in plan["matches"]
        )
        unmatched = ({"status": "unmatched", **entry} for entry in plan["unmatched"])
        fields = "request status origin destination teu services loading_starts delivered late_hours cost co2_kg reason"
        return {
            "Matches": _rows([*ends, *unmatched], fields),
            "Services": _rows(plan["services"], "id load_teu capacity_teu"),
        }
    if "routes" in plan or "shipments" in plan:
        routes = ({"request": s.get("id"), **route} for s in plan.get("shipments", [plan]) for route in s["routes"])
        return {"Routes": _rows(routes, "request legs cost on_time_probability co2_kg")}
    raise InputError.at("", "is no plan of imports, crane moves, routes or matches")


def _rows(records: Iterable[Body], fields: str) -> Rows:
    names = fields.split()
    return [list(names), *([_cell(name, record.get(name)) for name in names] for record in records)]


def _cell(name: str, value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " > ".join(value)
    if isinstance(value, float):
        return int(value) if value.is_integer() else round(value, 4)
    return date.fromisoformat(value) if value and name in _DAYS else value
