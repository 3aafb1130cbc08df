"""Tables become events. A row stands for itself, but a timetable or a yard survey is taken whole or not at all."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from hinterland import sheets
from hinterland.contracts import barge, matcher, router, yard
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.fields import Model, Name
from hinterland.tables.reading import read_tables
from hinterland.tables.table import Table, Values
from hinterland_gateway.feeds.conversion import Conversion

_BOOKING_FIELDS = {column.field for column in sheets.CONTAINERS.columns if column.required}
_PLACES = ("terminal", "origin", "destination", "from", "to")
# A row may know only some facts of a container, and leave the others to a terminal's or a carrier's feed.
_CONTAINERS = replace(
    sheets.CONTAINERS, columns=tuple(replace(c, required=c.field == "id") for c in sheets.CONTAINERS.columns)
)


class _Position(Model):
    id: Name
    bay: Name
    stack: yard.StackNumber
    tier: yard.Height
    teu: int = 2
    stacks: yard.StackNumber | None = None
    max_height: yard.Height | None = None


def convert_tables(raw: bytes, out: Conversion, kind: str | None = None) -> None:
    layouts = [layout for layout in LAYOUTS if kind in (None, layout.name)]
    tables = read_tables(out.name, raw, layouts, out.config.conventions(), out.warn)
    out.format = "table of " + " and ".join(dict.fromkeys(table.layout.name for table in tables))
    for table in tables:
        if (whole := _WHOLE.get(table.layout.name)) is None:
            _convert_rows(table, out)
            continue
        try:
            if not table.rows:
                raise InputError.at(table.name, "has no rows, and would replace what is known with nothing")
            whole(table, out)
            out.accepted += len(table.rows)
        except InputError as error:
            rule = Fault(table.name, f"a table of {table.layout.name} replaces the last one, so none of it is taken")
            out.refuse(InputError(*error.faults, rule), len(table.rows) or 1)


def _convert_rows(table: Table, out: Conversion) -> None:
    add = _BY_ROW[table.layout.name]
    has_containers = table.layout in (_CONTAINERS, sheets.APPOINTMENTS)

    def convert(row: int, values: Values) -> None:
        if has_containers:
            values["id"] = out.container(values["id"], table.place(row))
        add(_renamed(values, out), out)

    for _, result in table.each(convert):
        if isinstance(result, InputError):
            out.refuse(result)
        else:
            out.accepted += 1


def _renamed(values: Values, out: Conversion) -> Values:
    return values | {field: out.config.renamed(values[field]) for field in _PLACES if field in values}


def _container(values: Values, out: Conversion) -> None:
    if values.keys() >= _BOOKING_FIELDS:
        out.add("barge", barge.ContainerBooked, sheets.container_fields(values), restates=True)
        return
    fields = sheets.in_kg(values, "weight")
    name, held, until = {"id": values["id"]}, fields.pop("customs_hold", None), fields.pop("hold_until", None)
    if len(fields) > 1 or (held is None and until is None):
        out.add("barge", barge.ContainerChanged, fields)
    if held or until:
        out.add("barge", barge.ContainerHeld, name | {"hold_until": until})
    elif held is False:
        out.add("barge", barge.ContainerReleased, name)


def _restated(service: str, kind: type, fields: Callable[[Values], Values], values: Values, out: Conversion) -> None:
    out.add(service, kind, fields(values), restates=True)


def _timetable(table: Table, out: Conversion) -> None:
    services = table.records(matcher.TransportService, lambda values: sheets.service_fields(_renamed(values, out)))
    first = min((s.departure for s in services.values() if s.departure), default=datetime(2000, 1, 1, tzinfo=UTC))
    start = first.astimezone(out.zone).replace(hour=0, minute=0, second=0, microsecond=0)
    timetable = {"start": start, "costs": out.config.match_costs, "services": list(services.values())}
    _add_whole(table, out, "matcher", matcher.TimetablePublished, timetable)


def _survey(table: Table, out: Conversion) -> None:
    positions = table.records(_Position, dict)
    bays: dict[str, dict[int, _Position]] = defaultdict(dict)
    for row, position in positions.items():
        bays[position.bay][row] = position.model_copy(update={"id": out.container(position.id, table.place(row))})
    widest, highest = (max(getattr(p, field) for p in positions.values()) for field in ("stack", "tier"))
    for field, most in (("stacks", widest), ("max_height", highest)):
        if field not in table.positions:
            out.warn(f"{table.name} has no column {field!r}, so every bay is given the most that occurs: {most}")
    snapshots, faults = [], list[Fault]()
    for name in sorted(bays, key=_natural):
        here = bays[name].values()
        stacks: list[list[str]] = [[] for _ in range(max(max(p.stacks or widest, p.stack) for p in here))]
        for row, p in sorted(bays[name].items(), key=lambda item: item[1].tier):
            if p.tier != len(stack := stacks[p.stack - 1]) + 1:
                cause = f"is taken by {quoted(stack[-1])}" if p.tier <= len(stack) else "has nothing below it"
                faults.append(Fault(table.place(row, "tier"), f"tier {p.tier} of stack {p.stack} {cause}"))
            stack.append(p.id)
        size = {"length_ft": 20 if all(p.teu == 1 for p in here) else 40}
        snapshots.append(
            {"id": name, **size, "max_height": max(p.max_height or highest for p in here), "stacks": stacks}
        )
    refuse(faults)
    _add_whole(table, out, "yard", yard.BlockSurveyed, {"bays": snapshots})


def _add_whole(table: Table, out: Conversion, service: str, kind: type, data: Values) -> None:
    try:
        out.add(service, kind, data)
    except InputError as error:
        raise error.within(table.name) from None


def _natural(name: str) -> list[str]:
    """Bay 2 stands before bay 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


_BY_ROW: dict[str, Callable[[Values, Conversion], None]] = {
    "containers": _container,
    "barges": partial(_restated, "barge", barge.BargeScheduled, sheets.barge_fields),
    "requests": partial(_restated, "matcher", matcher.RequestAnnounced, sheets.request_fields),
    "legs": partial(_restated, "router", router.LegPublished, sheets.leg_fields),
    "appointments": lambda values, out: out.add("yard", yard.AppointmentMade, values),
}
_WHOLE = {"services": _timetable, "positions": _survey}
LAYOUTS = (
    _CONTAINERS,
    sheets.BARGES,
    sheets.REQUESTS,
    sheets.SERVICES,
    sheets.LEGS,
    sheets.POSITIONS,
    sheets.APPOINTMENTS,
)
