"""A planner's own files: containers and barges in, the plan out."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, get_args

from hinterland.contracts.barge import DEFAULT_HORIZON_DAYS, DEFAULT_TARIFFS, Barge, Choice, Container, Mode
from hinterland.errors import InputError, quoted
from hinterland.tables.layout import Column, Layout
from hinterland.tables.reading import Table
from hinterland.tables.writing import csv_bytes
from hinterland.validation import validate
from hinterland_barge.plan import ImportPlan, Published
from hinterland_barge.problem import ImportProblem

_CONTAINER_TITLES = ("container", "container id", "container number", "container no", "container nr")
CONTAINERS = Layout(
    "containers",
    (
        Column("id", "text", _CONTAINER_TITLES),
        Column("terminal", "text", ("sea terminal", "port terminal")),
        Column("teu", "number", ("size teu",)),
        Column("eta", "date", ("vessel eta", "arrival", "arrival date")),
        Column("call_date", "date", ("delivery date", "due date", "due")),
        Column("free_until", "date", ("last free day", "demurrage free until")),
        Column("demurrage_per_day", "number", ("demurrage",), required=False),
        Column("weight_kg", "number", ("gross weight kg", "vgm kg"), required=False),
        Column("weight_tonnes", "number", ("weight t", "gross weight t", "vgm t"), required=False),
        Column("reefer", "text", required=False),
        Column("customs_hold", "text", required=False),
        Column("hold_until", "date", ("held until", "customs hold until"), required=False),
    ),
)
BARGES = Layout(
    "barges",
    (
        Column("id", "text", ("barge id", "voyage", "barge", "barge name", "name")),
        Column("port_day", "date", ("port date", "day", "date")),
        Column("capacity_teu", "number", ("capacity", "teu")),
        Column("fixed_cost", "number", ("cost",), required=False),
        Column("max_weight_kg", "number", ("weight limit kg",), required=False),
        Column("max_weight_tonnes", "number", ("max weight t", "weight limit t"), required=False),
        Column("reefer_plugs", "number", ("plugs",), required=False),
        Column("max_calls", "number", ("max terminals",), required=False),
    ),
)
PLAN = Layout(
    "assignments",
    (
        Column("id", "text", _CONTAINER_TITLES),
        Column("mode", "text", required=False),
        Column("barge", "text", ("barge id", "voyage"), required=False),
    ),
)
PLAN_HEADER = ("container", "mode", "barge", "day", "late", "terminal", "teu", "call_date", "reason")
_NAMES = {"container": "id", "barge": "barge"}
_YES, _NO = (
    {"yes", "y", "true", "1", "x", "ja", "j", "waar", "wahr"},
    {"no", "n", "false", "0", "-", "nee", "nein", "onwaar", "falsch"},
)

# For the costs that a file leaves empty. Zweers, Bhulai and van der Mei (2019), section 5.1.
BARGE_COST = 4_500
DEMURRAGE_SMALL, DEMURRAGE_LARGE = 40, 60


def problem_from_tables(
    containers: Table,
    barges: Table,
    today: date,
    warn: Callable[[str], None],
    *,
    may_look_back: bool,
) -> ImportProblem:
    """Barges that have left are passed over. With `may_look_back`, a file of only such barges is planned as of then."""
    cargo = containers.records(Container, _container_fields)
    fleet = barges.records(Barge, lambda values: {"fixed_cost": BARGE_COST} | _in_kg(values, "max_weight"))
    days = [barge.port_day for barge in fleet.values()]
    if may_look_back and days and max(days) < today:
        today = min(days)
        warn(f"every barge in {barges.name} lies in the past, so the plan starts on {today}; --today sets another day")
    for row, barge in fleet.items():
        if barge.port_day < today:
            warn(f"{barges.place(row, 'port_day')}: {barge.id} left before {today} and is not planned; see --today")
    fields = {
        "today": today,
        "horizon_end": max([today + timedelta(days=DEFAULT_HORIZON_DAYS - 1), *days]),
        "costs": DEFAULT_TARIFFS,
        "barges": [barge for barge in fleet.values() if barge.port_day >= today],
        "containers": list(cargo.values()),
    }
    return validate(ImportProblem, fields)


def plan_from_table(table: Table) -> Published:
    """A row that names a barge and no mode goes on that barge, and one that names neither by truck."""

    def choice_fields(values: dict[str, Any]) -> dict[str, Any]:
        mode = values.get("mode", "barge" if "barge" in values else "truck").casefold()
        if (mode == "barge") != ("barge" in values) and mode in get_args(Mode):
            raise InputError.at("barge", "is empty" if mode == "barge" else f"must be empty when the mode is {mode}")
        names = {field: _as_typed(values[column]) for field, column in _NAMES.items() if column in values}
        return names | {"mode": mode}

    return Published(assignments=tuple(table.records(Choice, choice_fields).values()))


def plan_as_csv(problem: ImportProblem, plan: ImportPlan, delimiter: str = ",") -> bytes:
    """One row for each container, in the problem's order."""
    rows = (
        (a.container, a.mode, a.barge, a.day, "yes" if a.late else "no", c.terminal, c.teu, c.call_date, a.reason)
        for c, a in zip(problem.containers, plan.assignments, strict=True)
    )
    return csv_bytes(PLAN_HEADER, rows, delimiter)


def _container_fields(values: dict[str, Any]) -> dict[str, Any]:
    rate = DEMURRAGE_SMALL if values["teu"] == 1 else DEMURRAGE_LARGE
    marks = {field: _yes_or_no(field, values[field]) for field in ("reefer", "customs_hold") if field in values}
    return {"demurrage_per_day": rate} | _in_kg(values, "weight") | marks


def _yes_or_no(field: str, cell: str) -> bool:
    if cell.casefold() not in _YES | _NO:
        raise InputError.at(field, f"must be yes or no (got {quoted(cell)})")
    return cell.casefold() in _YES


def _in_kg(values: dict[str, Any], weight: str) -> dict[str, Any]:
    fields = dict(values)
    tonnes = fields.pop(f"{weight}_tonnes", None)
    return fields if tonnes is None else {f"{weight}_kg": round(1_000 * tonnes)} | fields


def _as_typed(cell: str) -> str:
    """Without the apostrophe that kept a name from being read as a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell
