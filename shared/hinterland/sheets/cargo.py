"""All that some files say of containers, taken together, for a command that plans without a service."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from zoneinfo import ZoneInfo

from hinterland.errors import Fault, InputError, quoted
from hinterland.sheets.containers import ContainerRow, RefusedRow, container_rows
from hinterland.sheets.queries import Checker, Context, Query
from hinterland.sheets.vessels import DATES, VESSELS, vessel_fields
from hinterland.tables.layout import REFERENCES
from hinterland.tables.table import Table, Values
from hinterland.tables.titles import plain

_SAME_MEANING = (("eta", "ready"), ("call_date", "due", "urgent"), ("free_until", "free_time_ends", "free_days"))
Warn = Callable[[str], None]


@dataclass
class Cargo:
    """A later row adds to what an earlier sheet said of the same container."""

    rows: dict[tuple[str, str], ContainerRow] = field(default_factory=dict)
    """By id and direction. Those that are cancelled or have left are among them."""
    refused: list[RefusedRow] = field(default_factory=list)

    def read(self, tables: Sequence[Table], context: Context, warn: Warn) -> None:
        """Takes the containers and the vessels of one file."""
        for row in container_rows([t for t in tables if t.layout.name == "containers"], context, warn):
            if isinstance(row, RefusedRow):
                self.refused.append(row)
            else:
                self._add(row)
        for table in tables:
            if table.layout is VESSELS:
                self._move_vessels(table, context, warn)

    def _add(self, row: ContainerRow) -> None:
        is_only_export = "direction" not in row.fields and (row.id, "import") not in self.rows
        earlier = self.rows.get(
            (row.id, "export" if is_only_export and "terminal" not in row.fields else row.direction)
        )
        if earlier is None:
            self.rows[row.id, row.direction] = row
            return
        for names in _SAME_MEANING:
            if row.fields.keys() & names:
                earlier.fields = {name: value for name, value in earlier.fields.items() if name not in names}
        references = earlier.fields.get(REFERENCES, {}) | row.fields.get(REFERENCES, {})
        earlier.fields |= row.fields | ({REFERENCES: references} if references else {})
        earlier.history |= row.history
        earlier.ending = row.ending or earlier.ending
        earlier.queries = [*(query for query in earlier.queries if query.field not in row.fields), *row.queries]

    def _move_vessels(self, table: Table, context: Context, warn: Warn) -> None:
        checker, zone = Checker(table, context, warn, DATES, ("terminal",)), ZoneInfo(table.conventions.time_zone)
        by_vessel: dict[str, list[Values]] = {}
        for row in self.rows.values():
            by_vessel.setdefault(plain(row.fields.get("vessel", "")), []).append(row.fields)

        def read(row: int, values: Values) -> Values | list[Query]:
            return checker.check(row, values["vessel"], values) or vessel_fields(values, zone)

        for number, call in table.each(read):
            if not isinstance(call, dict):
                for fault in call.faults if isinstance(call, InputError) else call:
                    warn(f"{fault}; the row is not used")
                continue
            aboard = [fields for fields in by_vessel.get(plain(call["vessel"]), ()) if _is_of(call, fields)]
            if not aboard:
                warn(str(Fault(table.place(number), f"no container is on this call of {quoted(call['vessel'])}")))
            for fields in aboard:
                _move(fields, call, zone)


def _is_of(call: Values, fields: Values) -> bool:
    return all(
        plain(call[name]) == plain(fields[name]) for name in ("voyage", "terminal") if name in call and name in fields
    )


def _move(fields: Values, call: Values, zone: tzinfo) -> None:
    """An import's free time moves along with its vessel."""
    if fields.get("direction") == "export":
        if "opens" in call:
            fields["opens"] = call["opens"]
        if "closes" in call:
            fields["due"], fields["call_date"] = call["closes"], call["closes"].astimezone(zone).date()
    elif "eta" in call:
        ready: datetime = call["eta"]
        day: date = ready.astimezone(zone).date()
        for name in ("free_until", "free_time_ends"):
            if name in fields and "eta" in fields:
                fields[name] += day - fields["eta"]
        fields["eta"], fields["ready"] = day, ready
