"""A planner's own files: containers and barges in, the plan out."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from hinterland.contracts.barge import DEFAULT_HORIZON_DAYS, DEFAULT_TARIFFS, Barge, Container
from hinterland.tables.layout import Column, Layout
from hinterland.tables.reading import Table
from hinterland.tables.writing import csv_bytes
from hinterland.validation import validate
from hinterland_barge.plan import ImportPlan
from hinterland_barge.problem import ImportProblem

CONTAINERS = Layout(
    "containers",
    (
        Column("id", "text", ("container", "container id", "container number", "container no", "container nr")),
        Column("terminal", "text", ("sea terminal", "port terminal")),
        Column("teu", "number", ("size teu",)),
        Column("eta", "date", ("vessel eta", "arrival", "arrival date")),
        Column("call_date", "date", ("delivery date", "due date", "due")),
        Column("free_until", "date", ("last free day", "demurrage free until")),
        Column("demurrage_per_day", "number", ("demurrage",), required=False),
    ),
)
BARGES = Layout(
    "barges",
    (
        Column("id", "text", ("barge id", "voyage", "barge", "barge name", "name")),
        Column("port_day", "date", ("port date", "day", "date")),
        Column("capacity_teu", "number", ("capacity", "teu")),
        Column("fixed_cost", "number", ("cost",), required=False),
    ),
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

    def with_demurrage(values: dict[str, Any]) -> dict[str, Any]:
        rate = DEMURRAGE_SMALL if values["teu"] == 1 else DEMURRAGE_LARGE
        return {"demurrage_per_day": rate} | values

    cargo = containers.records(Container, with_demurrage)
    fleet = barges.records(Barge, lambda values: {"fixed_cost": BARGE_COST} | values)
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


def plan_as_csv(problem: ImportProblem, plan: ImportPlan, delimiter: str = ",") -> bytes:
    """One row for each container, in the problem's order."""
    rows = (
        (a.container, a.mode, a.barge, a.day, "yes" if a.late else "no", c.terminal, c.teu, c.call_date)
        for c, a in zip(problem.containers, plan.assignments, strict=True)
    )
    return csv_bytes(("container", "mode", "barge", "day", "late", "terminal", "teu", "call_date"), rows, delimiter)
