"""The barges, sailings, trains and gauges of some sheets, for a command that plans without a service."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

from hinterland.contracts.voyages.corridor import GaugeLevel, Service
from hinterland.contracts.voyages.fleet import Sailing, TonnesAtLevel, VoyageBarge
from hinterland.contracts.voyages.site import Site
from hinterland.contracts.voyages.timetable import WeeklySailingSet, WeeklyServiceSet
from hinterland.errors import Fault, InputError, refuse
from hinterland.sheets.departures import DepartureRow, departure_rows
from hinterland.sheets.fleet import BargeRow, barge_rows, fleet_fields, sailing_fields
from hinterland.sheets.gauges import GaugeTable, read_levels, read_tonnes, with_tonnes
from hinterland.sheets.queries import Context
from hinterland.sheets.timetables import RowNames
from hinterland.tables.table import Table
from hinterland.validation import validate
from hinterland_barge.voyages.model.weekly import Timetable, coming

Warn = Callable[[str], None]
Row = TypeVar("Row", BargeRow, DepartureRow)


@dataclass
class Carriers:
    barges: list[VoyageBarge] = field(default_factory=list)
    sailings: list[Sailing] = field(default_factory=list)
    services: list[Service] = field(default_factory=list)
    weekly: list[Timetable] = field(default_factory=list)
    ended: set[str] = field(default_factory=set)
    """The ids of the sailings and departures that are cancelled or have left."""
    levels: dict[str, list[GaugeLevel]] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)

    def laid_out(self, zone: ZoneInfo, now: datetime, ahead: timedelta) -> tuple[list[Sailing], list[Service]]:
        """With the departures of the weekly timetables. A dated row under the same id goes before such a one."""
        sailings, services = list(self.sailings), list(self.services)
        listed = self.ended | {sailing.id for sailing in sailings} | {service.id for service in services}
        for timetable in self.weekly:
            found = [fields | {"id": id} for id, _, fields in coming(timetable, zone, now, ahead) if id not in listed]
            if isinstance(timetable, WeeklyServiceSet):
                services += (validate(Service, fields) for fields in found)
            else:
                sailings += (validate(Sailing, fields) for fields in found)
        return sailings, services

    def has_timetable(self, barge: str) -> bool:
        weekly = (timetable for timetable in self.weekly if isinstance(timetable, WeeklySailingSet))
        return barge in {sailing.barge for sailing in self.sailings} | {timetable.barge for timetable in weekly}


class ListedCarriers:
    """A later file's row replaces an earlier one of the same id. A faulty row raises InputError."""

    def __init__(self, zone: str, site: Site | None, context: Context, warn: Warn, *, keep_finished: bool) -> None:
        self._zone, self._site, self._context, self._warn = zone, site, context, warn
        self._kept = (None, "left") if keep_finished else (None,)
        self._barges: dict[tuple[str, bool], tuple[Table, BargeRow]] = {}
        self._departures: dict[str, tuple[Table, DepartureRow]] = {}
        self._tonnes: dict[str, tuple[Table, tuple[TonnesAtLevel, ...]]] = {}
        self._tables_of_tonnes: list[Table] = []
        self._found = Carriers()

    def read(self, tables: Sequence[Table]) -> None:
        """The tables of one file."""
        names, context, warn = RowNames(()), self._context, self._warn
        for table in tables:
            if table.layout.name == "barges":
                rows = self._sound(barge_rows(table, context, warn, names))
                self._barges |= {(row.id, row.is_weekly): (table, row) for row in rows}
            elif table.layout.name == "departures":
                departures = self._sound(departure_rows(table, context, warn, names))
                self._departures |= {row.id: (table, row) for row in departures}
            elif table.layout.name == "levels":
                self._found.levels |= _settled(read_levels(table, context, warn)).levels
            elif table.layout.name == "tonnes":
                self._tables_of_tonnes.append(table)

    def carriers(self) -> Carriers:
        """Once all is read."""
        by_barge: dict[str, list[tuple[Table, BargeRow]]] = defaultdict(list)
        for table, row in self._barges.values():
            if row.ending in self._kept:
                by_barge[row.barge].append((table, row))
            else:
                self._found.ended.add(row.id)
        for table in self._tables_of_tonnes:
            for name, tonnes in _settled(read_tonnes(table, self._context, self._warn, by_barge)).tonnes.items():
                _, earlier = self._tonnes.get(name, (table, ()))
                self._tonnes[name] = table, with_tonnes(earlier, tonnes)
        for rows in by_barge.values():
            self._add_barge(rows)
        for table, departure in self._departures.values():
            self._add_departure(table, departure)
        return self._found

    def _sound(self, results: Iterable[tuple[int, Row | InputError]]) -> Iterator[Row]:
        rows = [result for _, result in results]
        refuse(fault for row in rows if isinstance(row, InputError) for fault in row.faults)
        for row in (row for row in rows if not isinstance(row, InputError)):
            for query in row.queries:
                self._warn(query.with_choices + "; the row is not used" * row.is_withheld)
            if not row.is_withheld:
                yield row

    def _add_barge(self, rows: Sequence[tuple[Table, BargeRow]]) -> None:
        found, (table, row) = self._found, rows[0]
        try:
            barge = validate(VoyageBarge, fleet_fields([row for _, row in rows]))
            for table, row in (pair for pair in rows if pair[1].is_sailing):  # noqa: B007
                fields, assumed = sailing_fields(row, self._zone, self._site)
                if row.is_weekly:
                    found.weekly.append(validate(WeeklySailingSet, fields))
                else:
                    found.sailings.append(validate(Sailing, fields))
                found.assumed += assumed
        except InputError as error:
            raise table.placed(row.row, error) from None
        found.barges.append(self._with_tonnes(barge))

    def _with_tonnes(self, barge: VoyageBarge) -> VoyageBarge:
        if barge.id not in self._tonnes:
            return barge
        table, rows = self._tonnes[barge.id]
        try:
            return validate(VoyageBarge, barge.model_dump(exclude_unset=True) | {"tonnes_by_level": rows})
        except InputError as error:
            raise error.within(f"{table.name}, {barge.id}") from None

    def _add_departure(self, table: Table, row: DepartureRow) -> None:
        if row.ending not in self._kept:
            self._found.ended.add(row.id)
            return
        try:
            departure = validate(row.event, row.fields)
        except InputError as error:
            raise table.placed(row.row, error) from None
        if isinstance(departure, WeeklyServiceSet):
            self._found.weekly.append(departure)
        else:
            self._found.services.append(Service.model_validate(row.fields))
        self._found.assumed += row.assumed


def _settled(table: GaugeTable) -> GaugeTable:
    """A plan without the levels would overload its barges, so it waits for the answer."""
    refuse(Fault("", query.with_choices) for query in table.queries)
    return table
