"""Decides whether a workbook may go to calamine, which is fast but takes memory by what a file claims.

It fills a sheet's whole rectangle, copies a shared text into each cell that uses it, and reads `#N/A` as empty.
"""

import io
import re
import zipfile

MAX_CELLS = 6_000_000
MAX_TEXT_BYTES = 2**30
_ANY_REFERENCE = re.compile(rb"""r(?<![a-zA-Z]r)\s*=\s*["']""")
_CELL = re.compile(rb"c(?<=[<:]c)[\s>/]")
_COLUMN = re.compile(rb'<c r="([A-Z]{1,3})[0-9]{1,7}"')
_ROW = re.compile(rb'<c r="[A-Z]{1,3}([0-9]{1,7})"')
_ERRORS = (b't="e"', b"t='e'")
_HUGE_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](?![0-9]{1,7}["'])""")


def repacked_if_plain(archive: zipfile.ZipFile) -> bytes | None:
    """The parts that were checked, and no others, as an archive without compression."""
    names = [name for name in dict.fromkeys(archive.namelist()) if name.endswith((".xml", ".rels"))]
    if "xl/workbook.xml" not in names:
        return None
    cells = area = longest_text = 0
    with zipfile.ZipFile(out := io.BytesIO(), "w") as repacked:
        for name in names:
            part = archive.read(name)
            if b"sheetData" in part:
                if (size := _size(part)) is None:
                    return None
                cells, area = cells + size[0], area + size[1]
            if b"sst" in part[:2_000] or "sharedstrings" in name.lower():
                if _HUGE_COUNT.search(part):
                    return None
                longest_text = max(longest_text, *map(len, part.split(b"</si><si>")))
            repacked.writestr(name, part)
    return out.getvalue() if area <= MAX_CELLS and cells * longest_text <= MAX_TEXT_BYTES else None


def _size(sheet: bytes) -> tuple[int, int] | None:
    """Its cells and the area of its rectangle, if each cell says once and plainly where it is, and none is an error."""
    data = sheet[sheet.find(b"sheetData") :]
    columns = _COLUMN.findall(data)
    references = len(columns) + data.count(b'<row r="')
    if len(columns) != len(_CELL.findall(data)) or references != len(_ANY_REFERENCE.findall(data)):
        return None
    if any(mark in data for mark in _ERRORS):
        return None
    width = max((_column_number(letters) for letters in set(columns)), default=0)
    return len(columns), width * max(map(int, set(_ROW.findall(data))), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
