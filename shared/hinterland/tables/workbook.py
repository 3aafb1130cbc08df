"""From the bytes of an xlsx workbook to the rows of its sheets."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import lru_cache
from itertools import islice

from hinterland.errors import InputError
from hinterland.tables.grid import MAX_COLUMNS, Row, trimmed
from hinterland.tables.plain_workbook import repacked_if_plain

MAX_UNPACKED_BYTES = 200 * 2**20
MAX_PART_BYTES = 32 * 2**20
"""For all but the sheets, which alone are read piece by piece."""
MAX_SHEETS = 50
LAST_ROW = 1_048_576
_CACHED_CELLS = 4_096


class TypedNumber(str):
    """A cell that the workbook holds as a number, and whose point is therefore a decimal point."""


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(b"PK\x03\x04")


def sheets_of(raw: bytes) -> Iterator[tuple[str, Iterator[Row]]]:
    """Each visible sheet's title and rows. A formula gives the value that was saved with it."""
    with _faults_as_damage():
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _check_size(archive)
            plain = repacked_if_plain(archive)
        yield from _streamed_sheets(raw) if plain is None else _plain_sheets(plain)


def _plain_sheets(raw: bytes) -> Iterator[tuple[str, Iterator[Row]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    _check_count(len(workbook.sheets_metadata))
    for index, sheet in enumerate(workbook.sheets_metadata):
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible:
            yield sheet.name, _rows(iter(workbook.get_sheet_by_index(index).to_python(skip_empty_area=False)))


def _streamed_sheets(raw: bytes) -> Iterator[tuple[str, Iterator[Row]]]:
    """Several times slower, but it takes memory only for the cells that are there."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        workbook = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    _check_count(len(workbook.worksheets))
    for sheet in workbook.worksheets:
        if sheet.sheet_state == "visible":
            # Some programs write a wrong size for the sheet, which would cut rows off.
            sheet.reset_dimensions()
            yield sheet.title, _rows(_quietly(islice(sheet.iter_rows(values_only=True), LAST_ROW)))


def _check_count(sheets: int) -> None:
    if sheets > MAX_SHEETS:
        raise InputError.at("", f"has more than the limit of {MAX_SHEETS} sheets")


def _check_size(archive: zipfile.ZipFile) -> None:
    """By the sizes that the archive declares: zipfile unpacks no more than those."""
    parts = archive.infolist()
    others = sum(part.file_size for part in parts if not part.filename.startswith(("xl/worksheets/", "xl/media/")))
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or others > MAX_PART_BYTES:
        limits = f"{MAX_UNPACKED_BYTES // 2**20} MiB, or {MAX_PART_BYTES // 2**20} MiB for its texts and styles"
        raise InputError.at("", f"unpacks to more than the limit of {limits}")


def _quietly(rows: Iterator[Sequence[object]]) -> Iterator[Sequence[object]]:
    while True:
        with warnings.catch_warnings(action="ignore"):
            batch = list(islice(rows, 100))
        if not batch:
            return
        yield from batch


def _rows(rows: Iterator[Sequence[object]]) -> Iterator[Row]:
    text = lru_cache(maxsize=_CACHED_CELLS, typed=True)(_text)
    with _faults_as_damage():
        for number, values in enumerate(rows, start=1):
            if values and any(cells := list(map(text, values[:MAX_COLUMNS]))):
                yield number, cells


def _text(value: object) -> str:
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return TypedNumber(f"{value:.15g}")
    if isinstance(value, date | time):
        # Midnight is written out, since the two readers disagree on whether such a cell is a date or a time.
        return value.isoformat() + ("T00:00:00" if type(value) is date else "")
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else trimmed(str(value))


@contextmanager
def _faults_as_damage() -> Iterator[None]:
    """The readers fail on a damaged file in many ways, none of which says more to its owner."""
    try:
        yield
    except (InputError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in calamine is no Exception.
        raise InputError.at("", "is not an xlsx workbook, or is damaged; save it again as xlsx or CSV") from None
