"""A plan as the files that terminals and planners work from."""

from datetime import datetime
from typing import Literal

from hinterland.errors import InputError
from hinterland.state import Body
from hinterland.tables.writing import csv_bytes, xlsx_bytes
from hinterland_gateway.exports.coprar import coprar
from hinterland_gateway.exports.lists import Sheets, load_lists, plan_sheets
from hinterland_gateway.feeds.config import FeedConfig

Format = Literal["csv", "xlsx", "edi"]
MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "edi": "application/edifact",
}


def export(
    plan: Body,
    format: Format,
    config: FeedConfig,
    now: datetime,
    *,
    loads: bool = False,
    barge: str | None = None,
    terminal: str | None = None,
) -> bytes:
    """The plan's own list; or, with any of the last three or as EDIFACT, its load lists."""
    if format == "edi":
        return coprar(load_lists(plan, barge, terminal), config, now)
    if loads or barge or terminal:
        sheets: Sheets = {f"{c.barge} {c.terminal} {c.day}": c.rows() for c in load_lists(plan, barge, terminal)}
    else:
        sheets = plan_sheets(plan)
    if not sheets:
        raise InputError.at("", "the plan has nothing to list")
    if format == "xlsx":
        return xlsx_bytes(sheets)
    header = next(iter(sheets.values()))[0]
    # A CSV file has room for one header, so it gets the sheets that share the first one's.
    return csv_bytes(list(map(str, header)), (row for rows in sheets.values() if rows[0] == header for row in rows[1:]))
