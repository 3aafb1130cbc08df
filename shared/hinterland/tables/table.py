"""A table's rows as values and records. Every fault names the file, the row and the column."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from hinterland.equipment import parse_teu
from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.tables.dates import parse_date, parse_time
from hinterland.tables.grid import Row
from hinterland.tables.layout import Layout
from hinterland.tables.numbers import parse_number
from hinterland.tables.workbook import TypedNumber
from hinterland.tables.writing import as_typed
from hinterland.validation import M, validate

T = TypeVar("T")
Values = dict[str, Any]
"""A row's cells by field. Empty ones are left out."""

MAX_FAULTS = 1_000
_YES = {"yes", "y", "true", "1", "x", "ja", "j", "waar", "wahr"}
_NO = {"no", "n", "false", "0", "-", "nee", "nein", "onwaar", "falsch"}


@dataclass(frozen=True)
class Conventions:
    """How a file is written. What is None is worked out from the file, where the file allows only one reading."""

    encoding: str | None = None
    day_first: bool | None = None
    decimal_comma: bool | None = None
    time_zone: str = "UTC"
    columns: Mapping[str, str] = field(default_factory=dict)
    """The field for each title that is not known."""


@dataclass(frozen=True)
class Table:
    name: str
    layout: Layout
    delimiter: str
    conventions: Conventions
    header: list[str]
    positions: dict[str, int]
    rows: list[Row]

    def place(self, row: int, field: str = "") -> str:
        field = field.split(" (id ")[0]
        column = f", {quoted(self.header[self.positions[field]])}" if field in self.positions else ""
        return f"{self.name}, row {row}{column or (field and f', {field}')}"

    def records(self, model: type[M], complete: Callable[[Values], Values]) -> dict[int, M]:
        """The records by row number, if every row is sound. `complete` fills in what a row leaves empty."""
        records: dict[int, M] = {}
        faults: list[Fault] = []
        for number, result in self.each(lambda _, values: validate(model, complete(values))):
            if isinstance(result, InputError):
                faults += result.faults
            else:
                records[number] = result
            if len(faults) >= MAX_FAULTS:
                break
        refuse(faults)
        return records

    def each(self, build: Callable[[int, Values], T]) -> Iterator[tuple[int, T | InputError]]:
        """For each row, what is built from it or else what is wrong with it."""
        parsers, first = self._parsers(), dict[str, int]()
        for number, cells in self.rows:
            try:
                name = cells[self.positions["id"]] if "id" in self.positions else ""
                if name and first.setdefault(name, number) != number:
                    raise InputError.at("id", f"duplicate id {quoted(name)}, already in row {first[name]}")
                yield number, build(number, self._values(cells, parsers))
            except InputError as error:
                yield number, InputError(*(Fault(self.place(number, f.place), f.cause) for f in error.faults))

    def cells(self, field: str) -> Iterator[tuple[int, str]]:
        index = self.positions.get(field)
        return ((number, cells[index]) for number, cells in self.rows if index is not None and cells[index])

    def _parsers(self) -> dict[str, Callable[[str], Any]]:
        known, zone = self.conventions, ZoneInfo(self.conventions.time_zone)
        number = cache(parse_number)
        return {
            "text": as_typed,
            "number": lambda cell: number(cell, False if isinstance(cell, TypedNumber) else known.decimal_comma),
            "date": cache(lambda cell: parse_date(cell, known.day_first)),
            "time": cache(lambda cell: parse_time(cell, known.day_first, zone)),
            "size": cache(parse_teu),
            "yes_no": _yes_or_no,
        }

    def _values(self, cells: list[str], parsers: dict[str, Callable[[str], Any]]) -> Values:
        if any(cells[len(self.header) :]):
            raise InputError.at("", f"has more cells than the header; put quotes around a cell with {self.delimiter!r}")
        values, faults = {}, []
        for column in self.layout.columns:
            cell = cells[self.positions[column.field]] if column.field in self.positions else ""
            try:
                if cell:
                    values[column.field] = parsers[column.kind](cell)
                elif column.required:
                    faults.append(Fault(column.field, "is empty"))
            except ValueError as error:
                faults.append(Fault(column.field, str(error)))
        refuse(faults)
        return values


def _yes_or_no(cell: str) -> bool:
    if cell.casefold() not in _YES | _NO:
        raise ValueError(f"must be yes or no (got {quoted(cell)})")
    return cell.casefold() in _YES
