"""A planner's own files: containers and barges in, the plan out."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, get_args

from hinterland import sheets
from hinterland.contracts.barge import DEFAULT_HORIZON_DAYS, DEFAULT_TARIFFS, Barge, Choice, Container, Mode
from hinterland.errors import InputError
from hinterland.tables.layout import Column, Layout
from hinterland.tables.reading import Table
from hinterland.tables.writing import csv_bytes
from hinterland.validation import validate
from hinterland_barge.imports.plan import ImportPlan, Published
from hinterland_barge.imports.problem import ImportProblem

PLAN = Layout(
    "assignments",
    (
        Column("id", "text", sheets.CONTAINER),
        Column("mode", "text", required=False),
        Column("barge", "text", ("barge id", "voyage"), required=False),
    ),
)
PLAN_HEADER = ("container", "mode", "barge", "day", "late", "terminal", "teu", "call_date", "reason")


def problem_from_tables(
    containers: Table,
    barges: Table,
    today: date,
    warn: Callable[[str], None],
    *,
    may_look_back: bool,
) -> ImportProblem:
    """Barges that have left are passed over. With `may_look_back`, a file of only such barges is planned as of then."""
    cargo = containers.records(Container, sheets.container_fields)
    fleet = barges.records(Barge, sheets.barge_fields)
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
        return {"container": values["id"], "mode": mode, "barge": values.get("barge")}

    return Published(assignments=tuple(table.records(Choice, choice_fields).values()))


def plan_as_csv(problem: ImportProblem, plan: ImportPlan, delimiter: str = ",") -> bytes:
    """One row for each container, in the problem's order."""
    rows = (
        (a.container, a.mode, a.barge, a.day, "yes" if a.late else "no", c.terminal, c.teu, c.call_date, a.reason)
        for c, a in zip(problem.containers, plan.assignments, strict=True)
    )
    return csv_bytes(PLAN_HEADER, rows, delimiter)
