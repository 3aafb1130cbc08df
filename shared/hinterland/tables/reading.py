"""Finds the tables in a CSV file or a workbook: their header, their layout, and how they write dates and numbers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice

from hinterland.errors import Fault, InputError, quoted, refuse
from hinterland.tables.dates import uses_day_first
from hinterland.tables.grid import DELIMITERS, Row, check_lines, decode, rows_of
from hinterland.tables.layout import Layout
from hinterland.tables.numbers import uses_decimal_comma
from hinterland.tables.table import Conventions, Table
from hinterland.tables.workbook import TypedNumber, is_workbook, sheets_of

__all__ = ["Conventions", "Table", "read_table", "read_tables"]

MAX_ROWS = 100_000
MAX_TITLE_ROWS = 30
_TOTALS = ("total", "totals", "grand total", "sum", "totaal", "eindtotaal", "summe", "gesamt")
Warn = Callable[[str], None]


@dataclass(frozen=True)
class _Header:
    layout: Layout
    row: int
    titles: list[str]
    found: dict[str, list[int]]
    delimiter: str

    def fit(self) -> tuple[int, bool]:
        return len(self.found), all(column.field in self.found for column in self.layout.columns if column.required)


def read_tables(name: str, raw: bytes, layouts: Sequence[Layout], conventions: Conventions, warn: Warn) -> list[Table]:
    """A text file is one table, and so is each sheet of a workbook. Each has the layout that its header fits best."""
    try:
        if is_workbook(raw):
            return _read_workbook(name, raw, layouts, conventions, warn)
        text = decode(raw, conventions.encoding, lambda warning: warn(f"{name} {warning}"))
        check_lines(text)
        headers: list[_Header] = []
        for delimiter in DELIMITERS:
            with suppress(InputError):
                headers += _headers(rows_of(text, delimiter), layouts, conventions, delimiter)
        if not headers:
            raise _no_header("has no header row that fits" if text.strip() else "is empty", layouts)
        header = max(headers, key=_Header.fit)
        return [_table(name, header, rows_of(text, header.delimiter), conventions, warn, MAX_ROWS)]
    except InputError as error:
        raise error.within(name) from None


def read_table(name: str, raw: bytes, layouts: Sequence[Layout], conventions: Conventions, warn: Warn) -> Table:
    first, *others = read_tables(name, raw, layouts, conventions, warn)
    for other in others:
        warn(f"{other.name} is not used; only {first.name} is read")
    return first


def _read_workbook(name: str, raw: bytes, layouts: Sequence[Layout], known: Conventions, warn: Warn) -> list[Table]:
    tables: list[Table] = []
    for title, rows in sheets_of(raw):
        sheet = f"sheet {quoted(title)}"
        top = list(islice(rows, MAX_TITLE_ROWS + 1))
        if header := max(_headers(top, layouts, known, ","), key=_Header.fit, default=None):
            # In a workbook a cell cannot spill over, so cells beside the table are only notes.
            cut = ((number, cells[: len(header.titles)]) for number, cells in chain(top, rows))
            room = MAX_ROWS - sum(len(table.rows) for table in tables)
            try:
                tables.append(_table(f"{name}, {sheet}", header, (r for r in cut if any(r[1])), known, warn, room))
            except InputError as error:
                raise error.within(sheet) from None
        elif top:
            warn(f"{name}, {sheet} has no header row that fits, and is not used")
    if not tables:
        raise _no_header("has no sheet with a header row that fits", layouts)
    return tables


def _headers(rows: Iterable[Row], layouts: Sequence[Layout], known: Conventions, delimiter: str) -> Iterator[_Header]:
    titled = [layout.with_titles(known.columns) for layout in layouts]
    for number, cells in islice(rows, MAX_TITLE_ROWS + 1):
        for layout, with_titles in zip(layouts, titled, strict=True):
            if len(found := with_titles.find(cells)) > 1:
                yield _Header(layout, number, cells, found, delimiter)


def _table(name: str, header: _Header, rows: Iterable[Row], known: Conventions, warn: Warn, room: int) -> Table:
    positions, width = _positions(header), len(header.titles)
    below = ((number, cells + [""] * (width - len(cells))) for number, cells in rows if number > header.row)
    if len(kept := list(islice(below, room + 1))) > room:
        raise InputError.at("", f"has more than the limit of {MAX_ROWS:,} rows")
    if kept and _is_total(kept[-1][1]):
        warn(f"{name}, row {kept.pop()[0]} is taken for a total, and is not used")
    if unused := [quoted(t) for index, t in enumerate(header.titles) if t and index not in positions.values()]:
        warn(f"{name}: these columns are not used: {', '.join(unused[:20])}; --column TITLE=FIELD maps one")
    return _with_conventions(Table(name, header.layout, header.delimiter, known, header.titles, positions, kept))


def _is_total(cells: Sequence[str]) -> bool:
    first, *others = filter(None, cells)
    return first.casefold().rstrip(":") in _TOTALS and not any(map(str.isalpha, "".join(others)))


def _no_header(cause: str, layouts: Sequence[Layout]) -> InputError:
    return InputError.at("", f"{cause}: {'; '.join(map(_needs, layouts))}")


def _needs(layout: Layout) -> str:
    return f"{layout.name} need {', '.join(column.field for column in layout.columns if column.required)}"


def _positions(header: _Header) -> dict[str, int]:
    found = header.found
    faults = [f"the column {quoted(header.titles[at[0]])} appears twice" for at in found.values() if len(at) > 1]
    faults += (
        f"the column {column.field!r} is missing; {_needs(header.layout)}. --column TITLE={column.field} maps one"
        for column in header.layout.columns
        if column.required and column.field not in found
    )
    refuse(Fault(f"row {header.row}", cause) for cause in faults)
    return {field: places[0] for field, places in found.items()}


def _with_conventions(table: Table) -> Table:
    def distinct(*kinds: str) -> set[str]:
        cells = (cell for c in table.layout.columns if c.kind in kinds for _, cell in table.cells(c.field))
        return {cell for cell in cells if not isinstance(cell, TypedNumber)}

    known = table.conventions
    if known.day_first is None:
        known = replace(known, day_first=uses_day_first(distinct("date", "time")))
    if known.decimal_comma is None:
        known = replace(known, decimal_comma=uses_decimal_comma(distinct("number")))
    return replace(table, conventions=known)
