"""From the bytes of a text table to its rows."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator

from hinterland.errors import InputError, quoted

DELIMITERS = ",;\t|"
MAX_COLUMNS = 200
MAX_LINE_LENGTH = 100_000
Row = tuple[int, list[str]]
"""The row's number as a spreadsheet shows it, and its cells."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_LONG_LINE = re.compile(rf"(?:\A|[\r\n])[^\r\n]{{{MAX_LINE_LENGTH + 1}}}")


def decode(raw: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """A byte-order mark wins over `encoding`. Without either: UTF-8, or else Windows-1252 with a warning."""
    if raw.startswith(_OLD_WORKBOOK):
        raise InputError.at("", "is an xls workbook, or one with a password; save it as plain xlsx or as CSV")
    known = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding or _unmarked_utf16(raw))
    try:
        return raw.decode(known or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise InputError.at("--encoding", f"unknown encoding {quoted(known)}") from None
    except UnicodeError as error:
        if known is not None:
            raise InputError.at("", f"is not valid {known}; save it as UTF-8, or pass --encoding") from error
    warn("is not UTF-8 and is read as Windows-1252; pass --encoding if names look wrong")
    try:
        return raw.decode("cp1252")
    except UnicodeDecodeError as error:
        raise InputError.at(f"byte {error.start}", "is not text; save the file as UTF-8, or pass --encoding") from None


def check_lines(text: str) -> None:
    if _LONG_LINE.search(text):
        raise InputError.at("", f"has a line longer than the limit of {MAX_LINE_LENGTH:,} characters")


def trimmed(cell: str) -> str:
    """Spaces and accents that look alike are made alike."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip("\u200b\ufeff")


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold something, with their cells trimmed. Columns beyond the limit are not looked at."""
    # Strict, because a quote left open would otherwise swallow the rows after it.
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    trim: Callable[[str], str] = str.strip if text.isascii() else trimmed
    try:
        for number, cells in enumerate(reader, start=1):
            if any(kept := list(map(trim, cells[:MAX_COLUMNS]))):
                yield number, kept
    except csv.Error as error:
        raise InputError.at(f"row {number + 1}", f"has a misplaced or unclosed quote ({error})") from None


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[0:400:2].count(0), raw[1:400:2].count(0)
    if 4 * max(even, odd) <= len(raw[:400]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
