"""Recognises a feed by its content."""

from hinterland.errors import InputError, quoted
from hinterland_gateway.feeds.config import FeedConfig
from hinterland_gateway.feeds.conversion import Conversion
from hinterland_gateway.feeds.documents import convert_documents, is_document
from hinterland_gateway.feeds.edifact.messages import convert_edifact
from hinterland_gateway.feeds.edifact.syntax import is_edifact
from hinterland_gateway.feeds.spreadsheets import LAYOUTS, convert_tables

KINDS = tuple(layout.name for layout in LAYOUTS)
_FIELDS = {column.field for layout in LAYOUTS for column in layout.columns}


def table_kind(name: str) -> str:
    if name not in (*KINDS, "timetable"):
        raise InputError.at("kind", f"must be one of {', '.join(KINDS)} (got {quoted(name)})")
    return "services" if name == "timetable" else name


def convert(name: str, raw: bytes, config: FeedConfig, kind: str | None = None) -> Conversion:
    """Raises InputError if the file cannot be read at all. `kind` says what a table's rows are."""
    kind = kind and table_kind(kind)
    for title, field in config.columns.items():
        if field not in _FIELDS:
            cause = f"{quoted(title)} is mapped to {quoted(field)}, which is no field; a template shows the fields"
            raise InputError.at("columns", cause)
    out = Conversion(name, config)
    if not (is_edifact(raw) or is_document(raw)):
        convert_tables(raw, out, kind or None)
        return out
    try:
        (convert_edifact if is_edifact(raw) else convert_documents)(raw, out)
    except InputError as error:
        raise error.within(name) from None
    return out
