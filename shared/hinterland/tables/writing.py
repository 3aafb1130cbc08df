"""Writes CSV in which a user's text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date

Cell = str | int | date | None
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Cell]], delimiter: str = ",") -> bytes:
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter)
    # A spreadsheet set to another delimiter would start a new cell, and so a formula, inside unquoted text.
    quoting_writer = csv.writer(out, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    for row in rows:
        splits = any(isinstance(cell, str) and ("," in cell or ";" in cell) for cell in row)
        (quoting_writer if splits else writer).writerow([_as_text(cell) for cell in row])
    text = out.getvalue()
    # Excel needs the mark to recognise UTF-8; other programs are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(cell: Cell) -> Cell:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
