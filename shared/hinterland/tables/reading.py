"""Reads a table into records. Every fault names the file, the row and the column."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any

from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.tables.dates import parse_date, uses_day_first
from hinterland.tables.grid import DELIMITERS, Row, decode, rows_of
from hinterland.tables.layout import Layout
from hinterland.tables.numbers import parse_number, uses_decimal_comma
from hinterland.validation import M, validate

MAX_ROWS = 100_000
MAX_TITLE_ROWS = 30
MAX_FAULTS = 1_000


@dataclass(frozen=True)
class Conventions:
    """How a file is written. What is None is worked out from the file, where the file allows only one reading."""

    encoding: str | None = None
    day_first: bool | None = None
    decimal_comma: bool | None = None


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
        column = f", {quoted(self.header[self.positions[field]])}" if field in self.positions else ""
        return f"{self.name}, row {row}{column}"

    def records(self, model: type[M], complete: Callable[[dict[str, Any]], dict[str, Any]]) -> dict[int, M]:
        """The records by row number. `complete` fills in what a row leaves empty."""
        parsers: dict[str, Callable[[str], Any]] = {
            "text": str,
            "number": cache(lambda cell: parse_number(cell, self.conventions.decimal_comma)),
            "date": cache(lambda cell: parse_date(cell, self.conventions.day_first)),
        }
        records: dict[int, M] = {}
        faults: list[Fault] = []
        for number, cells in self.rows:
            try:
                records[number] = validate(model, complete(self._values(cells, parsers)))
            except InputError as error:
                faults += (Fault(self.place(number, fault.place), fault.cause) for fault in error.faults)
                if len(faults) >= MAX_FAULTS:
                    break
        refuse([*faults, *self._duplicate_ids()])
        return records

    def cells(self, field: str) -> Iterator[tuple[int, str]]:
        index = self.positions.get(field)
        return ((number, cells[index]) for number, cells in self.rows if index is not None and cells[index])

    def _values(self, cells: list[str], parsers: dict[str, Callable[[str], Any]]) -> dict[str, Any]:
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

    def _duplicate_ids(self) -> Iterator[Fault]:
        first: dict[str, int] = {}
        for number, name in self.cells("id"):
            if first.setdefault(name, number) != number:
                yield Fault(self.place(number, "id"), f"duplicate id {quoted(name)}, already in row {first[name]}")


def read_table(
    name: str, raw: bytes, layouts: Sequence[Layout], conventions: Conventions, warn: Callable[[str], None]
) -> Table:
    """Read the file as the layout that its header fits best."""
    try:
        text = decode(raw, conventions.encoding, lambda warning: warn(f"{name} {warning}"))
        layout, delimiter, (header_row, header) = _find_header(text, layouts)
        positions = _positions(layout, header_row, header)
        below = (row for row in rows_of(text, delimiter) if row[0] > header_row)
        rows = [(number, cells + [""] * (len(header) - len(cells))) for number, cells in islice(below, MAX_ROWS + 1)]
        if len(rows) > MAX_ROWS:
            raise InputError.at("", f"has more than the limit of {MAX_ROWS:,} rows")
    except InputError as error:
        raise error.within(name) from None
    if unused := [quoted(title) for index, title in enumerate(header) if title and index not in positions.values()]:
        warn(f"{name}: these columns are not used: {', '.join(unused[:20])}")
    return _with_conventions(Table(name, layout, delimiter, conventions, header, positions, rows))


def _find_header(text: str, layouts: Sequence[Layout]) -> tuple[Layout, str, Row]:
    candidates = []
    for delimiter in DELIMITERS:
        with suppress(InputError):
            for row in islice(rows_of(text, delimiter), MAX_TITLE_ROWS + 1):
                candidates += [(layout, delimiter, row) for layout in layouts if len(layout.find(row[1])) > 1]
    if not candidates:
        expected = "; ".join(f"{layout.name} need {_required(layout)}" for layout in layouts)
        raise InputError.at("", f"{'has no header row that fits' if text.strip() else 'is empty'}: {expected}")
    return max(candidates, key=lambda candidate: _fit(candidate[0], candidate[2][1]))


def _fit(layout: Layout, header: Sequence[str]) -> tuple[bool, int]:
    found = layout.find(header)
    return all(column.field in found for column in layout.columns if column.required), len(found)


def _required(layout: Layout) -> str:
    return ", ".join(column.field for column in layout.columns if column.required)


def _positions(layout: Layout, row: int, header: Sequence[str]) -> dict[str, int]:
    found = layout.find(header)
    faults = [f"the column {quoted(header[places[0]])} appears twice" for places in found.values() if len(places) > 1]
    faults += (
        f"the column {column.field!r} is missing; {layout.name} need {_required(layout)}"
        for column in layout.columns
        if column.required and column.field not in found
    )
    refuse(Fault(f"row {row}", cause) for cause in faults)
    return {field: places[0] for field, places in found.items()}


def _with_conventions(table: Table) -> Table:
    def distinct(kind: str) -> set[str]:
        return {cell for c in table.layout.columns if c.kind == kind for _, cell in table.cells(c.field)}

    known = table.conventions
    if known.day_first is None:
        known = replace(known, day_first=uses_day_first(distinct("date")))
    if known.decimal_comma is None:
        known = replace(known, decimal_comma=uses_decimal_comma(distinct("number")))
    return replace(table, conventions=known)
