"""The matcher's matches and services."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import TypeAdapter

from hinterland.contracts.matcher_plan import CostBreakdown, Evaluation, Match
from hinterland.plan_tables.rows import Record, Rows, Sheets, Value, rows_of

_COSTS = " ".join(CostBreakdown.model_fields)
_AMOUNTS = ("late_hours", "cost", *CostBreakdown.model_fields, "co2_kg", "truck_co2_kg", "assumed_cost", "revenue")
_MOMENT = TypeAdapter(datetime)


def match_sheets(plan: Evaluation) -> Sheets:
    """The matches in short, and how full the services are. Times are written as in the plan's JSON."""
    matches = (
        _record(match)
        | {"loading_starts": _as_in_json(match.loading_starts), "delivered": _as_in_json(match.delivered)}
        for match in plan.matches
    )
    columns = "request status origin destination teu services loading_starts delivered late_hours cost co2_kg reason"
    return {
        "Matches": rows_of([*matches, *_unmatched(plan)], columns),
        "Services": rows_of(map(vars, plan.services), "id load_teu capacity_teu"),
    }


def costed_match_rows(plan: Evaluation) -> Rows:
    """The matches with each kind of cost, to two decimals."""
    columns = f"request status teu services modes departure delivered late_hours cost {_COSTS}"
    columns += " co2_kg truck_co2_kg note part assumed_cost revenue"
    return rows_of([*map(_costed, plan.matches), *_unmatched(plan)], columns)


def _record(match: Match) -> dict[str, Value]:
    notes = [revision.cause for revision in match.revisions] + [other.reason for other in match.passed_over[:1]]
    derived: Record = {
        "origin": match.legs[0].origin,
        "destination": match.legs[-1].destination,
        "modes": tuple(leg.mode for leg in match.legs),
        "departure": match.legs[0].departure.isoformat(timespec="seconds"),
        "delivered": match.delivered.isoformat(timespec="seconds"),
        "note": "; ".join(notes),
    }
    return {**vars(match), **vars(match.costs), **derived}


def _costed(match: Match) -> Record:
    record = _record(match)
    return record | {name: f"{record[name]:.2f}" for name in _AMOUNTS if record[name] is not None}


def _unmatched(plan: Evaluation) -> Iterator[Record]:
    return (vars(entry) | {"status": "unmatched", "note": entry.reason} for entry in plan.unmatched)


def _as_in_json(moment: datetime) -> str:
    return str(_MOMENT.dump_python(moment, mode="json"))
