"""Turns records into rows, and values into cells."""

from collections.abc import Iterable, Mapping

from hinterland.tables.writing import Cell, csv_bytes

Value = Cell | tuple[str, ...]
Record = Mapping[str, Value]
Rows = list[list[Cell]]
"""The first is the header."""
Sheets = dict[str, Rows]
DECIMALS = 4


def rows_of(records: Iterable[Record], columns: str) -> Rows:
    """`columns` are separated by spaces. A record that lacks one leaves its cell empty."""
    names = columns.split()
    return [list(names), *([_cell(record.get(name)) for name in names] for record in records)]


def as_csv(rows: Rows, delimiter: str = ",") -> bytes:
    return csv_bytes([str(title) for title in rows[0]], rows[1:], delimiter)


def _cell(value: Value) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " > ".join(value)
    if isinstance(value, float):
        return int(value) if value.is_integer() else round(value, DECIMALS)
    return value
