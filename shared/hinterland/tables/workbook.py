"""From the bytes of an xlsx workbook to the rows of its sheets."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time
from itertools import islice
from typing import Any

from hinterland.errors import InputError
from hinterland.tables.grid import MAX_COLUMNS, Row, trimmed

MAX_UNPACKED_BYTES = 200 * 2**20
MAX_PART_BYTES = 32 * 2**20
"""For all but the sheets, which alone are read piece by piece."""
MAX_SHEETS = 50
LAST_ROW = 1_048_576


class TypedNumber(str):
    """A cell that the workbook holds as a number, and whose point is therefore a decimal point."""


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(b"PK\x03\x04")


def sheets_of(raw: bytes) -> Iterator[tuple[str, Iterator[Row]]]:
    """Each visible sheet's title and rows. A formula gives the value that was saved with it."""
    import openpyxl

    try:
        _check_size(raw)
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    except InputError:
        raise
    except Exception:
        raise _damaged() from None
    if len(workbook.worksheets) > MAX_SHEETS:
        raise InputError.at("", f"has more than the limit of {MAX_SHEETS} sheets")
    for sheet in workbook.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _rows(sheet)


def _check_size(raw: bytes) -> None:
    """By the sizes that the archive declares: zipfile unpacks no more than those."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = archive.infolist()
    others = sum(part.file_size for part in parts if not part.filename.startswith(("xl/worksheets/", "xl/media/")))
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or others > MAX_PART_BYTES:
        limits = f"{MAX_UNPACKED_BYTES // 2**20} MiB, or {MAX_PART_BYTES // 2**20} MiB for its texts and styles"
        raise InputError.at("", f"unpacks to more than the limit of {limits}")


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs write a wrong size for the sheet, which would cut rows off.
    sheet.reset_dimensions()
    rows = enumerate(islice(sheet.iter_rows(values_only=True), LAST_ROW), start=1)
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                number, values = next((number, values) for number, values in rows if values)
        except StopIteration:
            return
        except Exception:
            raise _damaged() from None
        if any(cells := [_text(value) for value in values[:MAX_COLUMNS]]):
            yield number, cells


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return TypedNumber(f"{value:.15g}")
        case date() | time():
            return value.isoformat()
    return trimmed(str(value))


def _damaged() -> InputError:
    # openpyxl fails on a damaged file in many ways, none of which says more to its owner.
    return InputError.at("", "is not an xlsx workbook, or is damaged; save it again as xlsx or CSV")
